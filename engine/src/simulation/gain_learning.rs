//! Learns Dodger's gains from a flown path, as in the thesis's 3.17: a random search, then a closer one.

use glam::{DVec2, DVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::avoid::Gains;
use crate::avoid::dodger::{Dodger, HORIZON_S, SteeringInput};
use crate::engine::EngineConfig;
use crate::gpu::{Backend, GpuError};
use crate::map::{OccupancyGrid, OccupancySnapshot, RayBatch, RayFilter, SensorInput};
use crate::types::{ConfigError, DynamicsModel, Motion, Pose, Ray, Window};

const RANDOM_TRIALS: usize = 400;
const REFINEMENTS: i32 = 14;
const TRIALS_PER_REFINEMENT: usize = 40;
/// Gains that fit less than this much better than no repulsion at all have learned nothing.
const MIN_IMPROVEMENT_M: f64 = 0.05;

/// A flown path, with the synthetic range images along it, from which Dodger's gains can be learned.
pub struct Demonstration {
    config: EngineConfig,
    origin_m: DVec3,
    input: SensorInput,
    filter: RayFilter,
    grid: OccupancyGrid,
    window: Window,
    samples: Vec<Sample>,
}

struct Sample {
    pose: Pose,
    goal_m: DVec3,
    obstacles_m: Vec<DVec3>,
}

/// The gains that fit a demonstration best.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LearnedGains {
    /// The learned gains.
    pub gains: Gains,
    /// The mean horizontal distance between the flown path and Dodger's path with these gains.
    pub mean_error_m: f64,
    /// The same mean distance for steering that ignores obstacles.
    pub undodged_error_m: f64,
}

impl Demonstration {
    /// Makes an empty demonstration, whose map is centred on `start_m`.
    pub fn new(config: EngineConfig, backend: &Backend, start_m: DVec3) -> Result<Self, ConfigError> {
        config.check()?;
        let origin_m = config.map.origin_near_m(start_m);
        let occupancy = OccupancySnapshot::centred_on(start_m - origin_m, &config.map);
        let (input, filter) = (SensorInput::new(&config.platform()), RayFilter::new(&config.platform(), false));
        let grid = OccupancyGrid::new(backend, &occupancy);
        Ok(Self { config, origin_m, input, filter, grid, window: occupancy.window(), samples: Vec::new() })
    }

    /// Adds a sample, about 0.1 s after the last: the pose, each sensor's rays since then, and the goal.
    pub fn push(&mut self, pose: Pose, rays: &[Vec<Ray>], goal_m: DVec3) -> Result<(), GpuError> {
        let (pose, goal_m) = (Pose { position_m: pose.position_m - self.origin_m, ..pose }, goal_m - self.origin_m);
        for (sensor, rays) in rays.iter().enumerate() {
            self.input.push_rays(sensor, rays);
        }
        if pose.is_plausible(&self.config.vehicle)
            && self.samples.last().is_none_or(|last| last.pose.time_s < pose.time_s)
        {
            self.input.push_pose(pose);
            self.window = self.window.following((pose.position_m / self.config.map.cell_size_m).floor().as_ivec3());
            let mut batch = RayBatch::default();
            self.filter.filter(&mut self.input.take_readings(), &mut batch);
            self.grid.cast(self.window, &batch)?;
            self.grid.end_period();
            let view = Dodger::new(&self.config.platform(), None).view(
                pose.position_m,
                pose.yaw_rad(),
                pose.velocity_mps,
                goal_m,
            );
            self.samples.push(Sample { pose, goal_m, obstacles_m: self.grid.render(view)?.obstacles_m() });
        }
        Ok(())
    }

    /// Fits the gains. Returns `None` if the path shows no sideways reaction to any obstacle.
    pub fn learn(&self, seed: u64) -> Option<LearnedGains> {
        let mut random = Pcg64::seed_from_u64(seed);
        let (lower, upper) = (DVec3::from_array(Gains::MIN), DVec3::from_array(Gains::MAX));
        let gains_of = |trial: DVec3| Gains { repulsion_rps: trial.x, time_decay_per_s: trial.y, miss_decay: trial.z };
        // The gains are scales, so trials are spread evenly in their logarithms.
        let mut trials_around = |middle: DVec3, spread: f64, count: usize| -> Vec<DVec3> {
            let mut factor =
                || DVec3::from_array([(); 3].map(|()| random.random_range(-0.5..0.5))) * spread * (upper / lower).ln();
            (0..count).map(|_| (middle * factor().exp()).clamp(lower, upper)).chain([middle]).collect()
        };
        let best_of = |trials: Vec<DVec3>| {
            let scored: Vec<_> =
                trials.into_par_iter().map(|trial| (self.mean_error_m(Some(gains_of(trial))), trial)).collect();
            scored.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut best = best_of(trials_around((lower * upper).powf(0.5), 1.0, RANDOM_TRIALS))?;
        for refinement in 0..REFINEMENTS {
            best = best_of(trials_around(best.1, 0.4 * 0.8_f64.powi(refinement), TRIALS_PER_REFINEMENT))?;
        }
        let learned =
            LearnedGains { gains: gains_of(best.1), mean_error_m: best.0, undodged_error_m: self.mean_error_m(None) };
        (learned.mean_error_m < learned.undodged_error_m - MIN_IMPROVEMENT_M).then_some(learned)
    }

    /// How far left of its line to the goal the flown path goes next. Negative to the right.
    fn widest_swerve_m(&self, number: usize) -> f64 {
        let Sample { pose, goal_m, .. } = self.samples[number];
        let line = (goal_m - pose.position_m).truncate().normalize_or_zero();
        let soon = self.samples[number..].iter().take_while(|later| later.pose.time_s < pose.time_s + HORIZON_S);
        let swerves_m = soon.map(|later| line.perp_dot((later.pose.position_m - pose.position_m).truncate()));
        swerves_m.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    /// Flies Dodger's turns at the recorded speeds and heights, and compares the two paths sample by sample.
    fn mean_error_m(&self, gains: Option<Gains>) -> f64 {
        let Some(first) = self.samples.first().map(|sample| sample.pose) else { return 0.0 };
        let vehicle = self.config.vehicle;
        let mut dodger = Dodger::new(&self.config.platform(), gains);
        let mut stop_yaw_rad = first.yaw_rad();
        // Only its course is used, so it flies at unit speed.
        let mut dynamics =
            DynamicsModel::new(vehicle, DVec3::ZERO, stop_yaw_rad, DVec2::from_angle(stop_yaw_rad).extend(0.0));
        let (mut position_m, mut total_error_m) = (first.position_m.truncate(), 0.0);
        for (number, [sample, next]) in self.samples.array_windows().enumerate() {
            let step_s = next.pose.time_s - sample.pose.time_s;
            let step_m = (next.pose.position_m - sample.pose.position_m).truncate().length();
            let course = dynamics.velocity_mps().truncate().normalize_or_zero();
            let steering_input = SteeringInput {
                predicted_position_m: (position_m + course * step_m / step_s * vehicle.turn_lag_s())
                    .extend(sample.pose.position_m.z),
                stop_yaw_rad,
                stop_z_m: sample.pose.position_m.z,
                speed_mps: step_m / step_s,
                lookahead_m: sample.goal_m,
                is_lookahead_on_path: false,
                ceiling_z_m: None,
            };
            // The gains say how hard to turn, not which way, so the side is taken from the demonstration.
            dodger.avoidance_side.suggest(DVec2::X * self.widest_swerve_m(number).signum());
            let is_upon_goal = dodger.is_at_lookahead(steering_input.lookahead_offset_m(), steering_input.speed_mps);
            let yaw_rate_rps =
                if is_upon_goal { 0.0 } else { dodger.steer(&steering_input, &sample.obstacles_m).yaw_rate_rps };
            dynamics.command(Motion { velocity_mps: DVec3::X, yaw_rate_rps: yaw_rate_rps / vehicle.yaw.steady_gain() });
            dynamics.advance(step_s.min(1.0));
            stop_yaw_rad += yaw_rate_rps * step_s.min(1.0);
            position_m += course * step_m;
            total_error_m += position_m.distance(next.pose.position_m.truncate());
        }
        total_error_m / self.samples.len() as f64
    }
}
