//! A flight in a few figures, for `summary.json`, the terminal and the head of the report.

use std::collections::BTreeMap;

use hedgehop_engine::{Backend, LegOutcome};
use hedgehop_sim::{Choice, FlightRecord, LegRecord, PathMetrics, Scenario, Touchdown};
use hedgehop_world::World;
use serde_json::{Value, json};

use crate::options::{adapter_name, describe};
use crate::prisms::Prisms;
use crate::rounding::to_thousandths;
use crate::words::{envelope_in_one_line, fact_lines, name_of};

const FORMAT_VERSION: u32 = 1;

pub(super) struct Summary<'a> {
    pub scenario: &'a Scenario,
    pub record: &'a FlightRecord,
    pub backend: &'a Backend,
    pub seed: u64,
    pub warnings: Vec<String>,
    pub wall_time_s: f64,
}

fn landed_json(Touchdown { position_m, heading_deg, time_s, descent_mps, .. }: Touchdown) -> Value {
    let [x, y, z, heading_deg, time_s, descent_mps] =
        [position_m.x, position_m.y, position_m.z, heading_deg, time_s, descent_mps].map(to_thousandths);
    json!({ "x": x, "y": y, "z": z, "heading_deg": heading_deg, "time_s": time_s, "sink_mps": descent_mps })
}

impl Summary<'_> {
    pub(super) fn json(&self, world: &World, prisms: Option<&Prisms>) -> Value {
        let record = self.record;
        let metrics = PathMetrics::of(record.steps.iter().map(|at| (at.state.time_s, at.state.position_m)), world);
        let prisms = prisms.map(Prisms::json).map(|mut prisms| {
            let sizes = record.prism_packets.iter().map(Vec::len);
            prisms["sent_bytes"] = sizes.clone().sum::<usize>().into();
            prisms["largest_update_bytes"] = sizes.max().into();
            prisms
        });
        let leg = |leg: &LegRecord| json!({ "outcome": leg.outcome, "reason": leg.reason, "waypoint": leg.waypoint_m, "end_time_s": leg.end_time_s });
        let commanded_mps = record.steps.iter().map(|sim_step| sim_step.output.motion.velocity_mps.length());
        json!({
            "version": FORMAT_VERSION,
            "simulated": true,
            "scenario": self.scenario.source.display().to_string(),
            "planner": self.scenario.engine_config().planner,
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
            "envelope": self.scenario.engine_config().envelope().ok(),
            "limited_by": self.limited_by(),
            "max_height_m": to_thousandths(metrics.max_height_m),
            "exposure_m_s": to_thousandths(metrics.exposure_m_s),
            "prisms": prisms,
            "landed": record.touchdown.map(landed_json),
            "landing": record.is_to_land.then(|| self.landing_json()),
            "input": record.input,
            "warnings": self.warnings,
            "failures": record.failures,
        })
    }

    /// The share of the flight for which each speed limit was the binding one.
    fn limited_by(&self) -> BTreeMap<String, f64> {
        let mut shares = BTreeMap::new();
        for cause in self.record.steps.iter().filter_map(|sim_step| sim_step.output.limited_by) {
            *shares.entry(name_of(cause)).or_insert(0.0) += 1.0 / self.record.steps.len() as f64;
        }
        shares.into_iter().map(|(name, share)| (name, to_thousandths(share))).collect()
    }

    /// The limits that held the vehicle back most, with their shares.
    fn limited_by_in_one_line(&self) -> String {
        let mut shares: Vec<_> = self.limited_by().into_iter().filter(|&(_, share)| share >= 0.005).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        let named = shares.iter().take(4).map(|(name, share)| format!("{name} {:.0}%", 100.0 * share));
        if shares.is_empty() { "nothing".to_owned() } else { named.collect::<Vec<_>>().join(", ") }
    }

    fn landing_json(&self) -> Value {
        let search = &self.record.search;
        let phases = search
            .phases
            .iter()
            .map(|(from_s, phase, reason)| json!({ "phase": phase, "from_s": from_s, "reason": reason }));
        let choice = |choice: &Choice| {
            let given_up = choice.given_up.map(|(_, reason)| reason);
            json!({ "site": choice.site_m, "approach_start": choice.approach_start_m, "from_s": choice.from_s, "given_up": given_up })
        };
        json!({
            "fault": self.record.landing_fault(),
            "phases": phases.collect::<Vec<_>>(),
            "choices": search.choices.iter().map(choice).collect::<Vec<_>>(),
            "sites_known": search.sites.iter().filter(|site| site.until_s.is_none()).count(),
        })
    }

    fn landing_verdict(&self) -> Option<String> {
        if self.record.has_collided() {
            return None;
        }
        let goal_m = self.scenario.mission.landing.as_ref()?.goal_m;
        Some(match (self.record.touchdown, self.record.landing_fault()) {
            (Some(Touchdown { position_m, .. }), None) => {
                format!("landed at {position_m:.1}, {:.0} m from the goal", goal_m.distance(position_m.truncate()))
            }
            (Some(Touchdown { position_m, .. }), Some(fault)) => {
                format!("touched down BADLY at {position_m:.1}, for {fault}")
            }
            (None, fault) => format!("did not land, for {}", fault.unwrap_or_default()),
        })
    }

    pub(super) fn verdict(&self) -> String {
        let legs = &self.record.legs;
        let reached = legs.iter().filter(|leg| leg.outcome == LegOutcome::Reached).count();
        let ending = match self.record.steps.last() {
            Some(last) if self.record.has_collided() => {
                format!("then COLLIDED at {:.1} after {:.1} s", last.state.position_m, last.state.time_s)
            }
            _ => "with no collision".to_owned(),
        };
        let reached = (!legs.is_empty()).then(|| format!("reached {reached} of {} waypoints", legs.len()));
        let outcomes: Vec<_> = reached.into_iter().chain(self.landing_verdict()).collect();
        let outcomes = if outcomes.is_empty() { "searched for a site".to_owned() } else { outcomes.join(" and ") };
        format!("The simulated flight {outcomes}, {ending}.")
    }

    pub(super) fn facts(&self) -> Vec<(String, String)> {
        let (record, flight_time_s) = (self.record, self.record.flight_time_s());
        let facts = [
            ("Least clearance", format!("{:.2} m", record.min_clearance_m())),
            ("Flown", format!("{:.0} m in {flight_time_s:.1} s", record.path_length_m())),
            ("Peak speed", format!("{:.1} m/s", record.peak_speed_mps())),
            (
                "Envelope",
                self.scenario.engine_config().envelope().map_or(String::new(), |it| envelope_in_one_line(&it)),
            ),
            ("Limited by", self.limited_by_in_one_line()),
            ("Wall time", format!("{:.1} s, {:.1}× real time", self.wall_time_s, flight_time_s / self.wall_time_s)),
            ("Back end", describe(self.backend)),
            ("Seed", self.seed.to_string()),
        ];
        facts.map(|(label, value)| (label.to_owned(), value)).into()
    }

    pub(super) fn text(&self) -> String {
        let missed = (1..).zip(&self.record.legs).filter(|(_, leg)| leg.outcome != LegOutcome::Reached);
        let missed = missed
            .map(|(number, leg)| (format!("Waypoint {number}"), format!("{}: {}", name_of(leg.outcome), leg.reason)));
        let blind = self.record.blind_sensor.map(|sensor| {
            (
                format!("Sensor {}", sensor + 1),
                "it shows no open air ahead: it is covered, or has nothing in range".to_owned(),
            )
        });
        let lines = fact_lines(missed.chain(blind).chain(self.facts()), 16);
        format!("{}: {}{lines}", self.scenario.source.display(), self.verdict())
    }
}
