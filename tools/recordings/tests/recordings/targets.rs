//! What must hold of each reader for any bytes at all. The property tests and the fuzzer share it.

use std::fs;
use std::path::PathBuf;

use hedgehop_recordings::{Options, read_recording, recording_info};

/// It returns how many rays it read.
type Target = fn(&[u8]) -> u64;

pub(crate) const TARGETS: [(&str, Target); 5] =
    [("mcap", file), ("bag", file), ("db3", file), ("ros", ros), ("poses", poses)];

thread_local! {
    static FOLDER: Option<tempfile::TempDir> = tempfile::tempdir().ok();
}

fn put(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.with(|folder| folder.as_ref().map(|folder| folder.path().join(name))).unwrap_or_default();
    // Some file systems flush a file that is overwritten.
    let _ = fs::remove_file(&path);
    assert!(fs::write(&path, bytes).is_ok(), "no scratch file");
    path
}

fn rays(paths: &[PathBuf], trajectory: Option<PathBuf>) -> u64 {
    let mut visited = 0;
    let stats = read_recording(paths, &Options { trajectory, ..Options::default() }, |scan| {
        assert!(!scan.rays_m.is_empty() && scan.rays_m.iter().all(|[from, to]| from.distance(*to) <= 10_001.0));
        visited += scan.rays_m.len() as u64;
    });
    assert!(stats.is_err() || stats.is_ok_and(|stats| stats.rays == visited && visited > 0));
    visited
}

/// A recording is known by its first bytes, so the three kinds differ only in their seeds.
fn file(bytes: &[u8]) -> u64 {
    let path = put("any.mcap", bytes);
    let (info, rays) = (recording_info(&path), rays(&[path], None));
    assert!(info.is_ok_and(|info| info.points >= rays) || rays == 0);
    rays
}

/// Messages in a sound file, which random bytes would seldom be. Each is a channel, a length and its bytes.
fn ros(mut bytes: &[u8]) -> u64 {
    let record = |kind: u8, body: &[u8]| [&[kind][..], &(body.len() as u64).to_le_bytes(), body].concat();
    let name = |name: &str| [&(name.len() as u32).to_le_bytes(), name.as_bytes()].concat();
    let types = ["sensor_msgs/PointCloud2", "tf2_msgs/TFMessage", "nav_msgs/Odometry", "geometry_msgs/PoseStamped"];
    let mut file = b"\x89MCAP0\r\n".to_vec();
    for (id, type_name) in (0..8).zip(types.iter().cycle()) {
        let encoding = name(if id < 4 { "ros1" } else { "cdr" });
        file.extend(record(3, &[vec![id, 0], name(type_name)].concat()));
        file.extend(record(4, &[vec![id, 0, id, 0], name(&format!("/{id}")), encoding].concat()));
    }
    while let [channel, length, rest @ ..] = bytes {
        let message;
        (message, bytes) = rest.split_at(rest.len().min((*length).into()));
        file.extend(record(5, &[&[channel % 8][..], &[0; 21], message].concat()));
    }
    rays(&[put("any.mcap", &file)], None)
}

fn poses(bytes: &[u8]) -> u64 {
    rays(&["a.csv", "b.csv"].map(|name| put(name, b"x,y,z,time\n2,0,0,5.5\n")), Some(put("poses.txt", bytes)))
}
