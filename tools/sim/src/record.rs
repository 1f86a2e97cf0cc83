//! Flies a simulation to its end, and keeps what the results need.

use std::collections::HashMap;

use glam::DVec3;
use hedgehop_engine::{Event, InputCounts, LegOutcome, Mission, Phase};
use hedgehop_hal::Note;

use crate::scenario::Scenario;
use crate::search_record::SearchRecord;
use crate::simulation::{SimStep, Simulation};
use crate::touchdown::Touchdown;

/// Everything that happened in one flight.
#[derive(Clone, Debug, Default)]
pub struct FlightRecord {
    /// The start, then one for each control step. Their events are sorted into the other fields.
    pub steps: Vec<SimStep>,
    /// One for each waypoint.
    pub legs: Vec<LegRecord>,
    /// Each plan, and when it came.
    pub plans_m: Vec<(f64, Vec<DVec3>)>,
    /// Each spell that a cell spent occupied.
    pub mapped: Vec<OccupancyInterval>,
    /// Each update of the road map's prisms, as it would go by radio.
    pub prism_packets: Vec<Vec<u8>>,
    /// Whether the mission ends on the ground.
    pub is_to_land: bool,
    /// Its search for a site.
    pub search: SearchRecord,
    /// Where it came down, if it did.
    pub touchdown: Option<Touchdown>,
    /// Anything out of the ordinary, and when.
    pub notes: Vec<(f64, String)>,
    /// The mapper or the planner failed, and finished on the CPU.
    pub failures: Vec<String>,
    /// What the engine made of its input.
    pub input: InputCounts,
    /// Where each cell that is still occupied is in `mapped`.
    open_intervals: HashMap<[u64; 3], usize>,
}

/// How one leg ended.
#[derive(Clone, Copy, Debug)]
pub struct LegRecord {
    /// Where it was bound.
    pub waypoint_m: DVec3,
    /// Legs that a collision cut short count as timed out.
    pub outcome: LegOutcome,
    /// Why, in words.
    pub reason: &'static str,
    /// When.
    pub end_time_s: f64,
}

/// A cell, and when it was occupied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OccupancyInterval {
    /// The cell's centre.
    pub centre_m: DVec3,
    /// When it became occupied.
    pub from_s: f64,
    /// When it was cleared, if it was.
    pub until_s: Option<f64>,
}

/// Calls `step` until the mission is over or the vehicle has hit something.
pub fn fly<'a>(
    scenario: &Scenario,
    mut simulation: Simulation<'a>,
    mut step: impl FnMut(&mut Simulation<'a>) -> SimStep,
) -> FlightRecord {
    let mut record = FlightRecord::default();
    let start = simulation.state();
    loop {
        let sim_step = step(&mut simulation);
        if record.steps.is_empty() {
            record.steps.push(SimStep { state: start, clearance_m: sim_step.clearance_m, output: Default::default() });
        }
        let is_over = sim_step.output.is_finished || sim_step.clearance_m <= 0.0;
        record.add(sim_step, &scenario.mission);
        if is_over {
            break;
        }
    }
    let end_time_s = record.flight_time_s();
    let reason = if record.has_collided() { "a collision ended the flight" } else { "the flight was stopped" };
    if record.has_collided() {
        record.notes.push((end_time_s, "Collision".to_owned()));
    }
    let unflown = scenario.mission.waypoints_m.iter().skip(record.legs.len());
    record.legs.extend(unflown.map(|&waypoint_m| LegRecord {
        waypoint_m,
        outcome: LegOutcome::Timeout,
        reason,
        end_time_s,
    }));
    record.input = simulation.input_counts();
    record.touchdown = simulation.touchdown();
    record.is_to_land = scenario.mission.landing.is_some();
    record
}

impl FlightRecord {
    /// Adds a step of a flight of this mission.
    pub fn add(&mut self, mut sim_step: SimStep, mission: &Mission) {
        for event in std::mem::take(&mut sim_step.output.events) {
            self.note(event, sim_step.state.time_s, mission);
        }
        self.steps.push(sim_step);
    }

    fn note(&mut self, event: Event, time_s: f64, mission: &Mission) {
        let key = |centre_m: DVec3| centre_m.to_array().map(f64::to_bits);
        let open_intervals = &mut self.open_intervals;
        if !matches!(event, Event::LegEnded { .. })
            && let Some(note) = Note::of(&event)
        {
            self.notes.push((time_s, note.text));
        }
        match event {
            Event::LegEnded { leg, outcome, reason, .. } => {
                let waypoint_m = mission.waypoints_m.get(leg).copied().unwrap_or_default();
                self.legs.push(LegRecord { waypoint_m, outcome, reason, end_time_s: time_s });
            }
            Event::Planned { path_m, .. } => self.plans_m.push((time_s, path_m)),
            Event::PrismsChanged { packet, .. } => self.prism_packets.push(packet),
            Event::MapChanged { occupied_m, cleared_m, .. } => {
                for interval in cleared_m.into_iter().filter_map(|centre_m| open_intervals.remove(&key(centre_m))) {
                    self.mapped[interval].until_s = Some(time_s);
                }
                for centre_m in occupied_m {
                    open_intervals.entry(key(centre_m)).or_insert_with(|| {
                        self.mapped.push(OccupancyInterval { centre_m, from_s: time_s, until_s: None });
                        self.mapped.len() - 1
                    });
                }
            }
            Event::GaveUp { cause, .. } | Event::FellBack { cause, .. } => self.failures.push(cause),
            other => self.search.note(other, time_s),
        }
    }

    /// A collision ends a flight.
    pub fn has_collided(&self) -> bool {
        self.min_clearance_m() <= 0.0
    }

    /// Why a mission that was to land has not landed well.
    pub fn landing_fault(&self) -> Option<&'static str> {
        match (self.touchdown, self.search.ending()) {
            _ if !self.is_to_land => None,
            _ if self.has_collided() => Some("it collided"),
            (Some(touchdown), _) => touchdown.fault,
            (None, Some((Phase::NoSite | Phase::Stopped, reason))) => Some(reason),
            (None, _) => Some("it ended in the air"),
        }
    }

    /// No collision, every waypoint reached, and a good landing if there was to be one.
    pub fn has_passed(&self) -> bool {
        !self.has_collided()
            && self.legs.iter().all(|leg| leg.outcome == LegOutcome::Reached)
            && self.landing_fault().is_none()
    }

    /// From the vehicle's sphere to the nearest true surface.
    pub fn min_clearance_m(&self) -> f64 {
        self.steps.iter().map(|sim_step| sim_step.clearance_m).fold(f64::INFINITY, f64::min)
    }

    /// In simulated time.
    pub fn flight_time_s(&self) -> f64 {
        self.steps.last().map_or(0.0, |sim_step| sim_step.state.time_s)
    }

    /// Along the true path.
    pub fn path_length_m(&self) -> f64 {
        self.steps.array_windows().map(|[from, to]| from.state.position_m.distance(to.state.position_m)).sum()
    }

    /// The greatest true speed.
    pub fn peak_speed_mps(&self) -> f64 {
        self.steps.iter().map(|sim_step| sim_step.state.velocity_mps.length()).fold(0.0, f64::max)
    }
}
