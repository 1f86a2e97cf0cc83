//! Injects delay, dropouts, false returns and faults into the poses and rays on their way to the engine.

use std::collections::VecDeque;

use glam::{DVec2, DVec3};
use hedgehop_engine::{Echo, Pose, Ray, Sensor};
use hedgehop_hal::log::LoggedEngine;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::lidar::hide_misses;
use crate::scenario::{Conditions, Fault, FaultKind, Scenario};

const POSE_DELAY_S: f64 = 0.02;
const JUMP_M: f64 = 5.0;
/// False returns from dust lie at most this far beyond the sensor's minimum range.
const DUST_DEPTH_M: f64 = 25.0;
const ROUNDING_S: f64 = 1e-6;

pub(crate) struct FaultInjector {
    conditions: Conditions,
    faults: Vec<Fault>,
    random: Pcg64Mcg,
    jump_m: DVec3,
    last_pose: Option<Pose>,
    poses: VecDeque<Pose>,
    /// The delayed scans, each with its end time and its sensor's index.
    scans: VecDeque<(f64, usize, Vec<Ray>)>,
}

impl FaultInjector {
    pub(crate) fn new(scenario: &Scenario, seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(!seed);
        let jump_m = DVec2::from_angle(random.random_range(0.0..std::f64::consts::TAU)).extend(0.0) * JUMP_M;
        let (conditions, faults) = (scenario.conditions, scenario.faults.clone());
        Self { conditions, faults, random, jump_m, last_pose: None, poses: VecDeque::new(), scans: VecDeque::new() }
    }

    pub(crate) fn has(&self, kind: FaultKind, time_s: f64) -> bool {
        self.faults.iter().any(|fault| fault.kind == kind && fault.is_on(time_s))
    }

    pub(crate) fn send_pose(&mut self, mut pose: Pose) {
        let time_s = pose.time_s;
        pose.position_m += DVec3::from_array(self.conditions.drift_mps) * time_s;
        if self.has(FaultKind::PoseJump, time_s) {
            pose.position_m += self.jump_m;
        }
        if self.has(FaultKind::PoseFrozen, time_s)
            && let Some(frozen) = self.last_pose
        {
            pose = frozen;
        }
        self.last_pose = Some(pose);
        self.poses.push_back(Pose { time_s, ..pose });
    }

    pub(crate) fn send_scan(&mut self, [from_s, to_s]: [f64; 2], number: usize, sensor: &Sensor, mut rays: Vec<Ray>) {
        let Conditions { missed_echoes, dust_per_s, .. } = self.conditions;
        let random = &mut self.random;
        for ray in rays.iter_mut().filter(|ray| missed_echoes > 0.0 && matches!(ray.echo, Echo::Hit { .. })) {
            if random.random_bool(missed_echoes) {
                ray.echo = Echo::Nothing;
            }
        }
        if !rays.is_empty() && random.random::<f64>() < dust_per_s * (to_s - from_s) {
            let struck = random.random_range(0..rays.len());
            let dust_m = random.random_range(0.0..DUST_DEPTH_M);
            let range_m = (sensor.blind_range_m + dust_m) as f32;
            match &mut rays[struck].echo {
                Echo::Hit { range_m: true_m } => *true_m = true_m.min(range_m),
                echo @ Echo::Nothing => *echo = Echo::Hit { range_m },
                _ => {}
            }
        }
        let is_covered = self.has(FaultKind::SensorCovered, from_s);
        for ray in &mut rays {
            ray.time_s += self.conditions.clock_offset_s;
            if is_covered {
                ray.echo = Echo::Nothing;
            }
        }
        hide_misses(sensor, &mut rays);
        if !self.has(FaultKind::SensorSilent, from_s) {
            self.scans.push_back((to_s, number, rays));
        }
    }

    /// Passes the engine every pose and scan whose delay has elapsed.
    pub(crate) fn deliver(&mut self, now_s: f64, engine: &mut LoggedEngine) {
        let delay_s = self.conditions.delay_s;
        while let Some(pose) =
            self.poses.pop_front_if(|pose| pose.time_s + POSE_DELAY_S + 0.5 * delay_s < now_s + ROUNDING_S)
        {
            engine.push_pose(pose);
        }
        while let Some((_, sensor, rays)) =
            self.scans.pop_front_if(|(sent_s, ..)| *sent_s + delay_s < now_s + ROUNDING_S)
        {
            engine.push_rays(sensor, &rays);
        }
    }
}
