//! Tests of the landing evaluation on synthetic terrain.

mod hazards;
mod information;
mod streaming;

use glam::{DVec2, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::gpu::Backend;

/// Points 30 cm apart, jittered, on a square about the origin. `z_at` may give no return.
fn ground(side_m: f64, mut z_at: impl FnMut(DVec2) -> Option<f64>) -> Vec<DVec3> {
    let (mut random, per_side) = (Pcg64::seed_from_u64(1), (side_m / 0.3) as u32);
    let point = |number: u32| {
        let jitter = DVec2::new(random.random_range(0.2..0.8), random.random_range(0.2..0.8));
        let at_m =
            (DVec2::new(f64::from(number % per_side), f64::from(number / per_side)) + jitter) * 0.3 - 0.5 * side_m;
        z_at(at_m).map(|z_m| at_m.extend(z_m))
    };
    (0..per_side * per_side).filter_map(point).collect()
}

fn flat_ground(side_m: f64) -> Vec<DVec3> {
    ground(side_m, |_| Some(0.0))
}

fn wire(from_m: DVec3, to_m: DVec3) -> impl Iterator<Item = DVec3> {
    let count = from_m.distance(to_m) as u32;
    (0..=count).map(move |number| from_m.lerp(to_m, f64::from(number) / f64::from(count)))
}

fn map_of(lander: Lander, backend: &Backend, points_m: &[DVec3]) -> LandingMap {
    let mut map = LandingMap::new(lander, backend, 100_000).unwrap();
    assert!(points_m.iter().all(|&point_m| map.push_point(0.0, point_m, false)));
    map
}

fn finish(map: &mut LandingMap) -> Assessment {
    assert_eq!(map.evaluate(usize::MAX).unwrap(), 0);
    map.assess()
}

/// Assesses the points for the Little Bird, and asserts that both backends agree.
fn assess(points_m: &[DVec3], goal_m: Option<DVec2>, wind_from_deg: Option<f64>) -> Assessment {
    let [native, shaded] = Backend::both().map(|backend| {
        let mut map = map_of(Lander::little_bird(), &backend, points_m);
        map.aim(goal_m, wind_from_deg).unwrap();
        finish(&mut map)
    });
    assert!(native == shaded, "the back ends differ");
    native
}

fn verdict_at(assessment: &Assessment, at_m: DVec2) -> Result<f64, Refusal> {
    assessment.cells.iter().find(|cell| (cell.centre_m - at_m).abs().max_element() <= 1.5).unwrap().verdict
}

fn in_body_m(site: &Site, point_m: DVec2) -> DVec2 {
    let (forward, offset_m) = (cells::towards(site.heading_deg), point_m - site.position_m.truncate());
    DVec2::new(forward.dot(offset_m), forward.perp_dot(offset_m))
}

#[test]
fn planes_give_their_tilt_for_every_gear() {
    let tricycle = Gear::Legs { feet_m: vec![[1.3, 0.0], [-0.6, 0.9], [-0.6, -0.9]], foot_length_m: 0.2 };
    for lander in
        [Lander::little_bird(), Lander::rmax(), Lander::quad(), Lander { gear: tricycle, ..Lander::little_bird() }]
    {
        for (slope_deg, uphill_deg) in [(0.0, 0.0), (1.0, 200.0), (2.5, 77.0), (4.0, 315.0), (4.7, 10.0)] {
            let gradient = cells::towards(uphill_deg) * f64::to_radians(slope_deg).tan();
            let points_m = ground(30.0, |at_m| Some(100.0 + gradient.dot(at_m)));
            let sites = finish(&mut map_of(lander.clone(), &Backend::CPU, &points_m)).sites;
            assert!(sites.len() >= 36, "{} at {slope_deg}°", sites.len());
            for site in sites {
                let forward = cells::towards(site.heading_deg);
                let expected_deg = [gradient.length(), forward.dot(gradient), forward.perp_dot(gradient)]
                    .map(|rise| rise.atan().to_degrees());
                let found_deg = DVec3::new(site.slope_deg, site.pitch_deg, site.roll_deg);
                assert!(found_deg.abs_diff_eq(expected_deg.into(), 0.05), "{site:?}");
                assert!((site.position_m.z - 100.0 - gradient.dot(site.position_m.truncate())).abs() < 0.001);
            }
        }
    }
}

#[test]
fn in_a_bowl_the_skids_rest_on_their_ends() {
    const CURVATURE_PER_M: f64 = 0.008;
    let sites = assess(&ground(24.0, |at_m| Some(0.5 * CURVATURE_PER_M * at_m.length_squared())), None, None).sites;
    assert!(sites.len() > 12);
    for site in sites {
        let rises = -in_body_m(&site, DVec2::ZERO) * CURVATURE_PER_M;
        assert!(DVec2::new(site.pitch_deg, site.roll_deg).abs_diff_eq(rises.map(|rise| rise.atan().to_degrees()), 0.1));
        // A chord 1.8 m long lies above its arc by a twelfth of its length squared times the curvature, on average.
        assert!((site.gear_gap_m - CURVATURE_PER_M * 1.8 * 1.8 / 12.0).abs() < 0.001, "{site:?}");
    }
}

#[test]
fn a_lander_that_cannot_stand_names_its_fault() {
    let field_of = |gear: Gear| Lander { gear, ..Lander::quad() }.check().unwrap_err().field;
    let legs = |feet_m: &[[f64; 2]]| Gear::Legs { feet_m: feet_m.to_vec(), foot_length_m: 0.1 };
    assert_eq!(field_of(legs(&[[1.0, 1.0], [1.0, -1.0]])), "gear.feet_m");
    assert_eq!(field_of(legs(&[[1.0, 1.0], [1.0, -1.0], [2.0, 0.0]])), "gear.feet_m");
    assert_eq!(field_of(Gear::Skids { span_m: [-1.0, 1.0], track_m: f64::NAN }), "gear.track_m");
}
