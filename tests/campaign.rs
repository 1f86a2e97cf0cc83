//! `hedgehop campaign`.

use super::*;

const QUICK: [&str; 9] = ["campaign", "--vehicle", "quad", "--speed", "12", "--backend", "cpu", "--family", "wires"];

#[test]
fn long_test_a_short_campaign_has_no_collision_and_reaches_every_goal() {
    let summary = TestDir::new().json(&["campaign", "--legs", "6", "--backend", "cpu"], 0);
    assert_eq!(["legs", "collisions", "reachable", "reached"].map(|key| &summary[key]), [6, 0, 6, 6]);
    assert_eq!(summary["by_family"].as_object().unwrap().len(), 6);
}

#[test]
fn long_test_merged_shards_and_a_resumed_run_give_the_results_of_one_run() {
    let dir = TestDir::new();
    let flags = |extra: &[&'static str]| [&QUICK[..], &["--legs", "4"], extra].concat();
    let mut interrupted = dir.command(&flags(&["--out", "whole"])).spawn().unwrap();
    let journal =
        || std::fs::read_dir(dir.path("whole")).ok()?.flatten().find(|file| file.metadata().unwrap().len() > 0);
    while journal().is_none() && interrupted.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    interrupted.kill().unwrap();
    interrupted.wait().unwrap();
    let resumed = text_of(&dir.command(&flags(&["--out", "whole"])).output().unwrap());
    assert!(resumed.contains("Going on from"), "{resumed}");

    assert_eq!(dir.json(&flags(&["--shard", "1/2", "--out", "one"]), 0)["legs"], 2);
    dir.json(&flags(&["--shard", "2/2", "--out", "two"]), 0);
    dir.json(&["campaign", "--merge", "two", "one", "one", "--out", "merged"], 0);
    assert_eq!(dir.read("merged/summary.json"), dir.read("whole/summary.json"));
    assert_eq!(std::fs::read_dir(dir.path("whole")).unwrap().count(), 2);

    let elsewhere = dir.read("two/summary.json").replace("\"backend\": \"cpu\"", "\"backend\": \"gpu\"");
    let dir = dir.with("elsewhere.json", elsewhere);
    assert_eq!(dir.json(&["campaign", "--merge", "one", "elsewhere.json"], 0)["backend"], "cpu + gpu");
}

#[test]
fn a_level_wire_is_met_at_speed_by_the_rigid_body() {
    let dir = TestDir::new().with("tilted.toml", "base = 'mid360'\nmount_deg = [0, -20, 0]");
    let flags =
        "campaign --legs 1 --family level-wires --dynamics rigid-body --vehicle quad --sensor tilted.toml --speed 6";
    let summary = dir.json(&flags.split(' ').chain(["--backend", "cpu"]).collect::<Vec<_>>(), 0);
    assert!(summary["blocked"] == 1 && summary["median_cruise_mps"].as_f64().unwrap() > 5.5, "{summary}");
    assert_eq!(summary["settings"]["dynamics"], "rigid-body");
}

#[test]
fn bad_flags_name_their_cause_and_write_nothing() {
    let dir = TestDir::new().with("sim/summary.json", "{}");
    let cases: [(&[&str], &str); 6] = [
        (&["--legs", "1", "--family", "low-wires"], "--missions"),
        (&["--legs", "1", "--vehicle", "quad", "--sensor", "mid360"], "mount_deg"),
        (&["--legs", "1", "--speed", "4-40"], "--speed"),
        (&["--legs", "1", "--family", "survey"], "--survey"),
        (&["--legs", "1", "--survey", "lost.laz"], "lost.laz"),
        (&["--merge", "sim"], "not a campaign summary"),
    ];
    for (arguments, cause) in cases {
        let error = dir.json(&[&["campaign"], arguments].concat(), 2)["error"].to_string();
        assert!(error.contains(cause) && !dir.path("hedgehop-out").exists(), "{error}");
    }
}

#[test]
fn long_test_a_failure_is_saved_as_a_scenario_that_reproduces_it() {
    let dir = TestDir::new();
    // With no planner, it cannot find its way out of a dead end.
    let leg = &dir.json(&[&QUICK[..8], &["canyons", "--layers", "dodger", "--legs", "1"]].concat(), 1)["results"][0];
    let again = dir.json(&["sim", "hedgehop-out/failure-0.toml", "--backend", "cpu", "--out", "again"], 1);
    assert_eq!((&again["legs"][0]["reason"], &again["legs"][0]["end_time_s"]), (&leg["reason"], &leg["time_s"]));
    assert!((again["min_clearance_m"].as_f64().unwrap() - leg["min_clearance_m"].as_f64().unwrap()).abs() < 0.001);
}

#[test]
fn a_campaign_of_missions_counts_its_landings() {
    let summary =
        TestDir::new().json(&["campaign", "--missions", "2", "--shard", "2/2", "--seed", "1", "--backend", "cpu"], 0);
    assert_eq!(["missions", "collisions", "refused", "with_site", "landed"].map(|key| &summary[key]), [1, 0, 0, 1, 1]);
    assert!(summary["median_time_to_find_s"].as_f64() < summary["median_time_to_land_s"].as_f64());
}
