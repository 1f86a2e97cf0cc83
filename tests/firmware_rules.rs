//! What real firmware was seen to do, acted out by the autopilot in pymavlink. `tests/firmware` flies the real thing.
#![cfg(unix)]

use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use super::onboard_rig::*;
use super::*;

const WALL_AT_16_M: &str = "start = [0, 0, 5]\nwaypoints = [[9, 0, 5]]\n[world]\nground = 0\n[[world.box]]\nmin = [16, -30, 0]\nmax = [19, 30, 20]";
const PX4_POSITION: u32 = 3 << 16;

/// Returns the test's folder, the mock autopilot and its lidar.
fn rig(firmware: &str, top: &str, autopilot: &str, world: &str) -> (TestDir, Process, Process) {
    let port = free_port();
    let dir = dir(top, &format!("link = 'udpin:127.0.0.1:{port}'\n{autopilot}")).with("yard.toml", world);
    let [autopilot, lidar] = dir.counterpart(firmware, &format!("udp:{port}"), &[]);
    (dir, autopilot, lidar)
}

fn px4_is_left_to_the_pilot(interrupt: fn(&mut Process, &Process, bool)) {
    let (dir, mut autopilot, _lidar) = rig("px4", "waypoints = [[0, 25, 4]]", "", YARD);
    let mut fly = dir.fly();
    let said = fly.read_until("flying:");
    assert!(said.contains("COM_OBL_RC_ACT is 0") && said.contains("set it to 5"));
    sleep(Duration::from_secs(1));
    interrupt(&mut autopilot, &fly, true);
    sleep(Duration::from_secs_f64(1.6));
    interrupt(&mut autopilot, &fly, false);
    assert_eq!(fly.json(1)["ending"], "taken-over");
    let seen = autopilot.json(0);
    assert_counted(&seen, &["offboard_failsafes"], &["offboard_restored"]);
    assert_eq!(seen["modes"].as_array().unwrap().last().unwrap(), PX4_POSITION);
}

#[test]
fn px4_is_not_taken_back_from_its_failsafe_when_the_link_returns() {
    px4_is_left_to_the_pilot(|autopilot, _, is_cut| autopilot.tell(if is_cut { "link cut" } else { "link whole" }));
}

#[test]
fn px4_is_not_taken_back_on_the_word_of_heartbeats_that_queued_while_it_was_frozen() {
    px4_is_left_to_the_pilot(|_, fly, is_frozen| fly.signal(if is_frozen { "STOP" } else { "CONT" }));
}

#[test]
fn auto_is_called_unguarded_a_stations_take_off_is_no_hand_over_and_the_switch_resumes_the_mission() {
    let (dir, mut autopilot, _lidar) = rig("ardupilot", "", "handover_channel = 7", YARD);
    autopilot.tell("legs 0,40 -8,0 8,0");
    let mut fly = dir.fly_with(&[]);
    fly.read_until("ready: Ready, but not guarding");
    autopilot.tell("mode 3");
    fly.read_until("AUTO is NOT guarded");
    autopilot.tell("mode 4\narm\ntake-off 4\ncurrent 3");
    fly.read_until("GUIDED is NOT guarded");
    sleep(Duration::from_secs(5));
    autopilot.tell("mode 5\nswitch 2000");
    fly.read_until("Flying the mission from item 3");
    fly.read_until("waypoint-reached");
    autopilot.tell("switch 1000");
    assert_eq!(fly.json(1)["ending"], "handed-back");
    let seen = autopilot.json(0);
    assert_eq!((&seen["modes"], &seen["current_item"]), (&json!([0, 3, 4, 5, 4, 5]), &json!(4)));
    assert!(
        seen["furthest_east_m"].as_f64().unwrap() < 3.0 && seen["texts"].to_string().contains("AUTO is NOT guarded")
    );
    assert_counted(&seen, &[], &["take_offs", "take_offs_cancelled_by_setpoints"]);
}

#[test]
fn with_no_switch_it_starts_from_a_stations_take_off_and_names_a_dead_uplink_and_a_pause() {
    let (dir, mut autopilot, _lidar) = rig("ardupilot", "waypoints = [[0, 25, 7], [0, -25, 7]]", "", YARD);
    autopilot.tell("set GUID_TIMEOUT=0.5");
    let mut fly = dir.fly_with(&[]);
    assert!(fly.read_until("ready: Ready").contains("set handover_channel"));
    autopilot.tell("mode 4\narm\ntake-off 3");
    assert!(fly.read_until("flying:").contains("The take-off ended at 3.0 m"));
    for (fault, event, cure) in [("link deaf", "uplink-lost", "link whole"), ("pause", "not-following", "continue")] {
        autopilot.tell(fault);
        fly.read_until(event);
        autopilot.tell(cure);
        fly.read_until("going-on");
    }
    autopilot.tell("set WPNAV_ACCEL=100");
    assert_eq!(fly.json(1)["ending"], "parameter-changed");
}

#[test]
fn it_flies_with_weak_brakes_under_new_names_and_a_proximity_sensor_and_reports_a_touchdown_in_wind() {
    let (dir, mut autopilot, _lidar) =
        rig("ardupilot-4.7", "waypoints = [[13, 0, 4]]\nat_end = 'land'", "", WALL_AT_16_M);
    autopilot.tell("set WP_ACC=0.7\nset PRX1_TYPE=2\nwind");
    let mut fly = dir.fly();
    let said = fly.read_until("flying:");
    assert!(said.contains("With WP_ACC 0.7") && !said.contains("did not give"));
    assert_counted(&fly.json(0)["events"], &["touchdown-unreported"], &[]);
    let seen = autopilot.json(0);
    assert!(seen["furthest_east_m"].as_f64().unwrap() < 14.0 && seen["is_armed"] == true, "{seen}");
    assert_counted(&seen, &["obstacle_reports"], &["arms_refused_for_proximity", "obstacles_in_guided"]);
}

#[test]
fn a_gps_glitch_does_not_carry_a_hover_into_a_wall() {
    let (dir, mut autopilot, _lidar) = rig("ardupilot", "waypoints = [[12.5, 0, 4]]\nhover = 12", "", WALL_AT_16_M);
    let mut fly = dir.fly();
    fly.read_until("waypoint-reached");
    sleep(Duration::from_secs(3));
    autopilot.tell("glitch -4");
    assert_counted(&fly.json(0)["events"], &["estimator-unhealthy", "position-drift"], &[]);
    let seen = autopilot.json(0);
    assert!(seen["furthest_east_m"].as_f64().unwrap() < 14.5, "{seen}");
}

#[test]
fn a_link_that_lags_fails_the_checks() {
    let (dir, mut autopilot, _lidar) = rig("ardupilot", "", "", YARD);
    autopilot.tell("lag 3");
    let mut fly = dir.fly();
    assert!(!fly.read_until("the link lags by 3.").contains("arming"));
    assert_eq!(autopilot.json(0)["modes"], json!([0]));
}

#[test]
fn advisory_mode_lets_ardupilot_arm_on_open_ground() {
    let port = free_port();
    let dir = dir("advisory = true", &format!("link = 'udpin:127.0.0.1:{port}'"));
    // It sees the ground well inside the 0.6 m at which ArduPilot refuses.
    let config = dir.read("config.toml").replace("[180, 0, 40]", "[0, -20, 0]").replace("[0.1, 0, 0.1]", "[0, 0, 0]");
    let dir = dir.with("config.toml", config).with("lidar.toml", "base = 'mid360'\nrays_per_s = 48000");
    let [mut autopilot, _lidar] = dir.counterpart("ardupilot", &format!("udp:{port}"), &[]);
    autopilot.tell("set PRX1_TYPE=2");
    let mut fly = dir.fly_with(&[]);
    fly.read_until("advising");
    autopilot.tell("arm");
    assert_eq!(autopilot.json(0)["is_armed"], true);
}
