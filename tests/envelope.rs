//! `hedgehop envelope`, and the same limits in `sim` and `fly`.

use super::*;

const TILTED: &str = "base = 'mid360'\nmount_deg = [0, -20, 0]";
const CONFIG: &str =
    "vehicle = 'ardupilot-quad'\n[autopilot]\nlink = 'udpin:127.0.0.1:14599'\n[[sensor]]\nmodel = 'mid360'\n";
const SCENARIO: &str = "vehicle = 'ardupilot-quad'\nsensor = 'tilted.toml'\nstart = [0, 0, 8]\nwaypoints = [[4, 0, 8]]\n[world]\nground = 0";

#[test]
fn flags_a_config_a_scenario_and_a_flight_all_state_the_same_envelope() {
    let dir = TestDir::new()
        .with("tilted.toml", TILTED)
        .with("config.toml", format!("{CONFIG}mount_deg = [0, -20, 0]"))
        .with("scenario.toml", SCENARIO);
    let stated = dir.json(&["envelope", "--vehicle", "ardupilot-quad", "--sensor", "tilted.toml"], 0);
    assert!(stated["thinnest_wire_m"] == 0.006 && stated["elevations_deg"][0] == -27.0, "{stated}");
    assert!(stated["improvements"][0].as_str().unwrap().contains("braking"));
    assert_eq!(dir.json(&["envelope", "config.toml"], 0), stated);
    assert_eq!(dir.json(&["envelope", "scenario.toml"], 0), stated);
    let flown = dir.json(&["sim", "scenario.toml", "--backend", "cpu"], 0);
    for key in ["max_speed_mps", "thinnest_wire_m", "narrowest_gap_m"] {
        assert!(stated[key].is_f64() && flown["envelope"][key] == stated[key], "{key}");
    }
}

#[test]
fn a_vehicle_that_is_named_by_a_flag_brings_its_own_margin_and_voxels() {
    let dir = TestDir::new().with("tilted.toml", TILTED);
    let stated = dir.json(&["envelope", "--vehicle", "racer", "--sensor", "tilted.toml"], 0);
    assert_eq!(stated["narrowest_gap_m"], 1.1);
}

#[test]
fn a_level_mid360_is_refused_at_once_with_the_tilt_that_it_needs() {
    let dir = TestDir::new().with("config.toml", CONFIG);
    let stated = dir.json(&["envelope", "config.toml"], 1);
    let refusal = stated["refusal"].as_str().unwrap();
    assert!(stated["max_speed_mps"] == 0.0 && refusal.contains("mount_deg = [0.0, -20.0, 0.0]"), "{stated}");
    let said = text_of(&dir.command(&["fly", "config.toml", "--wait", "0", "--backend", "cpu"]).output().unwrap());
    assert!(said.contains(&format!("It will not be flown. {refusal}")), "{said}");
}

#[test]
fn a_mask_across_the_nose_or_a_scan_that_finds_no_wire_is_refused() {
    let masked =
        format!("{CONFIG}mount_deg = [0, -20, 0]\nmask = [{{ min = [0.2, -0.1, -0.1], max = [0.3, 0.1, 0.1] }}]");
    let dir =
        TestDir::new().with("masked.toml", masked).with("bare.toml", "base = 'vlp16'\nbeams = 2\nrays_per_s = 1000");
    for arguments in [&["envelope", "masked.toml"][..], &["envelope", "--vehicle", "quad", "--sensor", "bare.toml"]] {
        assert!(dir.json(arguments, 1)["refusal"].as_str().unwrap().contains("would not find a wire"));
    }
}

#[test]
fn a_second_sensor_neither_lends_its_limits_if_it_is_unfit_nor_stops_the_rocking() {
    let with = |first, second| {
        TestDir::new().json(&["envelope", "--vehicle", "quad", "--sensor", first, "--sensor", second], 0)
    };
    assert_eq!(with("mid360", "stereo")["thinnest_wire_m"], 0.03);
    assert!(with("fibertek", "vlp16")["nutation_deg"].as_f64().unwrap() > 2.0);
}

#[test]
fn a_sparser_scan_is_rated_slower_and_a_thicker_wire_faster() {
    let dir = TestDir::new()
        .with("sparse.toml", "base = 'spinning'\nbeams = 8\nrays_per_s = 10000")
        .with("cables.toml", "base = 'spinning'\nthinnest_wire_m = 0.03\nwire_range_m = 65");
    let [sparse, usual, cables] = ["sparse.toml", "spinning", "cables.toml"].map(|sensor| {
        dir.json(&["envelope", "--vehicle", "quad", "--sensor", sensor], 0)["max_speed_mps"].as_f64().unwrap()
    });
    assert!(1.5 * sparse < usual && 1.3 * usual < cables, "{sparse}, {usual}, {cables}");
}

#[test]
fn every_example_can_be_flown() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    for name in
        ["assisted", "farm", "fast-lio", "onboard", "onboard-mid360", "racer-door", "sitl", "stand-in", "station"]
    {
        let envelope = TestDir::new().json(&["envelope", examples.join(format!("{name}.toml")).to_str().unwrap()], 0);
        assert!(envelope["max_speed_mps"].as_f64().unwrap() > 2.0, "{name}: {envelope}");
    }
}
