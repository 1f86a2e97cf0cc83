//! Users' own files, through `info`, `map`, `sim` and `plan`.

use std::collections::HashSet;

use hedgehop_formats::{read_cloud, read_trajectory};

use super::*;

/// 40 m east at 8 m, then 20 m north at 2 m/s, with a delay at the corner and a circle to keep out of.
const ROUND_A_CIRCLE: &str = "QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t45\t7\t500\t1
1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t8\t1
2\t0\t0\t16\t3\t0\t0\t0\t45\t7.0005073\t508\t1
3\t0\t2\t178\t1\t2\t0\t0\t0\t0\t0\t1
4\t0\t2\t203\t0\t0\t0\t0\t0\t0\t0\t1
5\t0\t10\t16\t0\t0\t0\t0\t45.00018\t7.0005073\t8\t1
6\t0\t0\t5004\t5\t0\t0\t0\t45\t7.00025\t0\t1
";

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn a_mission_is_flown_with_its_fence_its_delay_and_its_change_of_speed() {
    let scenario = "vehicle = 'quad'\nsensor = 'spinning'\nmission = 'round.waypoints'\nstart = [1000, 0, 0]\n[world]\nground = 100";
    let dir = TestDir::new().with("round.waypoints", ROUND_A_CIRCLE).with("round.toml", scenario);
    let summary = dir.json(&["sim", "round.toml", "--backend", "cpu"], 0);
    assert!(summary["warnings"][0].as_str().unwrap().contains("DO_DIGICAM_CONTROL"), "{summary}");
    let rows = read_trajectory(&dir.path("hedgehop-out/trajectory.csv")).unwrap();
    let track = || rows.iter().map(|row| (row.position_m - glam::dvec3(1000.0, 0.0, 108.0), row.velocity_mps.length()));
    assert!(track().all(|(at_m, _)| at_m.truncate().distance(glam::dvec2(19.7, 0.0)) > 5.8));
    assert!(
        track().filter(|(at_m, speed_mps)| at_m.distance(glam::DVec3::X * 40.0) < 1.0 && *speed_mps < 1.0).count() > 50
    );
    let fastest_mps =
        |is_on_it: fn(f64) -> bool| track().filter(|it| is_on_it(it.0.y)).map(|it| it.1).fold(0.0, f64::max);
    assert!(fastest_mps(|_| true) > 4.0 && (1.8..2.2).contains(&fastest_mps(|north_m| north_m > 12.0)));
    assert!(track().next_back().unwrap().0.distance(glam::dvec3(40.0, 20.0, 0.0)) < 1.0);
    assert_eq!(dir.json(&["info", "hedgehop-out/flight.mcap"], 0)["waypoints"], 2);
}

#[test]
fn a_wall_is_mapped_alike_across_tiles_and_on_both_back_ends() {
    let echoes = (0..4000).map(|number| {
        format!("50.05,{:.2},{:.2}\n", 0.05 * f64::from(number % 200) - 4.99, 0.05 * f64::from(number / 200) + 0.01)
    });
    let dir = TestDir::new().with("wall.csv", format!("x,y,z\n{}", echoes.collect::<String>()));
    let [native, shaded] = ["cpu", "gpu"]
        .map(|backend| dir.json(&["map", "wall.csv", "--cell", "0.1", "--backend", backend, "--out", backend], 0));
    assert_eq!((&native["rays"], &native["occupied_cells"]), (&4000.into(), &1000.into()));
    // A pyramid 500 cells long, on a base of 1,000.
    assert!((150_000..220_000).contains(&native["free_cells"].as_u64().unwrap()), "{native}");
    assert_eq!(native["free_cells"], shaded["free_cells"]);
    let mut east_cm = HashSet::new();
    read_cloud(&dir.path("cpu/occupied.ply"), |point| _ = east_cm.insert((100.0 * point.position_m.x).round() as i32))
        .unwrap();
    assert_eq!(east_cm, HashSet::from([5005]));
    assert_eq!(dir.json(&["map", "wall.csv", "--max-range", "20"], 0)["occupied_cells"], 0);
    assert!(dir.json(&["map", "wall.csv", "--cell", "0"], 2)["error"].as_str().unwrap().contains("--cell"));
}

#[test]
fn each_command_has_an_example_and_a_completion() {
    let dir = TestDir::new();
    let run = |arguments: &[&str]| text_of(&dir.command(arguments).output().unwrap());
    let (help, script) = (run(&["--help"]), run(&["completions", "bash"]));
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|&command| command != "help").collect();
    assert_eq!(commands.len(), 14);
    for command in commands {
        assert!(run(&[command, "--help"]).contains("Example") && script.contains(command), "{command}");
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn each_public_mission_is_read_or_refused_with_its_cause() {
    let expected = [
        ("simple.plan", Ok(9)),
        ("example-mission.plan", Ok(4)),
        ("mission_planner_sample.txt", Ok(3)),
        ("qgroundcontrol_sample.plan", Ok(4)),
        ("with_survey.plan", Ok(8)),
        ("with_digicam_control.plan", Err("no item that flies")),
        ("with_structured_scan.plan", Err("StructureScan")),
        ("missing_items.plan", Err("lacks its `Items`")),
        ("survey_wrong_version.plan", Err("survey of version")),
        ("without_mission.plan", Err("no `mission`")),
        ("wrong_mission_version.plan", Err("its mission has version 7")),
        ("wrong_overall_version.plan", Err("the plan has version 42")),
    ];
    for path in files_under(public_data_path("missions").as_ref()).iter().map(|path| path.to_str().unwrap()) {
        match expected.iter().find(|(ending, _)| path.ends_with(ending)).unwrap().1 {
            Ok(waypoints) => assert_eq!(TestDir::new().json(&["info", path], 0)["waypoints"], waypoints, "{path}"),
            Err(cause) => {
                assert!(TestDir::new().json(&["info", path], 2)["error"].as_str().unwrap().contains(cause), "{path}")
            }
        }
    }
}

#[test]
fn a_scenarios_speed_holds_a_mission_that_is_given_by_the_flag() {
    let mission =
        "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 0 1\n1 0 2 178 1 8 0 0 0 0 0 1\n2 0 3 16 0 0 0 0 47.0002 8 10 1\n";
    let scenario = "vehicle = 'quad'\nspeed = 2\nstart = [0, 0, 10]\nwaypoints = [[9, 0, 10]]\nworld = { ground = 0 }";
    let dir = TestDir::new().with("fast.waypoints", mission).with("slow.toml", scenario);
    let flown = dir.json(&["sim", "slow.toml", "--mission", "fast.waypoints", "--backend", "cpu"], 0);
    assert!((1.5..2.2).contains(&flown["peak_commanded_speed_mps"].as_f64().unwrap()), "{flown}");
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_survey_in_feet_measures_359_by_172_metres() {
    let size_m = &TestDir::new().json(&["info", &public_data_path("sites/autzen_trim.laz")], 0)["size_m"];
    assert_eq!([0, 1].map(|axis| size_m[axis].as_f64().unwrap().round()), [359.0, 172.0]);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_planned_path_comes_back_through_its_plan_to_the_same_place_in_the_survey() {
    let (dir, town) = (TestDir::new(), public_data_path("scenarios/town.toml"));
    let planned = dir.json(&["plan", &town, "--backend", "cpu", "--out", "first"], 0);
    let again = dir.json(&["plan", &town, "--mission", "first/path.plan", "--planner", "none", "--backend", "cpu"], 0);
    let differs = |key: &str| (planned[key].as_f64().unwrap() - again[key].as_f64().unwrap()).abs();
    assert!(differs("path_length_m") < 2.0 && differs("min_clearance_m") < 0.3 && differs("max_z_m") < 0.3, "{again}");
}
