//! Mission files, from their text to their waypoints.
#![cfg(test)]

mod items;
mod target;

use glam::{DVec2, DVec3, dvec3};
use hedgehop_engine::{Area, Mission};
use hedgehop_missions::{LocalFrame, Route, geodetic_to_enu_m, parse, plan_file};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use target::route_of;

/// At 45° north, a thousandth of a degree east and north.
const STEP_M: [f64; 2] = [78.847, 111.132];

/// Each row is a frame, a command, two parameters, steps east and north, and an altitude.
fn wpl(rows: &[[f64; 7]]) -> String {
    let row = |(number, &[frame, command, a, b, east, north, up]): (u32, &[f64; 7])| {
        let [latitude, longitude] = if frame == 2.0 { [0.0; 2] } else { [45.0 + 1e-3 * north, 7.0 + 1e-3 * east] };
        format!("{number}\t0\t{frame}\t{command}\t{a}\t{b}\t0\t0\t{latitude}\t{longitude}\t{up}\t1\n")
    };
    format!("QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t45.0\t7.0\t500\t1\n{}", (1..).zip(rows).map(row).collect::<String>())
}

fn to(east: f64, north: f64) -> [f64; 7] {
    [3.0, 16.0, 0.0, 0.0, east, north, 20.0]
}

fn order(command: f64, a: f64, b: f64) -> [f64; 7] {
    [2.0, command, a, b, 0.0, 0.0, 0.0]
}

fn steps_east(rows: &[[f64; 7]]) -> Vec<f64> {
    route_of(&wpl(rows)).unwrap().mission.waypoints_m.iter().map(|at_m| (at_m.x / STEP_M[0]).round()).collect()
}

#[test]
fn altitudes_are_above_home_the_sea_or_the_terrain() {
    let rows = [
        [3.0, 22.0, 0.0, 0.0, 0.0, 0.0, 12.0],
        to(1.0, 0.0),
        [0.0, 16.0, 0.0, 0.0, 1.0, 1.0, 530.0],
        [10.0, 16.0, 0.0, 0.0, 1.0, 0.0, 10.0],
        order(20.0, 0.0, 0.0),
        to(5.0, 5.0),
    ];
    let (route, [east_m, north_m]) = (route_of(&wpl(&rows)).unwrap(), STEP_M);
    let expected_m =
        [dvec3(east_m, 0.0, 20.0), dvec3(east_m, north_m, 30.0), dvec3(east_m, 0.0, 17.885), dvec3(0.0, 0.0, 17.885)];
    assert_eq!((route.take_off_m, route.lands, route.mission.waypoints_m.len()), (12.0, true, 4));
    assert_eq!(route.warnings, ["Mission item 5 ends the flight, so those from 6 on are not flown"]);
    assert!(
        route.mission.waypoints_m.iter().zip(expected_m).all(|(at_m, expected_m)| at_m.abs_diff_eq(expected_m, 0.01)),
        "{route:?}"
    );
}

#[test]
fn a_speed_holds_from_its_item_on_and_a_delay_at_its_own_waypoint() {
    let rows = [
        to(1.0, 0.0),
        order(178.0, 1.0, 3.0),
        [3.0, 16.0, 7.0, 0.0, 2.0, 0.0, 20.0],
        order(178.0, 1.0, 12.0),
        to(3.0, 0.0),
        order(206.0, 25.0, 0.0),
    ];
    let route = route_of(&wpl(&rows)).unwrap();
    let paces = [0, 1, 2].map(|leg| (route.mission.speed_on_mps(leg), route.mission.hover_at_s(leg)));
    assert_eq!(paces, [(8.0, None), (3.0, Some(7.0)), (8.0, None)]);
    assert_eq!(route.warnings, ["The mission asks for 12 m/s, and is held to 8"]);
}

#[test]
fn the_usual_speed_is_the_one_that_it_began_with() {
    let rows = [order(178.0, 1.0, 2.0), to(1.0, 0.0), order(178.0, 1.0, -2.0), to(2.0, 0.0)];
    let horizontal_m = |place_deg| Some(geodetic_to_enu_m([45.0, 7.0], place_deg));
    let local_frame =
        LocalFrame { home_m: DVec3::ZERO, sea_z_m: 0.0, horizontal_m: &horizontal_m, terrain_z_m: &|_| None };
    let asked = Route::new(Mission::new(Vec::new(), 8.0), 5.0, false);
    let route = asked.through(&parse(&wpl(&rows)).unwrap().items, Some(5.0), &local_frame).unwrap();
    assert_eq!([0, 1].map(|leg| route.mission.speed_on_mps(leg)), [2.0, 5.0]);
}

#[test]
fn jumps_are_written_out() {
    assert_eq!(
        steps_east(&[to(1.0, 0.0), to(2.0, 0.0), order(177.0, 1.0, 2.0), to(3.0, 0.0)]),
        [1.0, 2.0, 1.0, 2.0, 1.0, 2.0, 3.0]
    );
    assert_eq!(steps_east(&[order(601.0, 9.0, 1.0), to(1.0, 0.0), order(600.0, 9.0, 0.0), to(2.0, 0.0)]), [2.0]);
}

#[test]
fn a_spline_rounds_its_corner_and_passes_through_it() {
    let curved = |east, north| [3.0, 82.0, 0.0, 0.0, east, north, 20.0];
    let points_m = route_of(&wpl(&[to(0.5, 0.0), curved(2.0, 0.0), curved(2.0, 1.0)])).unwrap().mission.waypoints_m;
    let turns_deg = points_m.array_windows().map(|[a, b, c]| (b - a).angle_between(c - b).to_degrees());
    assert!(turns_deg.fold(0.0, f64::max) < 50.0, "{points_m:?}");
    assert!(points_m.iter().any(|at_m| at_m.abs_diff_eq(dvec3(2.0 * STEP_M[0], 0.0, 20.0), 0.01)));
}

#[test]
fn what_changes_the_flight_and_cannot_be_flown_is_refused_by_name() {
    let cases = [
        ([3.0, 18.0, 2.0, 0.0, 1.0, 0.0, 20.0], "item 2 is NAV_LOITER_TURNS"),
        (order(208.0, 2.0, 0.0), "DO_PARACHUTE"),
        (order(178.0, 4.0, 1.0), "type 4"),
        (order(177.0, 2.0, -1.0), "no waypoint in its loop"),
        (order(177.0, 1.0, 1e9), "200000 items"),
        (order(177.0, 9.0, 1.0), "item 9, and there is none"),
        (order(93.0, -1.0, 12.0), "time of day"),
        ([1.0, 16.0, 0.0, 0.0, 1.0, 0.0, 20.0], "frame 1"),
        (to(0.0, 2000.0), "km from home"),
        (to(0.0, 50_000.0), "not on the globe"),
    ];
    for (row, cause) in cases {
        let problem = route_of(&wpl(&[to(1.0, 0.0), row])).unwrap_err();
        assert!(problem.contains(cause), "{problem}");
    }
}

#[test]
fn a_file_that_a_spreadsheet_saved_reads_the_same() {
    let clean = wpl(&[to(1.5, 0.0), to(2.0, 1.0)]);
    let saved = [
        clean.replace('\t', ","),
        clean.replace('\t', ", "),
        clean.replace('\t', ";").replace('.', ","),
        clean.replace('\n', "\r\n\r\n"),
        clean.replace("\t16\t", "\t16.0\t"),
    ];
    for text in saved {
        assert_eq!(route_of(&text).unwrap().mission, route_of(&clean).unwrap().mission, "{text}");
    }
    assert!(route_of(&clean.replace("\t20\t", "\t")).unwrap_err().contains("line 3: has 11 values"));
}

fn bend_as_a_plan() -> (Vec<DVec3>, String) {
    let path_m: Vec<_> = (0..200)
        .map(|step| (DVec2::from_angle(0.01 * f64::from(step)) * 60.0 - DVec2::X * 60.0).extend(15.0))
        .collect();
    let text =
        plan_file(&path_m, 0.0, 4.0, |at_m| Some([45.0 + 1e-3 * at_m.y / STEP_M[1], 7.0 + 1e-3 * at_m.x / STEP_M[0]]))
            .unwrap();
    (path_m, text)
}

#[test]
fn a_written_plan_reads_back_as_its_path_in_few_waypoints() {
    let (path_m, text) = bend_as_a_plan();
    let route = route_of(&text).unwrap();
    let corners_m = [&[dvec3(0.0, 0.0, route.take_off_m)], &route.mission.waypoints_m[..]].concat();
    assert!((10..20).contains(&corners_m.len()) && route.mission.speed_on_mps(0) == 4.0);
    assert!(corners_m[0] == path_m[0] && corners_m.last().unwrap().distance(path_m[199]) < 0.01);
    let off_the_circle_m =
        |[from_m, to_m]: &[DVec3; 2]| (from_m.midpoint(*to_m).distance(dvec3(-60.0, 0.0, 15.0)) - 60.0).abs();
    assert!(corners_m.array_windows().map(off_the_circle_m).all(|off_m| off_m < 0.16));
}

#[test]
fn a_plans_fence_keeps_in_and_out() {
    let fence = r#""circles": [{"inclusion": false, "circle": {"center": [45.001, 7.0], "radius": 9}}]"#;
    let text = bend_as_a_plan()
        .1
        .replace(r#""circles": []"#, fence)
        .replace(r#""polygons": []"#, r#""polygons": [{"inclusion": true, "polygon": [[44, 6], [46, 6], [45, 9]]}]"#);
    let fence = route_of(&text).unwrap().mission.fence;
    assert!(matches!(&fence.keep_in[..], [Area::Polygon(corners_m)] if corners_m.len() == 3));
    assert!(
        matches!(fence.keep_out[..], [Area::Circle(centre_m, 9.0)] if centre_m.abs_diff_eq(DVec2::Y * STEP_M[1], 0.01))
    );
}

#[test]
fn the_flat_map_crosses_the_date_line() {
    assert!(geodetic_to_enu_m([0.0, 179.9995], [0.0, -179.9995]).abs_diff_eq(DVec2::X * 111.319, 0.001));
}

#[test]
fn no_damage_upsets_a_reader() {
    let words = ["", "-1", "nan", "1e308", "-1e308", "4294967296", "177", "82", "null", "[", "{", "\"", "\n", "é", "0"];
    let looped = wpl(&[to(1.0, 0.0), [3.0, 82.0, 0.0, 0.0, 2.0, 1.0, 9.0], order(177.0, 1.0, 2.0)]);
    for clean in [looped, bend_as_a_plan().1] {
        let (mut random, mut read) = (Pcg64Mcg::seed_from_u64(9), 0);
        for _ in 0..2000 {
            let mut pieces: Vec<_> = clean.split_inclusive(['\t', ' ', ',', '\n']).map(str::to_owned).collect();
            for _ in 0..random.random_range(1..4) {
                let (piece, word) = (random.random_range(0..pieces.len()), words[random.random_range(0..words.len())]);
                pieces[piece] = format!("{word}{}", pieces[piece].chars().last().unwrap_or(' '));
            }
            read += usize::from(route_of(&pieces.concat()).is_ok());
        }
        assert!((50..1950).contains(&read), "{read}");
    }
    assert!(route_of(&format!("{{\"a\": {}", "[".repeat(100_000))).unwrap_err().contains("recursion limit"));
}

#[test]
fn a_plan_may_write_its_integers_as_floats() {
    let text = r#"{"fileType": "Plan", "version": 1.0, "mission": {"version": 2.0, "items": [
        {"command": 16.0, "frame": 3.0, "doJumpId": 1e0, "params": [0, 0, 0, 0, 47.5, 8.0, 20.0]}]}}"#;
    let item = hedgehop_missions::parse(text).unwrap().items[0];
    assert_eq!((item.number, item.command, item.frame, item.place_deg, item.altitude_m), (1, 16, 3, [47.5, 8.0], 20.0));
    assert!(hedgehop_missions::parse(&text.replace("16.0", "16.5")).unwrap_err().contains("command"));
}
