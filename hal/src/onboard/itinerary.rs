//! What is being flown: the mission, or a detour from it that a ground station has ordered.

use std::sync::Arc;

use hedgehop_engine::{EngineConfig, Mission};
use hedgehop_missions::Route;

use super::{FlightSupervisor, stopover};
use crate::StatusEvent;
use crate::autopilot::{Mode, Uploads};

/// A station sends its mission, its geofence and its rally points in turn, and PX4 serves one transfer at a time.
const TRANSFER_GAP_S: f64 = 1.5;
const DOWNLOAD_WARNING_PERIOD_S: f64 = 15.0;
/// A brake that lasts this long is more than a glitch.
const UNABLE_AFTER_S: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Task {
    #[default]
    Mission,
    GoTo,
    Return,
    /// A search for a landing site that the station has ordered.
    Land,
    /// The last route has ended, and the engine holds its end.
    Hover,
}

#[derive(Default)]
pub(super) struct Itinerary {
    pub task: Task,
    /// The engine's mission, once there is one. Every control input shares this one copy.
    pub mission: Option<Arc<(EngineConfig, Mission)>>,
    pub mission_number: u32,
    /// If the station has paused the flight, this is the mode that it expects to see.
    pub pause: Option<Mode>,
    pub speed_limit_mps: Option<f64>,
    /// What is left of the mission, during any other task.
    pub rest_of_mission: Option<Route>,
    /// The lists that are being downloaded again.
    downloads: Uploads,
    /// The download has yet to begin.
    awaits_quiet: bool,
    download_warning_s: f64,
    /// Since when a fault has kept the vehicle from moving.
    unable_since_s: Option<f64>,
    /// The leg of which the autopilot was last told.
    reported_leg: Option<usize>,
}

impl Itinerary {
    /// Forgets the station's orders for a new hand-over, all but its limit on the speed.
    pub(super) fn begin_again(&mut self) {
        let Self { mission, mission_number, speed_limit_mps, .. } = std::mem::take(self);
        *self = Self { mission, mission_number, speed_limit_mps, ..Self::default() };
    }

    /// A mission that has been replaced is not flown any further. A new geofence may forbid any route, but a return is
    /// too urgent to wait for it.
    pub(super) fn is_held(&self) -> bool {
        let awaits_mission = self.downloads.has_mission && self.task == Task::Mission;
        let awaits_fence = self.downloads.has_fence && self.task != Task::Return;
        self.pause.is_some() || awaits_mission || awaits_fence
    }

    pub(super) fn note_ability(&mut self, can_move: bool, now_s: f64) {
        self.unable_since_s = if can_move { None } else { self.unable_since_s.or(Some(now_s)) };
    }

    /// Whether a fault, such as a dead lidar, has kept the vehicle still for so long that no route can be counted on.
    pub(super) fn is_unable_to_move(&self, now_s: f64) -> bool {
        self.unable_since_s.is_some_and(|since_s| now_s - since_s > UNABLE_AFTER_S)
    }

    pub(super) fn is_downloading_mission(&self) -> bool {
        self.downloads.has_mission
    }
}

impl FlightSupervisor {
    /// Gives the engine a route in place of the present one. The map is kept.
    pub(super) fn fly_route(&mut self, task: Task, mut route: Route) {
        let Some(plan) = &mut self.plan else { return };
        route.mission.fence = plan.whole_route.mission.fence.clone();
        let itinerary = &mut self.itinerary;
        itinerary.task = task;
        itinerary.mission = Some(Arc::new((plan.engine.clone(), route.first_flight())));
        itinerary.mission_number = itinerary.mission_number.wrapping_add(1);
        itinerary.reported_leg = None;
        plan.route = route;
        self.payload.begin_route();
    }

    /// Until it has, its reports are about the route before.
    pub(super) fn has_engine_taken_route(&self) -> bool {
        self.report.mission_number == self.itinerary.mission_number
    }

    fn waypoints_done(&self) -> usize {
        if self.has_engine_taken_route() { self.report.waypoints_done } else { 0 }
    }

    /// The part of the present route that is still to be flown. It always has the waypoint where it lands or ends.
    pub(super) fn rest_of_route(&self) -> Option<Route> {
        let mut route = self.plan.as_ref()?.route.clone();
        route.drop_waypoints(self.waypoints_done().min(route.waypoints_in_flight().saturating_sub(1)));
        Some(route)
    }

    /// Flies this as the mission: at once if the mission is being flown, and otherwise when it is continued.
    pub(super) fn replace_mission(&mut self, mut route: Route, now_s: f64) {
        self.drop_due_actuators(&mut route, now_s);
        if self.itinerary.task == Task::Mission {
            self.fly_route(Task::Mission, route);
        } else {
            self.itinerary.rest_of_mission = Some(route);
        }
    }

    /// Keeps the autopilot's current item in step, for the station, for AUTO and for a later hand-over.
    pub(super) fn report_progress(&mut self) {
        if !self.settings.flies_autopilots_mission() || self.itinerary.downloads.has_mission {
            return;
        }
        let (Some(plan), leg) = (&self.plan, self.waypoints_done()) else { return };
        if let Some(&Some(item)) = plan.route.item_numbers.get(leg)
            && self.itinerary.task == Task::Mission
            && self.itinerary.reported_leg.replace(leg) != Some(leg)
        {
            self.session.set_current_item(item as u16);
        }
    }

    /// Downloads a mission or a geofence that the station has uploaded, and then flies by it.
    pub(super) fn follow_uploads(&mut self, now_s: f64) {
        let mut uploads = std::mem::take(&mut self.session.uploads);
        if uploads.has_mission && !self.settings.flies_autopilots_mission() {
            uploads.has_mission = false;
            let text = "The uploaded mission is not flown, because the config says what to fly";
            self.announce(StatusEvent::warning("caution", text), now_s);
        }
        if uploads != Uploads::default() {
            if self.itinerary.downloads == Uploads::default() {
                self.itinerary.download_warning_s = now_s + DOWNLOAD_WARNING_PERIOD_S;
                self.announce(
                    StatusEvent::info("downloading", "Waiting, to read what the station has uploaded"),
                    now_s,
                );
            }
            self.itinerary.downloads.has_mission |= uploads.has_mission;
            self.itinerary.downloads.has_fence |= uploads.has_fence;
            self.itinerary.awaits_quiet = true;
            self.session.forget_current_item();
        }
        if self.itinerary.downloads == Uploads::default() {
            return;
        }
        if self.itinerary.awaits_quiet && self.session.station_transfer_age_s(now_s) > TRANSFER_GAP_S {
            self.itinerary.awaits_quiet = false;
            self.session.fetch(self.itinerary.downloads.has_mission);
        }
        if self.itinerary.awaits_quiet || self.session.fetched().is_none() {
            if now_s > self.itinerary.download_warning_s {
                self.itinerary.download_warning_s = now_s + DOWNLOAD_WARNING_PERIOD_S;
                let text = "The upload has still not been read, and the flight waits for it. Return still works";
                self.announce(StatusEvent::warning("downloading", text), now_s);
            }
            return;
        }
        let downloads = std::mem::take(&mut self.itinerary.downloads);
        if downloads.has_fence
            && let Err(problem) = self.take_new_fence(now_s)
        {
            if self.itinerary.task != Task::Return {
                self.itinerary.pause = Some(Mode::Paused);
            }
            self.announce(
                StatusEvent::warning("fence-refused", format!("The earlier fence still holds: {problem}")),
                now_s,
            );
        }
        if downloads.has_mission
            && let Err(problem) = self.take_new_mission(now_s)
        {
            self.forget_mission();
            self.announce(
                StatusEvent::warning("mission-refused", format!("The new mission cannot be flown: {problem}")),
                now_s,
            );
        }
    }

    fn take_new_fence(&mut self, now_s: f64) -> Result<(), String> {
        let (Some((home, stored)), Some(plan)) = (self.session.fetched(), &mut self.plan) else { return Ok(()) };
        let mut mission = plan.route.mission.clone();
        mission.fence = home.fence(self.settings.mission_file.as_ref(), stored)?;
        plan.engine.check_for(&mission).map_err(|error| error.to_string())?;
        plan.whole_route.mission.fence = mission.fence;
        // A route that has ended must not be flown again. The next one gets the new geofence.
        if let Some(route) = self.rest_of_route().filter(|_| self.itinerary.task != Task::Hover) {
            let delayed_s = self.payload.delayed_s;
            self.fly_route(self.itinerary.task, route);
            self.payload.delayed_s = delayed_s;
        }
        self.announce(StatusEvent::info("new-fence", "Keeping to the new fence"), now_s);
        Ok(())
    }

    fn take_new_mission(&mut self, now_s: f64) -> Result<(), String> {
        let (Some((home, stored)), Some(plan)) = (self.session.fetched(), &mut self.plan) else { return Ok(()) };
        let mut asked = Route::new(self.settings.mission.clone(), plan.whole_route.take_off_m, self.settings.lands);
        asked.mission.speed_mps = plan.whole_route.mission.speed_mps;
        let mut route = home.place(asked, None, stored)?;
        let last_item = route.item_numbers.last().copied().flatten().ok_or("it has no waypoints")?;
        plan.engine.check_for(&route.mission).map_err(|error| format!("its {error}"))?;
        route.take_off_m = plan.whole_route.take_off_m;
        plan.whole_route = route.clone();
        plan.mission_key = stored.mission_key(home.firmware);
        route.warnings.extend(stopover::caution(&route, &self.settings));
        // As the autopilot would, it goes on from the current item. If there is no such item, the operator must choose.
        match stored.current_item.map(u32::from).filter(|&item| item <= last_item) {
            Some(item) => drop(route.resume_at(item)),
            None if self.itinerary.task == Task::Mission => self.itinerary.pause = Some(Mode::Paused),
            None => {}
        }
        let item = route.item_numbers.first().copied().flatten().unwrap_or(last_item);
        let is_flown = self.itinerary.task == Task::Mission && self.itinerary.pause.is_none();
        let text =
            if is_flown { "Flying the new mission from item" } else { "Continue, to fly the new mission from item" };
        self.announce(StatusEvent::info("new-mission", format!("{text} {item}")), now_s);
        self.announce_cautions(&route.warnings, now_s);
        self.replace_mission(route, now_s);
        Ok(())
    }

    /// The autopilot no longer has the earlier mission, so no order may lead back to it.
    fn forget_mission(&mut self) {
        if let Some(plan) = &mut self.plan {
            plan.whole_route.drop_waypoints(usize::MAX);
        }
        self.itinerary.rest_of_mission = None;
        if self.itinerary.task == Task::Mission {
            self.itinerary.task = Task::Hover;
            self.itinerary.pause = Some(Mode::Paused);
        }
    }
}
