//! Scans with and without poses.

use glam::{DVec3, dvec3};
use hedgehop_recordings::Options;
use tempfile::tempdir;

use crate::common::{Outcome, assert_rays, assert_refused, assert_warns, put, read};

const SCAN: &str = "x,y,z\n2,0,0\n0,0,0\n";
/// From the origin, and then from (1, 2, 3) facing +y.
const RAYS_M: [[DVec3; 2]; 2] = [[DVec3::ZERO, dvec3(2.0, 0.0, 0.0)], [dvec3(1.0, 2.0, 3.0), dvec3(1.0, 4.0, 3.0)]];

pub(crate) const LIST: &str = "reading, gT00, gT01, gT02, gT03, gT10, gT11, gT12, gT13, gT20, gT21, gT22, gT23\n\
    b.csv, 0, -1, 0, 1,  1, 0, 0, 2,  0, 0, 1, 3\na.csv, 1, 0, 0, 0,  0, 1, 0, 0,  0, 0, 1, 0\n";
pub(crate) const POSES: [&str; 15] = [
    LIST,
    "1 0 0 0 0 1 0 0 0 0 1 0\n0 -1 0 1 1 0 0 2 0 0 1 3.0e+00\n",
    "1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1\n0,-1,0,1,1,0,0,2,0,0,1,3,0,0,0,1\n",
    "# made by a SLAM run\n5 0 0 0 0 0 0 1\n6 1 2 3 0 0 0.707107 0.707107\n",
    "5;0;0;0;0;0;0;1\r\n6;1;2;3;0;0;0,707107;0,707107\r\n",
    "# timestamp tx ty tz qx qy qz qw\n5 0 0 0 0 0 0 1\n6 1 2 3 0 0 0.707107 0.707107\n",
    "qw,qx,qy,qz,Z (m),Y (m),X (m)\n1,0,0,0,0,0,0\n0.707107,0,0,0.707107,3,2,1\n",
    "x_mm,y_mm,z_mm,roll_deg,pitch_deg,yaw_deg\n0,0,0,0,0,0\n1000,2000,3000,30,0,90\n",
    "x,y,z,roll,pitch,yaw\n0,0,0,0,0,0\n1,2,3,0,0,90\n",
    "file,x,y,z,Roll [rad],Pitch [rad],Yaw [rad]\nb.csv,1,2,3,0,0,1.570796\na.csv,0,0,0,0,0,0\n",
    "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n\n0 -1 0 1\n1 0 0 2\n0 0 1 3\n0 0 0 1\n",
    "1,0,0,0,\n0,1,0,0,\n0,0,1,0,\n0,0,0,5.0,\n0,-1,0,1,\n1,0,0,2,\n0,0,1,3,\n0,0,0,6.0,\n",
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1]\n\
     5,0,0,0,1,0,0,0,9\n6,1,2,3,0.707107,0,0,0.707107,9\n",
    "# columns: t x y z qw qx qy qz\n5 0 0 0 1 0 0 0\n6 1 2 3 0.707107 0 0 0.707107\n",
    "%time,field.header.stamp,field.header.frame_id,field.pose.position.x,field.pose.position.y,field.pose.position.z,\
     field.pose.orientation.x,field.pose.orientation.y,field.pose.orientation.z,field.pose.orientation.w\n\
     9,5,map,0,0,0,0,0,0,1\n9,6,map,1,2,3,0,0,0.707107,0.707107\n",
];

fn read_with(poses: &str) -> Outcome {
    let folder = tempdir().unwrap();
    let options = Options { trajectory: Some(put(&folder, "poses.txt", poses)), ..Options::default() };
    read(&["a.csv", "b.csv"].map(|name| put(&folder, name, SCAN)), &options)
}

#[test]
fn every_form_of_pose_gives_the_same_rays() {
    for poses in POSES {
        let (rays_m, stats) = read_with(poses).unwrap();
        assert_rays(&rays_m, &RAYS_M);
        assert_eq!((stats.scans, stats.dropped.no_echo), (2, 2), "{poses}");
    }
}

#[test]
fn a_list_that_names_its_scans_is_enough() {
    let folder = tempdir().unwrap();
    let [list, ..] =
        [("list.csv", LIST), ("a.csv", SCAN), ("b.csv", SCAN)].map(|(name, text)| put(&folder, name, text));
    assert_rays(&read(&[list], &Options::default()).unwrap().0, &[RAYS_M[1], RAYS_M[0]]);
}

#[test]
fn a_folder_is_taken_by_number_and_without_its_poses() {
    let folder = tempdir().unwrap();
    let files = [put(&folder, "scan10.csv", SCAN), put(&folder, "scan2.csv", "x,y,z\n5,0,0\n")];
    let options = Options { trajectory: Some(put(&folder, "poses.csv", POSES[1])), ..Options::default() };
    let (rays_m, _) = read(&[folder.path().to_owned()], &options).unwrap();
    assert_rays(&rays_m, &[[DVec3::ZERO, dvec3(5.0, 0.0, 0.0)], RAYS_M[1]]);
    assert_warns(&read(&files, &options).unwrap().1, "10 before 2");
}

#[test]
fn scans_that_are_named_by_time_take_their_poses_from_a_faster_trajectory() {
    let rows = (0..9).map(|step| format!("{} {step} 0 0 0 0 0 1\n", 1_750_000_000.0 + 0.25 * f64::from(step)));
    let trajectory: String = rows.collect();
    for names in [["1750000000.125", "1750000001.5"], ["scan_1750000000125000000", "scan_1750000001500000000"]] {
        let folder = tempdir().unwrap();
        let options = Options { trajectory: Some(put(&folder, "poses.txt", &trajectory)), ..Options::default() };
        // The second point of the first scan was measured an eighth of a second after the first.
        let scans = ["x,y,z,time,intensity\n0,2,0,0,9\n0,3,0,0.125,9\n", "x,y,z\n0,2,0\n"];
        let files = [0, 1].map(|index| put(&folder, &format!("{}.csv", names[index]), scans[index]));
        let expected_m = [(0.5, 2.0), (1.0, 3.0), (6.0, 2.0)].map(|(x, y)| [dvec3(x, 0.0, 0.0), dvec3(x, y, 0.0)]);
        assert_rays(&read(&files, &options).unwrap().0, &expected_m);
    }
}

#[test]
fn poses_that_do_not_fit_are_refused() {
    for (poses, words) in [
        ("5 0 0 0 0 0 0 1\n", "poses, 1, is not the count of scans, 2"),
        ("5 0 0 0 0 0 0 1\n6 0 0 0 0 0 1\n", "line 2"),
        ("5 0 0 0 0 0 0 1\n6 0 0 0 1 2 3 1\n", "quaternion"),
        ("2 0 0 0 0 2 0 0 0 0 2 0\n", "not a rotation"),
        ("x,y,z\n0,0,0\n1,1,1\n", "no rotations"),
        ("x,y,z,roll,pitch,yaw\n0,0,0,0,0,0\n1,1,1,0,0,1.5\n", "degrees or radians"),
        ("time,lat,lon,alt\n1,50,4,100\n", "latitude and longitude"),
        ("x,y,z,qx,qy,qz\n0,0,0,0,0,0\n", "qw"),
        ("1 2 3\n", "KITTI"),
        ("# when e n u rot.w rot.x rot.y rot.z\n5 0 0 0 1 0 0 0\n6 0 0 0 1 0 0 0\n", "`rot.w` first"),
        ("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0\n", "middle of a matrix"),
        ("", "no poses"),
        (&LIST.replace("b.csv", "c.csv"), "b.csv once"),
    ] {
        assert_refused(read_with(poses), &["poses.txt", words]);
    }
}

#[test]
fn with_no_poses_a_scan_is_seen_from_its_origin_or_viewpoint() {
    let folder = tempdir().unwrap();
    let pcd = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 1\nHEIGHT 1\n\
               VIEWPOINT 1 2 3 1 0 0 0\nPOINTS 1\nDATA ascii\n1 4 3\n";
    let (rays_m, stats) =
        read(&[put(&folder, "a.csv", SCAN), put(&folder, "b.pcd", pcd)], &Options::default()).unwrap();
    assert_rays(&rays_m, &RAYS_M);
    assert_warns(&stats, "own origin");
}

#[test]
fn files_that_give_no_rays_are_refused_by_name_and_passed_over_in_a_folder() {
    let folder = tempdir().unwrap();
    for (name, start, words) in
        [("a.e57", "ASTM-E57", "give no rays"), ("a.tif", "II*\0", "give no rays"), ("a.pcap", "\n\r\r\n", "packet")]
    {
        assert_refused(read(&[put(&folder, name, start)], &Options::default()), &[name, words]);
    }
    put(&folder, "scan.csv", SCAN);
    assert_rays(&read(&[folder.path().to_owned()], &Options::default()).unwrap().0, &RAYS_M[..1]);
}
