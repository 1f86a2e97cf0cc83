//! ROS recordings with known answers.

use glam::{DVec3, dvec3};
use hedgehop_recordings::{Options, recording_info};
use tempfile::tempdir;

use crate::bags::{Bag, END, FLIGHT_DB3, FLIGHT_RAY_M, Layout, MOUNT, Ros, START, flight};
use crate::common::{Outcome, assert_rays, assert_refused, assert_warns, put, read};

const STILL_RAY_M: [DVec3; 2] = [DVec3::ZERO, dvec3(2.0, 0.0, 0.0)];

fn read_bytes(bytes: &[u8], options: &Options) -> Outcome {
    read(&[put(&tempdir().unwrap(), "flight.mcap", bytes)], options)
}

fn read_bag(bag: &Bag) -> Outcome {
    read_bytes(&bag.mcap(true), &Options::default())
}

fn read_layout(layout: &Layout) -> Outcome {
    read_bag(&Bag::new(Ros::Two).cloud("/points", "lidar", 1.0, layout))
}

fn in_frame(frame: &str) -> Options {
    Options { frame: Some(frame.to_owned()), ..Options::default() }
}

#[test]
fn every_encoding_and_compression_gives_the_same_ray() {
    for bag in [Ros::One, Ros::Two, Ros::TwoBigEndian].map(flight) {
        for bytes in [bag.mcap(false), bag.mcap(true), bag.packed("lz4"), bag.packed("zstd")] {
            let (rays_m, stats) = read_bytes(&bytes, &Options::default()).unwrap();
            assert_rays(&rays_m, &[FLIGHT_RAY_M]);
            assert_eq!((stats.world_frame.as_str(), stats.scans, stats.warnings.len()), ("odom", 1, 0));
        }
    }
}

#[test]
fn fields_may_be_of_any_order_type_and_padding() {
    let point = |x: f64, y: i16, z: u8| [&[z, 9][..], &y.to_be_bytes(), &x.to_be_bytes(), &[9]].concat();
    let layout = Layout {
        height: 2,
        width: 2,
        fields: vec![("z", 0, 2), ("ring", 1, 2), ("y", 2, 3), ("x", 4, 8)],
        is_big_endian: true,
        point_step: 13,
        row_step: 29,
        data: [point(1.5, -2, 200), point(f64::NAN, 1, 1), vec![9; 3], point(0.0, 0, 0), point(4.0, 5, 6)].concat(),
    };
    let (rays_m, stats) = read_layout(&layout).unwrap();
    assert_rays(&rays_m, &[[DVec3::ZERO, dvec3(1.5, -2.0, 200.0)], [DVec3::ZERO, dvec3(4.0, 5.0, 6.0)]]);
    assert_eq!(stats.dropped.causes().collect::<Vec<_>>(), [("no echo", 2)]);
    assert_warns(&stats, "stand still");
}

#[test]
fn a_large_cloud_is_split() {
    let (rays_m, stats) = read_layout(&Layout::of(&vec![[1.0; 3]; 131_073])).unwrap();
    assert_eq!((rays_m.len(), stats.rays, stats.scans), (131_073, 131_073, 2));
}

#[test]
fn odometry_and_poses_stand_in_for_tf() {
    let mounted = Bag::new(Ros::Two).echo("/points", "lidar", 100.75);
    let mounted = mounted.tf("/tf_static", ["base_link", "lidar"], 0.0, MOUNT);
    let mounted = mounted.tf("/tf_static", ["footprint", "base_link"], 0.0, ([0.0, 0.0, 0.3], 10.0));
    let odometry = |child| {
        mounted.clone().odometry("/odom", ["odom", child], 100.0, START).odometry("/odom", ["odom", child], 101.0, END)
    };
    let goals = mounted.clone().pose("/goal", "odom", 100.0, END).pose("/goal", "odom", 101.0, START);
    let poses = goals.pose("/pose", "odom", 100.0, START).pose("/pose", "odom", 101.0, END);
    for (bag, warning) in [(odometry("base_link"), "came from /odom"), (odometry("body"), "taken as"), (poses, "/pose")]
    {
        let (rays_m, stats) = read_bag(&bag).unwrap();
        assert_rays(&rays_m, &[FLIGHT_RAY_M]);
        assert_warns(&stats, warning);
    }
}

#[test]
fn tf_is_preferred_to_odometry() {
    let frames = ["other", "base_link"];
    let bag = flight(Ros::One).odometry("/odom", frames, 100.0, END).odometry("/odom", frames, 101.0, START);
    assert_rays(&read_bag(&bag).unwrap().0, &[FLIGHT_RAY_M]);
}

#[test]
fn a_trajectory_file_replaces_the_recorded_poses() {
    let folder = tempdir().unwrap();
    let trajectory = Some(put(&folder, "slam.txt", "100 0 0 0 0 0 1 0\n101 4 0 0 0 0 1 0\n"));
    let (rays_m, _) = read_bytes(&flight(Ros::Two).mcap(true), &Options { trajectory, ..Options::default() }).unwrap();
    assert_rays(&rays_m, &[[dvec3(3.0, 0.0, 0.0), DVec3::X]]);
}

#[test]
fn the_world_frame_may_be_chosen() {
    let bytes = flight(Ros::Two).tf("/tf_static", ["odom", "pad"], 0.0, ([10.0, 0.0, 0.0], 90.0)).mcap(true);
    let (rays_m, _) = read_bytes(&bytes, &in_frame("pad")).unwrap();
    assert_rays(&rays_m, &[[dvec3(4.0, 0.0, 4.5), dvec3(4.0, 2.0, 4.5)]]);
    assert_refused(read_bytes(&bytes, &in_frame("moon")), &["flight.mcap", "`moon`", "base_link, lidar, odom, pad"]);
}

#[test]
fn every_topic_that_can_be_placed_is_used_unless_one_is_chosen() {
    let bag = flight(Ros::Two).echo("/rear", "lidar", 100.75).echo("/loose", "camera", 100.75);
    let bytes = bag.echo("/registered", "odom", 100.75).mcap(true);
    let (rays_m, stats) = read_bytes(&bytes, &Options::default()).unwrap();
    assert_rays(&rays_m, &[FLIGHT_RAY_M; 2]);
    assert_warns(&stats, "`camera` of /loose");
    assert_warns(&stats, "/registered is already in the fixed frame");
    let on = |topic: &str| Options { topic: Some(topic.to_owned()), ..Options::default() };
    assert_rays(&read_bytes(&bytes, &on("rear")).unwrap().0, &[FLIGHT_RAY_M]);
    assert_refused(read_bytes(&bytes, &on("/front")), &["/front", "/rear"]);
    assert_refused(read_bytes(&bytes, &on("/loose")), &["/tf_static", "--frame camera"]);
    let still = Options { frame: Some("camera".to_owned()), ..on("/loose") };
    assert_rays(&read_bytes(&bytes, &still).unwrap().0, &[STILL_RAY_M]);
}

#[test]
fn clouds_outside_the_poses_or_in_a_gap_are_dropped() {
    let bag = flight(Ros::Two).tf("/tf", ["odom", "base_link"], 200.0, START);
    let bag = [99.0, 150.0, 201.0].into_iter().fold(bag, |bag, time_s| bag.echo("/points", "lidar", time_s));
    let (rays_m, stats) = read_bag(&bag).unwrap();
    assert_eq!((rays_m.len(), stats.dropped.no_pose), (1, 3));
    let frames = ["odom", "lidar"];
    let apart = Bag::new(Ros::Two).echo("/points", "lidar", 7.0).tf("/tf", frames, 100.0, START);
    assert_refused(read_bag(&apart.tf("/tf", frames, 101.0, END)), &["7.00 s", "100.00 s to 101.00 s", "same clock"]);
}

#[test]
fn a_folder_of_parts_shares_its_transforms() {
    let folder = tempdir().unwrap();
    put(&folder, "flight_0.mcap", flight(Ros::Two).mcap(true));
    put(&folder, "flight_1.mcap", Bag::new(Ros::Two).echo("/points", "lidar", 100.75).mcap(true));
    put(&folder, "metadata.yaml", "");
    assert_rays(&read(&[folder.path().to_owned()], &Options::default()).unwrap().0, &[FLIGHT_RAY_M; 2]);
}

#[test]
fn a_cut_file_is_read_up_to_the_cut() {
    let bag = (0..100).fold(Bag::new(Ros::Two), |bag, time_s| bag.echo("/points", "lidar", time_s.into()));
    for bytes in [bag.mcap(false), bag.mcap(true), bag.packed("")] {
        let (rays_m, stats) = read_bytes(&bytes[..bytes.len() / 2], &Options::default()).unwrap();
        assert!((40..70).contains(&rays_m.len()) && rays_m.iter().all(|ray| *ray == STILL_RAY_M));
        assert_warns(&stats, "cut off");
    }
}

#[test]
fn false_claims_and_damage_are_refused() {
    let one = Layout::of(&[[1.0; 3]]);
    let huge = Layout { height: u32::MAX as usize, width: u32::MAX as usize, ..one.clone() };
    assert_refused(read_layout(&huge), &["/points", "more points than it holds"]);
    assert_refused(read_layout(&Layout { point_step: 11, ..one.clone() }), &["outside its point"]);
    assert_refused(read_layout(&Layout { fields: vec![("range", 0, 7)], ..one }), &["no fields x, y and z"]);
    // The chunk's length, then its unpacked size, then its checksum.
    for (offset, words) in [(15, "does not fit the file"), (39, "limit is 1 GiB"), (41, "checksum")] {
        let mut bytes = flight(Ros::Two).packed("zstd");
        bytes[offset] = 1;
        assert_refused(read_bytes(&bytes, &Options::default()), &[words]);
    }
}

#[test]
fn loops_and_endless_chains_of_frames_end() {
    let (rays_m, stats) = read_bag(&flight(Ros::Two).tf("/tf_static", ["lidar", "odom"], 0.0, MOUNT)).unwrap();
    assert_rays(&rays_m, &[FLIGHT_RAY_M]);
    assert_warns(&stats, "loop");
    let deep = (0..200).fold(Bag::new(Ros::Two).echo("/points", "0", 1.0), |bag, depth| {
        bag.tf("/tf_static", [&(depth + 1).to_string(), &depth.to_string()], 0.0, MOUNT)
    });
    assert_refused(read_bag(&deep), &["over 100 transforms deep"]);
}

#[test]
fn a_ros_1_bag_and_a_db3_give_the_same_ray_whatever_they_are_named() {
    let bags = ["none", "lz4", "bz2"].map(|way| flight(Ros::One).ros1_bag(way));
    for bytes in bags.iter().map(Vec::as_slice).chain([FLIGHT_DB3]) {
        let (rays_m, stats) = read(&[put(&tempdir().unwrap(), "flight", bytes)], &Options::default()).unwrap();
        assert_rays(&rays_m, &[FLIGHT_RAY_M]);
        assert!(stats.warnings.is_empty(), "{:?}", stats.warnings);
    }
}

#[test]
fn a_bag_that_cannot_be_read_whole_says_why() {
    let folder = tempdir().unwrap();
    put(&folder, "a.db3-wal", "rows");
    assert_warns(&read(&[put(&folder, "a.db3", FLIGHT_DB3)], &Options::default()).unwrap().1, "wal_checkpoint");
    for (bytes, words) in [
        (&b""[..], "is not an MCAP file"),
        (b"#ROSBAG V1.2\n", "rosbag fix"),
        (&flight(Ros::One).ros1_bag("xz"), "\"xz\""),
    ] {
        assert_refused(read(&[put(&folder, "a.bag", bytes)], &Options::default()), &["a.bag", words]);
    }
}

#[test]
fn a_whole_map_is_not_taken_for_a_scan() {
    let frames = ["camera_init", "body"];
    let poses =
        Bag::new(Ros::One).odometry("/Odometry", frames, 100.0, START).odometry("/Odometry", frames, 101.0, END);
    let map = poses.echo("/Laser_map", "camera_init", 100.75);
    assert_refused(read_bag(&map), &["/Laser_map", "hides where the sensor was"]);
    let (rays_m, _) = read_bag(&map.echo("/cloud_registered", "camera_init", 100.75)).unwrap();
    assert_rays(&rays_m, &[[dvec3(10.0, 3.0, 5.0), dvec3(2.0, 0.0, 0.0)]]);
}

#[test]
fn info_counts_topics_and_points() {
    let info = recording_info(&put(&tempdir().unwrap(), "a.mcap", flight(Ros::One).packed("lz4"))).unwrap();
    let topics: Vec<_> = info.topics.iter().map(|topic| (topic.name.as_str(), topic.messages)).collect();
    assert_eq!(topics, [("/points", 1), ("/tf", 2), ("/tf_static", 1)]);
    assert_eq!(info.topics[0].type_name, "sensor_msgs/PointCloud2");
    assert_eq!((info.duration_s, info.clouds, info.points), (101.0, 1, 1));
}
