//! Flights of `hedgehop fly` over each kind of link.
#![cfg(unix)]

use hedgehop_hal::mavlink::Codec;
use hedgehop_hal::mavlink::messages::SetMode;
use serde_json::json;

use super::onboard_rig::*;
use super::*;

#[test]
fn over_udp_it_takes_off_avoids_a_box_and_lands_and_its_log_replays() {
    let dir = dir("at_end = 'land'", &format!("link = 'udpin:127.0.0.1:{}'", free_port()))
        .with("hedgehop-out/flight.mcap", "earlier");
    let stand_in = dir.stand_in(&[]);
    assert_eq!(dir.fly().json(0)["waypoints_reached"], 1);
    assert_landed_beyond_the_box(&stand_in.json(0));
    assert_eq!(dir.read("hedgehop-out/flight-1.mcap"), "earlier");
    let replayed = dir.json(&["replay", "hedgehop-out/flight.mcap", "--out", "again"], 0);
    assert!(
        replayed["commands"].as_u64().unwrap() > 200
            && replayed["truncated"] == false
            && replayed["simulated"] == false
    );
}

#[test]
fn only_a_signed_return_from_the_stations_address_turns_it_back() {
    let station = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let (port, address) = (free_port(), station.local_addr().unwrap());
    let dir =
        dir("", &format!("link = 'udpin:127.0.0.1:{port}'\nsigning_key = 'key'\n[station]\nlink = 'udpout:{address}'"));
    let (stand_in, mut fly) = (dir.stand_in(&[]), dir.fly());
    fly.read_until("flying");
    let key = Some(std::array::from_fn(|index| u8::from_str_radix(&KEY[2 * index..][..2], 16).unwrap()));
    let mut datagram = [0; 512];
    let (length, companion) = station.recv_from(&mut datagram).unwrap();
    assert_eq!(Codec::new([255, 190], key).read(&datagram[..length]).len(), 1);

    let select =
        |custom_mode, key| Codec::new([255, 190], key).frame(SetMode { custom_mode, target_system: 1, base_mode: 1 });
    let (brake, rtl) = (17, 6);
    station.send_to(&select(brake, None), companion).unwrap();
    std::net::UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&select(brake, key), companion).unwrap();
    station.send_to(&select(rtl, key), companion).unwrap();
    let events = &fly.json(0)["events"];
    assert!(events["returning"] == 1 && events["paused"].is_null(), "{events}");
    let landed = &stand_in.json(0)["landed"];
    assert!(landed["x"].as_f64().unwrap().hypot(landed["y"].as_f64().unwrap()) < 2.0, "{landed}");
}

#[test]
fn a_mission_file_is_flown_in_place_of_the_autopilots_own() {
    // The stand-in's home is at 47.00009° north, 8.000264° east. This goes 10 m north of it, and lands.
    let mission = "QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t47.00009\t8.000264\t403\t1
1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t4\t1
2\t0\t3\t21\t0\t0\t0\t0\t47.00018\t8.000264\t0\t1
";
    let dir = dir("mission = 'north.waypoints'", &format!("link = 'udpin:127.0.0.1:{}'", free_port()))
        .with("north.waypoints", mission);
    let stand_in = dir.stand_in(&[]);
    assert_eq!(dir.fly().json(0)["waypoints_reached"], 1);
    let landed = &stand_in.json(0)["landed"];
    assert!(landed["x"].as_f64().unwrap().hypot(landed["y"].as_f64().unwrap() - 10.0) < 2.0, "{landed}");
}

#[test]
fn over_a_noisy_signed_serial_line_it_copes_with_ardupilots_quirks_and_an_unplugged_cable() {
    let dir = dir("", "link = 'serial:./line:921600'\nsigning_key = 'key'");
    let [autopilot, lidar] = dir.counterpart("ardupilot", "pty:line", &["yaw", "cut", "--key", KEY]);
    let flown = dir.fly().json(0);
    assert_landed_beyond_the_box(&lidar.json(0));
    assert_counted(&flown["events"], &["autopilot", "caution", "yaw-overridden", "link-lost", "link-closed"], &[]);
    assert_counted(&flown["link"], &["frames_malformed"], &[]);
    let seen = autopilot.json(0);
    assert_counted(
        &seen,
        &[
            "signed_heartbeats",
            "heartbeats",
            "setpoints",
            "arms_refused",
            "take_offs_lost_in_spool_up",
            "stops_during_episodes",
        ],
        &["wrong_setpoints", "modes_set_without_position", "take_offs_cancelled_by_setpoints", "odometry_requests"],
    );
    assert_eq!(seen["modes"], json!([0, 4, 9]));
    assert!(
        seen["texts"].to_string().contains("Hedgehop: GUID_TIMEOUT is 3.0 s, so a lost link means 12 m flown blind"),
        "{seen}"
    );
}

#[test]
fn with_px4_it_waits_out_a_reset_of_the_estimator_and_after_landing_arming_alone_does_not_take_off() {
    let port = free_port();
    let dir = dir("", &format!("link = 'udpin:127.0.0.1:{port}'"));
    let [mut autopilot, lidar] = dir.counterpart("px4", &format!("udp:{port}"), &["reset"]);
    assert_counted(&dir.fly().json(0)["events"], &["estimator-unhealthy"], &[]);
    assert_landed_beyond_the_box(&lidar.json(0));

    // PX4 has gone back to OFFBOARD on disarming, and systemd starts `fly` again.
    let (_lidar, mut again) = (dir.follower(), dir.fly_with(&[]));
    again.read_until("leave OFFBOARD and enter it again");
    std::thread::sleep(std::time::Duration::from_secs(2));
    autopilot.tell("arm");
    let (seen, mode) = (autopilot.json(0), |main: u32, sub: u32| main << 16 | sub << 24);
    assert_eq!(seen["modes"], json!([mode(4, 3), mode(4, 2), mode(4, 3), mode(6, 0), mode(4, 6), mode(6, 0)]));
    assert!(seen["take_offs"] == 1 && seen["is_armed"] == false, "{seen}");
    assert_counted(&seen, &["setpoints"], &["wrong_setpoints", "offboard_failsafes", "bad_frames"]);
}

#[test]
fn over_tcp_it_connects_again_and_then_yields_to_the_pilot() {
    let port = free_port();
    let dir = dir("waypoints = [[0, 25, 5], [0, -25, 5]]", &format!("link = 'tcp:127.0.0.1:{port}'"));
    let [autopilot, _lidar] = dir.counterpart("ardupilot", &format!("tcp:{port}"), &["cut", "pilot"]);
    let flown = dir.fly().json(1);
    assert_eq!(flown["ending"], "taken-over");
    assert_counted(&flown["events"], &["link-lost", "going-on"], &[]);
    let seen = autopilot.json(0);
    assert_eq!(seen["modes"], json!([0, 4, 5]));
    assert_counted(&seen, &[], &["orders_after_the_pilot"]);
}

#[test]
fn a_log_that_cannot_grow_stops_no_flight_and_sigterm_brakes() {
    let dir = dir("waypoints = [[0, 12, 4], [0, 90, 4]]", "link = 'serial:./line:921600'");
    let stand_in = dir.stand_in(&[]);
    let script = "ulimit -f 40; exec \"$0\" fly config.toml --arm --json --backend cpu";
    let mut fly =
        Process::start(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_hedgehop")]).current_dir(&dir.0));
    fly.read_until("waypoint-reached");
    fly.terminate();
    let flown = fly.json(1);
    assert!(flown["ending"] == "interrupted" && flown["log_fault"].is_string(), "{flown}");
    stand_in.terminate();
    assert!(stand_in.json(0)["peak_speed_mps"].as_f64().unwrap() > 2.0);
    let last = dir.read("judged/trajectory.csv").lines().last().unwrap().to_owned();
    assert!(last.split(',').skip(4).take(3).all(|speed| speed.parse::<f64>().unwrap().abs() < 0.4), "{last}");
    assert_eq!(dir.json(&["replay", "hedgehop-out/flight.mcap", "--out", "again"], 0)["truncated"], true);
}

#[test]
fn with_no_autopilot_it_exits_3_and_says_so() {
    let dir = dir("", "link = 'serial:./absent:57600'");
    let flown = dir.json(&["fly", "config.toml", "--wait", "1", "--backend", "cpu"], 3);
    assert!(
        flown["reason"].as_str().unwrap().contains("no heartbeat") && flown["events"]["link-closed"] == 1,
        "{flown}"
    );
}

#[test]
fn a_wrong_ros_config_names_its_key() {
    let autopilot = "[autopilot]\nlink = \"serial:/dev/ttyAMA0:921600\"\nhandover_channel = 7";
    let cases = [
        ("odometry_of = \"sensor\"", "", "ros.odometry_of: say whose pose"),
        ("odometry_topic = \"/Odometry\"", "", "ros.odometry_topic: it is missing"),
        ("\"/livox/lidar\"", "'/livox/lidar/'", "sensor 1, topic"),
        ("model = ", "driver = 'mid360'\nmodel = ", "leave out `driver`"),
        ("[[sensor]]", "[[sensor]]\nmodel = 'vlp16'\ntopic = 'livox/lidar'\n[[sensor]]", "has that topic"),
        ("[ros]", "[ros]\ndomain_id = 233", "ros.domain_id"),
        ("[ros]", "[ros]\norigin = [149.2, -35.4, 584]", "origin's latitude"),
        ("[ros]", "[ros]\nvelocity_topic = '/cmd_vel'", "commands go to the [autopilot]"),
        ("version = 1", "at_end = 'land'", "goal_topic: it cannot be flown with `at_end`"),
        (autopilot, "", "takeoff_height: it needs an [autopilot]"),
    ];
    assert_each_is_refused(include_str!("../examples/fast-lio.toml"), &cases);
}

/// Each case is some text of the example, what replaces it, and the words that the error must have.
fn assert_each_is_refused(example: &str, cases: &[(&str, &str, &str)]) {
    for (right, wrong, cause) in cases {
        // Should a case be accepted after all, it must find no device.
        let dir = TestDir::new().with("config.toml", example.replace(right, wrong).replace("/dev/", "./"));
        let dir = dir.with("indoor-quad.toml", include_str!("../examples/indoor-quad.toml"));
        let error = dir.json(&["fly", "config.toml", "--wait", "0"], 2)["error"].to_string();
        assert!(error.contains(cause) && !dir.path("hedgehop-out").exists(), "{error}");
    }
}

#[test]
fn a_wrong_config_names_its_key() {
    let example = include_str!("../examples/onboard.toml");
    let cases = [
        ("serial:/dev/ttyAMA0:921600", "serial:./line", "autopilot.link"),
        ("speed = 2.0", "speed = 40", "speed: 40.0 is out of range"),
        ("takeoff_height = 6.0", "takeoff_height = 1", "takeoff_height"),
        ("listen = \"127.0.0.1:2368\"\nsender = \"127.0.0.1\"", "listen = \"0.0.0.0:2368\"", "sensor 1, sender"),
        ("mount_deg = [0.0, 0.0, 0.0]", "mount_deg = [0, 40, 0]", "change its mount_deg"),
        ("max = [-0.16,", "max = [0.16,", "holds the lidar itself"),
        ("[autopilot]", "[autopilot]\nsigning_key = 'config.toml'", "64 hexadecimal digits"),
        ("[autopilot]", "[prior]\nclouds = ['lost.laz']\nhome = [0, 0, 0]\n[autopilot]", "prior.clouds"),
        ("version = 1", "mission = 'lost.plan'", "mission: "),
        ("handover_channel = 7", "handover_channel = 3", "autopilot.handover_channel"),
        ("version = 1", "assisted = true", "assisted: it cannot be flown with `waypoints`"),
        ("handover_channel = 7", "auto_hands_over = true", "auto_hands_over: it cannot be flown with `waypoints`"),
        ("[autopilot]", "[station]\nlink = 'udpin:0.0.0.0:14550'\n[autopilot]", "station.sender"),
        ("[autopilot]", "[station]\nlink = 'serial:/dev/ttyAMA0:921600'\n[autopilot]", "station.link"),
        ("[autopilot]", "[station]\nlink = 'tcp:127.0.0.1:9'\nsystem_id = 1\n[autopilot]", "station.system_id"),
        ("[autopilot]", "[station]\nlink = 'tcp:127.0.0.1:9'\nland_radius = 2\n[autopilot]", "station.land_radius"),
        ("version = 1", "advisory = true", "never takes control"),
        ("version = 1", "version = 2", "upgrade"),
    ];
    assert_each_is_refused(example, &cases);
    let error = TestDir::new().with("config.toml", example).json(&["stand-in", "config.toml"], 2)["error"].to_string();
    assert!(error.contains("may be real hardware"), "{error}");
    let dir = dir("", "link = 'serial:./line:57600'");
    std::os::unix::fs::symlink("/dev/null", dir.path("line")).unwrap();
    assert!(dir.json(&["stand-in", "config.toml"], 2)["error"].to_string().contains("may be real hardware"));
}
