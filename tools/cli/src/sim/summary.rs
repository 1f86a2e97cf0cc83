//! A flight in a few figures, for `summary.json`, the terminal and the head of the report.

use hedgehop_engine::{Backend, LegOutcome};
use hedgehop_sim::{FlightRecord, LegRecord, PathFigures, Scenario};
use hedgehop_world::World;
use serde_json::{Value, json};

use crate::flight_report::outcome_of;
use crate::options::{adapter_name, describe};
use crate::prisms::Prisms;
use crate::rounding::to_thousandths;

const FORMAT_VERSION: u32 = 1;

pub(super) struct Summary<'a> {
    pub scenario: &'a Scenario,
    pub record: &'a FlightRecord,
    pub backend: &'a Backend,
    pub seed: u64,
    pub warnings: Vec<String>,
    pub wall_time_s: f64,
}

impl Summary<'_> {
    pub(super) fn json(&self, world: &World, prisms: Option<&Prisms>) -> Value {
        let record = self.record;
        let figures = PathFigures::of(record.moments.iter().map(|at| (at.state.time_s, at.state.position_m)), world);
        let prisms = prisms.map(Prisms::json).map(|mut prisms| {
            let sizes = record.prism_packets.iter().map(Vec::len);
            prisms["sent_bytes"] = sizes.clone().sum::<usize>().into();
            prisms["largest_update_bytes"] = sizes.max().into();
            prisms
        });
        let leg = |leg: &LegRecord| json!({ "outcome": leg.outcome, "reason": leg.reason, "waypoint": leg.waypoint_m, "end_time_s": leg.end_time_s });
        let commanded_mps = record.moments.iter().map(|moment| moment.step.motion.velocity_mps.length());
        json!({
            "version": FORMAT_VERSION,
            "simulated": true,
            "scenario": self.scenario.source.display().to_string(),
            "planner": self.scenario.planner,
            "seed": self.seed,
            "backend": self.backend.name(),
            "adapter": adapter_name(self.backend),
            "collisions": u32::from(record.has_collided()),
            "min_clearance_m": to_thousandths(record.min_clearance_m()),
            "legs": record.legs.iter().map(leg).collect::<Vec<_>>(),
            "flight_time_s": record.flight_time_s(),
            "wall_time_s": to_thousandths(self.wall_time_s),
            "path_length_m": to_thousandths(record.path_length_m()),
            "peak_speed_mps": to_thousandths(record.peak_speed_mps()),
            "peak_commanded_speed_mps": to_thousandths(commanded_mps.fold(0.0, f64::max)),
            "max_height_m": to_thousandths(figures.max_height_m),
            "exposure_m_s": to_thousandths(figures.exposure_m_s),
            "prisms": prisms,
            "landed": null,
            "input": record.input,
            "warnings": self.warnings,
            "failures": record.failures,
        })
    }

    pub(super) fn verdict(&self) -> String {
        let legs = &self.record.legs;
        let reached = legs.iter().filter(|leg| leg.outcome == LegOutcome::Reached).count();
        let ending = match self.record.moments.last().filter(|_| self.record.has_collided()) {
            Some(last) => format!("then COLLIDED at {:.1} after {:.1} s", last.state.position_m, last.state.time_s),
            None => "with no collision".to_owned(),
        };
        format!("The simulated flight reached {reached} of {} waypoints, {ending}.", legs.len())
    }

    pub(super) fn facts(&self) -> Vec<(String, String)> {
        let (record, flight_time_s) = (self.record, self.record.flight_time_s());
        let facts = [
            ("Least clearance", format!("{:.2} m", record.min_clearance_m())),
            ("Flown", format!("{:.0} m in {flight_time_s:.1} s", record.path_length_m())),
            ("Peak speed", format!("{:.1} m/s", record.peak_speed_mps())),
            ("Wall time", format!("{:.1} s, {:.1}× real time", self.wall_time_s, flight_time_s / self.wall_time_s)),
            ("Back end", describe(self.backend)),
            ("Seed", self.seed.to_string()),
        ];
        facts.map(|(label, value)| (label.to_owned(), value)).into()
    }

    pub(super) fn text(&self) -> String {
        let missed = (1..).zip(&self.record.legs).filter(|(_, leg)| leg.outcome != LegOutcome::Reached);
        let missed =
            missed.map(|(number, leg)| (format!("Waypoint {number}"), format!("{}: {}", outcome_of(leg), leg.reason)));
        let lines = missed.chain(self.facts()).map(|(label, value)| format!("\n  {label:<16} {value}"));
        format!("{}: {}{}", self.scenario.source.display(), self.verdict(), lines.collect::<String>())
    }
}
