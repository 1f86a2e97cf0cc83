//! Bad input exits 2 with one message that names the cause, and writes nothing.

use super::*;

fn assert_refused(dir: &TestDir, arguments: &[&str], mentions: &[&str]) {
    let output = dir.command(arguments).args(["--backend", "cpu"]).output().unwrap();
    let message = text_of(&output);
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert_eq!(message.matches("error:").count(), 1, "{message}");
    assert!(mentions.iter().all(|words| message.contains(words)), "{message} lacks one of {mentions:?}");
    assert!(!dir.path("hedgehop-out").exists() && output.stdout.is_empty());
}

#[test]
fn a_faulty_scenario_is_refused_with_its_file_and_field() {
    let before = |line: &str| format!("{line}\n{SHORT_HOP}");
    let after = |lines: &str| format!("{SHORT_HOP}{lines}");
    let cases: [(String, &[&str]); 23] = [
        (before("objective = 'waypoint + 2 * obstcle'"), &["objective", "column 16", "obstcle"]),
        (after("[land]\nradius = 50"), &["land", "goal"]),
        (after("[land]\ngoal = [9, 9]\nsearch_time = 1"), &["land.search_time", "5 to 7200"]),
        (after("[land]\ngoal = [484850, 6632760]"), &["land.goal", "km away"]),
        (
            after("[land]\ngoal = [9, 9]\nprior = [{ centre = [900, 0], radius = 5 }]"),
            &["land.prior", "beyond the search"],
        ),
        (before("planner = 'none'") + "[land]\ngoal = [9, 9]", &["land:", "needs a planner"]),
        (before("takeoff = true").replace("[0, 0, 8]", "[0, 0, 80]"), &["takeoff"]),
        (before("sped = 6"), &["sped", "speed"]),
        (before("speed = 'fast'"), &["speed"]),
        (before("speed = nan"), &["speed", "0.2 to 15"]),
        (before("speed = 40"), &["speed", "0.2 to 15"]),
        (before("vehicle = 'rmx'"), &["vehicle", "rmax, gtmax, quad"]),
        (before("sensor = []"), &["sensor"]),
        (before("planner = 'laplas'"), &["planner", "laplace"]),
        (before("ceiling = 5"), &["ceiling", "waypoint 1"]),
        (before("version = 2"), &["version", "upgrade"]),
        (after("[[world.box]]\nmin = [-5, -5, 0]\nmax = [5, 5, 20]"), &["start", "free air"]),
        (after("[[world.box]]\nmin = [9, 9, 9]\nmax = [5, 5, 20]"), &["box", "max"]),
        (after("clouds = ['lost.laz']"), &["lost.laz"]),
        (after("[map]\ncell_size_m = 0.008\nsize_m = [100, 100, 100]"), &["cell_size_m", "GB"]),
        (SHORT_HOP.replace("[[30, 0, 8]]", "[]"), &["waypoints"]),
        (SHORT_HOP[..36].to_owned(), &["line 2"]),
        (String::new(), &["start"]),
    ];
    for (text, mentions) in cases {
        assert_refused(
            &TestDir::new().with("bad.toml", text),
            &["sim", "bad.toml"],
            &[&["bad.toml"], mentions].concat(),
        );
    }
}

#[test]
fn missing_and_misplaced_files_are_named() {
    let dir = TestDir::new().with("taken", "").with("slow.toml", "base = 'rmax'\nradius_m = -1");
    assert_refused(&dir, &["sim", "vilage"], &["vilage", "village"]);
    assert_refused(&dir, &["sim", "--out", "taken"], &["taken", "folder"]);
    assert_refused(&dir, &["sim", "--vehicle", "slow.toml"], &["slow.toml", "radius_m"]);
    assert_refused(&dir, &["sim", "--gains", "lost.toml"], &["lost.toml"]);
    assert!(dir.json(&["sim", "vilage"], 2)["error"].is_string());
}

#[test]
fn a_path_that_teaches_nothing_is_refused() {
    let dir = TestDir::new().with("straight.csv", "t,x,y,z\n0,0,0,8\n5,20,0,8\n").with("flat.csv", "t,x,y\n0,0,0\n");
    assert_refused(&dir, &["tune", "pole", "straight.csv"], &["straight.csv", "no turn"]);
    assert_refused(&dir, &["tune", "pole", "flat.csv"], &["flat.csv", "z"]);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_survey_that_is_cut_off_is_refused() {
    let whole = std::fs::read(public_data_path("sites/st_barth.laz")).unwrap();
    let scenario = std::fs::read_to_string(public_data_path("scenarios/crane.toml")).unwrap().replace("../sites/", "");
    for length in [0, 100, whole.len() / 2] {
        let dir = TestDir::new().with("crane.toml", &scenario).with("st_barth.laz", &whole[..length]);
        assert_refused(&dir, &["sim", "crane.toml"], &["st_barth.laz"]);
    }
}
