//! Seeded random searches: a made world, ploughed all over but for a few clearings.

use glam::{DVec2, DVec3};
use hedgehop_config::load_lander;
use hedgehop_engine::{Backend, SearchPattern};
use hedgehop_formats::FileError;
use hedgehop_world::Shape;
use rand::RngExt;
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};
use toml::toml;

use super::geometry::{gap_m, top_z_m};
use super::leg::{flight_table, random_for};
use super::writer::{rounded, world_table};
use super::{Family, LegResult, Settings, wire_worlds, worlds};
use crate::scenario::ploughed::ploughed;
use crate::scenario::{Scenario, file};
use crate::{FlightRecord, Simulation, fly, site_fault};

const RADIUS_M: f64 = 100.0;
const START_DISTANCE_M: std::ops::Range<f64> = 120.0..160.0;
const START_HEIGHT_M: f64 = 25.0;
/// The field of the `low-wires` family is small and open.
const FIELD_RADIUS_M: f64 = 25.0;
const FIELD_START_DISTANCE_M: f64 = 55.0;
const FIELD_START_HEIGHT_M: f64 = 9.0;
/// One is drawn, so a count that is listed more often is likelier.
const CLEARING_COUNTS: [usize; 10] = [0, 1, 1, 1, 1, 1, 2, 2, 2, 3];
const CLEARING_RADIUS_M: std::ops::Range<f64> = 7.0..14.0;
const CLEARING_DISTANCE_M: std::ops::Range<f64> = 25.0..90.0;
/// Half the angle between two of the evaluation's approaches, so that a lane holds one whichever way it runs.
const LANE_SPREAD_RAD: f64 = 0.2;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchResult {
    /// Whether the world was made with a site.
    pub has_site: bool,
    /// Whether the touchdown was unsafe on the ground-truth terrain.
    pub refused: bool,
    /// The number of approaches that were aborted.
    pub aborts: usize,
    /// The time when the vehicle chose the site that it landed on.
    pub found_s: Option<f64>,
    /// The times of site choice and of touchdown for a lawnmower search of the same world, if one landed safely.
    pub lawnmower_s: Option<[f64; 2]>,
}

/// The text of a mission, and its clearings.
fn draw(settings: &Settings, number: u32) -> Result<(String, Vec<(DVec2, f64)>), FileError> {
    let mut random = random_for(settings, number);
    let lander = load_lander(&settings.vehicle, "".as_ref())?;
    let mut table = flight_table(settings, &mut random);
    let bearing = |random: &mut Pcg64| DVec2::from_angle(random.random_range(0.0..std::f64::consts::TAU));
    if settings.family_of(number) == Family::LowWires {
        let start = (bearing(&mut random) * FIELD_START_DISTANCE_M)
            .extend(FIELD_START_HEIGHT_M)
            .to_array()
            .map(rounded)
            .to_vec();
        let world = world_table(&wire_worlds::low_wires(FIELD_RADIUS_M, &mut random));
        table.extend(toml! { start = start world = world land = { goal = [0.0, 0.0], radius = FIELD_RADIUS_M } });
        return Ok((table.to_string(), Vec::new()));
    }
    let start_m = (bearing(&mut random) * random.random_range(START_DISTANCE_M)).extend(START_HEIGHT_M);
    let mut shapes = worlds::make(settings.family_of(number), [start_m, DVec3::ZERO], &mut random);
    let mut clearings_m = Vec::new();
    for _ in 0..CLEARING_COUNTS[random.random_range(0..CLEARING_COUNTS.len())] {
        let centre_m = bearing(&mut random) * random.random_range(CLEARING_DISTANCE_M);
        let lane = bearing(&mut random);
        let radius_m = random.random_range(CLEARING_RADIUS_M);
        // Whatever stands in the clearing, or would bar an approach and an abort along one lane, is taken away.
        let bars = |shape: &Shape, along_m: f64| {
            let beyond_m = (along_m.abs() - radius_m).max(0.0);
            let half_width_m = radius_m.max(lander.rotor_radius_m + 5.0) + LANE_SPREAD_RAD * beyond_m;
            let funnel_z_m = beyond_m * lander.funnel_deg.to_radians().tan();
            top_z_m(shape) > 0.8 * funnel_z_m && gap_m(shape, (centre_m + lane * along_m).extend(0.0)) < half_width_m
        };
        shapes.retain(|shape| !(-35..=35).any(|step| bars(shape, 4.0 * f64::from(step))));
        clearings_m.push((centre_m, radius_m));
    }
    shapes.extend(ploughed(DVec2::ZERO, RADIUS_M + 10.0, &clearings_m));
    let start = start_m.to_array().map(rounded).to_vec();
    let world = world_table(&shapes);
    table.extend(toml! { start = start world = world land = { goal = [0.0, 0.0], radius = RADIUS_M } });
    Ok((table.to_string(), clearings_m))
}

fn parse(text: &str, number: u32) -> Result<Scenario, FileError> {
    file::parse(text, format!("mission-{number}.toml").as_ref())
}

/// Makes a mission without flying it, to find what is wrong with the settings.
pub(super) fn check(settings: &Settings) -> Result<(), FileError> {
    parse(&draw(settings, 0)?.0, 0)?.prepare().map(drop)
}

pub(super) fn fly_search(settings: &Settings, number: u32, backend: &Backend) -> Result<LegResult, FileError> {
    let (text, clearings_m) = draw(settings, number)?;
    let mut scenario = parse(&text, number)?;
    let world = scenario.prepare()?;
    let has_site = scenario.mission.landing.as_ref().is_some_and(|landing| {
        let is_site = |&(at_m, _): &(DVec2, f64)| {
            site_fault(&world, landing, at_m.extend(landing.lander.mass_height_m), 0.0).is_none()
        };
        settings.family_of(number) == Family::LowWires || clearings_m.iter().any(is_site)
    });
    let flown = |scenario: &Scenario| {
        let simulation = Simulation::new(scenario, &world, backend.clone(), scenario.seed);
        let simulation = simulation.map_err(|error| FileError::new(&scenario.source, error.to_string()))?;
        Ok::<_, FileError>(fly(scenario, simulation, Simulation::step))
    };
    let times_s = |record: &FlightRecord| {
        if !record.has_passed() {
            return None;
        }
        Some([record.search.choices.last()?.from_s, record.touchdown?.time_s])
    };
    let record = flown(&scenario)?;
    if let Some(landing) = &mut scenario.mission.landing {
        landing.pattern = SearchPattern::Lawnmower;
    }
    let lawnmower = (settings.has_lawnmower && has_site).then(|| flown(&scenario)).transpose()?;
    let is_refused = |record: &FlightRecord| record.touchdown.is_some_and(|touchdown| touchdown.fault.is_some());
    // The lawnmower is the same engine, so an unsafe flight of its own is the one to report.
    let (record, text) = match &lawnmower {
        Some(lawnmower_record) if lawnmower_record.has_collided() || is_refused(lawnmower_record) => {
            (lawnmower_record, text.replacen("[land]\n", "[land]\npattern = \"lawnmower\"\n", 1))
        }
        _ => (&record, text),
    };
    let search = SearchResult {
        has_site,
        refused: is_refused(record),
        aborts: record.search.choices.iter().filter(|choice| choice.given_up.is_some()).count(),
        found_s: times_s(record).map(|[found_s, _]| found_s),
        lawnmower_s: lawnmower.as_ref().and_then(times_s),
    };
    let has_failed = record.has_collided() || search.refused || (has_site && !record.has_passed());
    Ok(LegResult {
        leg: number,
        family: settings.family_of(number),
        speed_mps: scenario.mission.speed_mps,
        fault: None,
        blocked: false,
        shortest_m: None,
        collided: record.has_collided(),
        reached: record.has_passed(),
        reason: record.landing_fault().unwrap_or("it landed").to_owned(),
        min_clearance_m: record.min_clearance_m(),
        time_s: record.touchdown.map_or(record.flight_time_s(), |touchdown| touchdown.time_s),
        length_m: record.path_length_m(),
        cruise_mps: None,
        scenario: has_failed.then_some(text),
        search: Some(search),
    })
}
