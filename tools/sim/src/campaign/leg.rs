//! Makes one leg from the campaign's seed and its number.

use glam::{DVec2, DVec3};
use hedgehop_config::{load_lidar, load_vehicle};
use hedgehop_engine::{EngineConfig, Envelope, PlannerKind};
use hedgehop_formats::FileError;
use hedgehop_world::World;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use toml::{Table, Value, toml};

use super::survey::SurveySites;
use super::writer::{rounded, world_table};
use super::{Family, Layers, Settings, buildings, shortest, wire_worlds, worlds};
use crate::scenario::{Conditions, Scenario, file};

pub(super) const LENGTH_M: std::ops::Range<f64> = 100.0..400.0;
pub(super) const HEIGHT_M: std::ops::Range<f64> = 5.0..12.0;
const FAULTS: [&str; 5] = ["sensor-silent", "pose-frozen", "pose-jump", "planner-hang", "gpu-lost"];
/// The fraction of legs whose straight line may be clear. The others are sampled again until it is blocked.
const UNBLOCKED_FRACTION: f64 = 0.1;
const CALM_FRACTION: f64 = 0.7;
const MAX_DRAWS: u32 = 30;
/// The offset of the sensors' clocks grows by this much for each unit of severity above one.
const CLOCK_OFFSET_S: f64 = 0.05;
/// A wire is met at full speed: after the vehicle has gained it, and has kept it up this long.
const CRUISE_BEFORE_WIRE_S: f64 = 1.5;

pub(super) struct Leg {
    pub family: Family,
    pub text: String,
    pub scenario: Scenario,
    pub world: World,
    pub is_blocked: bool,
    pub fault: Option<&'static str>,
}

pub(super) fn random_for(settings: &Settings, number: u32) -> Pcg64 {
    Pcg64::seed_from_u64(Pcg64::seed_from_u64(settings.seed).random::<u64>() ^ u64::from(number))
}

/// Samples all of a scenario file except the world, the start and the waypoints.
pub(super) fn flight_table(settings: &Settings, random: &mut Pcg64) -> Table {
    let mut draw = |min: f64, max: f64| rounded(min + (max - min) * random.random::<f64>());
    let speed = draw(settings.speeds_mps[0], settings.speeds_mps[1]);
    let from_deg = draw(0.0, 360.0);
    let wind = draw(0.0, 12.0);
    let gust = draw(0.0, 0.4 * wind);
    let severity = settings.severity;
    let pose_noise = draw(0.5, 2.0 * severity);
    let drift = [0.005, 0.005, 0.002].map(|max| draw(-max * severity, max * severity));
    // About half of the legs have each of these.
    let [dust, missed, delay, slower] = [0.3, 0.1, 0.15, 0.2].map(|max| draw(-max * severity, max * severity).max(0.0));
    let vehicle = settings.vehicle.clone();
    let sensors = settings.sensors.clone();
    let seed = random.random::<u32>();
    // These have their own generator, so that a seed gives the same worlds at any severity.
    let mut beyond = Pcg64::seed_from_u64(seed.into());
    let clock_offset = rounded(CLOCK_OFFSET_S * (severity - 1.0).max(0.0) * beyond.random_range(-1.0..1.0));
    let darkened = |usual: f64, darkness: f64| rounded(usual / (1.0 + (severity - 1.0).max(0.0) * darkness.max(0.0)));
    let reflectivity = darkened(Conditions::default().reflectivity, beyond.random_range(-2.0..2.0));
    let wire_reflectivity = darkened(Conditions::default().wire_reflectivity, beyond.random_range(-1.0..1.0));
    let planner = if settings.layers == Layers::Dodger { PlannerKind::None } else { settings.planner };
    let names = [Value::try_from(planner), Value::try_from(settings.tracker), Value::try_from(settings.dynamics)];
    let [planner, tracker, dynamics] = names.map(|name| name.unwrap_or("".into()));
    let dodger = settings.layers != Layers::Planner;
    let guard = settings.layers != Layers::NoGuard;
    toml! {
        version = 1
        vehicle = vehicle
        sensor = sensors
        planner = planner
        tracker = tracker
        dodger = dodger
        guard = guard
        speed = speed
        seed = seed
        [wind]
        from_deg = from_deg
        speed = wind
        gust = gust
        [conditions]
        pose_noise = pose_noise
        drift_mps = (drift.to_vec())
        dust_per_s = dust
        missed_echoes = missed
        delay_s = delay
        sluggishness = (rounded(1.0 + slower))
        clock_offset_s = clock_offset
        reflectivity = reflectivity
        wire_reflectivity = wire_reflectivity
        dynamics = dynamics
    }
}

fn equipment(settings: &Settings) -> Result<(EngineConfig, Envelope), FileError> {
    let vehicle = load_vehicle(&settings.vehicle, "".as_ref())?;
    let sensors = settings.sensors.iter().map(|name| Ok(load_lidar(name, "".as_ref())?.sensor));
    let config = EngineConfig::new(vehicle, sensors.collect::<Result<_, FileError>>()?);
    let envelope = config.envelope().map_err(|error| FileError::new("--sensor", error.to_string()))?;
    Ok((config, envelope))
}

/// The distances before and after a wire that let the vehicle meet it at the commanded speed, or at its top speed.
fn wire_run_m(settings: &Settings, commanded_mps: f64) -> Result<[f64; 2], FileError> {
    let (config, envelope) = equipment(settings)?;
    let vehicle = config.vehicle;
    let speed_mps = commanded_mps.min(envelope.max_speed_mps);
    let gaining_m = speed_mps * speed_mps / vehicle.cruise_acceleration_mps2;
    let sight_m = config.sensors.iter().map(|sensor| sensor.wire_range_m).fold(0.0, f64::max);
    let stop_m =
        0.5 * speed_mps * speed_mps / vehicle.max_acceleration_mps2 + speed_mps * (vehicle.forward.delay_s + 0.5);
    // The goal is far enough on that the vehicle does not slow for it before the wire.
    let before_m = (0.5 * gaining_m + CRUISE_BEFORE_WIRE_S * speed_mps + sight_m).max(config.vouched_disc_m().0 + 5.0);
    Ok([before_m, stop_m + speed_mps + 2.0])
}

impl Leg {
    pub(super) fn make(settings: &Settings, survey: Option<&SurveySites>, number: u32) -> Result<Self, FileError> {
        let mut random = random_for(settings, number);
        let family = settings.family_of(number);
        let mut table = flight_table(settings, &mut random);
        let may_be_clear = random.random_bool(UNBLOCKED_FRACTION);
        let at_s = rounded(random.random_range(4.0..20.0));
        let for_s = rounded(random.random_range(1.0..8.0));
        let fault = settings.has_faults.then(|| FAULTS[number as usize / settings.families.len() % FAULTS.len()]);
        if let Some(kind) = fault {
            table.insert("fault".to_owned(), Value::from(vec![toml! { kind = kind at_s = at_s for_s = for_s }]));
        }
        // Gusts rock the vehicle and sweep its beams, so calm air is the worst for a level wire.
        if (family == Family::LevelWires && random.random_bool(CALM_FRACTION)) || family == Family::Indoor {
            table.remove("wind");
        }
        for draw in 1.. {
            let (ends_m, world) = match survey {
                Some(survey) if family == Family::Survey => (survey.draw(&mut random)?, survey.world_table()),
                _ if family == Family::LevelWires => {
                    let commanded_mps = table.get("speed").and_then(Value::as_float).unwrap_or(settings.speeds_mps[1]);
                    let (ends_m, shapes) =
                        wire_worlds::level_wire(number, wire_run_m(settings, commanded_mps)?, &mut random);
                    (ends_m, world_table(&shapes))
                }
                _ if family == Family::Indoor => {
                    let (config, envelope) = equipment(settings)?;
                    let layout = number / settings.families.len() as u32;
                    let (ends_m, shapes) =
                        buildings::building(layout, envelope.narrowest_gap_m, config.vouched_disc_m().0, &mut random);
                    (ends_m, world_table(&shapes))
                }
                _ => {
                    let goal_m = DVec2::from_angle(random.random_range(-3.2..3.2)) * random.random_range(LENGTH_M);
                    let ends_m = [DVec2::ZERO, goal_m].map(|end_m| end_m.extend(random.random_range(HEIGHT_M)));
                    (ends_m, world_table(&worlds::make(family, ends_m, &mut random)))
                }
            };
            let [start, goal] = ends_m.map(|end_m: DVec3| end_m.to_array().map(rounded).to_vec());
            table.extend(toml! { start = start waypoints = [goal] world = world });
            let text = table.to_string();
            let scenario = file::parse(&text, format!("leg-{number}.toml").as_ref())?;
            let world = scenario.prepare()?;
            let is_blocked = !shortest::is_clear(&world, ends_m[0], ends_m[1], scenario.vehicle.radius_m);
            if is_blocked || may_be_clear || family == Family::LevelWires || draw == MAX_DRAWS {
                return Ok(Self { family, text, scenario, world, is_blocked, fault });
            }
        }
        Err(FileError::new("campaign", "no leg could be drawn"))
    }
}
