//! Just enough reading to get the points of the real scans.

use std::path::Path;
use std::process::Command;

use glam::{DVec3, Vec3};

use crate::Outcome;

pub(super) const ALL: [(&str, &str); 4] = [
    ("Ouster OS1-128 scan", "ouster/OS-1-128_v2.3.0_1024x10_lb_n3_map-000.ply"),
    ("VLP-16 scan", "vlp16/1673400472138016708.pcd"),
    ("car park scan", "libpointmatcher/car_cloud400.csv"),
    ("Freiburg scan", "octomap/scan.dat.bz2"),
];

fn binary(bytes: &[u8], header_end: &[u8], record_bytes: usize) -> Vec<DVec3> {
    let first = bytes.windows(header_end.len()).position(|window| window == header_end).unwrap_or(0) + header_end.len();
    let records = bytes[first..].chunks_exact(record_bytes);
    records.map(|record| bytemuck::pod_read_unaligned::<Vec3>(&record[..12]).as_dvec3()).collect()
}

fn text(bytes: &[u8]) -> Vec<DVec3> {
    let point = |line: &str| {
        let mut numbers = line.split([',', ' ']).filter_map(|word| word.parse().ok());
        Some(DVec3::new(numbers.next()?, numbers.next()?, numbers.next()?))
    };
    String::from_utf8_lossy(bytes).lines().filter_map(point).collect()
}

/// From the sensor.
pub(super) fn read(path: &Path) -> Outcome<Vec<DVec3>> {
    let mut points_m = match path.extension().and_then(|extension| extension.to_str()) {
        Some("ply") => binary(&std::fs::read(path)?, b"end_header\n", 12),
        Some("pcd") => binary(&std::fs::read(path)?, b"DATA binary\n", 36),
        Some("bz2") => text(&Command::new("bzip2").arg("-dc").arg(path).output()?.stdout),
        _ => text(&std::fs::read(path)?),
    };
    points_m.retain(|point_m| point_m.is_finite() && point_m.length() > 0.3);
    if points_m.is_empty() { Err(format!("{} holds no point", path.display()).into()) } else { Ok(points_m) }
}
