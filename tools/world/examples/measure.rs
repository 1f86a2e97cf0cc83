//! Times loading and ray casting for each cloud named on the command line, on one thread.

use std::f64::consts::{FRAC_PI_4, TAU};
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use glam::{DVec2, DVec3};
use hedgehop_formats::{FileError, read_cloud};
use hedgehop_world::{Beam, World, WorldSpec};

const BEAM: Beam = Beam {
    divergence_rad: 0.002,
    blind_range_m: 1.0,
    max_range_m: 100.0,
    wire_reach: hedgehop_world::WireReach::Lidar { range_m: 58.0 },
};
const HEIGHT_M: f64 = 8.0;

fn main() -> Result<(), FileError> {
    for path in std::env::args_os().skip(1).map(PathBuf::from) {
        let mut origin_m = DVec3::ZERO;
        read_cloud(&path, |point| origin_m = point.position_m)?;
        let spec = WorldSpec {
            units: None,
            origin_m,
            ground_z_m: None,
            shapes: Vec::new(),
            clouds: vec![path.clone()],
            region_min_m: DVec2::MIN,
            region_max_m: DVec2::MAX,
        };
        let started = Instant::now();
        let world = World::build(&spec)?;
        let load_s = started.elapsed().as_secs_f64();
        println!("{}: loads in {load_s:.2} s, {:.2} µs a ray", path.display(), mean_ray_time_s(&world) * 1e6);
    }
    Ok(())
}

fn mean_ray_time_s(world: &World) -> f64 {
    let (places_m, directions) = (places_m(world), spinning_scan());
    let started = Instant::now();
    for &place_m in &places_m {
        for &direction in &directions {
            black_box(world.cast(place_m, direction, &BEAM));
        }
    }
    started.elapsed().as_secs_f64() / (places_m.len() * directions.len()) as f64
}

/// Those of a 10 × 10 lattice over the survey that are in free air.
fn places_m(world: &World) -> Vec<DVec3> {
    let place_m = |index: u32| {
        let (min_m, max_m) = world.survey_bounds_m()?;
        let fraction = (DVec2::new(f64::from(index % 10), f64::from(index / 10)) + 0.5) / 10.0;
        let plan_m = min_m.truncate() + (max_m - min_m).truncate() * fraction;
        Some(plan_m.extend(world.top_z_m(plan_m, 0.0)?.0 + HEIGHT_M))
    };
    (0..100).filter_map(place_m).filter(|&place_m| world.distance_m(place_m, HEIGHT_M) > 2.0).collect()
}

/// 512 × 32 beams over 360° × 45°.
fn spinning_scan() -> Vec<DVec3> {
    let direction = |index: u32| {
        let elevation_rad = (f64::from(index % 32) / 31.0 - 0.5) * FRAC_PI_4;
        (DVec2::from_angle(f64::from(index / 32) / 512.0 * TAU) * elevation_rad.cos()).extend(elevation_rad.sin())
    };
    (0..512 * 32).map(direction).collect()
}
