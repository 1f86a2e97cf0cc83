//! The village and the real surveys, on both back ends.

use hedgehop_formats::read_trajectory;

use super::*;

fn assert_flies(scenario: &str, waypoints: usize) {
    for backend in ["cpu", "gpu"] {
        let dir = TestDir::new();
        let summary = dir.json(&["sim", scenario, "--backend", backend, "--out", "out"], 0);
        assert_eq!((&summary["backend"], &summary["collisions"]), (&backend.into(), &0.into()));
        let outcomes: Vec<_> = summary["legs"].as_array().unwrap().iter().map(|leg| &leg["outcome"]).collect();
        assert_eq!(outcomes, vec!["reached"; waypoints]);
        assert!(summary["min_clearance_m"].as_f64().unwrap() > 0.6, "{summary}");
        let rows = read_trajectory(&dir.path("out/trajectory.csv")).unwrap();
        assert_eq!(rows.last().map(|row| row.time_s), summary["flight_time_s"].as_f64());
    }
}

#[test]
fn village() {
    assert_flies("village", 4);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn town() {
    assert_flies(&public_data_path("scenarios/town.toml"), 2);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn crane() {
    assert_flies(&public_data_path("scenarios/crane.toml"), 1);
}

#[test]
fn casevac_takes_off_lands_shows_its_search_and_replays() {
    let dir = TestDir::new();
    let summary = dir.json(&["sim", "casevac", "--backend", "cpu"], 0);
    let phases: Vec<_> = summary["landing"]["phases"].as_array().unwrap().iter().map(|it| &it["phase"]).collect();
    assert_eq!(phases[..3], ["takeoff", "goal", "search"]);
    let [x, y, z] = ["x", "y", "z"].map(|axis| summary["landed"][axis].as_f64().unwrap());
    assert!(
        (x - 50.0).hypot(y + 48.0) < 15.0 && z.abs() < 0.01 && summary["landed"]["heading_deg"].is_f64(),
        "{summary}"
    );
    assert!(dir.read("hedgehop-out/report.html").contains("\"search\":{"));
    assert_eq!(dir.json(&["replay", "hedgehop-out/flight.mcap", "--out", "again"], 0)["commands_differing"], 0);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn from_an_empty_map_it_lands_near_the_house_in_the_field() {
    let scenario = format!(
        "vehicle = 'little-bird'\nsensor = 'riegl'\nplanner = 'objective'\nspeed = 12\nstart = [484920, 6632860, 138]\n\
         land = {{ goal = [484830, 6632760], radius = 60 }}\nworld = {{ clouds = ['{}'] }}",
        public_data_path("sites/ign_field.laz")
    );
    let landed =
        &TestDir::new().with("field.toml", scenario).json(&["sim", "field.toml", "--backend", "cpu"], 0)["landed"];
    let [x, y] = ["x", "y"].map(|axis| landed[axis].as_f64().unwrap());
    assert!((11.0..61.0).contains(&(x - 484_830.0).hypot(y - 6_632_760.0)), "{landed}");
}

const HOMELESS: &str = "QGC WPL 110\n1 1 3 22 0 0 0 0 0 0 10 1\n2 0 3 16 0 0 0 0 47.1002698 8.5 10 1\n\
                        3 0 3 16 0 0 0 0 47.1005397 8.5 10 1\n";

fn with_home(place: &str) -> String {
    HOMELESS.replacen('\n', &format!("\n0 1 0 16 0 0 0 0 {place} 1\n"), 1)
}

#[test]
fn a_missing_home_is_a_warning() {
    for (text, warnings) in [(HOMELESS.to_owned(), 1), (with_home("0 0 0"), 1), (with_home("47.1 8.5 400"), 0)] {
        let found = TestDir::new().with("a.waypoints", text).json(&["info", "a.waypoints"], 0)["warnings"].to_string();
        assert_eq!(found.matches("no home, so it was put at the first waypoint").count(), warnings, "{found}");
    }
}

#[test]
fn a_mission_file_is_planned_over_level_ground() {
    let dir = TestDir::new().with("a.waypoints", with_home("47.1 8.5 400")).with("b.xyz", "1 2 3");
    let summary = dir.json(&["plan", "a.waypoints", "--backend", "cpu"], 0);
    assert!((summary["straight_length_m"].as_f64().unwrap() - 60.0).abs() < 0.1, "{summary}");
    assert!(dir.json(&["plan", "b.xyz", "a.waypoints"], 2)["error"].to_string().contains("give it as --mission"));
}

#[test]
fn every_command_names_a_litchi_mission() {
    let dir = TestDir::new().with("a.csv", "latitude,longitude,altitude(m),heading(deg),curvesize(m)\n47.1,8.5,20,0,0");
    for command in [&["info"][..], &["sim"], &["plan"], &["land"], &["sim", "pole", "--mission"]] {
        let error = dir.json(&[command, &["a.csv"]].concat(), 2)["error"].to_string();
        assert!(error.contains("a.csv: is a Litchi mission"), "{command:?}: {error}");
    }
}
