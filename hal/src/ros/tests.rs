//! Messages as real drivers lay them out, and what is made of them.

use glam::{DQuat, DVec3, Vec3, dvec3, vec3};
use hedgehop_engine::{Echo, Ray, Sensor};

use super::*;

/// The wall clock's time when the host's clock reads zero.
const EPOCH_S: f64 = 1_800_000_000.0;

struct Cdr(Vec<u8>);

impl Cdr {
    fn with_header(stamp_s: f64, frame: &str) -> Self {
        Self(Vec::new()).u32(stamp_s as u32).u32((1e9 * stamp_s.fract()).round() as u32).text(frame)
    }

    fn aligned(mut self, size: usize, bytes: &[u8]) -> Self {
        self.0.resize(self.0.len().next_multiple_of(size), 0);
        self.0.extend(bytes);
        self
    }

    fn u32(self, value: u32) -> Self {
        self.aligned(4, &value.to_le_bytes())
    }

    fn f64s(self, values: &[f64]) -> Self {
        self.aligned(8, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        self.u32(bytes.len() as u32).aligned(1, bytes)
    }

    fn text(self, text: &str) -> Self {
        self.bytes(format!("{text}\0").as_bytes())
    }

    fn finish(self) -> Vec<u8> {
        [&[0, 1, 0, 0], &self.0[..]].concat()
    }
}

fn at(now_s: f64) -> Arrival {
    Arrival { now_s, unix_s: EPOCH_S + now_s }
}

/// A cloud with one more field, whose name and datatype are given.
fn cloud(stamp_s: f64, frame: &str, (name, datatype): (&str, u8), points: &[(Vec3, f64)]) -> Vec<u8> {
    let mut message = Cdr::with_header(stamp_s, frame).u32(1).u32(points.len() as u32).u32(4);
    for (name, offset, datatype) in [("x", 0, 7), ("y", 4, 7), ("z", 8, 7), (name, 12, datatype)] {
        message = message.text(name).u32(offset).aligned(1, &[datatype]).u32(1);
    }
    let mut data = Vec::new();
    for &(point_m, time) in points {
        data.extend(point_m.to_array().map(f32::to_le_bytes).concat());
        data.extend(match datatype {
            6 => (time as u64).to_le_bytes(),
            7 => u64::from((time as f32).to_bits()).to_le_bytes(),
            _ => time.to_le_bytes(),
        });
    }
    message.aligned(1, &[0]).u32(20).u32(data.len() as u32).bytes(&data).aligned(1, &[1]).finish()
}

fn feed(sensor: Sensor) -> SensorFeed {
    SensorFeed::new(
        0,
        sensor,
        SensorTopic { topic: "/camera/depth".to_owned(), mount: Mount::new(&sensor, Vec::new()) },
    )
}

fn read(feed: &mut SensorFeed, kind: SensorMessage, message: &[u8], now_s: f64) -> Result<Vec<Ray>, String> {
    feed.receive(kind, message, at(now_s));
    let scan = feed.scan.take();
    scan.fault.map_or(Ok(scan.rays), Err)
}

fn point_of_m(ray: &Ray) -> Vec3 {
    let Echo::Hit { range_m } = ray.echo else { panic!("{ray:?}") };
    ray.direction_body * range_m
}

#[test]
fn every_drivers_point_times_give_the_same_rays_oldest_first() {
    let start_s = EPOCH_S + 10.0;
    // Each is the field, the header's stamp, and the values for points at 0.08 s and at 0.02 s.
    let drivers = [
        ("Ouster", ("t", 6), start_s, [8e7, 2e7]),
        ("Velodyne", ("time", 7), start_s, [0.08, 0.02]),
        ("Velodyne, stamped at the end", ("time", 7), start_s + 0.1, [-0.02, -0.08]),
        ("Hesai", ("timestamp", 8), start_s, [start_s + 0.08, start_s + 0.02]),
        ("Livox", ("timestamp", 8), start_s, [1e9 * (start_s + 0.08), 1e9 * (start_s + 0.02)]),
        ("points on another clock", ("timestamp", 8), start_s + 0.02, [700.08, 700.02]),
    ];
    for (driver, field, stamp_s, [later, earlier]) in drivers {
        let points = [(Vec3::X * 5.0, later), (Vec3::NAN, 0.0), (Vec3::ZERO, 0.0), (Vec3::Y * 3.0, earlier)];
        let message = cloud(stamp_s, "lidar", field, &points);
        let rays = read(&mut feed(Sensor::SPINNING), SensorMessage::Cloud, &message, 10.15).unwrap();
        assert_eq!(rays.iter().map(point_of_m).collect::<Vec<_>>(), [Vec3::Y * 3.0, Vec3::X * 5.0], "{driver}");
        assert!((rays[0].time_s - 10.02).abs() < 1e-5 && (rays[1].time_s - 10.08).abs() < 1e-5, "{driver}: {rays:?}");
    }
}

#[test]
fn a_sensors_own_clock_is_synchronised_and_a_step_of_the_wall_clock_moves_no_ray() {
    let (mut own, mut stepped) = (feed(Sensor::SPINNING), feed(Sensor::SPINNING));
    for frame in 1..40 {
        let (time_s, late_s) = (0.1 * f64::from(frame), if frame % 3 == 1 { 0.0 } else { 0.06 });
        let message = |stamp_s| cloud(stamp_s, "lidar", ("ring", 6), &[(Vec3::X, 0.0)]);
        let rays = read(&mut own, SensorMessage::Cloud, &message(500.0 + time_s), time_s + late_s).unwrap();
        assert!((rays[0].time_s - time_s).abs() < 1e-6);
        let unix_s = EPOCH_S + time_s + if frame > 20 { 3600.0 } else { 0.0 };
        let arrival = Arrival { now_s: time_s + 0.06, unix_s: unix_s + 0.06 };
        stepped.receive(SensorMessage::Cloud, &message(unix_s), arrival);
        assert!((stepped.scan.take().rays[0].time_s - time_s).abs() < 1e-5);
    }
}

#[test]
fn a_backlog_is_refused_however_long_it_grows() {
    let mut feed = feed(Sensor::SPINNING);
    for frame in 0..1000 {
        let message = cloud(EPOCH_S + 0.1 * f64::from(frame), "lidar", ("t", 6), &[(Vec3::X, 0.0)]);
        assert_eq!(read(&mut feed, SensorMessage::Cloud, &message, 0.17 * f64::from(frame)).is_ok(), frame < 8);
    }
}

#[test]
fn a_cloud_that_would_be_misread_is_refused_with_its_cause() {
    let (ahead, below) = (vec![(Vec3::X, 0.0); 100], vec![(vec3(1.0, 0.0, -0.5), 0.0); 100]);
    let cases = [
        (cloud(EPOCH_S, "drone/odom", ("t", 6), &ahead), "fixed frame"),
        (cloud(EPOCH_S, "os_lidar", ("t", 6), &ahead), "faces backwards"),
        (cloud(EPOCH_S, "lidar", ("t", 6), &below), "100% of its points outside"),
        (cloud(EPOCH_S, "lidar", ("time", 7), &[(Vec3::X, 0.0), (Vec3::X, 100.0)]), "neither seconds nor"),
        (cloud(EPOCH_S - 3.0, "lidar", ("t", 6), &ahead), "3.0 s after its time stamp"),
        (cloud(0.0, "lidar", ("t", 6), &ahead), "no time stamp"),
        (cloud(EPOCH_S, "lidar", ("t", 6), &ahead)[..900].to_vec(), "more bytes than it holds"),
    ];
    for (message, cause) in cases {
        let fault = read(&mut feed(Sensor::MID360), SensorMessage::Cloud, &message, 0.0).unwrap_err();
        assert!(fault.contains(cause), "{fault}");
    }
}

#[test]
fn an_optical_frame_and_the_mounting_are_both_undone_and_an_empty_cloud_still_counts() {
    let mut feed = feed(Sensor::STEREO.rotated([0.0, 0.0, 90.0]));
    let message = cloud(EPOCH_S, "depth_optical_frame", ("rgb", 7), &[(vec3(1.0, 0.5, 8.0), 0.0)]);
    let rays = read(&mut feed, SensorMessage::Cloud, &message, 0.0).unwrap();
    assert!(point_of_m(&rays[0]).abs_diff_eq(vec3(-1.0, -8.0, -0.5), 1e-5), "{rays:?}");
    let rays = read(&mut feed, SensorMessage::Cloud, &cloud(EPOCH_S, "", ("t", 6), &[]), 0.0).unwrap();
    assert_eq!(rays, [Ray { time_s: 0.0, direction_body: Vec3::ZERO, echo: Echo::Nothing }]);
}

#[test]
fn a_livox_message_keeps_the_tags_that_tell_dust_and_a_cover_from_open_air() {
    // These are a return, dust, no return, and a surface that is too near.
    let points: [(f32, [u8; 2]); 4] = [(5.0, [30, 0]), (2.0, [1, 0b1000]), (0.0, [0, 0]), (0.0, [9, 0])];
    let mut message = Cdr::with_header(EPOCH_S, "livox_frame").f64s(&[0.0]).u32(4).u32(0).u32(4);
    for (number, (x_m, [reflectivity, tag])) in (0..).zip(points) {
        message = message.u32(number * 10_000_000).u32(x_m.to_bits()).u32(0).u32(0).aligned(1, &[reflectivity, tag, 0]);
    }
    let rays = read(&mut feed(Sensor::MID360), SensorMessage::Livox, &message.finish(), 0.1).unwrap();
    let echoes: Vec<_> = rays.iter().map(|ray| ray.echo).collect();
    assert_eq!(echoes, [Echo::Hit { range_m: 5.0 }, Echo::Invalid, Echo::Invalid]);
    assert!((rays[1].time_s - 0.01).abs() < 1e-6);
}

fn camera_info(focal_px: f64) -> Vec<u8> {
    let k = [focal_px, 0.0, 319.5, 0.0, focal_px, 239.5, 0.0, 0.0, 1.0];
    Cdr::with_header(EPOCH_S, "").u32(480).u32(640).text("").u32(0).f64s(&k).f64s(&[0.0; 21]).finish()
}

#[test]
fn a_wire_that_is_one_pixel_wide_survives_the_pooling_of_a_depth_image() {
    let depth_mm = |pixel: usize| -> u16 {
        [(pixel / 640 == 102, 4000), (pixel / 640 > 300, 9000)].iter().find(|it| it.0).map_or(0, |it| it.1)
    };
    let data: Vec<u8> = (0..640 * 480).flat_map(|pixel| depth_mm(pixel).to_le_bytes()).collect();
    let image = |encoding| {
        Cdr::with_header(EPOCH_S, "").u32(480).u32(640).text(encoding).aligned(1, &[0]).u32(1280).bytes(&data).finish()
    };
    let mut feed = feed(Sensor::STEREO);
    let fault = |feed: &mut SensorFeed, encoding| read(feed, SensorMessage::Depth, &image(encoding), 0.0).unwrap_err();
    assert!(fault(&mut feed, "16UC1").contains("no /camera/camera_info"));
    feed.receive_camera_info(&camera_info(900.0));
    assert!(fault(&mut feed, "16UC1").contains("only 39 by 30 degrees"));
    feed.receive_camera_info(&camera_info(600.0));
    assert!(fault(&mut feed, "rgb8").contains("no depth image"));

    let rays = read(&mut feed, SensorMessage::Depth, &image("16UC1"), 0.0).unwrap();
    let wire_m: Vec<_> = rays[1..].iter().map(point_of_m).filter(|point_m| point_m.x < 5.0).collect();
    assert_eq!((wire_m.len(), rays.len()), (128, 1 + 128 + 36 * 128));
    assert!(wire_m[0].abs_diff_eq(vec3(4.0, 4.0 * 319.5 / 600.0, 4.0 * 137.5 / 600.0), 1e-4), "{:?}", wire_m[0]);
}

fn odometry(time_s: f64, position_m: DVec3, rotation: DQuat) -> Vec<u8> {
    let message = Cdr::with_header(EPOCH_S + time_s, "camera_init").text("body");
    message.f64s(&position_m.to_array()).f64s(&rotation.to_array()).finish()
}

#[test]
fn a_sensors_odometry_becomes_the_vehicles_and_a_jump_or_a_gap_begins_a_segment() {
    let sensor = Sensor::MID360.mounted_at([0.2, 0.0, 0.1]).rotated([0.0, -20.0, 0.0]);
    let mut feed =
        OdometryFeed::new(OdometrySource { topic: String::new(), sensor: Some(Mount::new(&sensor, Vec::new())) });
    let heading = DQuat::from_rotation_z(std::f64::consts::FRAC_PI_2);
    let mut step = |time_s: f64, north_m: f64| {
        let message = odometry(time_s, dvec3(0.0, north_m + 0.2, 0.1), heading * sensor.body_from_sensor());
        feed.receive(&message, at(time_s + 0.05)).unwrap()
    };
    let poses = [(1.0, 0.0), (1.1, 0.5), (1.2, 1.0), (1.3, 2.2), (1.4, 2.7), (2.0, 5.7)];
    let poses = poses.map(|(time_s, north_m)| step(time_s, north_m).unwrap());
    assert_eq!(poses.each_ref().map(|pose| pose.segment), [1, 1, 1, 2, 2, 3]);
    assert!(poses[2].position_m.distance(DVec3::Y) < 1e-6 && poses[2].rotation.angle_between(heading) < 1e-3);
    assert!(poses[2].velocity_mps.unwrap().distance(5.0 * DVec3::Y) < 1e-3 && poses[3].velocity_mps.is_none());
    assert_eq!(step(1.9, 5.2), None);
    let unstarted = odometry(3.0, DVec3::ZERO, DQuat::from_array([0.0; 4]));
    assert!(feed.receive(&unstarted, at(3.0)).unwrap_err().contains("no valid pose"));
}

#[test]
fn odometry_that_freezes_in_mid_movement_is_refused_until_it_moves_again() {
    let mut feed = OdometryFeed::new(OdometrySource { topic: String::new(), sensor: None });
    let mut step = |number: u32, east_m: f64| {
        let time_s = 0.1 * f64::from(number);
        feed.receive(&odometry(time_s, DVec3::X * east_m, DQuat::IDENTITY), at(time_s + 0.05))
    };
    for (number, east_m) in (1..).zip([0.0, 0.0, 0.0, 0.08]) {
        assert!(step(number, east_m).unwrap().is_some(), "a vehicle at rest may repeat its pose");
    }
    assert!(step(5, 0.08).unwrap_err().contains("frozen"));
    let after_a_repeat = step(6, 0.24).unwrap().unwrap();
    assert!(after_a_repeat.segment == 1 && after_a_repeat.velocity_mps.unwrap().distance(0.8 * DVec3::X) < 1e-3);
    assert!((7..30).all(|number| step(number, 0.24).is_err()));
    assert_eq!(step(30, 2.0).unwrap().unwrap().segment, 2);
}

#[test]
fn a_goal_is_taken_in_either_known_frame_and_a_flat_one_keeps_the_height() {
    let world_from_odometry = DQuat::from_rotation_z(std::f64::consts::PI);
    let frame = OdometryFrame { name: "odom".to_owned(), origin_m: DVec3::ONE, world_from_odometry };
    let goal = |name: &str, z_m: f64| {
        let message = Cdr::with_header(0.0, name).f64s(&[4.0, 0.0, z_m, 0.0, 0.0, 0.0, 1.0]).finish();
        Goal::read(&message).unwrap().in_world_m(Some(&frame), 7.0)
    };
    assert_eq!(goal("hedgehop", 0.0), Ok(dvec3(4.0, 0.0, 7.0)));
    assert!(goal("/odom", 2.0).unwrap().distance(dvec3(-3.0, 1.0, 3.0)) < 1e-9);
    assert!(goal("map", 2.0).is_err());
}
