//! The real scans.

use std::path::Path;
use std::process::Command;

use glam::DVec3;
use hedgehop_formats::read_cloud;

use crate::Outcome;

/// Nearer points are the sensor's mount, or its mark for no echo.
const OWN_BODY_M: f64 = 0.3;

pub(super) const ALL: [(&str, &str); 4] = [
    ("Ouster OS1-128 scan", "ouster/OS-1-128_v2.3.0_1024x10_lb_n3_map-000.ply"),
    ("VLP-16 scan", "vlp16/1673400472138016708.pcd"),
    ("car park scan", "libpointmatcher/car_cloud400.csv"),
    ("Freiburg scan", "octomap/scan.dat.bz2"),
];

/// Reads a scan's points in the sensor's frame.
pub(super) fn read(path: &Path) -> Outcome<Vec<DVec3>> {
    let unpacked = tempfile::Builder::new().suffix(".xyz").tempfile()?;
    let is_packed = path.extension().is_some_and(|extension| extension == "bz2");
    if is_packed {
        std::fs::write(&unpacked, Command::new("bzip2").arg("-dc").arg(path).output()?.stdout)?;
    }
    let mut points_m = Vec::new();
    read_cloud(if is_packed { unpacked.path() } else { path }, |point| points_m.push(point.position_m))?;
    points_m.retain(|point_m| point_m.length() > OWN_BODY_M);
    Ok(points_m)
}
