//! Whole missions: the search for a site, the approach and the landing.

use glam::{DVec2, dvec2};
use hedgehop_engine::land::Lander;
use hedgehop_engine::{Area, Engine, Event, Landing, Phase, PlannerKind, Pose, SearchPattern, Vehicle};
use hedgehop_engine::{Arrival, Arrivals};
use hedgehop_hal::onboard::{Outcome, Settings};
use hedgehop_sim::{Fault, FaultKind, site_fault};

use super::rig::with_rig;
use super::*;

fn phases(record: &FlightRecord) -> Vec<Phase> {
    record.search.phases.iter().map(|&(_, phase, _)| phase).collect()
}

fn began_s(record: &FlightRecord, phase: Phase) -> f64 {
    record.search.phases.iter().rfind(|it| it.1 == phase).unwrap().0
}

fn track_between_m(record: &FlightRecord, from_s: f64, to_s: f64) -> impl Iterator<Item = DVec3> + Clone {
    record.steps.iter().filter(move |it| (from_s..to_s).contains(&it.state.time_s)).map(|it| it.state.position_m)
}

fn landed_m(record: &FlightRecord) -> DVec2 {
    record.touchdown.unwrap().position_m.truncate()
}

/// A quad over a lawn, in a small window, with a lidar that is quick to simulate.
fn lawn(shapes: Vec<Shape>) -> Scenario {
    let mut scenario = spinning_to(DVec3::ZERO, shapes);
    scenario.mission.waypoints_m = Vec::new();
    scenario.lidars[0].sensor.scan.rays_per_s = 64_000.0;
    scenario.mission.landing = Some(Landing::new(Lander::quad(), dvec2(35.0, 0.0)));
    if let Some(landing) = &mut scenario.mission.landing {
        landing.radius_m = 16.0;
        landing.least_search_s = 0.0;
    }
    scenario.set_vehicle(Vehicle::QUAD, Lander::quad());
    scenario.map.size_m = Some([128.0, 128.0, 40.0]);
    scenario
}

#[test]
fn long_test_in_the_open_it_finds_the_one_clearing_as_the_gains_drain() {
    let record = passed(&built_in("open-search"));
    assert!(landed_m(&record).distance(dvec2(55.0, 65.0)) < 14.0);
    assert_eq!(phases(&record), [Phase::Search, Phase::Land, Phase::Touchdown, Phase::Settling, Phase::Landed]);
    let [first, last] =
        [record.search.frames.first(), record.search.frames.last()].map(|it| it.unwrap().gains.iter().sum::<f32>());
    assert!(last < 0.5 * first, "{first} to {last}");
}

#[test]
fn it_bends_its_approach_round_a_mast() {
    // With one more mast on each side, one stands in line with any site in the clearing.
    let (mut scenario, mast_x_m, masts_y_m) = (built_in("approach-pole"), 112.0, [-3.0, 1.5, 6.0]);
    for y_m in [masts_y_m[0], masts_y_m[2]] {
        scenario.shapes.push(Shape::Pole { base_m: DVec3::new(mast_x_m, y_m, 0.0), height_m: 40.0, radius_m: 0.1 });
    }
    let record = passed(&scenario);
    let choice = *record.search.choices.last().unwrap();
    let (site_m, start_m) = (choice.site_m.truncate(), choice.approach_start_m.truncate());
    // A straight approach would hit a mast.
    let beside_m = |y_m| (start_m - site_m).normalize().perp_dot(dvec2(mast_x_m, y_m) - site_m).abs();
    assert!(start_m.x > mast_x_m && masts_y_m.into_iter().any(|y_m| beside_m(y_m) < 3.0), "{choice:?}");
    let last_pass_m = track_m(&record).filter(|at_m| (at_m.x - mast_x_m).abs() < 1.0).last().unwrap();
    let is_round = |y_m: f64| (5.6..30.0).contains(&(last_pass_m.y - y_m).abs());
    assert!(masts_y_m.into_iter().all(is_round) && last_pass_m.z < 40.0, "{last_pass_m}");
}

#[test]
fn in_the_city_it_refuses_the_false_priors_and_lands_at_the_one_site() {
    let scenario = built_in("city");
    let record = passed(&scenario);
    assert!(landed_m(&record).distance(dvec2(76.0, 66.0)) < 11.0);
    let priors = scenario.mission.landing.unwrap().priors;
    let is_at_a_prior = |at_m: DVec3| priors.iter().any(|prior| prior.centre_m.distance(at_m.truncate()) < 25.0);
    // The search ends once it has a site, so it need not reach the far prior. The manual states that limit.
    let mut track_m = track_between_m(&record, 0.0, record.search.choices[0].from_s);
    assert!(track_m.any(|at_m| priors[0].centre_m.distance(at_m.truncate()) < 25.0));
    assert!(!record.search.sites.iter().any(|site| is_at_a_prior(site.position_m)));
}

#[test]
fn it_refuses_a_cluttered_runway_for_a_small_clearing() {
    assert!(landed_m(&passed(&built_in("cluttered-runway"))).distance(dvec2(12.0, 24.0)) < 6.5);
}

#[test]
fn a_crate_on_the_site_ends_in_an_abort_and_another_site() {
    let record = passed(&built_in("intruder"));
    let first = record.search.choices[0];
    assert_eq!(first.given_up.unwrap().1, "something lies on the site");
    assert!(landed_m(&record).distance(first.site_m.truncate()) > 8.0);
}

#[test]
fn with_no_site_it_holds_high_and_says_so() {
    let record = flown(&built_in("no-site"));
    assert_eq!((record.landing_fault(), record.touchdown), (Some("the search's time ran out"), None));
    let last = record.steps.last().unwrap().state;
    assert!(last.position_m.z > 25.0 && last.velocity_mps.length() < 0.5, "{last:?}");
    assert!(record.notes.iter().any(|(_, text)| text.contains("no site")));
}

#[test]
fn where_nothing_echoes_it_comes_no_lower_and_says_so() {
    let mut scenario = Scenario { ground_z_m: Some(-500.0), ..lawn(vec![]) };
    if let Some(landing) = &mut scenario.mission.landing {
        landing.most_search_s = 25.0;
    }
    let record = flown(&scenario);
    assert!(record.landing_fault().unwrap().starts_with("it saw no ground"), "{:?}", record.landing_fault());
    assert!(track_m(&record).all(|at_m| at_m.z > scenario.start_m.z - 1.5));
}

#[test]
fn the_small_vehicles_land_under_the_other_planners_and_by_the_lawnmower() {
    let mut lawnmower = Scenario { planner: Some(PlannerKind::Roadmap), ..lawn(vec![]) };
    if let Some(landing) = &mut lawnmower.mission.landing {
        landing.pattern = SearchPattern::Lawnmower;
    }
    let mut helicopter = Scenario { lidars: vec![Lidar::FIBERTEK], takes_off: true, ..lawn(vec![]) };
    helicopter.set_vehicle(Vehicle::RMAX, Lander::rmax());
    assert!(passed(&lawnmower).touchdown.unwrap().descent_mps < 0.6);
    let record = passed(&helicopter);
    assert_eq!((phases(&record)[0], record.steps[0].state.position_m.z.round()), (Phase::Takeoff, 1.0));
}

#[test]
fn with_the_goal_in_a_small_pen_it_lands_outside_a_low_one_and_never_outside_a_high_one() {
    let penned = |height_m: f64| {
        let sides =
            [[31.0, -4.0, 39.0, -3.7], [31.0, 3.7, 39.0, 4.0], [31.0, -4.0, 31.3, 4.0], [38.7, -4.0, 39.0, 4.0]];
        lawn(sides.map(|[west, south, east, north]| block([west, south, 0.0], [east, north, height_m])).to_vec())
    };
    assert!(landed_m(&passed(&penned(1.3))).distance(dvec2(35.0, 0.0)) > 5.0);
    assert_eq!(flown(&penned(2.5)).touchdown, None);
}

#[test]
fn it_lands_inside_the_fence() {
    let mut scenario = Scenario { planner: Some(PlannerKind::Grid), ..lawn(vec![]) };
    scenario.mission.fence.keep_out.push(Area::Circle(dvec2(35.0, -4.0), 11.0));
    let record = passed(&scenario);
    assert!(track_m(&record).all(|point_m| scenario.mission.fence.room_m(point_m) > 0.8));
}

#[test]
fn with_its_lidar_silent_it_sinks_no_further_and_after_a_jump_it_goes_around() {
    let mut scenario = lawn(vec![]);
    let at_s = began_s(&passed(&scenario), Phase::Touchdown) + 1.0;
    scenario.faults = vec![Fault { kind: FaultKind::SensorSilent, at_s, for_s: Some(8.0) }];
    let record = passed(&scenario);
    assert!(track_between_m(&record, at_s, at_s + 8.0).all(|at_m| at_m.z > 1.0));

    scenario.faults = vec![Fault { kind: FaultKind::PoseJump, at_s, for_s: None }];
    let record = flown(&scenario);
    assert!((at_s..at_s + 0.5).contains(&began_s(&record, Phase::GoAround)), "{:?}", record.search.phases);
    assert!(record.touchdown.is_none_or(|it| it.time_s > at_s + 10.0));
}

#[test]
fn when_the_evaluation_keeps_failing_it_ends_the_search_at_once() {
    let scenario = lawn(vec![]);
    let (config, mut said) = (scenario.engine_config(), Vec::new());
    let mut engine = Engine::new(config, scenario.mission, Backend::CPU).unwrap();
    for time_s in (0..40).map(|step| 0.05 * f64::from(step)) {
        let (position_m, world_from_body) = (scenario.start_m, glam::DQuat::IDENTITY);
        engine.push_pose(Pose { time_s, position_m, velocity_mps: DVec3::ZERO, world_from_body });
        let mut arrivals = Arrivals::default();
        arrivals.landing = Arrival::Failure;
        said.extend(engine.replay_step(time_s, arrivals).events);
    }
    let is_the_end = |event: &Event| matches!(event, Event::PhaseChanged { phase: Phase::NoSite, reason, .. } if reason.contains("failed"));
    assert!(said.iter().any(is_the_end), "{said:?}");
}

#[test]
fn a_take_off_that_cannot_climb_stops_on_the_ground() {
    let faults = vec![Fault { kind: FaultKind::SensorSilent, at_s: 0.0, for_s: None }];
    let mut scenario = Scenario { takes_off: true, faults, ..lawn(vec![]) };
    scenario.lidars[0].sensor.scan.rays_per_s = 1000.0;
    let record = flown(&scenario);
    assert_eq!((phases(&record), record.path_length_m()), (vec![Phase::Takeoff, Phase::Stopped], 0.0));
}

#[test]
fn on_board_it_chooses_a_site_and_hands_over_for_the_last_half_metre() {
    let landing = |settings: &mut Settings| settings.mission.landing = lawn(vec![]).mission.landing;
    let pallet = block([28.0, -8.0, 0.0], [42.0, 8.0, 0.3]);
    with_rig(110.0, vec![pallet], landing, |rig| {
        rig.run_until(|rig| rig.has_said("landing"));
        assert!(rig.has_said("site-chosen") && rig.has_said("descending"), "{:?}", rig.events);
        assert_eq!(rig.finish().outcome, Outcome::Done, "{:?}", rig.events);
        let (scenario, at_m) = (lawn(vec![pallet]), rig.pose.position_m);
        assert!(rig.autopilot.is_landed() && at_m.truncate().distance(dvec2(35.0, 0.0)) < 17.0, "{at_m}");
        assert_eq!(site_fault(&scenario.world().unwrap(), &scenario.mission.landing.unwrap(), at_m, 0.0), None);
    });
}

#[test]
fn on_board_with_no_site_it_never_asks_the_autopilot_to_land() {
    let landing = |settings: &mut Settings| {
        settings.mission.landing = lawn(vec![]).mission.landing;
        settings.mission.waypoints_m = vec![dvec3(10.0, 0.0, 6.0)];
        if let Some(landing) = &mut settings.mission.landing {
            landing.most_search_s = 5.0;
        }
    };
    with_rig(110.0, vec![Shape::Ball { centre_m: dvec3(35.0, 0.0, -37.0), radius_m: 40.0 }], landing, |rig| {
        assert_eq!(rig.finish().outcome, Outcome::GoalNotMet, "{:?}", rig.events);
        assert!(rig.has_said("no-site") && !rig.has_said("landing") && rig.pose.position_m.z > 5.0, "{:?}", rig.events);
    });
}

#[test]
fn a_new_mission_waits_for_the_take_off_aborts_a_touchdown_and_is_refused_on_the_ground() {
    let scenario = Scenario { takes_off: true, ..lawn(vec![]) };
    let mut diversion = scenario.mission.clone();
    diversion.waypoints_m = vec![dvec3(15.0, 10.0, 8.0)];
    let (mut phase, mut diversions, mut refusal) = (Phase::Takeoff, 0, None);
    let record = flown_by(&scenario, Backend::CPU, 0, |simulation| {
        let z_m = simulation.state().position_m.z;
        let is_due = match diversions {
            0 => z_m > 1.0,
            1 => phase == Phase::Touchdown && z_m < 2.0,
            _ => false,
        };
        if is_due {
            diversions += 1;
            simulation.set_mission(diversion.clone()).unwrap();
        } else if phase == Phase::Settling {
            refusal = simulation.set_mission(diversion.clone()).err();
        }
        let step = simulation.step();
        for event in &step.output.events {
            if let Event::PhaseChanged { phase: next, .. } = event {
                phase = *next;
            }
        }
        step
    });
    let landing = [Phase::Goal, Phase::Search, Phase::Land, Phase::Touchdown];
    let expected = [&[Phase::Takeoff], &landing[..], &[Phase::GoAround], &landing, &[Phase::Settling, Phase::Landed]];
    assert_eq!(phases(&record), expected.concat());
    assert!(record.touchdown.unwrap().fault.is_none() && refusal.unwrap().problem.contains("committed to landing"));
}

#[test]
fn a_geofence_that_changes_gives_up_the_site_only_if_it_shuts_it_out() {
    let (mut first_site_m, mut steps) = (None::<DVec2>, 0.0);
    let record = flown_by(&lawn(vec![]), Backend::CPU, 0, |simulation| {
        // One zone is far off and moves at every step. The other covers the first site, once that is chosen.
        steps += 1.0;
        let mut fence = hedgehop_engine::Fence::default();
        fence.keep_out.push(Area::Circle(dvec2(900.0 + steps, 0.0), 5.0));
        fence.keep_out.extend(first_site_m.map(|site_m| Area::Circle(site_m, 2.0)));
        simulation.set_fence(fence).unwrap();
        let step = simulation.step();
        for event in &step.output.events {
            if let Event::SiteChosen { site_m, .. } = event {
                first_site_m.get_or_insert(site_m.truncate());
            }
        }
        step
    });
    assert!(record.has_passed() && record.search.choices.len() == 2, "{:?}", record.search.phases);
    assert!(landed_m(&record).distance(first_site_m.unwrap()) > 3.0);
}
