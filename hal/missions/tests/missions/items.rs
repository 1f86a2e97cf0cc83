//! The items that are not plain waypoints: the payload's, yaw, vertical speeds and endless loops.

use std::f64::consts::{FRAC_PI_2, PI};

use hedgehop_missions::ActionKind;

use super::*;

const PHOTO: f64 = 203.0;

fn route(rows: &[[f64; 7]]) -> Route {
    route_of(&wpl(rows)).unwrap()
}

/// Each action's item, and the number of waypoints before it.
fn places(route: &Route) -> Vec<(u32, usize)> {
    route.actions.iter().map(|action| (action.item.number, action.after_waypoints)).collect()
}

#[test]
fn a_payloads_item_keeps_its_place_among_the_points_of_a_spline() {
    let spline = [3.0, 82.0, 0.0, 0.0, 2.0, 1.0, 20.0];
    let rows = [
        order(206.0, 25.0, 0.0),
        to(1.0, 0.0),
        order(112.0, 3.0, 0.0),
        order(211.0, 1.0, 0.0),
        spline,
        order(PHOTO, 0.0, 0.0),
    ];
    let route = route(&rows);
    let waypoints = route.mission.waypoints_m.len();
    assert!(waypoints > 3 && route.warnings.is_empty());
    assert_eq!(places(&route), [(1, 0), (3, 1), (4, 1), (6, waypoints)]);
    let kinds: Vec<_> = route.actions.iter().map(|action| action.kind).collect();
    assert_eq!(kinds, [ActionKind::Harmless, ActionKind::DelayS(3.0), ActionKind::Actuator, ActionKind::Harmless]);
}

#[test]
fn a_resumed_route_does_not_repeat_the_actions_before_its_item() {
    let photo = order(PHOTO, 0.0, 0.0);
    let whole = route(&[to(1.0, 0.0), photo, photo, to(2.0, 0.0), photo, to(3.0, 0.0)]);
    for (item, expected) in [(4, vec![(5, 1)]), (3, vec![(3, 0), (5, 1)]), (6, vec![])] {
        let mut resumed = whole.clone();
        resumed.resume_at(item).unwrap();
        assert_eq!(places(&resumed), expected);
    }
}

#[test]
fn an_endless_loop_has_three_laps_and_then_one_more_each_time() {
    let photo = order(PHOTO, 0.0, 0.0);
    let rows = [to(1.0, 0.0), photo, to(2.0, 0.0), to(3.0, 0.0), photo, order(177.0, 2.0, -1.0), order(20.0, 0.0, 0.0)];
    assert_eq!(steps_east(&rows), [1.0, 2.0, 3.0, 2.0, 3.0, 2.0, 3.0]);
    let whole = route(&rows);
    assert!(!whole.lands && whole.warnings == ["Mission item 6 repeats for ever. A simulation flies 3 laps"]);
    let lap = whole.next_lap().unwrap();
    assert_eq!((places(&lap), &lap.item_numbers[..]), (vec![(2, 0), (5, 2)], &[Some(3), Some(4)][..]));
    assert!(route(&rows[..5]).next_lap().is_none());
}

#[test]
fn an_endless_jump_forwards_only_leaves_items_out() {
    let rows = [to(1.0, 0.0), order(177.0, 4.0, -1.0), to(9.0, 0.0), to(2.0, 0.0), order(177.0, 1.0, 4.0)];
    assert_eq!(steps_east(&rows), [1.0, 2.0].repeat(5));
    assert!(route(&rows).next_lap().is_none());
}

#[test]
fn a_yaw_is_held_in_a_hover_and_gives_way_in_flight() {
    let yaws_rad = |route: &Route| route.mission.paces.iter().map(|pace| pace.hover_yaw_rad).collect::<Vec<_>>();
    let is_near = |yaw_rad: Option<f64>, wanted_rad: f64| (yaw_rad.unwrap() - wanted_rad).abs() < 0.01;
    let (south, wait) = (order(115.0, 180.0, 0.0), order(93.0, 5.0, 0.0));
    let held = route(&[to(1.0, 0.0), south, wait, to(2.0, 0.0)]);
    assert!(matches!(yaws_rad(&held)[..], [None, yaw_rad, None] if is_near(yaw_rad, -FRAC_PI_2)));
    assert!(held.warnings.is_empty());

    let unmet = route(&[to(1.0, 0.0), south, to(2.0, 0.0)]);
    assert!(yaws_rad(&unmet) == [None, None] && unmet.warnings[0].starts_with("Mission item 2 asks for a yaw"));

    // After a leg to the east, a quarter turn anticlockwise faces north.
    let relative = wpl(&[to(1.0, 0.0), order(115.0, 90.0, 7.0), wait]).replace("\t90\t7\t0\t0\t", "\t90\t7\t-1\t1\t");
    assert!(is_near(yaws_rad(&route_of(&relative).unwrap())[1], FRAC_PI_2));

    let region = [3.0, 195.0, 0.0, 0.0, -1.0, 0.001, 0.0];
    let aimed = route(&[to(1.0, 0.0), region, wait, order(197.0, 0.0, 0.0), wait]);
    assert!(matches!(yaws_rad(&aimed)[..], [None, yaw_rad, None] if is_near(yaw_rad, PI)));
}

#[test]
fn a_loiter_to_altitude_changes_height_over_its_place_at_the_missions_vertical_speed() {
    let loiter = |east, up| [3.0, 31.0, 0.0, 0.0, east, 0.0, up];
    let rows = [to(1.0, 0.0), order(178.0, 3.0, 0.5), loiter(2.0, 12.0), loiter(2.0, 30.0), to(2.1, 0.0)];
    let mission = route(&rows).mission;
    assert_eq!(steps_east(&rows), [1.0, 2.0, 2.0, 2.0, 2.0]);
    assert_eq!(mission.waypoints_m.iter().map(|at_m| at_m.z).collect::<Vec<_>>(), [20.0, 20.0, 12.0, 30.0, 20.0]);
    assert_eq!([1, 2, 3].map(|leg| mission.speed_on_mps(leg)), [8.0, 0.5, 8.0]);
    assert!((mission.speed_on_mps(4) - 0.5 * 7.885_f64.hypot(10.0) / 10.0).abs() < 1e-3);
}

const SERVO: f64 = 183.0;
const TAKE_OFF: [f64; 7] = [3.0, 22.0, 0.0, 0.0, 9.0, 9.0, 12.0];

fn land(east: f64) -> [f64; 7] {
    [3.0, 21.0, 0.0, 0.0, east, 0.0, 0.0]
}

#[test]
fn a_landing_that_a_take_off_follows_keeps_its_work_on_the_ground() {
    let (photo, on_the_spot) = (order(PHOTO, 0.0, 0.0), order(21.0, 0.0, 0.0));
    let ground = [order(93.0, 5.0, 0.0), order(SERVO, 9.0, 1900.0)];
    let rows = [to(1.0, 0.0), photo, on_the_spot, ground[0], ground[1], TAKE_OFF, photo, to(2.0, 0.0)];
    let mut route = route(&rows);
    assert_eq!(steps_east(&rows), [1.0, 1.0, 1.0, 2.0]);
    assert!(!route.lands && route.warnings.is_empty() && route.mission.waypoints_m[2].z == 12.0);
    assert_eq!((places(&route), route.first_flight().waypoints_m.len()), (vec![(2, 1), (7, 3)], 2));
    let stopover = &route.stopovers[0];
    let kinds: Vec<_> = stopover.actions.iter().map(|action| action.kind).collect();
    assert_eq!((kinds, stopover.take_off_m), (vec![ActionKind::DelayS(5.0), ActionKind::Actuator], Some(12.0)));
    route.resume_at(6);
    assert!(route.stopovers.is_empty() && route.item_numbers == [Some(6), Some(8)]);
}

#[test]
fn a_landing_ends_the_flight_unless_a_take_off_comes_next_and_never_repeats_for_ever() {
    let stopovers = |rows: &[[f64; 7]]| (route(rows).stopovers.len(), route(rows).lands, steps_east(rows));
    assert_eq!(stopovers(&[land(1.0), to(2.0, 0.0), TAKE_OFF]), (0, true, vec![1.0]));
    assert_eq!(stopovers(&[land(1.0), TAKE_OFF, land(2.0), order(SERVO, 9.0, 0.0)]), (1, true, vec![1.0, 1.0, 2.0]));
    assert_eq!(stopovers(&[TAKE_OFF, land(1.0), order(177.0, 1.0, 1.0)]), (1, true, vec![1.0, 1.0, 1.0]));
    for after in [order(177.0, 1.0, -1.0), order(177.0, 77.0, 1.0)] {
        assert_eq!(stopovers(&[TAKE_OFF, land(1.0), after]), (0, true, vec![1.0]));
    }
    let waits_for_ever = [land(1.0), order(93.0, 5.0, 0.0), order(177.0, 2.0, -1.0)];
    assert_eq!(stopovers(&waits_for_ever), (0, true, vec![1.0]));
    assert!(route_of(&wpl(&[to(1.0, 0.0), TAKE_OFF])).unwrap_err().contains("put a landing before it"));
}

#[test]
fn terrain_that_is_not_known_is_left_to_be_mapped_until_an_item_gives_another_height() {
    let above_terrain = [10.0, 16.0, 0.0, 0.0, 1.0, 0.0, 8.0];
    let rows = [above_terrain, order(93.0, 2.0, 0.0), to(2.0, 0.0), above_terrain, order(20.0, 0.0, 0.0)];
    let horizontal_m = |place_deg| Some(geodetic_to_enu_m([45.0, 7.0], place_deg));
    let frame = LocalFrame { home_m: DVec3::ZERO, sea_z_m: 0.0, horizontal_m: &horizontal_m, terrain_z_m: &|_| None };
    let asked = Route::new(Mission::new(Vec::new(), 8.0), 5.0, false);
    let route = asked.through(&parse(&wpl(&rows)).unwrap().items, None, &frame).unwrap();
    let heights_m: Vec<_> = route.mission.paces.iter().map(|pace| pace.terrain_height_m).collect();
    assert_eq!(heights_m, [Some(8.0), Some(8.0), None, Some(8.0), Some(8.0)]);
    assert!(route.warnings[0].contains("mapped ground"));
}
