//! Worlds of blocks on flat ground, and two vehicles to fly in them.

use glam::{DVec2, DVec3, dvec3};

use crate::{Dynamics, Information, Mode, Problem, Surroundings};

pub(super) const HEIGHT_M: f64 = 30.0;

#[derive(Clone, Copy)]
pub(super) struct Vehicle {
    pub(super) name: &'static str,
    pub(super) dynamics: Dynamics,
    pub(super) cruise_mps: f64,
    pub(super) radius_m: f64,
    /// Half the side of the domain, which moves with the vehicle.
    pub(super) reach_m: f64,
}

pub(super) const LITTLE_BIRD: Vehicle = Vehicle {
    name: "Little Bird",
    dynamics: Dynamics {
        acceleration_mps2: 1.4,
        climb_mps: 3.0,
        descent_mps: 2.5,
        yaw_rate_rps: 20_f64.to_radians(),
        bank_rad: 30_f64.to_radians(),
        speed_lag_s: 1.8,
        turn_lag_s: 0.9,
    },
    cruise_mps: 20.0,
    radius_m: 8.0,
    reach_m: 190.0,
};

pub(super) const QUADCOPTER: Vehicle = Vehicle {
    name: "quadcopter",
    dynamics: Dynamics {
        acceleration_mps2: 3.0,
        climb_mps: 3.0,
        descent_mps: 2.0,
        yaw_rate_rps: 120_f64.to_radians(),
        bank_rad: 30_f64.to_radians(),
        speed_lag_s: 0.4,
        turn_lag_s: 0.4,
    },
    cruise_mps: 8.0,
    radius_m: 2.0,
    reach_m: 120.0,
};

pub(super) const VEHICLES: [Vehicle; 4] = [
    LITTLE_BIRD,
    Vehicle { name: "slow Little Bird", cruise_mps: 10.0, ..LITTLE_BIRD },
    QUADCOPTER,
    Vehicle { name: "slow quadcopter", cruise_mps: 5.0, ..QUADCOPTER },
];

impl Vehicle {
    pub(super) fn domain_m(&self, centre_m: DVec3) -> [DVec3; 2] {
        [(centre_m - self.reach_m).with_z(0.0), (centre_m + self.reach_m).with_z(120.0)]
    }

    /// Heading east over the origin.
    pub(super) fn problem(&self, mode: Mode, speed_mps: f64, waypoint_m: DVec3) -> Problem<'static> {
        let position_m = dvec3(0.0, 0.0, HEIGHT_M);
        Problem {
            mode,
            position_m,
            velocity_mps: DVec3::X * speed_mps,
            yaw_rad: 0.0,
            speed_mps: self.cruise_mps,
            waypoint_m,
            approach_start_m: position_m,
            information: None,
            domain_m: self.domain_m(position_m),
            previous_m: &[],
            dynamics: self.dynamics,
        }
    }

    /// Each block is its west, south, east and north side, and its top.
    pub(super) fn world(&self, blocks_m: &[[f64; 5]]) -> World {
        let corners =
            |&[west, south, east, north, top]: &[f64; 5]| [dvec3(west, south, -50.0), dvec3(east, north, top)];
        World { blocks_m: blocks_m.iter().map(corners).collect(), radius_m: self.radius_m, grade: DVec2::ZERO }
    }
}

pub(super) struct World {
    blocks_m: Vec<[DVec3; 2]>,
    radius_m: f64,
    /// The slope of the wanted height.
    pub(super) grade: DVec2,
}

impl Surroundings for World {
    fn clearance_margin_m(&self, point_m: DVec3) -> f64 {
        let distances_m = self.blocks_m.iter().map(|&[min_m, max_m]| point_m.clamp(min_m, max_m).distance(point_m));
        (distances_m.fold(point_m.z, f64::min) - self.radius_m).min(3.0)
    }

    fn wanted_z_m(&self, point_m: DVec2) -> f64 {
        HEIGHT_M + self.grade.dot(point_m)
    }
}

/// A square of 5 m cells about the origin.
pub(super) fn field(reach_m: f64, half_swath_m: f64, gain: impl Fn(DVec2) -> f32) -> Information {
    let columns = (2.0 * reach_m / 5.0) as usize;
    let mut field =
        Information { min_corner_m: DVec2::splat(-reach_m), cell_m: 5.0, columns, gains: Vec::new(), half_swath_m };
    field.gains = (0..columns * columns).map(|cell| gain(centre_m(&field, cell))).collect();
    field
}

pub(super) fn centre_m(field: &Information, cell: usize) -> DVec2 {
    field.min_corner_m + (DVec2::new((cell % field.columns) as f64, (cell / field.columns) as f64) + 0.5) * field.cell_m
}
