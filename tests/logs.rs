//! `hedgehop repair`, logs in parts, and the flags of `fly` that limit the log.

use std::fs;
use std::net::UdpSocket;
use std::time::Duration;

use hedgehop_hal::log::{DiskLimits, LogFolder, LogReader, LogThread};

use super::*;

const KEPT_LOG: &[u8] = include_bytes!("kept/version-1/flight.mcap");

fn indexed_message_count(path: &Path) -> u64 {
    mcap::Summary::read(&fs::read(path).unwrap()).unwrap().unwrap().stats.unwrap().message_count
}

/// The kept flight, written again in parts of 150 kB.
fn dir_with_parts() -> TestDir {
    let dir = TestDir::new();
    let limits = DiskLimits { reserve_bytes: 0, part_bytes: Some(150_000), deletes_oldest: false };
    let folder = LogFolder::new(&dir.path("logs"), limits);
    let thread = LogThread::start_in(folder, Duration::ZERO, 1, String::new()).unwrap();
    for entry in LogReader::open(KEPT_LOG).unwrap() {
        thread.log.add(entry);
    }
    assert_eq!(thread.close(), None);
    dir
}

/// A later engine may command otherwise than the kept log, so the status is not checked.
fn replay(dir: &TestDir, log: &str) -> Value {
    let output = dir.command(&["replay", log, "--json", "--backend", "cpu", "--out", "again"]).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_cut_log_is_repaired_beside_itself_and_replays_the_same() {
    let cut = [KEPT_LOG, &[0; 5000]].concat();
    let dir = TestDir::new().with("hedgehop-out/flight.mcap", &cut);
    let before = replay(&dir, "hedgehop-out/flight.mcap");
    assert!(before["warnings"][1].as_str().unwrap().contains("hedgehop repair hedgehop-out/flight.mcap"), "{before}");
    let repaired = dir.json(&["repair", "hedgehop-out/flight.mcap"], 0);
    let file = repaired["files"][0].as_str().unwrap();
    assert!(repaired["damaged"] == true && file.ends_with("flight.repaired.mcap"), "{repaired}");
    assert_eq!(repaired["messages"], indexed_message_count(&dir.path(file)));
    assert!(fs::read(dir.path("hedgehop-out/flight.mcap")).unwrap() == cut);
    assert_eq!(fs::read_dir(dir.path("hedgehop-out")).unwrap().count(), 2);
    let after = replay(&dir, file);
    for key in ["commands", "commands_differing", "first_difference_s", "simulated"] {
        assert_eq!(before.get(key).unwrap(), &after[key], "{key}");
    }
    assert!(after["commands"] == 52 && after["truncated"] == false && after["repaired"] == true, "{after}");
}

#[test]
fn repair_refuses_what_is_no_log_and_says_when_nothing_is_left() {
    let dir = TestDir::new().with("empty.mcap", "").with("head.mcap", &KEPT_LOG[..100]);
    for (log, cause) in [("empty.mcap", "MCAP"), ("lost.mcap", "no such file")] {
        let error = dir.json(&["repair", log], 2)["error"].to_string();
        assert!(error.contains(log) && error.contains(cause) && !dir.path("hedgehop-out").exists(), "{error}");
    }
    assert!(dir.json(&["repair", "head.mcap", "--out", "empty.mcap"], 2)["error"].to_string().contains("folder"));
    assert_eq!(dir.json(&["repair", "head.mcap"], 1)["messages"], 0);
}

#[test]
#[cfg(unix)]
fn repair_does_not_replace_the_log_through_a_link() {
    let dir = TestDir::new().with("flight.repaired.mcap", KEPT_LOG);
    std::os::unix::fs::symlink("flight.repaired.mcap", dir.path("flight.mcap")).unwrap();
    assert!(dir.json(&["repair", "flight.mcap", "--out", "."], 2)["error"].to_string().contains("the log itself"));
    assert!(fs::read(dir.path("flight.mcap")).unwrap() == KEPT_LOG);
}

#[test]
fn replay_info_and_repair_follow_the_parts_and_name_a_missing_one() {
    let dir = dir_with_parts();
    let whole = replay(&dir, "logs/flight.mcap");
    let parts = whole["parts"].as_u64().unwrap();
    assert!(whole["commands"] == 52 && whole["truncated"] == false && parts > 2, "{whole}");
    let error = dir.json(&["replay", "logs/flight.part2.mcap"], 2)["error"].to_string();
    assert!(error.contains("part 2") && error.contains("flight.mcap"), "{error}");

    let last = fs::File::options().write(true).open(dir.path(&format!("logs/flight.part{parts}.mcap"))).unwrap();
    last.set_len(last.metadata().unwrap().len() / 2).unwrap();
    let cut = dir.json(&["info", "logs/flight.mcap"], 0);
    assert!(cut["warnings"][1].as_str().unwrap().contains(&format!("flight.part{parts}.mcap")), "{cut}");
    let files = dir.json(&["repair", "logs/flight.mcap", "--out", "fixed"], 0)["files"].clone();
    assert_eq!(files.as_array().unwrap().len() as u64, parts);
    let repaired = dir.json(&["info", "fixed/flight.repaired.mcap"], 0);
    assert!(repaired["commands"] == cut["commands"] && repaired["truncated"] == false, "{repaired}");

    fs::remove_file(dir.path("logs/flight.part2.mcap")).unwrap();
    for result in [replay(&dir, "logs/flight.mcap"), dir.json(&["repair", "logs/flight.mcap"], 1)] {
        assert!(result["warnings"][0].as_str().unwrap().ends_with("flight.part2.mcap, is missing"), "{result}");
    }
}

#[test]
fn fly_goes_on_with_no_log_when_the_reserve_leaves_no_room_and_deletes_nothing() {
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let config = format!(
        "vehicle = 'ardupilot-quad'\n[autopilot]\nlink = 'serial:./absent:57600'\n\
         [[sensor]]\nmodel = 'spinning'\nlisten = '127.0.0.1:{port}'"
    );
    let dir = dir_with_parts().with("config.toml", config);
    let fly = ["fly", "config.toml", "--wait", "0", "--backend", "cpu", "--out", "logs", "--log-delete-oldest"];
    let flown = dir.json(&[&fly[..], &["--log-reserve", "4000000000"]].concat(), 3);
    assert!(flown["ending"] == "not-ready" && flown["log_files_deleted"] == 0, "{flown}");
    assert!(flown["log_fault"].as_str().unwrap().contains("reserve of 4000000000 MB"), "{flown}");
    assert_eq!(dir.json(&["info", "logs/flight-1.mcap"], 0)["commands"], 52);
    assert!(!dir.path("logs/flight.mcap").exists());
}
