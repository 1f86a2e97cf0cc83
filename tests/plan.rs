//! `hedgehop plan`.

use glam::DVec3;
use hedgehop_formats::read_trajectory;

use super::*;

const PLANNERS: [&str; 3] = ["laplace", "grid", "roadmap"];
const TOWER: &str = "[[world.box]]\nmin = [12, -4, 0]\nmax = [18, 4, 40]\n";

#[test]
fn each_planner_writes_a_timed_path_that_keeps_its_margin_and_its_limits() {
    let dir = TestDir::new().with("hop.toml", format!("{SHORT_HOP}{TOWER}"));
    for planner in ["roadmap", "laplace", "grid"] {
        let summary = dir.json(&["plan", "hop.toml", "--planner", planner, "--speed", "3", "--acceleration", "0.5"], 0);
        assert!(summary["min_clearance_m"].as_f64().unwrap() >= 0.6, "{summary}");
        assert!(dir.read("hedgehop-out/path.csv").starts_with("t,x,y,z,speed\n"));
        assert!(dir.read("hedgehop-out/report.html").contains("Planned path"));
        assert_eq!(dir.path("hedgehop-out/prisms.obj").exists(), planner == "roadmap");

        let rows = read_trajectory(&dir.path("hedgehop-out/path.csv")).unwrap();
        let ends_m = [&rows[0], &rows[rows.len() - 1]].map(|row| row.position_m);
        assert_eq!(ends_m, [DVec3::new(0.0, 0.0, 8.0), DVec3::new(30.0, 0.0, 8.0)]);
        let pieces: Vec<_> = rows
            .array_windows()
            .map(|[from, to]| {
                (from.time_s.midpoint(to.time_s), (to.position_m - from.position_m) / (to.time_s - from.time_s))
            })
            .collect();
        for [(from_s, from_mps), (to_s, to_mps)] in pieces.array_windows() {
            assert!(to_mps.length() < 3.001 && from_mps.distance(*to_mps) / (to_s - from_s) < 0.501, "{planner}");
        }
    }
}

#[test]
fn no_path_is_a_result_that_says_what_is_blocked() {
    let sides = [("40, -8, 0", "41, 8, 16"), ("55, -8, 0", "56, 8, 16"), ("40, -8, 0", "56, -7, 16")];
    let sides = sides.into_iter().chain([("40, 7, 0", "56, 8, 16"), ("40, -8, 15", "56, 8, 16")]);
    let shed: String = sides.map(|(min, max)| format!("[[world.box]]\nmin = [{min}]\nmax = [{max}]\n")).collect();
    let dir = TestDir::new().with("hop.toml", format!("{SHORT_HOP}{TOWER}{shed}"));
    let cases = [("--from", "15,0,8", "start"), ("--to", "19,0,8", "goal"), ("--to", "48,0,8", "way")];
    for (planner, (flag, point, blocked)) in PLANNERS.into_iter().zip(cases) {
        let summary = dir.json(&["plan", "hop.toml", "--planner", planner, flag, point], 1);
        assert!(summary["blocked"] == blocked && summary["found"] == false, "{summary}");
        assert!(summary["verdict"].as_str().unwrap().contains(&format!("the {blocked} ")), "{summary}");
        assert_eq!(dir.read("hedgehop-out/path.csv"), "t,x,y,z,speed\n");
    }
}

#[test]
fn it_stops_to_turn_back_and_flies_through_a_waypoint_that_is_on_its_way() {
    let dir = TestDir::new().with("hop.toml", SHORT_HOP);
    dir.json(&["plan", "hop.toml", "--to", "20,0,8", "--to", "40,0,8", "--to", "30,0,8"], 0);
    let table = dir.read("hedgehop-out/path.csv");
    let stops: Vec<_> =
        table.lines().filter(|row| row.ends_with(",0.000000")).map(|row| row.split(',').nth(1).unwrap()).collect();
    assert_eq!(stops, ["0.000000", "40.000000", "30.000000"]);
}

#[test]
fn a_line_that_clips_the_margin_just_after_the_start_is_blocked() {
    let dir =
        TestDir::new().with("hop.toml", format!("{SHORT_HOP}[[world.box]]\nmin = [-10, -10, 0]\nmax = [0, 0, 30]"));
    let flags = ["plan", "hop.toml", "--planner", "none", "--from", "0.566,2.687,10", "--to", "20,-16.747,10"];
    assert_eq!(dir.json(&flags, 1)["blocked"], "way");
}

#[test]
fn bad_flags_name_their_cause_and_write_nothing() {
    let dir = TestDir::new().with("hop.toml", SHORT_HOP);
    let cases: [(&[&str], &str); 6] = [
        (&["hop.toml", "--masking", "1.5"], "masking"),
        (&["hop.toml", "--acceleration", "0"], "acceleration"),
        (&["hop.toml", "--to", "50000,50000,8"], "too large"),
        (&["hop.toml", "other.laz"], "give it alone"),
        (&["lost.laz", "--from", "0,0,8"], "--to"),
        (&["lost.laz", "--from", "0,0,8", "--to", "9,0,8"], "lost.laz"),
    ];
    for (arguments, cause) in cases {
        let error = dir.json(&[&["plan"], arguments].concat(), 2)["error"].to_string();
        assert!(error.contains(cause) && !dir.path("hedgehop-out").exists(), "{error}");
    }
}

#[test]
fn a_flight_with_a_prior_and_the_road_map_replays() {
    let prior = TOWER.replace("world", "prior");
    let top = "planner = 'roadmap'\ntracker = 'mpc'\nvehicle = 'quad'\nstart_clearance = 9\nsensor = 'spinning'";
    let dir = TestDir::new().with("hop.toml", format!("{top}\n{SHORT_HOP}{TOWER}{prior}"));
    let prisms = &dir.json(&["sim", "hop.toml"], 0)["prisms"];
    assert!(10 * prisms["bytes"].as_u64().unwrap() < prisms["occupied_cells_bytes"].as_u64().unwrap(), "{prisms}");
    assert_eq!(dir.json(&["replay", "hedgehop-out/flight.mcap", "--out", "again"], 0)["commands_differing"], 0);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn each_planner_crosses_a_surveyed_town_and_the_prisms_lie_on_it() {
    let (dir, town) = (TestDir::new(), public_data_path("sites/ign_town"));
    for planner in PLANNERS {
        let ends = ["--from", "770564,6277590,33.2", "--to", "770640.8,6277541.2,32.8"];
        let summary = dir.json(&[&["plan", &town, "--planner", planner], &ends[..]].concat(), 0);
        let [length_m, straight_m, clearance_m] =
            ["path_length_m", "straight_length_m", "min_clearance_m"].map(|key| summary[key].as_f64().unwrap());
        assert!(length_m < 1.2 * straight_m && clearance_m >= 0.6, "{summary}");
    }
    let prisms: Value = serde_json::from_str(&dir.read("hedgehop-out/prisms.geojson")).unwrap();
    let corner = &prisms["features"][0]["geometry"]["coordinates"][0][0];
    let [longitude, latitude] = [0, 1].map(|axis| corner[axis].as_f64().unwrap());
    assert!((longitude - 3.874).abs() < 0.005 && (latitude - 43.596).abs() < 0.005, "{corner}");
}

#[test]
fn a_surface_model_is_solid_under_a_tree() {
    let height_m = |pixel: u16| {
        let is_crown = (30..50).contains(&(pixel % 80)) && (30..50).contains(&(pixel / 80));
        if is_crown { 120.0 + f32::from(pixel % 7) } else { 100.0 }
    };
    let heights_m: Vec<_> = (0..80 * 80).map(height_m).collect();
    let dir =
        TestDir::new().with("dsm.tif", raster::raster(&heights_m, 80, [0.0, 40.0], &[], Default::default()).unwrap());
    let straight_at = |from: &str, to: &str, status| {
        let flags = ["--vehicle", "quad", "--planner", "none", "--backend", "cpu"];
        dir.json(&[&["plan", "dsm.tif", "--from", from, "--to", to], &flags[..]].concat(), status)
    };
    assert_eq!(straight_at("5,20,110", "35,20,110", 1)["blocked"], "way");
    assert!(straight_at("5,20,135", "35,20,135", 0)["warnings"].to_string().contains("cannot show wires"));
}
