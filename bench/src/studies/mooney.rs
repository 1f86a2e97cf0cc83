//! Mooney and Costello's three studies, in the `masking` scenario's town.

use std::path::Path;

use glam::DVec3;
use hedgehop_engine::Backend;
use hedgehop_engine::offline::SpeedLimits;
use hedgehop_sim::{PathMetrics, Scenario, Simulation, fly};

use super::print_head;
use crate::Outcome;

const GRAVITY_MPS2: f64 = 9.80665;

/// Masking, top speed and load factor; then the paper's time, greatest height and exposure.
type Case = ([f64; 3], &'static str);

const TABLES: [(&str, [Case; 6]); 3] = [
    (
        "Masking",
        [
            ([0.0, 70.0, 4.0], "10 | 36 | 244"),
            ([0.2, 70.0, 4.0], "10.2 | 35 | 243"),
            ([0.4, 70.0, 4.0], "9.7 | 25.8 | 182"),
            ([0.6, 70.0, 4.0], "9.4 | 21.6 | 151"),
            ([0.8, 70.0, 4.0], "10 | 17.6 | 138"),
            ([1.0, 70.0, 4.0], "over 20 | 12 | did not arrive"),
        ],
    ),
    (
        "Top speed, m/s",
        [
            ([0.5, 30.0, 4.0], "11.6 | 22.35 | 200"),
            ([0.5, 40.0, 4.0], "10 | 21.9 | 165"),
            ([0.5, 50.0, 4.0], "9.6 | 21.7 | 155"),
            ([0.5, 60.0, 4.0], "9.4 | 21.6 | 151"),
            ([0.5, 70.0, 4.0], "9.4 | 21.6 | 151"),
            ([0.5, 80.0, 4.0], "9.4 | 21.6 | 151"),
        ],
    ),
    (
        "Load factor",
        [
            ([0.5, 70.0, 2.0], "13.5 | 22.25 | 221"),
            ([0.5, 70.0, 2.5], "11.7 | 22.04 | 191"),
            ([0.5, 70.0, 3.0], "10.8 | 22.02 | 176"),
            ([0.5, 70.0, 3.5], "9.9 | 21.8 | 160"),
            ([0.5, 70.0, 4.0], "9.4 | 21.6 | 151"),
            ([0.5, 70.0, 4.5], "9.1 | 21.6 | 146"),
        ],
    ),
];

/// The greatest speed and load factor, from differences of the positions and times alone.
fn peaks(track: &[(f64, DVec3)]) -> [f64; 2] {
    let pieces: Vec<_> =
        track.array_windows().map(|[from, to]| (from.0.midpoint(to.0), (to.1 - from.1) / (to.0 - from.0))).collect();
    let loads =
        pieces.array_windows().map(|[from, to]| ((to.1 - from.1) / (to.0 - from.0) / GRAVITY_MPS2 + DVec3::Z).length());
    [pieces.iter().map(|piece| piece.1.length()).fold(0.0, f64::max), loads.fold(0.0, f64::max)]
}

fn cells(figures: PathMetrics) -> String {
    format!("{:.1} | {:.1} | {:.0}", figures.time_s, figures.max_height_m, figures.exposure_m_s)
}

/// Returns whether every run arrived, within its limits.
pub(super) fn run(is_small: bool) -> Outcome<bool> {
    let (mut scenario, mut all_hold) = (Scenario::load(Path::new("masking"))?, true);
    let world = scenario.prepare()?;
    for (varied, (name, cases)) in TABLES.into_iter().enumerate() {
        let figures = ["Time, s", "Height, m", "Exposure, m s"];
        print_head(&[&[name], &figures[..], &["Peak m/s", "Peak load", "Paper: time", "Height", "Exposure"]].concat());
        for (setting @ [masking, speed_mps, load_factor], published) in
            cases.into_iter().step_by(if is_small { 5 } else { 1 })
        {
            scenario.mission.masking = masking;
            let legs_m = scenario.plan(&world, &Backend::CPU)?.legs_m.map_err(|blocked| format!("{blocked:?}"))?;
            // In the paper, only the speed and the load factor are limited.
            let mut limits = SpeedLimits::of(&scenario.vehicle, speed_mps);
            limits.climb_mps = f64::INFINITY;
            limits.descent_mps = f64::INFINITY;
            limits.hover_descent_mps = f64::INFINITY;
            limits.yaw_rate_rps = f64::INFINITY;
            limits.acceleration_mps2 = f64::INFINITY;
            limits.load_factor = load_factor;
            let track: Vec<_> =
                limits.shape(&legs_m.concat(), [0.0; 2]).iter().map(|at| (at.time_s, at.position_m)).collect();
            let [peak_mps, peak_load] = peaks(&track);
            all_hold &= peak_mps <= speed_mps + 1e-9 && peak_load <= load_factor;
            let ours = cells(PathMetrics::of(track.into_iter(), &world));
            println!("| {} | {ours} | {peak_mps:.1} | {peak_load:.2} | {published} |", setting[varied]);
        }
    }
    print_head(&["Masking, flown", "Time, s", "Height, m", "Exposure, m s", "Least clearance, m", "Arrived"]);
    if is_small {
        return Ok(all_hold);
    }
    for ([masking, ..], _) in TABLES[0].1 {
        scenario.mission.masking = masking;
        let record = fly(&scenario, Simulation::new(&scenario, &world, Backend::CPU, 0)?, Simulation::step);
        let flown = record.steps.iter().map(|sim_step| (sim_step.state.time_s, sim_step.state.position_m));
        let ours = cells(PathMetrics::of(flown.take_while(|at| at.0 <= record.legs[0].end_time_s), &world));
        all_hold &= record.has_passed();
        println!(
            "| {masking} | {ours} | {:.1} | {} |",
            record.min_clearance_m(),
            if record.has_passed() { "yes" } else { "no" }
        );
    }
    Ok(all_hold)
}
