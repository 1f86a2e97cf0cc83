//! Scenarios after the flights of Mooney and Costello, and of Andert and others.

use glam::{DVec3, dvec3};
use hedgehop_config::Lidar;
use hedgehop_engine::{Mission, PlannerKind, Tracker, Vehicle};
use hedgehop_world::Shape;

use super::Scenario;
use super::built_in::{building, tree};

/// A training village like Mooney's, in the 256 m square of that paper's grid, crossed from corner to corner.
pub(super) fn masking() -> Scenario {
    let houses = [
        ([48.0, 30.0], [22.0, 14.0], 8.0),
        ([30.0, 58.0], [26.0, 14.0], 10.0),
        ([72.0, 60.0], [18.0, 28.0], 13.0),
        ([108.0, 52.0], [24.0, 16.0], 9.0),
        ([38.0, 94.0], [16.0, 22.0], 7.0),
        ([106.0, 88.0], [30.0, 16.0], 15.0),
        ([72.0, 106.0], [20.0, 26.0], 11.0),
        ([110.0, 122.0], [26.0, 20.0], 17.0),
        ([154.0, 96.0], [16.0, 26.0], 9.0),
        ([152.0, 140.0], [28.0, 16.0], 12.0),
        ([114.0, 160.0], [22.0, 18.0], 10.0),
        ([156.0, 174.0], [20.0, 20.0], 8.0),
        ([196.0, 158.0], [18.0, 24.0], 7.0),
    ];
    let houses = houses.map(|([west, south], [wide_m, deep_m], height_m)| {
        building([west, south], [west + wide_m, south + deep_m], height_m)
    });
    let trees = [[20.0, 90.0], [92.0, 30.0], [90.0, 156.0], [190.0, 124.0], [140.0, 200.0]].map(|at| tree(at, 12.0));
    let mut mission = Mission::new(vec![dvec3(216.0, 216.0, 12.0)], 10.0);
    mission.masking = 0.8;
    let shapes = [&houses[..], trees.as_flattened()].concat();
    Scenario {
        vehicle: Vehicle::GTMAX,
        lidars: vec![Lidar::SPINNING],
        tracker: Some(Tracker::Mpc),
        ..Scenario::over_level_ground("masking", dvec3(8.0, 8.0, 12.0), mission, shapes)
    }
}

/// Three waypoints at 2 m/s, seen by the stereo camera. Their helicopter had a rotor of 1.9 m.
fn by_stereo(name: &str, waypoints_m: [DVec3; 3], shapes: Vec<Shape>) -> Scenario {
    let mut vehicle = Vehicle::GTMAX;
    vehicle.radius_m = 1.2;
    let start_m = waypoints_m[0] - DVec3::X * 6.0;
    Scenario {
        vehicle,
        lidars: vec![Lidar::STEREO],
        planner: Some(PlannerKind::Roadmap),
        ..Scenario::over_level_ground(name, start_m, Mission::new(waypoints_m.into(), 2.0), shapes)
    }
}

const FIELD_WAYPOINTS_M: [DVec3; 3] = [dvec3(0.0, 0.0, 7.0), dvec3(15.0, 0.0, 7.0), dvec3(65.0, 0.0, 7.0)];

pub(super) fn stereo_round() -> Scenario {
    by_stereo("stereo-round", FIELD_WAYPOINTS_M, vec![building([45.0, -3.0], [46.0, 3.0], 14.0)])
}

/// Theirs went over the same obstacle by chance of the map. This one is lower and wider, so that over is the shorter way.
pub(super) fn stereo_over() -> Scenario {
    by_stereo("stereo-over", FIELD_WAYPOINTS_M, vec![building([45.0, -10.0], [46.0, 10.0], 7.0)])
}

pub(super) fn stereo_dropped() -> Scenario {
    let waypoints_m = [dvec3(0.0, 0.0, 10.0), dvec3(25.0, 0.0, 10.0), dvec3(62.4, 4.0, 10.0)];
    let shapes = vec![building([62.0, -8.0], [76.0, 16.0], 16.0), building([36.0, 9.0], [50.0, 24.0], 14.0)];
    let mut scenario = by_stereo("stereo-dropped", waypoints_m, shapes);
    scenario.mission.ceiling_z_m = Some(12.0);
    scenario
}
