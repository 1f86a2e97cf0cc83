//! Seeded random legs. Each is written as a scenario file and flown from that text, so the file reproduces it.

mod buildings;
mod geometry;
mod leg;
mod search;
mod shortest;
mod survey;
mod wire_worlds;
mod worlds;
mod writer;

use std::path::PathBuf;

use glam::DVec3;
use hedgehop_config::load_vehicle;
use hedgehop_engine::{Backend, BackendChoice, Event, LegOutcome, Mission, PlannerKind, Tracker};
use hedgehop_formats::FileError;
use serde::{Deserialize, Serialize};

use crate::{Dynamics, FaultKind, Simulation, fly};
use leg::Leg;
pub use search::SearchResult;
use survey::SurveySites;
pub use worlds::Family;

/// A speed counts as a cruise once it has been kept up this long, which is more than a period of the nutation.
const CRUISE_S: f64 = 2.0;

/// Which of the planner, Dodger and the guard are enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layers {
    /// The planner, Dodger and the guard.
    All,
    /// The planner and the guard.
    Planner,
    /// Dodger and the guard.
    Dodger,
    /// The planner and Dodger.
    NoGuard,
}

/// Everything that fixes a campaign's legs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// The number of legs, over all shards.
    pub legs: u32,
    /// The seed that determines the worlds and the flights.
    pub seed: u64,
    /// The vehicle's preset, or the absolute path of its file.
    pub vehicle: String,
    /// Each sensor's preset, or the absolute path of its file.
    pub sensors: Vec<String>,
    /// The minimum and maximum commanded speed.
    pub speeds_mps: [f64; 2],
    /// The kinds of world, which the legs use in rotation.
    pub families: Vec<Family>,
    /// The absolute paths of the point clouds for [`Family::Survey`].
    pub clouds: Vec<PathBuf>,
    /// Whether one fault is injected into each leg.
    pub has_faults: bool,
    /// Which of the planner, Dodger and the guard are enabled.
    pub layers: Layers,
    /// The global planner, unless `layers` disables it.
    #[serde(default)]
    pub planner: PlannerKind,
    /// The controller that follows the planned path.
    #[serde(default)]
    pub tracker: Tracker,
    /// Whether each leg is a whole search for a landing site.
    #[serde(default)]
    pub is_of_searches: bool,
    /// Whether each search is flown again with a lawnmower pattern, for comparison.
    #[serde(default)]
    pub has_lawnmower: bool,
    /// The form of the simulated vehicle's model.
    #[serde(default)]
    pub dynamics: Dynamics,
    /// How far the conditions range, as a multiple of what the guard allows for.
    #[serde(default = "at_the_allowances")]
    pub severity: f64,
}

/// Release 1's campaigns stopped at the guard's allowances.
const fn at_the_allowances() -> f64 {
    1.0
}

impl Settings {
    fn family_of(&self, number: u32) -> Family {
        self.families[number as usize % self.families.len()]
    }
}

/// How one leg went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LegResult {
    /// The leg's index, counted from zero.
    pub leg: u32,
    /// The kind of world that the leg was flown in.
    pub family: Family,
    /// The commanded speed.
    pub speed_mps: f64,
    /// The fault that was injected, if any.
    pub fault: Option<String>,
    /// Whether the vehicle would hit something on the straight line.
    pub blocked: bool,
    /// The length of the shortest path, or `None` if no path has room for the vehicle and its margin.
    pub shortest_m: Option<f64>,
    /// Whether the vehicle hit something.
    pub collided: bool,
    /// Whether both the engine and the ground truth show that the goal was reached, with no collision.
    pub reached: bool,
    /// Why the leg ended.
    pub reason: String,
    /// The minimum distance from the vehicle's bounding sphere to any surface.
    pub min_clearance_m: f64,
    /// The time when the leg ended.
    pub time_s: f64,
    /// The distance flown, plus the distance left to the waypoint if the leg was reached.
    pub length_m: f64,
    /// The highest speed that the vehicle kept up for two seconds on end.
    #[serde(default)]
    pub cruise_mps: Option<f64>,
    /// The text of a scenario file that reproduces the leg, if it failed.
    pub scenario: Option<String>,
    /// The result of the search, if the leg was one. `reached` then means that the vehicle landed safely.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<SearchResult>,
}

/// Makes and flies legs, from any number of threads.
pub struct Campaign {
    settings: Settings,
    survey: Option<SurveySites>,
}

impl Campaign {
    /// Loads the survey, if there is one, and checks that the vehicle can fly at the speeds.
    pub fn new(settings: Settings) -> Result<Self, FileError> {
        let vehicle = load_vehicle(&settings.vehicle, "".as_ref())?;
        for speed_mps in settings.speeds_mps {
            Mission::new(vec![DVec3::ZERO], speed_mps)
                .check(&vehicle)
                .map_err(|error| FileError::new("--speed", error.problem))?;
        }
        let unsuited: &[_] =
            if settings.is_of_searches { &[Family::LevelWires, Family::Indoor] } else { &[Family::LowWires] };
        if settings.families.iter().any(|family| unsuited.contains(family)) {
            return Err(FileError::new(
                "--family",
                "level-wires and indoor go only with --legs, and low-wires only with --missions",
            ));
        }
        let survey = (!settings.clouds.is_empty()).then(|| SurveySites::load(&settings.clouds)).transpose()?;
        if settings.is_of_searches {
            search::check(&settings)?;
        } else {
            Leg::make(&settings, survey.as_ref(), 0)?;
        }
        Ok(Self { settings, survey })
    }

    /// Flies one leg. A leg with the `gpu-lost` fault opens a GPU of its own, and ignores `backend`.
    pub fn fly(&self, number: u32, backend: &Backend) -> Result<LegResult, FileError> {
        if self.settings.is_of_searches {
            return search::fly_search(&self.settings, number, backend);
        }
        let Leg { family, text, scenario, world, is_blocked, fault } =
            Leg::make(&self.settings, self.survey.as_ref(), number)?;
        let failed = |cause: &dyn ToString| FileError::new(&scenario.source, cause.to_string());
        let loses_gpu = scenario.faults.iter().any(|fault| fault.kind == FaultKind::GpuLost);
        let own = loses_gpu.then(|| Backend::open(BackendChoice::Gpu)).transpose().map_err(|error| failed(&error))?;
        let simulation = Simulation::new(&scenario, &world, own.unwrap_or_else(|| backend.clone()), scenario.seed);
        // The true vehicle may be a little further off than its estimate.
        let near_m = (2.0 * scenario.mission.arrival_radius_for_m(&scenario.vehicle)).min(Mission::ARRIVAL_RADIUS_M);
        let mut has_ended = false;
        let record = fly(&scenario, simulation.map_err(|error| failed(&error))?, |simulation| {
            let mut sim_step = simulation.step();
            // Nothing stands near the goal of a wire crossing, so coming to rest there would only cost time.
            has_ended |= sim_step.output.events.iter().any(|event| matches!(event, Event::LegEnded { .. }));
            let is_there = sim_step.state.position_m.distance(scenario.mission.waypoints_m[0]) <= near_m;
            sim_step.output.is_finished |= family == Family::LevelWires && has_ended && is_there;
            sim_step
        });

        let (ending, goal_m) = (record.legs[0], record.legs[0].waypoint_m);
        let came_near = record.steps.iter().any(|at| at.state.position_m.distance(goal_m) <= near_m);
        let reached = ending.outcome == LegOutcome::Reached && came_near && !record.has_collided();
        let flown = record.steps.iter().take_while(|sim_step| sim_step.state.time_s <= ending.end_time_s);
        let track_m: Vec<DVec3> =
            flown.map(|sim_step| sim_step.state.position_m).chain(reached.then_some(goal_m)).collect();
        let config = scenario.engine_config();
        let shortest_m = shortest::length_m(
            &world,
            [scenario.start_m, goal_m],
            config.vehicle.radius_m + config.margin_m,
            family == Family::Indoor,
        );
        let reason = match ending.outcome {
            _ if record.has_collided() => "it collided",
            LegOutcome::Reached if !came_near => "it arrived only by its own estimate",
            _ => ending.reason,
        };
        Ok(LegResult {
            leg: number,
            family,
            speed_mps: scenario.mission.speed_mps,
            fault: fault.map(str::to_owned),
            blocked: is_blocked,
            shortest_m,
            collided: record.has_collided(),
            reached,
            reason: reason.to_owned(),
            min_clearance_m: record.min_clearance_m(),
            time_s: ending.end_time_s,
            length_m: track_m.array_windows().map(|[from_m, to_m]| from_m.distance(*to_m)).sum(),
            cruise_mps: record.sustained_speed_mps(CRUISE_S),
            scenario: (record.has_collided() || (shortest_m.is_some() && !reached)).then_some(text),
            search: None,
        })
    }
}
