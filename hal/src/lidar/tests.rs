//! Each driver's packets, and the way from them to the body.

use std::path::Path;

use crc::{CRC_32_ISO_HDLC, Crc};
use glam::{Vec3, vec3};
use hedgehop_engine::Echo;

use super::*;
use crate::wire::{Field, at};

fn points_m(rays: &[Ray]) -> Vec<Vec3> {
    rays.iter()
        .filter_map(|ray| if let Echo::Hit { range_m } = ray.echo { Some(ray.direction_body * range_m) } else { None })
        .collect()
}

/// The bag is an SQLite file. In each message the packets lie 1,216 bytes apart, from byte 40.
fn packets_in_bag(path: &Path) -> Vec<u8> {
    let script = "import sqlite3, sys
for (scan,) in sqlite3.connect(f'file:{sys.argv[1]}?immutable=1', uri=True).execute('select data from messages'):
    sys.stdout.buffer.writelines(scan[at : at + 1206] for at in range(40, len(scan) - 1205, 1216))";
    std::process::Command::new("python3").args(["-c", script]).arg(path).output().unwrap().stdout
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn real_vlp16_packets_give_the_reference_cloud() {
    let packets = packets_in_bag(&crate::public_data::public_data("scans/vlp16/1673400471837873222_0.db3"));
    let cloud = std::fs::read(crate::public_data::public_data("scans/vlp16/1673400472138016708.pcd")).unwrap();
    let (mut ours, mut unturned) = (Vec::new(), Vec::new());
    // The reference is the last turn of the head.
    for packet in packets.chunks(1206).skip(452) {
        let mut rays = Vec::new();
        Driver::Vlp16.read(packet, &mut rays, &mut PacketCounts::default()).unwrap();
        ours.extend(&rays);
        // Its decoder lets the head stand still through the last block of each packet, which is up to 0.33° wrong.
        let last_block = rays.iter().position(|ray| ray.time_s - rays[0].time_s > 552e-6).unwrap();
        let bearing = rays[last_block].direction_body.truncate().normalize();
        for Ray { direction_body: way, .. } in &mut rays[last_block..] {
            *way = (bearing * way.truncate().length()).extend(way.z);
        }
        unturned.extend(rays);
    }
    let reference = cloud[cloud.len() - 14_831 * 32..].chunks(32);
    let error_m = |points_m: &[Vec3], point: &[u8]| {
        let at_m = Vec3::from_array(at(point, 0));
        points_m.iter().map(|point_m| point_m.distance_squared(at_m)).fold(f32::MAX, f32::min).sqrt()
    };
    let [ours_m, unturned_m] = [points_m(&ours), points_m(&unturned)];
    let errors_m: Vec<_> = reference.clone().map(|point| error_m(&ours_m, point)).collect();
    let (over, worst_m) =
        (errors_m.iter().filter(|&&it| it > 0.02).count(), errors_m.iter().copied().fold(0.0, f32::max));
    // It also gives a firing's second echo the azimuth of the next block. Type 6 marks a firing with one echo.
    let like_m = reference.filter(|point| point[13] == 6).map(|point| error_m(&unturned_m, point)).fold(0.0, f32::max);
    println!("{over} points are over 2 cm away, by up to {worst_m} m; like for like, the worst is {like_m} m");
    assert!(like_m < 0.02 && worst_m < 0.05 && over < 150 && ours_m.len() < 15_000);
}

fn vlp16_packet(mode: u8, azimuth: impl Fn(u16) -> u16, range: impl Fn(u16) -> u16) -> Vec<u8> {
    let mut packet = Vec::new();
    for block in 0..12 {
        [0xeeff, azimuth(block)].put(&mut packet);
        for _ in 0..32 {
            packet.extend([range(block).to_le_bytes().as_slice(), &[9]].concat());
        }
    }
    [packet, 5_000_000_u32.to_le_bytes().into(), vec![mode, 0x22]].concat()
}

#[test]
fn a_vlp16_turns_clockwise_through_north_and_a_dual_packet_gives_both_echoes() {
    let mut rays = Vec::new();
    Driver::Vlp16
        .read(
            &vlp16_packet(0x37, |block| (35_800 + 40 * block) % 36_000, |block| 5000 * (block % 2)),
            &mut rays,
            &mut PacketCounts::default(),
        )
        .unwrap();
    let (last, bearing_deg) = (rays[383], |ray: &Ray| -ray.direction_body.truncate().to_angle().to_degrees());
    assert_eq!((rays[0].echo, rays[0].time_s), (Echo::Nothing, 5.0));
    assert!((bearing_deg(&rays[0]) + 2.0).abs() < 1e-3 && (bearing_deg(&last) - 2.725).abs() < 1e-3, "{last:?}");
    assert!(
        (last.direction_body.z.asin().to_degrees() - 15.0).abs() < 1e-3 && (last.time_s - 5.001_306_368).abs() < 1e-8
    );

    rays.clear();
    Driver::Vlp16
        .read(
            &vlp16_packet(0x39, |block| 40 * (block / 2), |block| 5000 - 4000 * (block % 2)),
            &mut rays,
            &mut PacketCounts::default(),
        )
        .unwrap();
    assert!(rays.len() == 384 && rays[1].echo == Echo::Hit { range_m: 2.0 } && rays[0].time_s == rays[1].time_s);
}

pub(super) fn mid360_packet(data_type: u8, count: u16, points: &[u8]) -> Vec<u8> {
    let (mut packet, checked) = (vec![0], [&2_000_000_000_u64.to_le_bytes(), points].concat());
    [36 + points.len() as u16, 1000, count, 0].put(&mut packet);
    packet.extend([0, data_type].into_iter().chain([0; 13]));
    Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&checked).put(&mut packet);
    [packet, checked].concat()
}

#[test]
fn mid360_points_are_read_in_both_forms_and_a_wrong_checksum_drops_the_packet() {
    let (mut cartesian, mut spherical, mut rays) = (Vec::new(), Vec::new(), Vec::new());
    for point_mm in [[3000, -4000, 0], [0; 3]] {
        point_mm.put(&mut cartesian);
        cartesian.extend([0, 0]);
    }
    [[2000_u16, 0, 6000, 9000, 0], [0, 0, 9000, 0, 0]].put(&mut spherical);
    for packet in [mid360_packet(1, 2, &cartesian), mid360_packet(3, 2, &spherical)] {
        Driver::Mid360.read(&packet, &mut rays, &mut PacketCounts::default()).unwrap();
    }
    // A Cartesian point with no return has no direction, and only shows that the lidar runs.
    let heartbeat = rays.remove(1);
    assert_eq!((heartbeat.direction_body, heartbeat.echo), (Vec3::ZERO, Echo::Nothing));
    let points_m = points_m(&rays);
    assert!(
        points_m[0].abs_diff_eq(vec3(3.0, -4.0, 0.0), 1e-4) && points_m[1].abs_diff_eq(vec3(0.0, 1.732, 1.0), 1e-3)
    );
    assert!(
        rays[2].echo == Echo::Nothing && rays[2].direction_body.x > 0.999 && (rays[2].time_s - 2.0001).abs() < 1e-9
    );
    let mut damaged = mid360_packet(3, 2, &spherical);
    damaged[40] ^= 1;
    assert_eq!((Driver::Mid360.read(&damaged, &mut rays, &mut PacketCounts::default()), rays.len()), (None, 3));
}

pub(super) fn connection(driver: Driver, mount: Mount) -> Connection {
    Connection { driver, listen: "127.0.0.1:56301".parse().unwrap(), sender: "127.0.0.1".parse().unwrap(), mount }
}

#[test]
fn a_silent_mid360_is_asked_for_spherical_points() {
    let mut feed = Feed::new(0, connection(Driver::Mid360, Mount::new(&hedgehop_engine::Sensor::MID360, Vec::new())));
    let (request, lidar) = feed.set_up_request().unwrap();
    assert_eq!((lidar.port(), &request[..10]), (56_100, &[0xaa, 0, 50, 0, 1, 0, 0, 0, 0, 1][..]));
    assert_eq!(
        request[24..],
        [3, 0, 0, 0, 0, 0, 1, 0, 3, 6, 0, 8, 0, 127, 0, 0, 1, 0xed, 0xdb, 0xec, 0xdb, 0x1a, 0, 1, 0, 1]
    );
    feed.receive(&mid360_packet(3, 0, &[]), "127.0.0.1:56300".parse().unwrap(), 0.0);
    assert_eq!(feed.set_up_request(), None);
}

#[test]
fn the_documented_ray_packet_is_mounted_masked_and_put_on_the_hosts_clock() {
    let mut packet = b"HHRY\x01\x00\x04\x00".to_vec();
    7_000_000_000_u64.put(&mut packet);
    for (direction, after_us, range_m) in [
        ([9_i16, 0, 0], 0_u16, 12.5),
        ([-9, 0, 0], 1, f32::INFINITY),
        ([0, 9, 0], 2, f32::NAN),
        ([0, 0, 9], 1000, f32::INFINITY),
    ] {
        direction.put(&mut packet);
        after_us.put(&mut packet);
        range_m.put(&mut packet);
    }
    // It is upside down and faces right, and a leg stands to its left.
    let mount = Mount::new(
        &hedgehop_engine::Sensor::VLP16.rotated([180.0, 0.0, 90.0]),
        vec![[vec3(-0.1, 0.2, -0.1), vec3(0.1, 0.3, 0.1)]],
    );
    let mut feed = Feed::new(0, connection(Driver::Rays, mount));
    for (packet, sender) in [(&packet[..], "127.0.0.2:9"), (&packet[..40], "127.0.0.1:9"), (&packet[..], "127.0.0.1:9")]
    {
        feed.receive(packet, sender.parse().unwrap(), 100.0);
    }
    let Scan { rays, counts, .. } = feed.scan.take();
    assert_eq!(
        [counts.packets_of_strangers, counts.packets_malformed, counts.packets_read, counts.rays_masked],
        [1; 4]
    );
    let expected = [(-Vec3::Y, Echo::Hit { range_m: 12.5 }), (-Vec3::X, Echo::Invalid), (-Vec3::Z, Echo::Nothing)];
    assert!(
        rays.iter()
            .zip(expected)
            .all(|(ray, (way, echo))| ray.direction_body.abs_diff_eq(way, 1e-5) && ray.echo == echo),
        "{rays:?}"
    );
    assert!((rays[0].time_s - 99.999).abs() < 1e-9);
}
