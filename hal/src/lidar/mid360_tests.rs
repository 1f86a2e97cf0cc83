//! What the Mid-360's driver makes of each kind of point, and of each answer to its set-up command.

use crc::{CRC_16_IBM_3740, CRC_32_ISO_HDLC, Crc};
use hedgehop_engine::Echo;

use super::tests::{connection, mid360_packet};
use super::*;
use crate::wire::{Field, at};

const CARTESIAN: u8 = 1;
const SPHERICAL: u8 = 3;
const HIT: Echo = Echo::Hit { range_m: 4.0 };

/// Each point is straight ahead, and is given as its range in metres, its reflectivity and its tag.
fn packet(data_type: u8, points: &[(u16, u8, u8)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(range_m, reflectivity, tag) in points {
        match data_type {
            CARTESIAN => [1000 * i32::from(range_m), 0, 0].put(&mut bytes),
            SPHERICAL => [1000 * range_m, 0, 9000, 0].put(&mut bytes),
            _ => [100 * range_m, 0, 0].put(&mut bytes),
        }
        bytes.extend([reflectivity, tag]);
    }
    mid360_packet(data_type, points.len() as u16, &bytes)
}

fn echoes(packet: &[u8]) -> Option<(Vec<Echo>, PacketCounts)> {
    let (mut rays, mut counts) = (Vec::new(), PacketCounts::default());
    Driver::Mid360.read(packet, &mut rays, &mut counts)?;
    Some((rays.iter().map(|ray| ray.echo).collect(), counts))
}

#[test]
fn a_crc_of_zero_is_accepted_and_any_other_must_be_right() {
    let mut packet = packet(SPHERICAL, &[(4, 9, 0)]);
    packet[24..28].fill(0);
    assert_eq!(echoes(&packet).unwrap().0, [HIT]);
    packet[27] = 1;
    assert_eq!(echoes(&packet), None);
}

#[test]
fn unfired_beams_are_invalid_or_disqualify_the_lidar_and_a_surface_of_their_reflectivity_is_kept() {
    for data_type in 1..=3 {
        let (echoes, counts) = echoes(&packet(data_type, &[&[(0, 60, 0); 95][..], &[(4, 60, 0)]].concat())).unwrap();
        let has_directions = data_type == SPHERICAL;
        let expected = [&[Echo::Invalid; 95][..], &[HIT]].concat();
        assert_eq!((echoes, counts.rays_unfired), (expected, 95));
        assert_eq!(SensorSource::Udp(Bench::new().0).disqualification(&counts).is_none(), has_directions);
        assert_eq!(
            SensorSource::Udp(Bench::new().0).disqualification(&PacketCounts { packets_read: 2000, ..counts }),
            None
        );
    }
}

#[test]
fn only_low_confidence_for_particles_makes_a_return_invalid() {
    for data_type in 1..=3 {
        for tag in 0..=u8::MAX {
            let (echoes, counts) = echoes(&packet(data_type, &[(4, 2, tag)])).unwrap();
            let expected = if (tag >> 2) % 4 == 2 { (vec![Echo::Invalid], 1) } else { (vec![HIT], 0) };
            assert_eq!((echoes, counts.rays_tagged_noise), expected, "tag {tag:#010b}");
        }
    }
}

#[test]
fn a_depth_of_zero_is_open_air_only_with_no_sign_of_a_return() {
    let read = |reflectivity, tag| echoes(&packet(SPHERICAL, &[(0, reflectivity, tag)])).unwrap().0;
    assert_eq!([read(0, 0), read(0, 0b1100_0000)], [[Echo::Nothing]; 2]);
    assert_eq!([read(1, 0), read(0, 0b01), read(0, 0b10_0000)], [[Echo::Invalid]; 3]);
    assert_eq!([read(0, 0b0100), read(0, 0b1000)], [[Echo::Invalid]; 2]);
}

struct Bench(Connection, Feed);

impl Bench {
    fn new() -> Self {
        let lidar = connection(Driver::Mid360, Mount::new(&hedgehop_engine::Sensor::MID360, Vec::new()));
        Self(lidar.clone(), Feed::new(0, lidar))
    }

    fn hear(&mut self, datagram: &[u8]) {
        self.1.receive(datagram, "127.0.0.1:56100".parse().unwrap(), 0.0);
    }

    /// Lets a period pass, and returns the sequence number of the request that ends it.
    fn request(&mut self) -> u32 {
        at(&self.1.set_up_request().unwrap().0, 4)
    }

    fn fault(&self) -> String {
        self.0.fault(&self.1.scan.counts).unwrap_or_default()
    }

    fn warning(&self) -> Option<String> {
        self.0.set_up_warning(&self.1.scan.counts)
    }
}

fn frame(sequence: u32, command: u16, kind: u8, data: &[u8]) -> Vec<u8> {
    let mut frame = vec![0xaa, 0, 24 + data.len() as u8, 0];
    sequence.put(&mut frame);
    command.put(&mut frame);
    frame.extend([kind, 1, 0, 0, 0, 0, 0, 0]);
    Crc::<u16>::new(&CRC_16_IBM_3740).checksum(&frame).put(&mut frame);
    Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(data).put(&mut frame);
    [&frame, data].concat()
}

#[test]
fn silence_a_refusal_and_an_acceptance_are_each_named() {
    let mut bench = Bench::new();
    assert_eq!([bench.request(), bench.request()], [1, 2]);
    assert_eq!(bench.fault(), "has sent nothing to 127.0.0.1:56301");
    bench.request();
    assert!(bench.fault().ends_with("does not answer the set-up command at 127.0.0.1:56100"));
    bench.hear(&frame(2, 0x0100, 1, &[3, 6, 0]));
    assert_eq!(
        bench.fault(),
        "refused the destination in `listen` (key 0x0006): the value is out of range (return code 0x03)"
    );
    let sequence = bench.request();
    bench.hear(&frame(sequence, 0x0100, 1, &[0, 0, 0]));
    assert!(bench.fault().starts_with("accepted its set-up, but has sent no points"));
    bench.hear(&packet(SPHERICAL, &[(4, 9, 0)]));
    assert_eq!((bench.fault(), bench.warning()), (String::new(), None));
}

#[test]
fn only_a_sound_answer_to_a_request_of_ours_counts() {
    let mut bench = Bench::new();
    bench.request();
    let answer = frame(1, 0x0100, 1, &[0, 0, 0]);
    for index in 0..answer.len() {
        let mut damaged = answer.clone();
        damaged[index] ^= 4;
        bench.hear(&damaged);
    }
    bench.hear(&frame(1, 0x0100, 1, &[0]));
    for (sequence, command, kind) in [(2, 0x0100, 1), (1, 0x0102, 1), (1, 0x0100, 0)] {
        bench.hear(&frame(sequence, command, kind, &[0, 0, 0]));
    }
    bench.1.receive(&answer, "127.0.0.2:56100".parse().unwrap(), 0.0);
    let counts = bench.1.scan.counts;
    assert_eq!((counts.set_up, counts.packets_malformed, counts.command_frames), (None, 28, 3));
}

#[test]
fn points_that_stay_cartesian_are_warned_of_with_the_cause() {
    for (answer, cause) in
        [(Some([0x20, 0, 0]), "refused the point format"), (Some([0; 3]), "accepted"), (None, "does")]
    {
        let mut bench = Bench::new();
        for _ in 0..3 {
            bench.hear(&packet(CARTESIAN, &[(4, 9, 0)]));
            assert!(!bench.warning().unwrap_or_default().contains("Cartesian"));
            let sequence = bench.request();
            if let Some(answer) = answer {
                bench.hear(&frame(sequence, 0x0100, 1, &answer));
            }
        }
        let warning = bench.warning().unwrap();
        assert!(warning.starts_with(cause) && warning.contains("Cartesian"), "{warning}");
        bench.hear(&packet(SPHERICAL, &[(4, 9, 0)]));
        assert_eq!(bench.warning().is_some(), cause.starts_with("refused"));
    }
}

#[test]
fn packets_that_give_no_ray_are_explained() {
    let cases = [
        (packet(SPHERICAL, &[(0, 60, 0)]), "fires no beam"),
        (packet(SPHERICAL, &[(4, 1, 0b1000)]), "rain, fog or dust"),
        (vec![0; 40], "cannot read"),
    ];
    for (datagram, cause) in cases {
        let mut bench = Bench::new();
        bench.hear(&datagram);
        assert!(bench.fault().contains(cause), "{}", bench.fault());
    }
    let mut bench = Bench::new();
    bench.1.receive(&[], "127.0.0.9:56300".parse().unwrap(), 0.0);
    assert!(bench.fault().ends_with("the last came from 127.0.0.9"));
}
