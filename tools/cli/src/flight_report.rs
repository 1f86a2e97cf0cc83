//! Turns a flight and its world into what `report.html` shows.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use hedgehop_engine::{EngineConfig, Mission};
use hedgehop_report::{Event, FlightReport, Leg, MappedCell, Plan, Sample, Terrain};
use hedgehop_sim::{FlightRecord, LegRecord, OccupancyInterval, SimStep};
use hedgehop_world::World;

use crate::search_report::search_report;
use crate::words::name_of;

/// The report draws the world this far beyond the flight.
const BORDER_M: f64 = 45.0;
const FINEST_STEP_M: f64 = 0.5;
const MAX_TERRAIN_CELLS: f64 = 300_000.0;

/// Builds all of the report except its header. `world` is `None` for a real flight, whose ground truth is unknown.
pub(crate) fn flight_report(
    record: &FlightRecord,
    config: &EngineConfig,
    mission: &Mission,
    world: Option<&World>,
) -> FlightReport {
    let flown_m = record.steps.iter().map(|sim_step| sim_step.state.position_m);
    let searched_m =
        mission.landing.iter().flat_map(|it| [-1.0, 1.0].map(|side| it.goal_m + side * (it.radius_m - 0.8 * BORDER_M)));
    let points_m = flown_m.chain(mission.waypoints_m.iter().copied()).map(DVec3::truncate).chain(searched_m);
    let low_m = points_m.clone().fold(DVec2::MAX, DVec2::min) - BORDER_M;
    let high_m = points_m.fold(DVec2::MIN, DVec2::max) + BORDER_M;
    let high_m = high_m.max(low_m);
    let is_shown = |interval: &&OccupancyInterval| {
        interval.centre_m.truncate().clamp(low_m, high_m) == interval.centre_m.truncate()
    };
    let cell = |interval: &OccupancyInterval| MappedCell {
        centre_m: interval.centre_m.into(),
        from_s: interval.from_s,
        until_s: interval.until_s,
    };
    let leg = |leg: &LegRecord| Leg {
        waypoint_m: leg.waypoint_m.into(),
        outcome: name_of(leg.outcome),
        end_time_s: leg.end_time_s,
    };
    let line = |points_m: &Vec<DVec3>| points_m.iter().map(DVec3::to_array).collect();
    FlightReport {
        vehicle_radius_m: config.vehicle.radius_m,
        speed_limit_mps: mission.speed_mps,
        ceiling_z_m: mission.ceiling_z_m,
        terrain: match world {
            Some(world) => terrain(low_m, high_m, FINEST_STEP_M, |at_m, step_m| world.top_z_m(at_m, 0.5 * step_m)),
            None => mapped_terrain(&record.mapped, record.cell_size_m, low_m, high_m),
        },
        wires_m: world.map(World::wires_m).unwrap_or_default().iter().map(line).collect(),
        cell_size_m: record.cell_size_m,
        mapped: record.mapped.iter().filter(is_shown).map(cell).collect(),
        samples: record.steps.chunks(2).map(|pair| sample(pair, world)).collect(),
        plans: record.plans_m.iter().map(|(time_s, path_m)| Plan { time_s: *time_s, path_m: line(path_m) }).collect(),
        legs: record.legs.iter().map(leg).collect(),
        events: record.notes.iter().map(|(time_s, text)| Event { time_s: *time_s, text: text.clone() }).collect(),
        search: mission.landing.as_ref().map(|landing| search_report(&record.search, landing)),
        ..FlightReport::default()
    }
}

/// Merges consecutive steps into one sample, keeping their minimum clearance and any intervention by the guard.
fn sample(steps: &[SimStep], world: Option<&World>) -> Sample {
    let Some(SimStep { state, output: step, .. }) = steps.last() else { return Sample::default() };
    let below_z_m =
        world.and_then(|world| world.top_z_m(state.position_m.truncate(), 0.5)).and_then(|(solid_z_m, any_z_m)| {
            [any_z_m, solid_z_m].into_iter().find(|&z_m| z_m.is_finite() && z_m < state.position_m.z)
        });
    Sample {
        time_s: state.time_s,
        position_m: state.position_m.into(),
        heading_deg: state.heading_deg,
        speed_mps: state.velocity_mps.length(),
        commanded_speed_mps: step.motion.velocity_mps.length(),
        height_above_surface_m: below_z_m.map(|z_m| state.position_m.z - z_m),
        clearance_m: steps.iter().map(|sim_step| sim_step.clearance_m).fold(f64::NAN, f64::min),
        guard_intervened: steps.iter().any(|sim_step| sim_step.output.guard_intervened),
    }
}

/// Estimates the terrain from the map, taking the lowest occupied voxel of each column as the ground.
fn mapped_terrain(mapped: &[OccupancyInterval], cell_size_m: f64, low_m: DVec2, high_m: DVec2) -> Terrain {
    let column_of = |at_m: DVec2| (at_m / cell_size_m).floor().as_i64vec2();
    let mut lowest_z_m = HashMap::new();
    for OccupancyInterval { centre_m, .. } in mapped.iter().filter(|interval| interval.until_s.is_none()) {
        let z_m = lowest_z_m.entry(column_of(centre_m.truncate())).or_insert(centre_m.z);
        *z_m = z_m.min(centre_m.z);
    }
    terrain(low_m, high_m, cell_size_m, |at_m, _| lowest_z_m.get(&column_of(at_m)).map(|&z_m| (z_m, z_m)))
}

/// `tops_z_m` takes a place and the raster's step, and gives the tops of what is solid there and of anything.
fn terrain(low_m: DVec2, high_m: DVec2, finest_m: f64, tops_z_m: impl Fn(DVec2, f64) -> Option<(f64, f64)>) -> Terrain {
    let step_m = ((high_m - low_m).element_product() / MAX_TERRAIN_CELLS).sqrt().max(finest_m);
    let [columns, rows] = ((high_m - low_m) / step_m).ceil().as_usizevec2().to_array();
    let tops_z_m = (0..rows * columns).map(|index| {
        let centre_m = low_m + (DVec2::new((index % columns) as f64, (index / columns) as f64) + 0.5) * step_m;
        tops_z_m(centre_m, step_m).map_or((f32::NAN, f32::NAN), |(solid, any)| (solid as f32, any as f32))
    });
    let (solid_top_z_m, top_z_m) = tops_z_m.unzip();
    Terrain { min_corner_m: low_m.into(), step_m, columns, rows, solid_top_z_m, top_z_m }
}
