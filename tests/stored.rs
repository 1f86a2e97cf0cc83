//! What users stored with an earlier release still opens. The files in `kept` are never edited.

use hedgehop_prisms::Replica;
use hedgehop_sim::Scenario;

use super::*;

fn kept(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/kept/version-1").join(name).display().to_string()
}

#[test]
fn a_scenario_opens_with_its_vehicle_its_sensor_and_its_gains() {
    let scenario = Scenario::load(kept("scenario.toml").as_ref()).unwrap();
    scenario.prepare().unwrap();
    assert_eq!((scenario.vehicle.max_speed_mps, scenario.lander.max_walk_m), (12.0, 500.0));
    assert_eq!((scenario.lidars[0].sensor.wire_range_m, scenario.dodger.unwrap().miss_decay), (25.0, 1.25));
    assert_eq!((scenario.shapes.len(), scenario.faults.len()), (4, 1));
    assert!(scenario.mission.prior.is_some() && scenario.mission.landing.unwrap().priors.len() == 1);
}

#[test]
fn a_scenario_opens_with_its_aircraft_model_its_surfaces_and_its_mounted_sensor() {
    let scenario = Scenario::load(kept("scenario-rigid-body.toml").as_ref()).unwrap();
    scenario.prepare().unwrap();
    let (conditions, lidar) = (scenario.conditions, scenario.lidars[0]);
    assert_eq!((conditions.dynamics, conditions.wire_reflectivity), (hedgehop_sim::Dynamics::RigidBody, 0.4));
    assert_eq!(
        (lidar.sensor.mount_deg, lidar.sensor.thinnest_wire_m, lidar.dark_range_m),
        ([180.0, 15.0, 0.0], 0.01, 35.0)
    );
}

#[test]
fn a_scenario_opens_with_its_fence_its_arrival_radius_and_a_map_that_suits_its_voxels() {
    let scenario = Scenario::load(kept("scenario-racer.toml").as_ref()).unwrap();
    scenario.prepare().unwrap();
    let (config, mission) = (scenario.engine_config(), &scenario.mission);
    assert_eq!((config.margin_m, config.map.size_m, mission.arrival_radius_m), (0.15, [28.0, 28.0, 12.0], Some(0.4)));
    let places_m = [[12.0, 0.0, 1.75], [5.0, 0.0, 0.75], [5.0, 0.0, 3.5]];
    assert_eq!(places_m.map(|at_m| mission.fence.room_m(at_m.into())), [1.0, 0.25, -0.5]);
}

#[test]
fn a_config_gets_as_far_as_waiting_for_its_autopilot() {
    for name in
        ["onboard.toml", "onboard-switch.toml", "onboard-station.toml", "onboard-assisted.toml", "onboard-ros.toml"]
    {
        let flown = TestDir::new().json(&["fly", &kept(name), "--wait", "0", "--backend", "cpu"], 3);
        assert!(flown["reason"].as_str().unwrap().contains("no heartbeat"), "{flown}");
    }
}

#[test]
fn a_log_replays_to_its_end() {
    // It is the first 2.6 s of the scenario, as after a power cut.
    // A later engine may command otherwise, so the status is not checked.
    let output = TestDir::new().command(&["replay", &kept("flight.mcap"), "--json"]).output().unwrap();
    let replayed: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(replayed["commands"] == 52 && replayed["version"] == 1, "{replayed}");
}

#[test]
fn packets_give_their_prisms() {
    let mut replica = Replica::default();
    for name in ["prisms-0.packet", "prisms-1.packet"] {
        replica.receive(&std::fs::read(kept(name)).unwrap()).unwrap();
    }
    assert_eq!((replica.prisms().count(), replica.placement().unwrap().cell_size_m), (63, 1.0));
}

#[test]
fn a_rotated_log_of_two_assisted_hand_overs_replays_to_its_end_and_so_does_a_repaired_one() {
    for (name, commands, parts, is_repaired) in
        [("assisted/flight.mcap", 81, 2, false), ("flight.repaired.mcap", 12, 1, true)]
    {
        let output = TestDir::new().command(&["replay", &kept(name), "--json"]).output().unwrap();
        let replayed: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(replayed["commands"] == commands && replayed["parts"] == parts, "{replayed}");
        assert!(replayed["truncated"] == false && replayed["repaired"] == is_repaired, "{replayed}");
    }
}

#[test]
fn campaign_shards_merge_whole() {
    for name in ["shard-legs", "shard-searches", "shard-indoor"] {
        let stored: Value =
            serde_json::from_slice(&std::fs::read(kept(&format!("{name}/summary.json"))).unwrap()).unwrap();
        let merged = TestDir::new().json(&["campaign", "--merge", &kept(name)], 0);
        for part in ["/settings", "/results/0"] {
            for (key, value) in stored.pointer(part).unwrap().as_object().unwrap() {
                assert_eq!(&merged.pointer(part).unwrap()[key], value, "{name}: {key}");
            }
        }
    }
}

#[test]
fn a_shard_of_release_1_is_completed_with_the_flags_that_the_changelog_gives() {
    let dir = TestDir::new();
    let flags = "campaign --legs 2 --shard 2/2 --vehicle quad --sensor spinning --speed 10 --family wires --backend cpu \
                 --severity 1 --tracker dodger --out new";
    dir.json(&flags.split_whitespace().collect::<Vec<_>>(), 0);
    assert_eq!(dir.json(&["campaign", "--merge", &kept("shard-legs"), "new"], 0)["reached"], 2);
}

#[test]
fn a_map_opens_as_a_cloud() {
    let described = TestDir::new().json(&["info", &kept("occupied.ply")], 0);
    assert!(described["points"] == 29 && described["min"][0] == 4.9, "{described}");
}
