//! Checks the vehicle's shape against the ground-truth terrain. To be an independent check, it shares no code with the
//! engine's landing-site evaluation.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use glam::{DMat3, DVec2, DVec3, IVec2};
use hedgehop_engine::land::{BodyPart, Gear, Lander};
use hedgehop_engine::{Landing, Pose};
use hedgehop_world::World;

use crate::ground_truth::GroundTruth;
use crate::simulation::state_of;

const SAMPLE_M: f64 = 0.1;
/// The number of samples along the rotor's radius.
const ROTOR_SAMPLES: f64 = 10.0;
/// The lowest object that the evaluation is meant to find.
const OBJECT_M: f64 = 0.1;
/// The engine measures the slope to about this.
const SLOPE_TOLERANCE_DEG: f64 = 1.0;
const MAX_DESCENT_MPS: f64 = 1.0;
const MAX_SLIDE_MPS: f64 = 0.7;
/// The walk to the goal is searched on a 1 m grid. It climbs no step higher than `WALL_M`, and strays at most
/// `DETOUR_M` beyond the search radius.
const WALL_M: f64 = 2.0;
const DETOUR_M: f64 = 100.0;

/// Where the vehicle met the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Touchdown {
    /// The point on the ground under the vehicle's centre.
    pub position_m: DVec3,
    /// The vehicle's heading, clockwise from north.
    pub heading_deg: f64,
    /// The time of contact.
    pub time_s: f64,
    /// The descent rate at contact.
    pub descent_mps: f64,
    /// Why the touchdown was unsafe, if it was.
    pub fault: Option<&'static str>,
}

fn grid_m(low_m: DVec2, high_m: DVec2, step_m: f64) -> impl Iterator<Item = DVec2> + Clone {
    let counts = ((high_m - low_m) / step_m).ceil().as_uvec2().max(glam::UVec2::ONE);
    let fractions =
        (0..=counts.y).flat_map(move |y| (0..=counts.x).map(move |x| glam::uvec2(x, y).as_dvec2() / counts.as_dvec2()));
    fractions.map(move |fraction| low_m + (high_m - low_m) * fraction)
}

fn disc_m(radius_m: f64, step_m: f64) -> impl Iterator<Item = DVec2> + Clone {
    grid_m(DVec2::splat(-radius_m), DVec2::splat(radius_m), step_m).filter(move |at_m| at_m.length() <= radius_m + 1e-9)
}

/// Returns the gear's contact points in the body frame (forward, left).
fn feet_m(gear: &Gear) -> Vec<DVec2> {
    match gear {
        &Gear::Skids { span_m: [back_m, front_m], track_m } => {
            let skid_m = |left_m: f64| grid_m(DVec2::new(back_m, left_m), DVec2::new(front_m, left_m), 2.0 * SAMPLE_M);
            skid_m(0.5 * track_m).chain(skid_m(-0.5 * track_m)).collect()
        }
        Gear::Legs { feet_m, .. } => feet_m.iter().map(|&foot_m| foot_m.into()).collect(),
        _ => vec![DVec2::ZERO],
    }
}

fn underside_m(&BodyPart { span_m, width_m, .. }: &BodyPart) -> impl Iterator<Item = DVec2> + use<> {
    grid_m(DVec2::new(span_m[0], -0.5 * width_m), DVec2::new(span_m[1], 0.5 * width_m), SAMPLE_M)
}

/// Returns the height of the vehicle's centre if it stood level here, or `None` if there is no ground.
pub(crate) fn standing_z_m(truth: &GroundTruth<'_>, lander: &Lander, centre_m: DVec3, yaw_rad: f64) -> Option<f64> {
    let under =
        |foot_m: DVec2| truth.surface_z_m(centre_m.truncate() + DVec2::from_angle(yaw_rad).rotate(foot_m), centre_m.z);
    feet_m(&lander.gear).into_iter().filter_map(under).reduce(f64::max).map(|z_m| z_m + lander.mass_height_m)
}

/// Returns a lower bound on the distance from the rotor disc to the nearest surface.
pub(crate) fn rotor_clearance_m(truth: &GroundTruth<'_>, lander: &Lander, pose: &Pose, limit_m: f64) -> f64 {
    let step_m = lander.rotor_radius_m / ROTOR_SAMPLES;
    let up_m = lander.rotor_height_m - lander.mass_height_m;
    let points_m = disc_m(lander.rotor_radius_m + 0.71 * step_m, step_m)
        .map(|at_m| pose.position_m + pose.world_from_body * at_m.extend(up_m));
    let nearest_m = points_m.fold(limit_m, |nearest_m, point_m| truth.distance_m(point_m, nearest_m.max(0.0)));
    nearest_m - 0.71 * step_m
}

/// Whether the belly, the tail or a foot is in something.
pub(crate) fn has_body_struck(truth: &GroundTruth<'_>, lander: &Lander, pose: &Pose) -> bool {
    let parts_m = [lander.belly, lander.tail]
        .into_iter()
        .flat_map(|part| underside_m(&part).map(move |at_m| at_m.extend(part.height_m)));
    let parts_m = parts_m.map(|point_m| pose.world_from_body * (point_m - DVec3::Z * lander.mass_height_m));
    // It stands level, though it leans into the wind, so the feet are taken as level too.
    let heading = (pose.world_from_body * DVec3::X).truncate().normalize_or_zero();
    let feet_m = feet_m(&lander.gear)
        .into_iter()
        .map(|foot_m| heading.rotate(foot_m).extend(0.5 * OBJECT_M - lander.mass_height_m));
    parts_m.chain(feet_m).any(|offset_m| truth.distance_m(pose.position_m + offset_m, 1.0) <= 0.0)
}

impl Touchdown {
    /// Evaluates the touchdown of a vehicle whose gear has just made contact.
    pub(crate) fn judged(truth: &GroundTruth<'_>, landing: &Landing, pose: &Pose) -> Self {
        let at_m = pose.position_m.truncate();
        let descent_mps = -pose.velocity_mps.z;
        let is_hard = descent_mps > MAX_DESCENT_MPS || pose.velocity_mps.truncate().length() > MAX_SLIDE_MPS;
        let fault =
            ground_fault(truth, landing, pose.position_m, (pose.world_from_body * DVec3::X).truncate().to_angle());
        Self {
            position_m: at_m.extend(truth.surface_z_m(at_m, pose.position_m.z).unwrap_or(pose.position_m.z)),
            heading_deg: state_of(*pose).heading_deg,
            time_s: pose.time_s,
            descent_mps,
            fault: fault.or(is_hard.then_some("it came down too hard")),
        }
    }
}

/// Why the vehicle may not stand with its centre here, if it may not.
pub fn site_fault(world: &World, landing: &Landing, centre_m: DVec3, yaw_rad: f64) -> Option<&'static str> {
    ground_fault(&GroundTruth::of(world), landing, centre_m, yaw_rad)
}

fn ground_fault(truth: &GroundTruth<'_>, landing: &Landing, centre_m: DVec3, yaw_rad: f64) -> Option<&'static str> {
    let (lander, at_m) = (&landing.lander, centre_m.truncate());
    let from_z_m = centre_m.z + lander.rotor_height_m;
    let ground_m = |body_m: DVec2| {
        let z_m = truth.surface_z_m(at_m + DVec2::from_angle(yaw_rad).rotate(body_m), from_z_m);
        body_m.extend(z_m.map_or(-1e3, |z_m| z_m - centre_m.z))
    };
    let gear_radius_m = feet_m(&lander.gear).iter().map(|foot_m| foot_m.length()).fold(0.0, f64::max);
    // A surveyed slope is a stair, which a small vehicle's footprint alone would misjudge.
    let plane = plane_through(disc_m(gear_radius_m.max(1.0), SAMPLE_M).map(ground_m));
    let highest_m = |points_m: &mut dyn Iterator<Item = DVec2>| {
        points_m.map(ground_m).map(|point_m| point_m.z - plane.dot(point_m.with_z(1.0))).fold(f64::MIN, f64::max)
    };
    let strikes = |part: &BodyPart| highest_m(&mut underside_m(part)) >= part.height_m;
    let is_over_a_hole = |foot_m: DVec2| highest_m(&mut [foot_m].into_iter()) < -OBJECT_M;
    let faults = [
        (
            plane.truncate().length().atan().to_degrees() > lander.max_tilt_deg + SLOPE_TOLERANCE_DEG,
            "the ground is too steep",
        ),
        (highest_m(&mut disc_m(gear_radius_m, SAMPLE_M)) > OBJECT_M, "an object lies under the gear"),
        (feet_m(&lander.gear).into_iter().any(is_over_a_hole), "a hole lies under the gear"),
        (strikes(&lander.belly) || strikes(&lander.tail), "the belly or the tail strikes something"),
        (
            highest_m(&mut disc_m(lander.rotor_radius_m, SAMPLE_M)) > 0.5 * lander.rotor_height_m,
            "something stands close under the rotor",
        ),
        (at_m.distance(landing.goal_m) < lander.no_land_radius_m - lander.side_margin_m, "it is too near the goal"),
    ];
    let fault = faults.into_iter().find_map(|(is_faulty, fault)| is_faulty.then_some(fault));
    fault.or_else(|| (!can_walk(truth.world, landing, at_m)).then_some("the goal cannot be reached on foot"))
}

/// Fits a plane by least squares. Returns its slopes forward and left, and its height at the origin.
fn plane_through(points_m: impl Iterator<Item = DVec3>) -> DVec3 {
    let (normal_matrix, right_side) =
        points_m.fold((DMat3::ZERO, DVec3::ZERO), |(normal_matrix, right_side), point_m| {
            let row = point_m.with_z(1.0);
            (normal_matrix + DMat3::from_cols(row * row.x, row * row.y, row * row.z), right_side + row * point_m.z)
        });
    normal_matrix.inverse() * right_side
}

fn can_walk(world: &World, landing: &Landing, from_m: DVec2) -> bool {
    let ground_z_m = |square: IVec2| Some(world.top_z_m(landing.goal_m + square.as_dvec2(), 0.5)?.0);
    let start = (from_m - landing.goal_m).round().as_ivec2();
    let mut seen = HashSet::from([start]);
    let mut front = BinaryHeap::from([Reverse((0, start.to_array()))]);
    while let Some(Reverse((_, square))) = front.pop() {
        let square = IVec2::from(square);
        // The goal itself may be a tree or a doorstep.
        if square.length_squared() <= 9 {
            return true;
        }
        for next in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|step| square + step) {
            let is_walkable =
                || ground_z_m(square).zip(ground_z_m(next)).is_some_and(|(a_m, b_m)| (a_m - b_m).abs() <= WALL_M);
            if !seen.contains(&next) && next.as_dvec2().length() < landing.radius_m + DETOUR_M && is_walkable() {
                seen.insert(next);
                front.push(Reverse((next.length_squared(), next.to_array())));
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use glam::dvec3;
    use hedgehop_world::Shape;

    use super::*;

    fn block(min_m: [f64; 3], max_m: [f64; 3]) -> Shape {
        Shape::Box { min_m: min_m.into(), max_m: max_m.into() }
    }

    fn on_a_floor(shapes: &[Shape]) -> World {
        World::of_shapes(&[shapes, &[block([-300.0, -300.0, -1.0], [300.0, 300.0, 0.0])]].concat(), DVec3::ZERO)
    }

    #[test]
    fn the_true_terrain_refuses_each_kind_of_bad_site() {
        let landing = Landing::new(Lander::little_bird(), DVec2::new(40.0, 0.0));
        let fault = |shapes: &[Shape]| site_fault(&on_a_floor(shapes), &landing, DVec3::Z * 1.2, 0.0).unwrap_or("none");
        assert_eq!(fault(&[]), "none");
        assert_eq!(fault(&[block([0.3, 0.3, 0.0], [0.6, 0.6, 0.12])]), "an object lies under the gear");
        assert_eq!(fault(&[block([-4.7, -0.2, 0.0], [-4.4, 0.2, 0.8])]), "the belly or the tail strikes something");
        assert_eq!(fault(&[block([0.0, 3.5, 0.0], [0.3, 3.8, 1.5])]), "something stands close under the rotor");
        assert_eq!(
            fault(&[Shape::Ball { centre_m: dvec3(0.0, 14.0, -98.6), radius_m: 100.0 }]),
            "the ground is too steep"
        );
        assert_eq!(fault(&[block([20.0, -300.0, 0.0], [20.3, 300.0, 3.0])]), "the goal cannot be reached on foot");
        assert_eq!(fault(&[block([20.0, -300.0, 0.0], [20.3, 60.0, 3.0])]), "none");
    }

    #[test]
    fn a_thin_pole_anywhere_in_the_rotor_is_a_strike() {
        let pose = Pose {
            time_s: 0.0,
            position_m: DVec3::Z * 1.2,
            velocity_mps: DVec3::ZERO,
            world_from_body: Default::default(),
        };
        let clearance_m = |base_m: DVec3| {
            let world = on_a_floor(&[Shape::Pole { base_m, height_m: 9.0, radius_m: 0.005 }]);
            rotor_clearance_m(&GroundTruth::of(&world), &Lander::little_bird(), &pose, 30.0)
        };
        for turn in (0..200).map(f64::from) {
            assert!(clearance_m((DVec2::from_angle(turn) * 4.15 * (turn / 199.0).sqrt()).extend(0.0)) <= 0.0, "{turn}");
        }
        assert!((0.2..=0.85).contains(&clearance_m(DVec3::X * 5.0)));
    }
}
