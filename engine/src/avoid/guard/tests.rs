//! Tests of the guard alone, against an adversarial planner.

use glam::{DQuat, DVec3, IVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Guard;
use crate::map::{MapConfig, MapUpdate, OccupancySnapshot, VoxelState};
use crate::types::{CellBox, DynamicsModel, Motion, Pad, Platform, Pose, Sensor, Vehicle};

const STEP_S: f64 = 0.05;
const ROOM: CellBox = CellBox { min: IVec3::new(-20, -15, -6), max: IVec3::new(60, 15, 6) };

/// Flies a vehicle in a free room that has a pillar in it and unknown space all around. Returns its track.
fn fly(told: Vehicle, truth: Vehicle, seconds: u32, mut wanted: impl FnMut(u32) -> Motion) -> Vec<DVec3> {
    let platform = Platform::with_defaults(told, Sensor::SPINNING);
    let mut occupancy = OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default());
    let state = |cell: IVec3| if (cell.x, cell.y) == (20, 7) { VoxelState::Occupied } else { VoxelState::Free };
    occupancy.apply(&MapUpdate::new(occupancy.window(), ROOM.cells().map(|cell| (cell, state(cell))).collect()));
    let pose_of = |dynamics: &DynamicsModel, time_s: f64| Pose {
        time_s,
        position_m: dynamics.position_m,
        velocity_mps: dynamics.velocity_mps(),
        world_from_body: DQuat::from_rotation_z(dynamics.yaw_rad),
    };
    let mut dynamics = DynamicsModel::new(truth, DVec3::ZERO, 0.0, DVec3::ZERO);
    let mut guard = Guard::new(&platform, &pose_of(&dynamics, 0.0));
    guard.trust_inputs(0.0, 0.0, 0.0);
    let step = |step: u32| {
        dynamics.command(guard.pass(Some(wanted(step)), 12.0, &occupancy));
        dynamics.advance(STEP_S);
        let time_s = f64::from(step + 1) * STEP_S;
        guard.observe(&pose_of(&dynamics, time_s), time_s, STEP_S);
        let touched = occupancy.non_free_cells_within(dynamics.position_m, truth.radius_m).next();
        assert_eq!(touched, None, "at {} after {time_s} s", dynamics.position_m);
        dynamics.position_m
    };
    (0..seconds * 20).map(step).collect()
}

#[test]
fn full_speed_at_unknown_space_ends_at_its_edge() {
    for vehicle in [Vehicle::RMAX, Vehicle::QUAD] {
        let track_m = fly(vehicle, vehicle, 40, |_| Motion { velocity_mps: DVec3::X * 50.0, yaw_rate_rps: 0.0 });
        let gap_m = 60.0 - vehicle.radius_m - track_m.iter().map(|point_m| point_m.x).fold(0.0, f64::max);
        assert!((0.55..1.7).contains(&gap_m), "{gap_m}");
        assert!(track_m.array_windows().all(|[from, to]| from.distance(*to) < 14.5 * STEP_S));
    }
}

#[test]
fn no_commands_take_it_out_of_free_space_even_if_it_is_a_fifth_more_sluggish() {
    for seed in 0..12 {
        let vehicle = [Vehicle::RMAX, Vehicle::QUAD][seed % 2];
        let (mut random, mut motion) = (Pcg64::seed_from_u64(seed as u64), Motion::STOP);
        let track_m = fly(vehicle, vehicle.slowed([1.0, 1.1, 1.2][seed % 3]), 90, |step| {
            if step % 60 == 0 {
                let [forward, left, up, turn] = [(); 4].map(|()| random.random_range(-1.0..1.0));
                motion =
                    Motion { velocity_mps: DVec3::new(4.0 + 8.0 * forward, 2.0 * left, up), yaw_rate_rps: 0.5 * turn };
            }
            motion
        });
        assert!(track_m.iter().any(|point_m| point_m.length() > 12.0), "seed {seed} hardly moved");
    }
}

#[test]
fn a_command_that_is_not_a_number_is_a_stop() {
    let broken = [(DVec3::NAN, 0.0), (DVec3::INFINITY, 0.0), (DVec3::X, f64::NAN)];
    for (velocity_mps, yaw_rate_rps) in broken {
        let track_m = fly(Vehicle::QUAD, Vehicle::QUAD, 1, |_| Motion { velocity_mps, yaw_rate_rps });
        assert_eq!(track_m.last(), Some(&DVec3::ZERO));
    }
}

#[test]
fn old_future_and_impossible_ages_are_not_fresh() {
    let start =
        Pose { time_s: 0.0, position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY };
    let mut guard = Guard::new(&Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING), &start);
    assert!(guard.trust_inputs(0.02, 0.2, 0.2));
    for (pose_age_s, map_age_s) in
        [(0.3, 0.2), (0.02, 0.6), (-1.0, 0.2), (0.02, -1.0), (f64::NAN, 0.2), (0.0, f64::NAN)]
    {
        assert!(!guard.trust_inputs(pose_age_s, map_age_s, 0.0));
    }
}

#[test]
fn over_a_pad_it_backs_away_from_a_voxel_overhead_without_descending() {
    let mut occupancy = OccupancySnapshot::centred_on(DVec3::ZERO, &MapConfig::default());
    let state = |cell: IVec3| if cell == IVec3::ONE { VoxelState::Occupied } else { VoxelState::Free };
    occupancy.apply(&MapUpdate::new(occupancy.window(), ROOM.cells().map(|cell| (cell, state(cell))).collect()));
    let position_m = DVec3::splat(0.5);
    let retreat_mps = |pad| {
        let pose = Pose { time_s: 0.0, position_m, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY };
        let mut guard = Guard::new(&Platform::with_defaults(Vehicle::QUAD, Sensor::SPINNING), &pose);
        guard.trust_inputs(0.0, 0.0, 0.0);
        guard.pad = pad;
        guard.pass(Some(Motion::STOP), 12.0, &occupancy).velocity_mps
    };
    assert!(retreat_mps(None).z < -0.1);
    let over_pad_mps = retreat_mps(Some(Pad { centre_m: position_m.truncate(), radius_m: 0.75, top_z_m: 0.0 }));
    assert!(over_pad_mps.x < -0.1 && over_pad_mps.z == 0.0, "{over_pad_mps}");
}
