//! Recordings made by other people's tools.

use std::collections::HashSet;
use std::path::PathBuf;

use hedgehop_recordings::{Options, octomap_bt, recording_info};

use crate::common::{assert_refused, assert_warns, read};
use crate::writers::read_bt;

fn public_scan(name: &str) -> PathBuf {
    crate::public_data::public_data(&format!("scans/{name}"))
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn an_ouster_recording_stands_still() {
    let path = public_scan("ros/os1_pointcloud2.mcap");
    let (info, (_, stats)) = (recording_info(&path).unwrap(), read(&[path], &Options::default()).unwrap());
    assert_eq!((stats.scans, stats.rays + stats.dropped.no_echo), (info.clouds, info.points));
    assert_eq!(stats.world_frame, "os1_sensor");
    assert_warns(&stats, "stand still");
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn the_two_car_scans_coincide() {
    let (rays_m, _) = read(&[public_scan("libpointmatcher/carCloudList.csv")], &Options::default()).unwrap();
    let (first, second): (Vec<_>, Vec<_>) = rays_m.into_iter().partition(|ray| ray[0].length() == 0.0);
    let cell = |ray: &[glam::DVec3; 2]| (ray[1] / 0.3).floor().as_ivec3();
    let cells: HashSet<_> = first.iter().map(cell).collect();
    let share = second.iter().filter(|ray| cells.contains(&cell(ray))).count() as f64 / second.len() as f64;
    assert!(share > 0.6, "{share}");
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn a_bag_of_raw_packets_is_named_as_one_and_its_pcd_read() {
    assert_refused(
        read(&[public_scan("vlp16/1673400471837873222_0.db3")], &Options::default()),
        &["raw packets", "VelodyneScan"],
    );
    assert_eq!(read(&[public_scan("vlp16/1673400472138016708.pcd")], &Options::default()).unwrap().1.rays, 14_831);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn octomaps_own_tree_is_written_again_byte_for_byte() {
    let theirs = std::fs::read(public_scan("octomap/geb079.bt")).unwrap();
    let ours = octomap_bt(0.08, read_bt(&theirs).0.into_iter()).unwrap();
    assert!(theirs.ends_with(ours.strip_prefix(b"# Octomap OcTree binary file\n").unwrap()));
}
