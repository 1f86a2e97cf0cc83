//! Whole missions of the Little Bird, after the thesis's figures 5.21 and 6.14 to 6.17. Each goal is at the origin.

use glam::{DVec2, DVec3, dvec2, dvec3};
use hedgehop_config::Lidar;
use hedgehop_engine::land::{Lander, Prior};
use hedgehop_engine::{Landing, Mission, PlannerKind, Vehicle};
use hedgehop_world::Shape;

use super::built_in::{building, power_line, tree};
use super::ploughed::ploughed;
use super::{Fault, FaultKind, Scenario, Wind};

const START_M: DVec3 = dvec3(-150.0, -20.0, 30.0);
const SPEED_MPS: f64 = 12.0;
/// Rough ground reaches this far beyond the search.
const BORDER_M: f64 = 10.0;

/// Makes a search over ploughed ground, on which only these clearings can be landed on.
fn search(name: &str, radius_m: f64, clearings_m: &[(DVec2, f64)], shapes: &[Shape]) -> Scenario {
    let mut mission = Mission::new(Vec::new(), SPEED_MPS);
    let mut landing = Landing::new(Lander::little_bird(), DVec2::ZERO);
    landing.radius_m = radius_m;
    mission.landing = Some(landing);
    let shapes = [shapes, &ploughed(DVec2::ZERO, radius_m + BORDER_M, clearings_m)].concat();
    Scenario {
        vehicle: Vehicle::LITTLE_BIRD,
        lander: Lander::little_bird(),
        lidars: vec![Lidar::RIEGL],
        planner: Some(PlannerKind::Objective),
        ..Scenario::over_level_ground(name, START_M, mission, shapes)
    }
}

fn with_landing(mut scenario: Scenario, adjust: impl FnOnce(&mut Landing)) -> Scenario {
    if let Some(landing) = &mut scenario.mission.landing {
        adjust(landing);
    }
    scenario
}

/// Four walls, too high to climb, around a square.
fn yard(middle_m: DVec2, half_m: f64) -> [Shape; 4] {
    let [west, south] = (middle_m - half_m).to_array();
    let [east, north] = (middle_m + half_m).to_array();
    let walls = [
        [west, south, east, south],
        [west, north, east, north],
        [west, south, west, north],
        [east, south, east, north],
    ];
    walls.map(|[west, south, east, north]| building([west - 0.5, south - 0.5], [east + 0.5, north + 0.5], 3.0))
}

pub(super) fn open_search() -> Scenario {
    search("open-search", 110.0, &[(dvec2(55.0, 65.0), 14.0)], &[])
}

/// The wind makes it approach from the east, where a mast stands that it has not yet seen.
pub(super) fn approach_pole() -> Scenario {
    let obstacles = [
        building([-105.0, -55.0], [-80.0, -8.0], 36.0),
        building([-45.0, -60.0], [-10.0, -30.0], 20.0),
        building([-30.0, 35.0], [0.0, 60.0], 26.0),
        Shape::Pole { base_m: dvec3(112.0, 1.5, 0.0), height_m: 40.0, radius_m: 0.1 },
    ];
    let scenario = search("approach-pole", 50.0, &[(dvec2(19.5, 1.5), 8.0)], &obstacles);
    with_landing(scenario, |landing| {
        landing.wind_from_deg = Some(270.0);
        landing.least_search_s = 0.0;
    })
}

/// The priors point to a walled yard and a roof. The one site lies where two avenues cross.
pub(super) fn city() -> Scenario {
    let plots =
        [(-1, -1, 32.0), (0, -1, 18.0), (1, -1, 26.0), (-1, 0, 22.0), (1, 0, 12.0), (-1, 1, 28.0), (1, 1, 16.0)];
    let block = |(column, row, height_m): (i32, i32, f64)| {
        let low_m = dvec2(f64::from(column) * 62.0 - 32.0, f64::from(row) * 62.0 - 42.0);
        building(low_m.into(), (low_m + 30.0).into(), height_m)
    };
    let yard_m = dvec2(-17.0, 35.0);
    let roof_m = dvec2(-17.0, -89.0);
    let site_m = dvec2(76.0, 66.0);
    let shapes = [&plots.map(block)[..], &yard(yard_m, 15.0)].concat();
    let scenario = search("city", 115.0, &[(yard_m, 14.0), (site_m, 11.0)], &shapes);
    with_landing(scenario, |landing| {
        landing.priors = [yard_m, roof_m].map(|centre_m| Prior { centre_m, radius_m: 15.0 }).into()
    })
}

/// Pallets and cases, 15 to 45 cm high, lie all along a runway. A small clearing lies nearer the goal.
pub(super) fn cluttered_runway() -> Scenario {
    let runway_m = (-8..=8).map(|step| (dvec2(9.0 * f64::from(step), -45.0), 11.0));
    let clearings_m: Vec<_> = runway_m.chain([(dvec2(12.0, 24.0), 6.5)]).collect();
    let clutter = (0..77 * 11).map(|number| {
        let column = f64::from(number % 77);
        let row = f64::from(number / 77);
        let shift_m = f64::from(number * 7 % 11) / 50.0;
        let low_m = dvec2(2.2 * column - 84.0, 2.0 * row - 55.5) + shift_m;
        building(low_m.into(), (low_m + 0.6).into(), 0.15 + 1.5 * shift_m)
    });
    search("cluttered-runway", 80.0, &clearings_m, &clutter.collect::<Vec<_>>())
}

pub(super) fn intruder() -> Scenario {
    let mut scenario = search("intruder", 70.0, &[(dvec2(-25.0, 10.0), 6.0), (dvec2(20.0, -35.0), 8.0)], &[]);
    scenario.faults.push(Fault { kind: FaultKind::SiteBlocked, at_s: 0.0, for_s: None });
    scenario
}

pub(super) fn no_site() -> Scenario {
    with_landing(search("no-site", 150.0, &[], &[]), |landing| landing.most_search_s = 40.0)
}

/// From the ground, over a wire to a farm. The prior is a walled paddock, and the site is a meadow beyond the trees.
pub(super) fn casevac() -> Scenario {
    let (paddock_m, meadow_m) = (dvec2(-45.0, 45.0), dvec2(50.0, -48.0));
    let farm = [building([-22.0, 8.0], [-6.0, 20.0], 8.0), building([8.0, 12.0], [34.0, 26.0], 11.0)];
    let trees =
        (0..9).flat_map(|number| tree([70.0 - 4.0 * f64::from(number % 2), 9.0 * f64::from(number) - 5.0], 17.0));
    let line = power_line([-210.0, -110.0], [-190.0, 30.0], 19.0);
    let shapes = [&farm[..], &trees.collect::<Vec<_>>(), &line, &yard(paddock_m, 14.0)].concat();
    let mut scenario = search("casevac", 100.0, &[(paddock_m, 13.0), (meadow_m, 15.0)], &shapes);
    scenario.start_m = dvec3(-330.0, -60.0, 16.0);
    scenario.takes_off = true;
    scenario.mission.waypoints_m.push(dvec3(-120.0, -20.0, 20.0));
    scenario.wind = Wind { from_deg: 80.0, speed: 5.0, gust: 1.5 };
    with_landing(scenario, |landing| {
        landing.priors = vec![Prior { centre_m: paddock_m, radius_m: 15.0 }];
        landing.wind_from_deg = Some(80.0);
    })
}
