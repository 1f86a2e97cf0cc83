//! What each command prints, writes and exits with.

use super::*;

#[test]
fn sim_writes_its_results_and_a_seed_fixes_them() {
    let dir = TestDir::new().with("hop.toml", SHORT_HOP);
    let summary = dir.json(&["sim", "hop.toml", "--seed", "7", "--out", "a"], 0);
    assert_eq!(summary, serde_json::from_str::<Value>(&dir.read("a/summary.json")).unwrap());
    for key in ["min_clearance_m", "flight_time_s", "wall_time_s", "path_length_m", "peak_speed_mps"] {
        assert!(summary[key].as_f64().unwrap() > 0.0, "{key}");
    }
    assert_eq!(summary.get("landed"), Some(&Value::Null));
    assert!(dir.read("a/trajectory.csv").starts_with("t,x,y,z,vx,vy,vz,heading_deg\n"));
    assert!(
        ["Simulated flight", "reached 1 of 1 waypoints"].iter().all(|text| dir.read("a/report.html").contains(text))
    );
    dir.json(&["sim", "hop.toml", "--seed", "7", "--out", "b"], 0);
    dir.json(&["sim", "hop.toml", "--seed", "8", "--out", "c"], 0);
    let [a, b, c] = ["a", "b", "c"].map(|out| dir.read(&format!("{out}/trajectory.csv")));
    assert!(a == b && a != c);
}

#[test]
fn a_simulated_flight_replays_with_no_command_differing_whole_or_cut() {
    let faults = "[[fault]]\nkind = 'pose-jump'\nat_s = 4\n[[fault]]\nkind = 'planner-hang'\nat_s = 6\n";
    let dir = TestDir::new().with("hop.toml", format!("{SHORT_HOP}{faults}"));
    let steps = (20.0 * dir.json(&["sim", "hop.toml"], 0)["flight_time_s"].as_f64().unwrap()).round();
    let log = std::fs::read(dir.path("hedgehop-out/flight.mcap")).unwrap();
    let dir = dir.with("cut.mcap", &log[..log.len() / 2]);
    let [whole, cut] =
        ["hedgehop-out/flight.mcap", "cut.mcap"].map(|log| dir.json(&["replay", log, "--out", "again"], 0));
    assert!(
        whole["commands"].as_f64() == Some(steps) && whole["commands_differing"] == 0 && whole["truncated"] == false,
        "{whole}"
    );
    assert!((0.3..0.7).contains(&(cut["commands"].as_f64().unwrap() / steps)) && cut["truncated"] == true, "{cut}");
    assert!(dir.read("again/report.html").contains("Replay of a simulated flight"));
    assert!(dir.json(&["replay", "hop.toml"], 2)["error"].to_string().contains("MCAP"));
}

#[test]
fn an_unreachable_waypoint_exits_1_with_results() {
    let dir = TestDir::new();
    assert_eq!(dir.json(&["sim", "wall"], 1)["legs"][0]["outcome"], "unreachable");
    assert!(dir.path("hedgehop-out/report.html").is_file());
}

#[test]
fn a_collision_is_judged_on_the_true_world_and_was_warned_of() {
    // The wire is inside the sensor's minimum range, in space that is assumed free.
    let wire = "[[world.wire]]\nfrom = [7, -40, 8]\nto = [7, 40, 8]\ndiameter = 0.006";
    let summary = TestDir::new().with("hop.toml", format!("{SHORT_HOP}{wire}")).json(&["sim", "hop.toml"], 1);
    assert_eq!(summary["collisions"], 1);
    assert!(summary["warnings"][0].as_str().unwrap().contains("about 7 m from the start"), "{summary}");
}

#[test]
fn vehicle_and_sensor_files_are_found_beside_the_scenario() {
    let dir = TestDir::new()
        .with("job/hop.toml", format!("vehicle = 'big.toml'\nsensor = ['spinning', 'near.toml']\n{SHORT_HOP}"))
        .with("job/big.toml", "base = 'quad'\nradius_m = 3")
        .with("job/near.toml", "base = 'fibertek'\nblind_range_m = 2");
    let clearance_m = dir.json(&["sim", "job/hop.toml"], 0)["min_clearance_m"].as_f64().unwrap();
    assert!((4.0..5.01).contains(&clearance_m), "{clearance_m}");
}

#[test]
fn gains_learned_from_a_flight_fly_it_again() {
    let dir = TestDir::new();
    dir.json(&["sim", "pole", "--out", "flown"], 0);
    let learned = dir.json(&["tune", "pole", "flown/trajectory.csv", "--out", "tuned"], 0);
    assert!(learned["mean_error_m"].as_f64().unwrap() < 0.3, "{learned}");
    dir.json(&["sim", "pole", "--gains", "tuned/gains.toml"], 0);
}

#[test]
fn doctor_tests_every_kernel_on_both_back_ends() {
    let report = TestDir::new().json(&["doctor"], 0);
    let tested = report["tested"].as_array().unwrap();
    assert_eq!([&tested[0]["backend"], &tested[1]["backend"]], ["cpu", "gpu"]);
    let mut kernels: Vec<_> = tested[1]["checks"].as_array().unwrap().iter().map(|check| &check["kernel"]).collect();
    kernels.dedup();
    assert_eq!(kernels, ["rays", "range", "distance", "laplace", "landing"]);
}

#[test]
fn with_no_adapter_auto_takes_the_cpu_and_gpu_exits_3() {
    let dir = TestDir::new().with("hop.toml", SHORT_HOP);
    let run = |backend: &str| {
        dir.command(&["sim", "hop.toml", "--backend", backend]).env("WGPU_BACKEND", "noop").output().unwrap()
    };
    assert_eq!(run("gpu").status.code(), Some(3));
    assert!(!dir.path("hedgehop-out").exists());
    assert!(text_of(&run("auto")).contains("cpu (native code)"));
}

#[test]
fn a_good_run_with_no_desktop_prints_no_error() {
    let mut doctor = TestDir::new().command(&["doctor"]);
    let output = doctor.current_dir("/").env_remove("XDG_RUNTIME_DIR").env_remove("WAYLAND_DISPLAY").output().unwrap();
    assert!(output.status.success() && !text_of(&output).contains("error:"), "{}", text_of(&output));
}

#[test]
fn the_readmes_first_flight_reaches_every_waypoint() {
    let farm = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/farm.toml");
    let summary = TestDir::new().json(&["sim", farm.to_str().unwrap(), "--backend", "cpu"], 0);
    assert!(summary["legs"].as_array().unwrap().len() == 3 && summary["min_clearance_m"].as_f64().unwrap() > 0.6);
}
