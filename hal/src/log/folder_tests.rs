//! Rotation, the reserve and the deletion of old logs, on a disk of a chosen size.

use std::fs::{self, File};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use super::repair_tests::indexed_messages;
use super::tests::hover;
use super::*;
use crate::StatusEvent;

const RESERVE_BYTES: u64 = 5 * BYTES_PER_MB;
const LIMITS: DiskLimits = DiskLimits { reserve_bytes: RESERVE_BYTES, part_bytes: None, deletes_oldest: false };
const ROTATING: DiskLimits = DiskLimits { part_bytes: Some(30_000), ..LIMITS };
const DELETING: DiskLimits = DiskLimits { deletes_oldest: true, ..LIMITS };

fn used_bytes(path: &Path) -> u64 {
    fs::read_dir(path).unwrap().map(|entry| entry.unwrap().metadata().unwrap().len()).sum()
}

fn names(path: &Path) -> Vec<String> {
    let entries = fs::read_dir(path).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The folder is alone on a disk that holds so much more than the reserve.
fn folder_on(path: &Path, limits: DiskLimits, room_bytes: u64) -> LogFolder {
    let mut folder = LogFolder::new(path, limits);
    folder.free_bytes = Box::new(move |path| Ok((RESERVE_BYTES + room_bytes).saturating_sub(used_bytes(path))));
    folder
}

fn start(folder: LogFolder) -> LogThread {
    LogThread::start_in(folder, SystemTime::UNIX_EPOCH.elapsed().unwrap(), 1, "speed = 3".to_owned()).unwrap()
}

/// Logs notes of 10 kB each, and returns the fault.
fn write_notes(folder: LogFolder, count: u32) -> Option<String> {
    let thread = start(folder);
    for number in 0..count {
        thread.log.add(Entry::Note(number.into(), StatusEvent::info("filler", "x".repeat(10_000))));
    }
    thread.close()
}

fn fly_in_parts(path: &Path) {
    let thread = start(folder_on(path, ROTATING, 1 << 40));
    hover(&thread, 60, 20);
    assert_eq!(thread.close(), None);
}

fn read_parts(path: &Path) -> (usize, PartsReader) {
    let mut reader = PartsReader::open(path, File::open(path).unwrap()).unwrap();
    (reader.by_ref().filter(|entry| matches!(entry, Entry::Step(_))).count(), reader)
}

#[test]
fn each_part_is_within_its_size_and_indexed_and_the_reader_follows_them() {
    let disk = TempDir::new().unwrap();
    fly_in_parts(disk.path());
    let (steps, reader) = read_parts(&disk.path().join(LOG_NAME));
    assert!(steps == 60 && reader.cut.is_none() && reader.parts > 3, "{steps} steps in {} parts", reader.parts);
    let mut indexed_steps = Vec::new();
    for part in 1..=reader.parts {
        let bytes = fs::read(part_path(&disk.path().join(LOG_NAME), 1, part)).unwrap();
        assert!(bytes.len() <= 30_000, "{}", bytes.len());
        indexed_steps.push(indexed_messages(&bytes).iter().filter(|message| message.0 == STEP_TOPIC).count());
    }
    assert_eq!(indexed_steps.iter().sum::<usize>(), 60);
    assert_eq!(read_parts(&disk.path().join("flight.part2.mcap")).0, 60 - indexed_steps[0]);
}

#[test]
fn an_earlier_log_keeps_its_parts_and_a_missing_foreign_or_cut_part_is_named() {
    let disk = TempDir::new().unwrap();
    let path = |name: &str| disk.path().join(name);
    fly_in_parts(disk.path());
    fly_in_parts(disk.path());
    assert_eq!([read_parts(&path("flight-1.mcap")).0, read_parts(&path(LOG_NAME)).0], [60, 60]);

    fs::rename(path("flight-1.part3.mcap"), path("flight.part3.mcap")).unwrap();
    let (steps, missing) = read_parts(&path("flight-1.mcap"));
    assert!(steps > 0 && missing.parts == 2 && missing.file_to_repair().is_none());
    assert!(missing.cut.unwrap().ends_with("flight-1.part3.mcap, is missing"));
    assert!(read_parts(&path(LOG_NAME)).1.cut.unwrap().contains("another flight"));

    File::options().write(true).open(path("flight.part2.mcap")).unwrap().set_len(9000).unwrap();
    assert_eq!(read_parts(&path(LOG_NAME)).1.file_to_repair(), Some(path("flight.part2.mcap").as_path()));
}

#[test]
fn setting_aside_counts_upwards_and_finishes_what_a_power_cut_left() {
    let cases: [(&[&str], &[&str]); 3] = [
        (&["flight-7.part2.mcap", "flight.mcap"], &["flight-7.part2.mcap", "flight-8.mcap"]),
        (&["flight-3.mcap", "flight.part2.mcap"], &["flight-3.mcap", "flight-3.part2.mcap"]),
        (
            &["flight-09.mcap", "flight.mcap", "flight.part1.mcap"],
            &["flight-09.mcap", "flight-1.mcap", "flight.part1.mcap"],
        ),
    ];
    for (before, after) in cases {
        let disk = TempDir::new().unwrap();
        for name in before {
            fs::write(disk.path().join(name), name).unwrap();
        }
        set_aside(disk.path()).unwrap();
        assert_eq!(names(disk.path()), after);
    }
}

#[test]
fn the_log_is_closed_with_its_index_before_the_reserve_and_nothing_is_deleted() {
    for limits in [LIMITS, DiskLimits { part_bytes: Some(200_000), ..LIMITS }] {
        let disk = TempDir::new().unwrap();
        assert_eq!(write_notes(folder_on(disk.path(), limits, BYTES_PER_MB), 10), None);
        let earlier = fs::read(disk.path().join(LOG_NAME)).unwrap();
        let fault = write_notes(folder_on(disk.path(), limits, BYTES_PER_MB), 200).unwrap();
        assert!(fault.contains("reserve of 5 MB"), "{fault}");
        assert!((600_000..=BYTES_PER_MB).contains(&used_bytes(disk.path())), "{}", used_bytes(disk.path()));
        assert!(fs::read(disk.path().join("flight-1.mcap")).unwrap() == earlier);
        let reader = read_parts(&disk.path().join(LOG_NAME)).1;
        let last_part = fs::read(part_path(&disk.path().join(LOG_NAME), 1, reader.parts)).unwrap();
        let last_event = String::from_utf8(indexed_messages(&last_part).pop().unwrap().3).unwrap();
        assert!(reader.cut.is_none() && last_event.contains("The log ends here"), "{last_event}");
    }
}

#[test]
fn little_room_is_told_in_minutes_and_no_room_is_a_fault_from_the_start() {
    let disk = TempDir::new().unwrap();
    let caution = |room_mb: u64| {
        let thread = start(folder_on(disk.path(), LIMITS, room_mb * BYTES_PER_MB));
        let caution = thread.log.caution().map(str::to_owned);
        assert_eq!(thread.close(), None);
        caution
    };
    assert!(caution(280).unwrap().contains("about 10 min"));
    assert_eq!(caution(1700), None);
    let thread = start(folder_on(disk.path(), LIMITS, 0));
    assert!(thread.log.fault().unwrap().contains("no room"));
    assert!(thread.close().is_some());
    assert_eq!(names(disk.path()), ["flight-1.mcap", "flight-2.mcap"]);
}

#[test]
fn when_asked_it_deletes_only_its_own_oldest_logs_and_only_if_that_makes_room() {
    let disk = TempDir::new().unwrap();
    fs::write(disk.path().join("flight-1.mcap"), "not a log").unwrap();
    for _ in 0..2 {
        assert_eq!(write_notes(folder_on(disk.path(), LIMITS, 1 << 40), 30), None);
    }
    fs::copy(disk.path().join(LOG_NAME), disk.path().join("flight-2.repaired.mcap")).unwrap();
    assert!(write_notes(folder_on(disk.path(), DELETING, 0), 1).is_some());
    assert_eq!(names(disk.path()), ["flight-1.mcap", "flight-2.mcap", "flight-2.repaired.mcap", "flight-3.mcap"]);

    let folder = folder_on(disk.path(), DELETING, 1_500_000);
    let deleted_files = folder.deleted_files.clone();
    assert_eq!((write_notes(folder, 40), deleted_files.load(Relaxed)), (None, 1));
    assert_eq!(names(disk.path()), ["flight-1.mcap", "flight-2.repaired.mcap", "flight-3.mcap", LOG_NAME]);
}

#[test]
fn a_part_that_cannot_be_made_ends_the_log_properly_and_replaces_nothing() {
    let disk = TempDir::new().unwrap();
    let thread = LogThread::start_in(LogFolder::new(disk.path(), ROTATING), Duration::ZERO, 1, String::new()).unwrap();
    fs::write(disk.path().join("flight.part2.mcap"), "in the way").unwrap();
    hover(&thread, 60, 0);
    assert!(thread.close().unwrap().contains("part 2 could not be made"));
    assert_eq!(fs::read(disk.path().join("flight.part2.mcap")).unwrap(), b"in the way");
    let (steps, reader) = read_parts(&disk.path().join(LOG_NAME));
    assert!(steps > 0 && reader.cut.is_none());
}
