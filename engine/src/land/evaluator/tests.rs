//! Tests of the evaluation in flight, on scan lines that a poor state estimate has placed.

use glam::{DVec2, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{ElevationFusion, Sweep};
use crate::gpu::Backend;
use crate::land::cells::cell_of;
use crate::land::{Lander, LandingMap};

const HALF_SIDE_M: f64 = 18.0;
const LINES_IN_A_SWEEP: u32 = 10;
const RETURNS_IN_A_LINE: u32 = 240;

/// Scans a square for 12 s from `back_m` away and as high, from several sides. The estimate's height and tilt wander by about 15 cm and
/// 0.3°, and each line has a further error of 3 cm. Returns the sites of a quad.
fn sites_m(seed: u64, back_m: f64, z_at: impl Fn(DVec2) -> f64) -> Vec<DVec2> {
    let mut random = Pcg64::seed_from_u64(seed);
    // These are uniform, with a standard deviation of one.
    let mut noise = move || random.random_range(-1.73..1.73);
    let (mut fusion, mut bias_m, mut tilt_rad) = (ElevationFusion::default(), 0.0, DVec2::ZERO);
    let mut map = LandingMap::new(Lander::quad(), &Backend::CPU, 1000).unwrap();
    for number in 0..120 {
        bias_m = 0.99 * bias_m + 0.02 * noise();
        tilt_rad = 0.98 * tilt_rad + 0.001 * DVec2::new(noise(), noise());
        let ahead = DVec2::from_angle(0.3 * f64::from(number / 10));
        let sensor_origin_m = (-back_m * ahead).extend(back_m);
        let mut offsets_m = Vec::new();
        for line in 0..LINES_IN_A_SWEEP {
            let along_m = 0.36 * (f64::from(number % 10 * LINES_IN_A_SWEEP + line) + 0.1 * noise()) - HALF_SIDE_M;
            let jitter_m = 0.03 * noise();
            for step in 0..RETURNS_IN_A_LINE {
                let at_m = ahead * along_m + ahead.perp() * (0.15 * f64::from(step) - HALF_SIDE_M);
                let error_m = bias_m + tilt_rad.dot(at_m - sensor_origin_m.truncate()) + jitter_m + 0.01 * noise();
                offsets_m.push((at_m.extend(z_at(at_m) + error_m) - sensor_origin_m).as_vec3());
            }
        }
        let time_s = 0.1 * f64::from(number);
        fusion.take(&Sweep { time_s, sensor_origin_m, offsets_m }, 0.01);
        fusion.release(&mut map, time_s);
    }
    map.evaluate(usize::MAX).unwrap();
    let all_m = map.assess().sites.into_iter().map(|site| DVec3::truncate(site.position_m));
    // These 64 cells are scanned from every side.
    all_m.filter(|at_m| at_m.abs().max_element() < 12.0).collect()
}

#[test]
fn a_lawn_reads_as_flat_though_the_estimate_wanders_and_jitters() {
    for seed in 0..3 {
        let count = sites_m(seed, 30.0, |_| 0.0).len();
        assert!(count >= 60, "{count} sites with seed {seed}");
    }
}

#[test]
fn the_same_estimate_hides_no_low_object_and_no_step() {
    let to_object_m = |at_m: DVec2| (at_m.rem_euclid(DVec2::splat(6.0)) - 1.5).abs();
    for seed in 0..3 {
        let among_objects_m =
            sites_m(seed, 30.0, |at_m| if to_object_m(at_m).max_element() < 0.2 { 0.12 } else { 0.0 });
        assert!(among_objects_m.len() >= 40 && among_objects_m.iter().all(|&at_m| to_object_m(at_m).length() > 1.0));
        let by_a_kerb_m = sites_m(seed, 30.0, |at_m| if at_m.x > 1.5 { 0.15 } else { 0.0 });
        assert!(by_a_kerb_m.len() >= 40 && by_a_kerb_m.iter().all(|at_m| (at_m.x - 1.5).abs() > 1.0));
    }
}

#[test]
fn the_same_estimate_does_not_level_a_slope() {
    assert_eq!(sites_m(0, 30.0, |at_m| at_m.x * 6.5_f64.to_radians().tan()), []);
}

#[test]
fn from_near_by_stones_that_are_smaller_than_a_bin_are_not_averaged_flat() {
    // Each stone covers a quarter of a bin.
    let stony = |at_m: DVec2| if at_m.rem_euclid(DVec2::splat(0.2)).max_element() < 0.1 { 0.15 } else { 0.0 };
    assert_eq!(sites_m(0, 10.0, stony), []);
}

const SITE_M: DVec2 = DVec2::new(1.5, 1.5);

/// A lawn 15 m square, with 15 cm between its returns.
fn lawn_m(centre_m: DVec2, z_m: f64) -> Vec<DVec3> {
    let at_m = |n: i32| centre_m + 0.15 * DVec2::new(f64::from(n % 100 - 50), f64::from(n / 100 - 50));
    (0..10_000).map(|n| at_m(n).extend(z_m)).collect()
}

fn sweep(time_s: f64, back_m: f64, points_m: &[DVec3]) -> Sweep {
    let sensor_origin_m = (SITE_M - DVec2::X * back_m).extend(10.0);
    Sweep {
        time_s,
        sensor_origin_m,
        offsets_m: points_m.iter().map(|at_m| (at_m - sensor_origin_m).as_vec3()).collect(),
    }
}

fn has_site(fusion: &mut ElevationFusion) -> bool {
    let mut map = LandingMap::new(Lander::quad(), &Backend::CPU, 1000).unwrap();
    fusion.release(&mut map, 20.0);
    map.evaluate(usize::MAX).unwrap();
    map.assess().sites.iter().any(|site| cell_of(site.position_m.truncate()) == cell_of(SITE_M))
}

/// Maps the site closely, and then looks from 50 m. That look puts the lawn in between at `near_z_m`, and has only five
/// returns from the site, at `site_z_m`. Returns the fusion, and whether the site is still there.
fn after_a_sparse_look(near_z_m: f64, site_z_m: f64) -> (ElevationFusion, bool) {
    let (mut fusion, near_m) = (ElevationFusion::default(), SITE_M - DVec2::X * 40.0);
    fusion.take(&sweep(0.0, 10.0, &[lawn_m(SITE_M, 0.0), lawn_m(near_m, 0.0)].concat()), 0.01);
    let mut points_m = lawn_m(near_m, near_z_m);
    for offset_m in [DVec2::ZERO, DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)] {
        points_m.push((SITE_M + 0.9 * offset_m).extend(site_z_m));
    }
    fusion.take(&sweep(10.0, 50.0, &points_m), 0.01);
    let has_site = has_site(&mut fusion);
    (fusion, has_site)
}

#[test]
fn a_sparse_look_whose_whole_sweep_is_too_high_or_too_low_leaves_no_object_on_a_site() {
    for (error_m, rise_m) in [(0.4, 0.4), (-0.4, 0.0)] {
        let (fusion, has_site) = after_a_sparse_look(error_m, error_m);
        assert!(has_site);
        assert!((fusion.earlier_rise_m(cell_of(SITE_M)) - rise_m).abs() < 0.05);
    }
}

#[test]
fn a_few_high_returns_that_the_sweep_does_not_share_are_an_object() {
    assert!(!after_a_sparse_look(0.0, 0.4).1);
    assert!(!after_a_sparse_look(0.3, 0.7).1);
}

#[test]
fn only_a_look_with_a_narrow_gate_counts_for_the_descent() {
    for (back_m, seen_s) in [(10.0, 10.0), (50.0, 0.0)] {
        let mut fusion = ElevationFusion::default();
        let mut points_m = lawn_m(SITE_M, 0.0);
        fusion.take(&sweep(0.0, 10.0, &points_m), 0.01);
        for (number, point_m) in points_m.iter_mut().enumerate() {
            point_m.z = 0.04 * ((number % 5) as f64 - 2.0);
        }
        fusion.take(&sweep(10.0, back_m, &points_m), 0.01);
        assert_eq!(fusion.seen_s(cell_of(SITE_M)), Some(seen_s));
    }
}

#[test]
fn a_height_that_drifts_by_a_metre_is_followed_but_a_platform_that_appears_is_not() {
    let has_site_after = |heights_m: &[f64]| {
        let mut fusion = ElevationFusion::default();
        for (second, &z_m) in (0..).zip(heights_m) {
            fusion.take(&sweep(f64::from(second), 3.0, &lawn_m(SITE_M, z_m)), 0.01);
        }
        has_site(&mut fusion)
    };
    assert!(has_site_after(&[0.0, 0.25, 0.5, 0.75, 1.0]));
    assert!(has_site_after(&[0.0, -0.25, -0.5, -0.75, -1.0]));
    assert!(!has_site_after(&[0.0, 0.0, 1.0, 1.0]));
}

#[test]
fn dust_is_no_surface_even_over_ground_that_is_barely_mapped() {
    let top_z_m = |heights_m: &[f64]| {
        let (mut fusion, mut map) =
            (ElevationFusion::default(), LandingMap::new(Lander::quad(), &Backend::CPU, 1000).unwrap());
        for (number, &z_m) in (0..).zip(heights_m) {
            let point_m = (SITE_M + DVec2::X * (0.2 * f64::from(number) - 1.3)).extend(z_m);
            fusion.take(&sweep(0.1 * f64::from(number), 10.0, &[point_m]), 0.01);
        }
        fusion.release(&mut map, 20.0);
        map.evaluate(usize::MAX).unwrap();
        map.terrain().stats.get(&cell_of(SITE_M)).map(|stats| stats.top_z_m.round())
    };
    let ground_m = [0.0; 10];
    assert_eq!(top_z_m(&[15.0, 25.0]), None);
    assert_eq!(top_z_m(&[&[25.0], &ground_m[..]].concat()), Some(0.0));
    assert_eq!(top_z_m(&[&ground_m[..], &[25.0]].concat()), Some(0.0));
    assert_eq!(top_z_m(&[&ground_m[..], &[9.0, 6.0, 9.0]].concat()), Some(9.0), "these are two wires");
}
