//! The cloud readers on seeded random points and bytes.
#![cfg(test)]

mod targets;

use glam::dvec3;
use hedgehop_formats::CloudPoint;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use targets::samples::Point;
use targets::{TARGETS, WRITERS, read};

/// In eighths, which every format holds exactly. One in ten is not finite.
fn random_points(random: &mut Pcg64Mcg, count: usize) -> Vec<Point> {
    let mut point = |_| {
        let [x, y, z, time] = [(); 4].map(|()| f64::from(random.random_range(-80_000..80_000)) / 8.0);
        [if random.random_bool(0.1) { f64::NAN } else { x }, y, z, random.random_range(0..12).into(), time]
    };
    (0..count).map(&mut point).collect()
}

/// E57 has no classes, and a raster has nothing but heights.
fn as_read(points: &[Point], format: &str) -> Vec<CloudPoint> {
    let convert = |(row, &[x, y, z, class, time]): (u32, &Point)| match format {
        "geotiff" => CloudPoint { position_m: dvec3(0.25, -0.25 - 0.5 * f64::from(row), z), class: 0, time_s: None },
        "e57" => CloudPoint { position_m: dvec3(x, y, z), class: 0, time_s: Some(time) },
        _ => CloudPoint { position_m: dvec3(x, y, z), class: class as u8, time_s: Some(time) },
    };
    (0..).zip(points).filter(|(_, point)| point[0].is_finite()).map(convert).collect()
}

#[test]
fn every_form_of_every_format_reads_back() {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    // The largest fills several buffers, and has repeats at the far end of LZF's window.
    for (count, copies) in [(1, 1), (2, 1), (17, 1), (400, 1), (1024, 12)] {
        let points = random_points(&mut random, count).repeat(copies);
        for (write, (name, _)) in WRITERS.into_iter().zip(TARGETS) {
            for (form, file) in write(&points).iter().enumerate() {
                let found = read(file).unwrap_or_else(|error| panic!("{name} {form}, {count} points: {error}"));
                assert!(found == as_read(&points, name), "{name} {form}, {count} points");
            }
        }
    }
}

#[test]
fn a_file_that_counts_its_points_never_loses_one_to_a_cut() {
    let points = random_points(&mut Pcg64Mcg::seed_from_u64(2), 5);
    for (write, (name, _)) in WRITERS.into_iter().zip(TARGETS) {
        for (form, file) in write(&points).iter().enumerate() {
            for length in 0..file.len() {
                let Ok(found) = read(&file[..length]) else { continue };
                let whole = as_read(&points, name).len();
                assert!(found.len() == whole || (name == "xyz" && found.len() < whole), "{name} {form} at {length}");
            }
        }
    }
}

#[test]
fn no_bytes_upset_a_reader() {
    for (name, target) in TARGETS {
        let (mut random, mut read) = (Pcg64Mcg::seed_from_u64(3), 0);
        for _ in 0..600 {
            let length = 3 * random.random_range(2..6);
            let byte = |_| {
                if random.random_bool(0.5) {
                    b"\0\x01\x7f\x80\xff\n 9,-e\""[random.random_range(0..12)]
                } else {
                    random.random()
                }
            };
            read += target(&(0..length).map(byte).collect::<Vec<u8>>());
        }
        assert!(read > 150, "{name} read only {read}, so little of it was tried");
    }
}

#[test]
fn a_decoder_that_panics_prints_nothing() {
    let mut rerun = std::process::Command::new(std::env::current_exe().unwrap());
    let output = rerun.args(["--exact", "no_bytes_upset_a_reader", "--nocapture"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"));
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}
