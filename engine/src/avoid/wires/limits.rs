//! The thinnest wire that the equipment finds, and the top speed at which it finds it in time.

use glam::{DQuat, DVec3};

use super::coverage::{CrossSection, ScanHistory};
use super::nutation::Nutation;
use crate::avoid::free_space::FreeRunLaw;
use crate::avoid::prediction::{COMMAND_LIFE_S, stopping_distance_m};
use crate::types::{CREEP_MPS, GRAVITY_MPS2, Platform, Pose, ScanPattern, Sensor};

/// Older sweeps are forgotten.
pub(super) const REMEMBERED_SWEEPS: usize = 64;
/// The time from the end of a sweep until a command uses it.
const MAPPING_DELAY_S: f64 = 0.15;
/// The limits hold for a vehicle that achieves only this fraction of the nutation.
const ACHIEVED_TILT_FRACTION: f64 = 0.8;
/// The wire comes into range at this many phases of the nutation.
const PHASES: u32 = 8;
/// The tilt that drag adds, and a margin for the height of the vehicle, while it gains speed.
const DRAG_TILT_RAD: f64 = 4.0_f64.to_radians();
const MIN_ACCELERATION_MPS2: f64 = 0.5;
/// A scan that is too sparse for its thinnest wire is rated for thicker ones, in steps of this factor.
const THICKER_FACTOR: f64 = 1.5;
const MAX_WIRE_M: f64 = 1.0;
/// One sweep of an oval scan leaves gaps of about 4°. The sweeps have met nearly every voxel on the path once a voxel's
/// angles in them add up to this.
const OVAL_CLEARING_RAD: f64 = 0.16;
const SPEED_STEP_MPS: f64 = 0.05;

/// What the best of the forward sensors achieves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WireLimits {
    pub sensor: Sensor,
    pub wire_m: f64,
    /// The highest command, nutation included.
    pub max_speed_mps: f64,
    pub nutation: Option<Nutation>,
    /// Every place on the path must be covered over this height and width.
    pub(super) section: CrossSection,
}

impl WireLimits {
    /// Chooses the sensor that finds the thinnest wire, and then the one that allows the most speed. One that cannot see
    /// the vehicle's whole path comes last.
    pub(crate) fn of(platform: &Platform) -> Option<Self> {
        let is_unfit = |limits: &Self| !platform.sees_its_path(&limits.sensor);
        let all = platform.forward_sensors().map(|sensor| Self::of_sensor(*sensor, platform));
        let mut best = all.min_by(|a, b| {
            let by_wire = a.wire_m.total_cmp(&b.wire_m).then(b.max_speed_mps.total_cmp(&a.max_speed_mps));
            is_unfit(a).cmp(&is_unfit(b)).then(by_wire)
        })?;
        // Another lidar's rings clear voxels too, where the best sensor may not look.
        let mut others = platform.forward_sensors().filter_map(|sensor| Nutation::for_rings(sensor, &platform.vehicle));
        best.nutation = best.nutation.or(others.next());
        Some(best)
    }

    /// Whether any wire at all is found in time, at a creep.
    pub(crate) fn finds_wires(&self) -> bool {
        self.wire_m < MAX_WIRE_M
    }

    fn of_sensor(sensor: Sensor, platform: &Platform) -> Self {
        let vehicle = &platform.vehicle;
        let nutation = Nutation::for_rings(&sensor, vehicle);
        let mut limits = Self {
            sensor,
            wire_m: sensor.thinnest_wire_m,
            max_speed_mps: vehicle.max_speed_mps,
            nutation,
            // The guard stops for a hit in any voxel that its sphere touches, and those span a voxel more than it does.
            section: CrossSection {
                centre_m: DVec3::ZERO,
                half_height_m: vehicle.radius_m,
                half_width_m: platform.safe_radius_m + 0.5 * platform.cell_size_m,
            },
        };
        let mut safe_mps = CREEP_MPS.min(vehicle.max_speed_mps);
        while limits.finds_wires() && !limits.finds_wire_in_time(safe_mps, platform) {
            limits.wire_m *= THICKER_FACTOR;
        }
        let mut unsafe_mps = vehicle.max_speed_mps + SPEED_STEP_MPS;
        while unsafe_mps - safe_mps > SPEED_STEP_MPS {
            let speed_mps = 0.5 * (safe_mps + unsafe_mps);
            if limits.finds_wire_in_time(speed_mps, platform) && limits.clears_voxels_in_time(speed_mps, platform) {
                safe_mps = speed_mps;
            } else {
                unsafe_mps = speed_mps;
            }
        }
        if unsafe_mps <= vehicle.max_speed_mps {
            let peak_mps = safe_mps + nutation.map_or(0.0, |nutation| nutation.amplitude_mps());
            limits.max_speed_mps = ((10.0 * peak_mps).floor() / 10.0).min(vehicle.max_speed_mps);
        }
        limits
    }

    /// The acceleration that still leaves the way ahead in view, so that the sweeps go on covering it.
    pub(crate) fn max_acceleration_mps2(&self) -> f64 {
        let [_, upper_rad] = self.sensor.forward_elevations_rad().unwrap_or_default();
        let tilt_rad = upper_rad - self.nutation.map_or(0.0, |nutation| nutation.tilt_rad) - DRAG_TILT_RAD;
        (GRAVITY_MPS2 * tilt_rad.tan()).max(MIN_ACCELERATION_MPS2)
    }

    /// Whether steady flight covers each place by the time that the vehicle must brake for it. This is the test that
    /// [`super::WireSpeedLimit`] makes in flight, on ideal poses, at the worst phase of the nutation.
    fn finds_wire_in_time(&self, speed_mps: f64, platform: &Platform) -> bool {
        let ahead_m =
            stopping_distance_m(speed_mps, platform.vehicle) + platform.vehicle.radius_m + COMMAND_LIFE_S * speed_mps;
        let section =
            CrossSection { centre_m: DVec3::X * ahead_m.max(min_distance_m(&self.sensor, platform)), ..self.section };
        let period_s = self.sensor.scan.sweep_period_s();
        (0..PHASES).all(|phase| {
            let fraction = f64::from(phase) / f64::from(PHASES);
            let mut history = ScanHistory::new(self.sensor, &platform.self_filter_m, self.wire_m, REMEMBERED_SWEEPS);
            for sweeps_ago in (1..=REMEMBERED_SWEEPS).rev() {
                let time_s = -MAPPING_DELAY_S - sweeps_ago as f64 * period_s;
                let world_from_body = self.nutation.map_or(DQuat::IDENTITY, |nutation| {
                    // The trim varies too, since it decides where the rings lie.
                    DQuat::from_rotation_y((3.0 * fraction).fract() * nutation.tilt_rad)
                        * nutation.attitude(time_s + fraction * nutation.period_s, ACHIEVED_TILT_FRACTION)
                });
                let velocity_mps = DVec3::X * speed_mps;
                history.record(&Pose { time_s, position_m: velocity_mps * time_s, velocity_mps, world_from_body });
            }
            history.has_covered(&section, 0.0, |_| true)
        })
    }

    /// Whether the free space reaches far enough ahead for speed control to hold this speed.
    fn clears_voxels_in_time(&self, speed_mps: f64, platform: &Platform) -> bool {
        let period_s = self.sensor.scan.sweep_period_s();
        let stale_m = speed_mps * (period_s + MAPPING_DELAY_S);
        let needed_m = stopping_distance_m(speed_mps, platform.vehicle)
            + FreeRunLaw::of(platform).run_m(speed_mps)
            + platform.safe_radius_m;
        let (nearest_m, range_m) = (needed_m + stale_m + platform.cell_size_m, self.sensor.wire_range_m);
        // A voxel's angle, summed over the sweeps on the way in. It is the integral of size over distance.
        let swept_rad = platform.cell_size_m * (range_m / (nearest_m - 0.5 * stale_m)).ln() / (speed_mps * period_s);
        let leaves_gaps = self.sensor.scan.pattern == ScanPattern::Oval && swept_rad < OVAL_CLEARING_RAD;
        nearest_m <= range_m.min(platform.map_reach_m) && !leaves_gaps
    }
}

/// Nearer than this, a sensor does not have the whole of the vehicle's path in view.
pub(super) fn min_distance_m(sensor: &Sensor, platform: &Platform) -> f64 {
    let radius_m = platform.vehicle.radius_m;
    sensor.blind_zone_m(radius_m) + DVec3::from_array(sensor.mount_m).length() + radius_m
}
