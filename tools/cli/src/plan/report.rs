//! Shows a planned path on the page that shows flights.

use glam::DVec3;
use hedgehop_engine::LegOutcome;
use hedgehop_engine::offline::TimedPoint;
use hedgehop_formats::TrajectoryRow;
use hedgehop_report::FlightReport;
use hedgehop_sim::{FlightRecord, LegRecord, SimStep};

use super::summary::Summary;
use crate::flight_report::flight_report;

pub(super) fn plan_report(summary: &Summary<'_>) -> FlightReport {
    let scenario = summary.scenario;
    let at_start = [TimedPoint { time_s: 0.0, position_m: scenario.start_m, speed_mps: 0.0 }];
    let path = if summary.path.is_empty() { &at_start } else { summary.path };
    let sim_step = |(index, point): (usize, &TimedPoint)| {
        let way = path[(index + 1).min(path.len() - 1)].position_m - path[index.saturating_sub(1)].position_m;
        let way = way.normalize_or(DVec3::Y);
        let state = TrajectoryRow {
            time_s: point.time_s,
            position_m: point.position_m,
            velocity_mps: way * point.speed_mps,
            heading_deg: way.x.atan2(way.y).to_degrees(),
        };
        SimStep { state, clearance_m: summary.clearance_m(point.position_m), output: Default::default() }
    };
    let mut later = path.iter();
    let leg = |&waypoint_m: &DVec3| {
        let end = later.find(|point| summary.blockage.is_none() && point.position_m.distance(waypoint_m) < 1e-3);
        let outcome = if summary.blockage.is_none() { LegOutcome::Reached } else { LegOutcome::Unreachable };
        LegRecord { waypoint_m, outcome, reason: "", end_time_s: end.map_or(0.0, |end| end.time_s) }
    };
    let mut record = FlightRecord::new(scenario.engine_config().map.cell_size_m);
    // The page takes one sample from each two moments.
    record.steps = path.iter().enumerate().map(sim_step).flat_map(|sim_step| [sim_step.clone(), sim_step]).collect();
    record.legs = scenario.mission.waypoints_m.iter().map(leg).collect();
    FlightReport {
        kind: "Planned path",
        is_planned: true,
        title: scenario.source.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        passed: summary.blockage.is_none(),
        verdict: summary.verdict(),
        facts: summary.facts(),
        ..flight_report(&record, &scenario.engine_config(), &scenario.mission, Some(summary.world))
    }
}
