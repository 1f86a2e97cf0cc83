//! The built-in scenarios. Each small one shows one behaviour.

use glam::{DVec3, dvec3};
use hedgehop_engine::{Mission, PlannerKind};
use hedgehop_world::Shape;

use super::Scenario;
use super::papers::{masking, stereo_dropped, stereo_over, stereo_round};
use super::searches::{approach_pole, casevac, city, cluttered_runway, intruder, no_site, open_search};
use super::village::village;

/// A name, what it shows, and how to make it.
type BuiltIn = (&'static str, &'static str, fn() -> Scenario);

/// Each one's name, what it shows, and how to make it.
pub const BUILT_IN: [BuiltIn; 20] = [
    ("village", "streets, trees, a 6 mm wire and a tight spot", village),
    ("wire", "a 6 mm wire across the way at 10 m/s", wire),
    ("pole", "Dodger alone, with a pole dead ahead", pole),
    ("slalom", "Dodger alone, on the course that its default gains come from", slalom),
    ("gate", "between two poles 10 m apart", gate),
    ("wall", "with the planner and Dodger off, it stops short (exits 1)", wall),
    ("dead-end", "out of a U-shaped wall that is too high to climb", dead_end),
    ("tree-line", "over trees that are taller than its ceiling, and down again", tree_line),
    ("blocked-waypoint", "gives up on a waypoint inside a building, and goes on (exits 1)", blocked_waypoint),
    ("masking", "the GTMax keeps low through a town, under MPC", masking),
    ("stereo-round", "the road map and a stereo camera, round a 6 m obstacle", stereo_round),
    ("stereo-over", "the same, over a low wall", stereo_over),
    ("stereo-dropped", "it drops a waypoint that lies in a wall (exits 1)", stereo_dropped),
    ("casevac", "the Little Bird takes off, crosses a wire, searches a farm and lands", casevac),
    ("open-search", "it finds the one clearing in a ploughed field", open_search),
    ("approach-pole", "a search among buildings, and a mast in the approach", approach_pole),
    ("city", "two false priors, and one site that can be walked to", city),
    ("cluttered-runway", "it refuses a runway strewn with pallets for a small clearing", cluttered_runway),
    ("intruder", "a crate appears on the site, so it aborts and takes another", intruder),
    ("no-site", "its search time runs out, and it holds (exits 1)", no_site),
];

const START_M: DVec3 = dvec3(0.0, 0.0, 8.0);

/// A box that stands on the ground, from its south-west corner to its north-east.
pub(super) fn building([west, south]: [f64; 2], [east, north]: [f64; 2], height_m: f64) -> Shape {
    Shape::Box { min_m: dvec3(west, south, 0.0), max_m: dvec3(east, north, height_m) }
}

fn pole_at([x, y]: [f64; 2], height_m: f64) -> Shape {
    Shape::Pole { base_m: dvec3(x, y, 0.0), height_m, radius_m: 0.15 }
}

pub(super) fn tree([x, y]: [f64; 2], height_m: f64) -> [Shape; 2] {
    let radius_m = 0.3 * height_m;
    let trunk = Shape::Pole { base_m: dvec3(x, y, 0.0), height_m: height_m - radius_m, radius_m: 0.3 };
    [trunk, Shape::Ball { centre_m: dvec3(x, y, height_m - radius_m), radius_m }]
}

/// A 6 mm wire that sags a metre between two poles.
pub(super) fn power_line(from: [f64; 2], to: [f64; 2], height_m: f64) -> [Shape; 3] {
    let [from_m, to_m] = [from, to].map(|[x, y]| dvec3(x, y, height_m));
    [pole_at(from, height_m), pole_at(to, height_m), Shape::Wire { from_m, to_m, diameter_m: 0.006, sag_m: 1.0 }]
}

fn eastwards(name: &str, length_m: f64, speed_mps: f64, shapes: impl Into<Vec<Shape>>) -> Scenario {
    Scenario::over_level_ground(
        name,
        START_M,
        Mission::new(vec![START_M + DVec3::X * length_m], speed_mps),
        shapes.into(),
    )
}

fn wire() -> Scenario {
    eastwards("wire", 300.0, 10.0, power_line([150.0, -60.0], [150.0, 60.0], 9.0))
}

fn pole() -> Scenario {
    Scenario { planner: Some(PlannerKind::None), ..eastwards("pole", 120.0, 4.0, [pole_at([60.0, 0.0], 30.0)]) }
}

fn slalom() -> Scenario {
    let poles = [[50.0, 0.0], [90.0, 4.0], [110.0, -12.0]].map(|at| pole_at(at, 30.0));
    let shapes = [&poles[..], &[building([148.0, -6.0], [152.0, 8.0], 30.0)]].concat();
    Scenario { planner: Some(PlannerKind::None), ..eastwards("slalom", 220.0, 4.0, shapes) }
}

fn gate() -> Scenario {
    eastwards("gate", 120.0, 6.0, [pole_at([60.0, -5.0], 30.0), pole_at([60.0, 5.0], 30.0)])
}

fn wall() -> Scenario {
    let wall = building([160.0, -100.0], [162.0, 100.0], 60.0);
    Scenario { planner: Some(PlannerKind::None), dodger: None, ..eastwards("wall", 260.0, 10.0, [wall]) }
}

fn dead_end() -> Scenario {
    let sides = [-21.0, 20.0].map(|south| building([70.0, south], [100.0, south + 1.0], 150.0));
    eastwards("dead-end", 140.0, 6.0, [sides[0], sides[1], building([100.0, -21.0], [101.0, 21.0], 150.0)])
}

fn tree_line() -> Scenario {
    let trees = (-70..=70).flat_map(|number| tree([90.0, 6.0 * f64::from(number)], 17.0));
    let mut scenario = eastwards("tree-line", 220.0, 6.0, trees.collect::<Vec<_>>());
    scenario.mission.ceiling_z_m = Some(12.0);
    scenario
}

fn blocked_waypoint() -> Scenario {
    let mut scenario = eastwards("blocked-waypoint", 80.0, 6.0, [building([70.0, -10.0], [90.0, 10.0], 14.0)]);
    scenario.mission.waypoints_m.push(dvec3(150.0, 30.0, 8.0));
    scenario
}
