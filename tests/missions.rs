//! The village and the real surveys, on both back ends.

use hedgehop_formats::read_trajectory;

use super::*;

fn assert_flies(scenario: &str, waypoints: usize) {
    for backend in ["cpu", "gpu"] {
        let desk = Desk::new();
        let summary = desk.json(&["sim", scenario, "--backend", backend, "--out", "out"], 0);
        assert_eq!((&summary["backend"], &summary["collisions"]), (&backend.into(), &0.into()));
        let outcomes: Vec<_> = summary["legs"].as_array().unwrap().iter().map(|leg| &leg["outcome"]).collect();
        assert_eq!(outcomes, vec!["reached"; waypoints]);
        assert!(summary["min_clearance_m"].as_f64().unwrap() > 0.6, "{summary}");
        let rows = read_trajectory(&desk.path("out/trajectory.csv")).unwrap();
        assert_eq!(rows.last().map(|row| row.time_s), summary["flight_time_s"].as_f64());
    }
}

#[test]
fn village() {
    assert_flies("village", 4);
}

#[test]
#[ignore = "needs ../shared/data"]
fn town() {
    assert_flies(&shared_data("scenarios/town.toml"), 2);
}

#[test]
#[ignore = "needs ../shared/data"]
fn crane() {
    assert_flies(&shared_data("scenarios/crane.toml"), 1);
}
