//! Makes one leg from the campaign's seed and its number.

use glam::{DVec2, DVec3};
use hedgehop_engine::PlannerKind;
use hedgehop_formats::FileError;
use hedgehop_world::World;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use toml::{Table, Value, toml};

use super::survey::SurveySites;
use super::writer::{rounded, world_table};
use super::{Family, Layers, Settings, shortest, worlds};
use crate::scenario::{Scenario, file};

pub(super) const LENGTH_M: std::ops::Range<f64> = 100.0..400.0;
pub(super) const HEIGHT_M: std::ops::Range<f64> = 5.0..12.0;
const FAULTS: [&str; 5] = ["sensor-silent", "pose-frozen", "pose-jump", "planner-hang", "gpu-lost"];
/// The fraction of legs whose straight line may be clear. The others are sampled again until it is blocked.
const UNBLOCKED_FRACTION: f64 = 0.1;
const MAX_DRAWS: u32 = 30;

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
    let pose_noise = draw(0.5, 2.0);
    let drift = [0.005, 0.005, 0.002].map(|max| draw(-max, max));
    // About half of the legs have each of these.
    let [dust, missed, delay, slower] = [0.3, 0.1, 0.15, 0.2].map(|max| draw(-max, max).max(0.0));
    let vehicle = settings.vehicle.clone();
    let sensors = settings.sensors.clone();
    let seed = random.random::<u32>();
    let planner = if settings.layers == Layers::Dodger { PlannerKind::None } else { settings.planner };
    let [planner, tracker] =
        [Value::try_from(planner), Value::try_from(settings.tracker)].map(|name| name.unwrap_or("".into()));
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
    }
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
        for draw in 1.. {
            let (ends_m, world) = match survey {
                Some(survey) if family == Family::Survey => (survey.draw(&mut random)?, survey.world_table()),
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
            if is_blocked || may_be_clear || draw == MAX_DRAWS {
                return Ok(Self { family, text, scenario, world, is_blocked, fault });
            }
        }
        Err(FileError::new("campaign", "no leg could be drawn"))
    }
}
