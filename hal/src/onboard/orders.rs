//! Carries out a ground station's orders, and goals from ROS. Each becomes a route, a pause or a limit for the engine,
//! so it passes the guard.

use glam::DVec3;
use hedgehop_engine::{Landing, Mission};
use hedgehop_missions::{MAX_WAYPOINT_DISTANCE_M, MIN_SPEED_MPS, Route};

use super::FlightSupervisor;
use super::itinerary::Task;
use super::phases::Phase;
use crate::StatusEvent;
use crate::autopilot::Mode;
use crate::mavlink::Node;
use crate::ros::Goal;
use crate::station::{Height, Order, Place, Request};

const NO_POSITION: &str = "the vehicle's position is not known";

/// `Ok` has the event to announce, unless nothing has changed. `Err` says why the order is refused.
type Obeyed = Result<Option<StatusEvent>, String>;

/// Refuses a point that is not a number, or was meant for another place.
pub(super) fn check_reach(point_m: DVec3, home_m: DVec3) -> Result<(), String> {
    if !point_m.is_finite() || point_m.distance(home_m) > MAX_WAYPOINT_DISTANCE_M {
        return Err(format!("the point is not within {} km of home", MAX_WAYPOINT_DISTANCE_M / 1e3));
    }
    Ok(())
}

impl FlightSupervisor {
    /// Takes bytes from the ground station's link. What is no order for this program goes on to the autopilot.
    pub fn receive_from_station(&mut self, bytes: &[u8], now_s: f64) {
        for frame in self.session.relay.as_mut().map(|relay| relay.read(bytes)).unwrap_or_default() {
            let request = frame.message.zip(self.session.telemetry.firmware);
            let request =
                request.and_then(|(message, firmware)| Request::of(&message, self.session.autopilot(), firmware));
            match request.and_then(|request| Some((request, self.obey(request.order, now_s)?))) {
                Some((request, obeyed)) => self.answer(request, obeyed, frame.sender, now_s),
                None => self.session.pass_up(frame, now_s),
            }
        }
    }

    fn answer(&mut self, request: Request, obeyed: Obeyed, sender: Node, now_s: f64) {
        if let (Some(relay), Some(answer)) = (&mut self.session.relay, request.answer(sender, obeyed.is_ok())) {
            relay.reply(answer);
        }
        self.announce_result(obeyed, now_s);
    }

    pub(super) fn receive_goal(&mut self, goal: Result<Goal, String>, now_s: f64) {
        let frame = self.vision.as_ref().and_then(|vision| vision.frame.as_ref());
        let present_z_m = self.session.telemetry.pose.map_or(0.0, |pose| pose.position_m.z);
        let obeyed = goal.and_then(|goal| goal.in_world_m(frame, present_z_m)).and_then(|point_m| {
            let obeyed = self.obey(Order::GoTo { place: Place::Local(point_m), speed_mps: None }, now_s);
            obeyed.unwrap_or_else(|| Err("it takes a goal only once it has been handed the vehicle".to_owned()))
        });
        self.announce_result(obeyed, now_s);
    }

    fn announce_result(&mut self, obeyed: Obeyed, now_s: f64) {
        let note = obeyed.unwrap_or_else(|why| Some(StatusEvent::warning("order-refused", format!("Refused: {why}"))));
        if let Some(note) = note {
            self.announce_unless_repeated(note, now_s);
        }
    }

    /// A joystick or a follow-me app sends the same order many times a second.
    fn announce_unless_repeated(&mut self, note: StatusEvent, now_s: f64) {
        if self.repeats.is_news(&note, now_s) {
            self.announce(note, now_s);
        }
    }

    /// Returns `None` if the order is the autopilot's to carry out.
    fn obey(&mut self, order: Order, now_s: f64) -> Option<Obeyed> {
        let telemetry = &self.session.telemetry;
        let is_land = matches!(order, Order::Land { .. });
        let is_escape = is_land || matches!(order, Order::Pause | Order::Return);
        let refused = |why: &str| Some(Err(why.to_owned()));
        match self.phase {
            Phase::Standby | Phase::Grounded | Phase::Over(_) => None,
            _ if is_land && self.landing().is_none() => None,
            // The pilot has taken the vehicle, and the next tick will see that.
            Phase::Flying if telemetry.mode.is_some() && !telemetry.is_commanded() => None,
            // A link that is silent may still carry commands.
            Phase::Flying if is_escape && telemetry.mode.is_none() => None,
            // The operator must be able to bring down a vehicle that cannot be guarded any more.
            Phase::Flying if is_escape && order != Order::Pause && self.itinerary.is_unable_to_move(now_s) => {
                self.leave_to_autopilot("it cannot move", now_s)
            }
            Phase::Flying if is_land && self.itinerary.task == Task::Hover && self.has_found_no_site() => {
                self.leave_to_autopilot("it has found no site", now_s)
            }
            Phase::Flying if self.has_engine_brought_it_down() => refused("it is about to touch down"),
            Phase::Flying => match self.obey_in_flight(order, now_s) {
                Err(why) if order == Order::Return || order == (Order::Land { place_deg: None }) => {
                    self.leave_to_autopilot(&why, now_s)
                }
                obeyed => Some(obeyed),
            },
            _ if is_escape || order == Order::AwaitPlace => None,
            Phase::Landing | Phase::Leaving(_) => {
                refused("the flight is ending; select a mode, to take the vehicle back")
            }
            // A station starts a mission just after it has armed, and the autopilot would fly that with no guard.
            _ if order == Order::FlyMission => Some(Ok(None)),
            _ => refused("it takes orders once it is flying"),
        }
    }

    fn leave_to_autopilot(&mut self, why: &str, now_s: f64) -> Option<Obeyed> {
        let note = StatusEvent::warning("unguarded", format!("The autopilot flies that with NO guard, because {why}"));
        self.announce_unless_repeated(note, now_s);
        None
    }

    fn obey_in_flight(&mut self, order: Order, now_s: f64) -> Obeyed {
        let (task, pause) = (self.itinerary.task, self.itinerary.pause);
        let said = |name: &str, text: &str| Ok(Some(StatusEvent::info(name, text)));
        match order {
            Order::GoTo { place, speed_mps } => {
                let point_m = self.point_of_m(place, now_s)?;
                self.fly_to(Task::GoTo, point_m, speed_mps)?;
                said("going-to", "Flying to the given point")
            }
            Order::AwaitPlace if matches!(task, Task::GoTo | Task::Hover) && pause.is_none() => Ok(None),
            Order::AwaitPlace | Order::Pause | Order::Suspend => {
                self.itinerary.pause = Some(if order == Order::AwaitPlace { Mode::Holding } else { Mode::Paused });
                if pause.is_some() { Ok(None) } else { said("paused", "Paused by the station") }
            }
            Order::Unpause if task != Task::Hover && pause.is_none() => Ok(None),
            Order::Unpause if task != Task::Hover => {
                self.itinerary.pause = None;
                said("continuing", "Continuing")
            }
            Order::FlyMission if task == Task::Mission && pause.is_none() => Ok(None),
            Order::FlyMission | Order::Unpause => {
                self.continue_mission(now_s)?;
                said("continuing", "Continuing the mission")
            }
            Order::SkipTo(item) => self.skip_to(item.into(), now_s),
            Order::LimitSpeed(limit_mps) => self.limit_speed(limit_mps),
            Order::Return if task == Task::Return && pause.is_none() => Ok(None),
            Order::Return => {
                let over_home_m = self.over_home_m()?;
                self.fly_to(Task::Return, over_home_m, None)?;
                said("returning", "Returning home, to land there")
            }
            Order::Land { place_deg: None } if task == Task::Land && pause.is_none() => Ok(None),
            Order::Land { place_deg } => {
                let near_m = self.point_of_m(Place::Global { place_deg, height: Height::Present }, now_s)?;
                self.land_near(near_m)?;
                said("landing-near", "Looking for a place to land")
            }
            Order::Unsupported(why) => Err(why.to_owned()),
        }
    }

    fn point_of_m(&self, place: Place, now_s: f64) -> Result<DVec3, String> {
        let telemetry = &self.session.telemetry;
        let pose = telemetry.pose.filter(|_| telemetry.has_poses(now_s));
        let (pose, plan) = pose.zip(self.plan.as_ref()).ok_or(NO_POSITION)?;
        let point_m = match place {
            Place::Local(point_m) => point_m,
            Place::Offset(offset_m) => pose.position_m + offset_m,
            Place::Global { place_deg, height } => {
                let over_m =
                    place_deg.map_or(pose.position_m.truncate(), |place_deg| plan.home.horizontal_m(place_deg));
                over_m.extend(match height {
                    Height::Present => pose.position_m.z,
                    Height::AboveSea(height_m) => plan.home.sea_z_m() + height_m,
                    Height::AboveHome(height_m) => self.session.home().unwrap_or(plan.home).position_m().z + height_m,
                })
            }
        };
        check_reach(point_m, plan.home.position_m())?;
        Ok(point_m)
    }

    /// As in a mission, it returns at its present height, and no lower than the take-off's.
    fn over_home_m(&self) -> Result<DVec3, String> {
        let (pose, plan) = self.session.telemetry.pose.zip(self.plan.as_ref()).ok_or(NO_POSITION)?;
        let (home_m, mission) = (self.session.home().unwrap_or(plan.home).position_m(), &plan.whole_route.mission);
        let z_m = pose.position_m.z.max(home_m.z + plan.whole_route.take_off_m);
        let room_m = plan.engine.vehicle.radius_m + plan.engine.margin_m;
        let tops_z_m = mission.ceiling_z_m.into_iter().chain(mission.fence.top_z_m.map(|top_z_m| top_z_m - room_m));
        Ok(home_m.with_z(tops_z_m.fold(z_m, f64::min)))
    }

    /// The flight's settings, with nowhere to go yet. It fails if `point_m` is out of bounds.
    fn empty_mission(&self, point_m: DVec3) -> Result<Mission, String> {
        let mut mission = self.plan.as_ref().ok_or(NO_POSITION)?.whole_route.mission.clone();
        if mission.fence.room_m(point_m) < 0.0 {
            return Err("the point is beyond the fence".to_owned());
        }
        mission.waypoints_m.clear();
        mission.paces.clear();
        mission.hover_s = None;
        mission.landing = None;
        mission.is_assisted = false;
        Ok(mission)
    }

    fn fly_to(&mut self, task: Task, point_m: DVec3, speed_mps: Option<f64>) -> Result<(), String> {
        let mut mission = self.empty_mission(point_m)?;
        if mission.ceiling_z_m.is_some_and(|ceiling_z_m| point_m.z > ceiling_z_m) {
            return Err("the point is above the ceiling".to_owned());
        }
        mission.waypoints_m.push(point_m);
        mission.speed_mps = mission.speed_mps.min(speed_mps.unwrap_or(f64::INFINITY));
        self.make_detour(task, mission)
    }

    fn landing(&self) -> Option<&Landing> {
        self.settings.station.as_ref()?.landing.as_ref()
    }

    fn land_near(&mut self, point_m: DVec3) -> Result<(), String> {
        let mut mission = self.empty_mission(point_m)?;
        mission.landing = self.landing().cloned();
        if let Some(landing) = &mut mission.landing {
            landing.goal_m = point_m.truncate();
        }
        self.make_detour(Task::Land, mission)
    }

    fn make_detour(&mut self, task: Task, mission: Mission) -> Result<(), String> {
        let plan = self.plan.as_ref().ok_or(NO_POSITION)?;
        plan.engine.check_for(&mission).map_err(|error| format!("its {error}"))?;
        let route = Route::new(mission, plan.whole_route.take_off_m, task == Task::Return);
        if self.itinerary.task == Task::Mission {
            self.itinerary.rest_of_mission = self.rest_of_route();
        }
        self.itinerary.pause = None;
        self.fly_route(task, route);
        Ok(())
    }

    fn continue_mission(&mut self, now_s: f64) -> Result<(), String> {
        if self.itinerary.task != Task::Mission {
            if self.itinerary.is_downloading_mission() {
                return Err("the new mission is still being read".to_owned());
            }
            let mut route =
                self.itinerary.rest_of_mission.take().ok_or("no mission is left; choose an item, or upload one")?;
            self.drop_due_actuators(&mut route, now_s);
            self.fly_route(Task::Mission, route);
        }
        self.itinerary.pause = None;
        Ok(())
    }

    fn skip_to(&mut self, item: u32, now_s: f64) -> Obeyed {
        if !self.settings.flies_autopilots_mission() {
            return Err("the config has it fly something other than the autopilot's mission".to_owned());
        } else if self.itinerary.is_downloading_mission() {
            return Err("the new mission is still being read".to_owned());
        }
        let plan = self.plan.as_ref().ok_or(NO_POSITION)?;
        let mut route = plan.whole_route.clone();
        let next = route.item_numbers.iter().flatten().copied().filter(|&number| number >= item).min();
        let next = next.ok_or_else(|| format!("no waypoint is flown from item {item} on"))?;
        route.resume_at(item);
        plan.engine.check_for(&route.mission).map_err(|error| format!("the mission's {error}"))?;
        self.replace_mission(route, now_s);
        self.session.set_current_item(next as u16);
        Ok(Some(StatusEvent::info("skipping", format!("The mission goes on from item {next}"))))
    }

    fn limit_speed(&mut self, limit_mps: Option<f64>) -> Obeyed {
        let max_mps = self.plan.as_ref().ok_or(NO_POSITION)?.whole_route.mission.speed_mps;
        if limit_mps.is_some_and(|limit_mps| limit_mps < MIN_SPEED_MPS) {
            return Err(format!("the lowest speed is {MIN_SPEED_MPS} m/s; pause it instead"));
        }
        let limit_mps = limit_mps.unwrap_or(max_mps).min(max_mps);
        self.itinerary.speed_limit_mps = Some(limit_mps);
        Ok(Some(StatusEvent::info("speed-limit", format!("Flying at up to {limit_mps:.1} m/s"))))
    }

    /// A station offers its buttons by the mode, and reports a failure unless it sees the one that it asked for. So it
    /// is shown the mode that matches the task.
    pub(super) fn show_mode(&mut self, now_s: f64) {
        let Some(relay) = &mut self.session.relay else { return };
        let mode = self.itinerary.pause.unwrap_or(match self.itinerary.task {
            _ if self.itinerary.is_unable_to_move(now_s) => Mode::Paused,
            Task::Mission if self.settings.mission.is_assisted => Mode::Commanded,
            Task::Mission => Mode::Mission,
            Task::Land => Mode::Landing,
            Task::Return => Mode::Returning,
            Task::GoTo | Task::Hover => Mode::Holding,
        });
        let firmware = self.session.telemetry.firmware.filter(|_| matches!(self.phase, Phase::Flying));
        relay.shown_mode = firmware.map(|firmware| [firmware.number(Mode::Commanded), firmware.number(mode)]);
    }
}

/// Keeps an event from being announced again and again.
#[derive(Default)]
pub(super) struct RepeatFilter {
    /// The last event, and when it was announced.
    last: Option<(StatusEvent, f64)>,
}

impl RepeatFilter {
    const PERIOD_S: f64 = 3.0;

    pub(super) fn is_news(&mut self, note: &StatusEvent, now_s: f64) -> bool {
        let is_news = self.last.as_ref().is_none_or(|(last, last_s)| last != note || now_s - last_s > Self::PERIOD_S);
        if is_news {
            self.last = Some((note.clone(), now_s));
        }
        is_news
    }
}
