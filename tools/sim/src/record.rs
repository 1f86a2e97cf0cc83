//! Flies a simulation to its end, and keeps what the results need.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::DVec3;
use hedgehop_engine::{Event, InputCounts, LegOutcome, Mission, Phase};
use hedgehop_hal::StatusEvent;

use crate::scenario::Scenario;
use crate::search_record::SearchRecord;
use crate::simulation::{SimStep, Simulation};
use crate::touchdown::Touchdown;

const MIN_CELL_SIZE_M: f64 = 0.25;

/// Everything that happened in one flight.
#[derive(Clone, Debug, Default)]
pub struct FlightRecord {
    /// The initial state, then one entry for each control step. Their events are moved into the other fields.
    pub steps: Vec<SimStep>,
    /// The outcome of the leg to each waypoint.
    pub legs: Vec<LegRecord>,
    /// Each planned path, with the time when it arrived.
    pub plans_m: Vec<(f64, Vec<DVec3>)>,
    /// The side of the voxels in `mapped`. Fine voxels are merged, or a long flight would fill the memory.
    pub cell_size_m: f64,
    /// Each interval during which a voxel was occupied.
    pub mapped: Vec<OccupancyInterval>,
    /// Each update of the road map's prisms, as it would go by radio.
    pub prism_packets: Vec<Vec<u8>>,
    /// Whether the mission ends on the ground.
    pub is_to_land: bool,
    /// The record of the search for a landing site.
    pub search: SearchRecord,
    /// The touchdown, if the vehicle landed.
    pub touchdown: Option<Touchdown>,
    /// Messages about unusual events, with their times.
    pub notes: Vec<(f64, String)>,
    /// The cause of each failure of the mapper or the planner.
    pub failures: Vec<String>,
    /// The index of a sensor that was blind when the flight ended.
    pub blind_sensor: Option<usize>,
    /// The engine's counts of accepted and rejected input.
    pub input: InputCounts,
    /// For each voxel that is still occupied, its index in `mapped` and how many of the engine's voxels fill it.
    open_intervals: HashMap<[u64; 3], (usize, u32)>,
    is_merging: bool,
}

/// How one leg ended.
#[derive(Clone, Copy, Debug)]
pub struct LegRecord {
    /// The waypoint at the end of the leg.
    pub waypoint_m: DVec3,
    /// How the leg ended. Legs that a collision cut short count as timed out.
    pub outcome: LegOutcome,
    /// The reason for the outcome, in words.
    pub reason: &'static str,
    /// The time when the leg ended.
    pub end_time_s: f64,
}

/// An interval of time during which a voxel was occupied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OccupancyInterval {
    /// The voxel's centre.
    pub centre_m: DVec3,
    /// The time when the voxel became occupied.
    pub from_s: f64,
    /// The time when the voxel was cleared, if it was.
    pub until_s: Option<f64>,
}

/// Calls `step` until the mission is over or the vehicle has hit something.
pub fn fly<'a>(
    scenario: &Scenario,
    mut simulation: Simulation<'a>,
    mut step: impl FnMut(&mut Simulation<'a>) -> SimStep,
) -> FlightRecord {
    let mut record = FlightRecord::new(scenario.engine_config().map.cell_size_m);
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
    /// Starts the record of a flight whose map has voxels of this size.
    pub fn new(cell_size_m: f64) -> Self {
        let factor = (MIN_CELL_SIZE_M / cell_size_m).ceil();
        Self { cell_size_m: factor * cell_size_m, is_merging: factor > 1.0, ..Self::default() }
    }

    /// Adds a step of a flight of this mission.
    pub fn add(&mut self, mut sim_step: SimStep, mission: &Mission) {
        for event in std::mem::take(&mut sim_step.output.events) {
            self.note(event, sim_step.state.time_s, mission);
        }
        self.steps.push(sim_step);
    }

    fn note(&mut self, event: Event, time_s: f64, mission: &Mission) {
        let key = |centre_m: DVec3| centre_m.to_array().map(f64::to_bits);
        let (cell_size_m, is_merging) = (self.cell_size_m, self.is_merging);
        let merged_m = |centre_m: DVec3| {
            if is_merging { ((centre_m / cell_size_m).floor() + 0.5) * cell_size_m } else { centre_m }
        };
        if !matches!(event, Event::LegEnded { .. })
            && let Some(note) = StatusEvent::of(&event)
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
            // The report goes on showing what the rolling map has left behind.
            Event::MapChanged { were_forgotten: true, .. } => {}
            Event::MapChanged { occupied_m, cleared_m, .. } => {
                for centre_m in cleared_m.into_iter().map(merged_m) {
                    if let Entry::Occupied(mut entry) = self.open_intervals.entry(key(centre_m)) {
                        entry.get_mut().1 -= 1;
                        if entry.get().1 == 0 || !is_merging {
                            self.mapped[entry.remove().0].until_s = Some(time_s);
                        }
                    }
                }
                for centre_m in occupied_m.into_iter().map(merged_m) {
                    let (_, count) = self.open_intervals.entry(key(centre_m)).or_insert_with(|| {
                        self.mapped.push(OccupancyInterval { centre_m, from_s: time_s, until_s: None });
                        (self.mapped.len() - 1, 0)
                    });
                    *count += 1;
                }
            }
            Event::SensorBlind { sensor, is_blind, .. } => self.blind_sensor = is_blind.then_some(sensor),
            Event::GaveUp { cause, .. } | Event::FellBack { cause, .. } => self.failures.push(cause),
            other => self.search.note(other, time_s),
        }
    }

    /// Whether the vehicle hit something, which ends a flight.
    pub fn has_collided(&self) -> bool {
        self.min_clearance_m() <= 0.0
    }

    /// Returns why the landing failed, or `None` if it succeeded or the mission had none.
    pub fn landing_fault(&self) -> Option<&'static str> {
        match (self.touchdown, self.search.ending()) {
            _ if !self.is_to_land => None,
            _ if self.has_collided() => Some("it collided"),
            (Some(touchdown), _) => touchdown.fault,
            (None, Some((Phase::NoSite | Phase::Stopped, reason))) => Some(reason),
            (None, _) => Some("it ended in the air"),
        }
    }

    /// Whether the flight had no collision, reached every waypoint, and landed safely if it was to land.
    pub fn has_passed(&self) -> bool {
        !self.has_collided()
            && self.legs.iter().all(|leg| leg.outcome == LegOutcome::Reached)
            && self.landing_fault().is_none()
    }

    /// The minimum distance from the vehicle's bounding sphere to any true surface.
    pub fn min_clearance_m(&self) -> f64 {
        self.steps.iter().map(|sim_step| sim_step.clearance_m).fold(f64::INFINITY, f64::min)
    }

    /// The flight's duration in simulated time.
    pub fn flight_time_s(&self) -> f64 {
        self.steps.last().map_or(0.0, |sim_step| sim_step.state.time_s)
    }

    /// The length of the ground-truth path.
    pub fn path_length_m(&self) -> f64 {
        self.steps.array_windows().map(|[from, to]| from.state.position_m.distance(to.state.position_m)).sum()
    }

    /// The highest mean speed over any period of this length, or `None` for a shorter flight.
    pub fn sustained_speed_mps(&self, period_s: f64) -> Option<f64> {
        let steps = self.steps.iter().position(|at| at.state.time_s - self.steps[0].state.time_s >= period_s)?;
        let pairs = self.steps.iter().zip(&self.steps[steps..]).map(|(from, to)| (from.state, to.state));
        pairs.map(|(from, to)| from.position_m.distance(to.position_m) / (to.time_s - from.time_s)).reduce(f64::max)
    }

    /// The greatest true speed.
    pub fn peak_speed_mps(&self) -> f64 {
        self.steps.iter().map(|sim_step| sim_step.state.velocity_mps.length()).fold(0.0, f64::max)
    }
}
