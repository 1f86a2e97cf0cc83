//! The mapper alone: it inserts a point cloud with its pose, queries the map, and recentres it.
//!
//! `cargo run --release -p hedgehop-engine --example occupancy_map`

use hedgehop_engine::glam::{DQuat, DVec3, Vec3};
use hedgehop_engine::{Backend, MapConfig, MapError, OccupancyMap, VoxelState};

const SENSOR_M: DVec3 = DVec3::new(100.0, 200.0, 1.5);

/// Maps a wall that is 5.05 m in front of a sensor that faces north.
fn map_a_wall() -> Result<OccupancyMap, MapError> {
    let mut map = OccupancyMap::new(MapConfig::new(0.1, [20.0, 20.0, 6.4]), SENSOR_M, &Backend::CPU)?;
    let mut points_m = Vec::new();
    for left in -60..=60_i16 {
        for up in -30..=30_i16 {
            points_m.push(Vec3::new(5.05, 0.04 * f32::from(left), 0.04 * f32::from(up)));
        }
    }
    map.insert_point_cloud(&points_m, SENSOR_M, DQuat::from_rotation_z(90_f64.to_radians()), 30.0)?;
    Ok(map)
}

fn main() -> Result<(), MapError> {
    let mut map = map_a_wall()?;
    let view = map.view();
    println!("{} voxels are occupied.", view.voxels_m(VoxelState::Occupied).count());
    println!("3 m north of the sensor, the map is {:?}.", view.state(SENSOR_M + DVec3::Y * 3.0));
    println!("From the sensor, the distance field is {:.2?}.", view.distance(SENSOR_M, 10.0));

    map.recentre(SENSOR_M - DVec3::Y * 8.0)?;
    println!("After scrolling south, {} voxels are occupied.", map.view().voxels_m(VoxelState::Occupied).count());
    Ok(())
}

#[test]
fn the_wall_is_mapped_to_the_north_and_is_forgotten_when_it_leaves_the_grid() {
    let mut map = map_a_wall().unwrap();
    let states = |map: &OccupancyMap| [1.0, 5.05, 6.0].map(|north_m| map.view().state(SENSOR_M + DVec3::Y * north_m));
    assert_eq!(states(&map), [VoxelState::Free, VoxelState::Occupied, VoxelState::Unknown]);
    let nearest = map.view().distance(SENSOR_M, 10.0).unwrap();
    assert!((nearest.distance_m - 5.0).abs() < 1e-6 && nearest.gradient.abs_diff_eq(-DVec3::Y, 1e-6), "{nearest:?}");
    map.recentre(SENSOR_M - DVec3::Y * 8.0).unwrap();
    map.recentre(SENSOR_M).unwrap();
    assert_eq!(states(&map), [VoxelState::Free, VoxelState::Unknown, VoxelState::Unknown]);
}
