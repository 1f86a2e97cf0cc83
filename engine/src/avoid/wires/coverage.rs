//! Decides whether a sensor's recent sweeps would have hit every wire that crosses a given place.

use std::collections::VecDeque;

use glam::{DQuat, DVec3};

use crate::types::{MAX_SENSORS, Pose, ScanPattern, SelfFilter, Sensor};

/// A place is covered when a wire there would have been missed less often than this. Rings must then have left no gap.
pub(super) const MAX_MISS_PROBABILITY: f64 = 1e-4;
/// The wires that rings miss longest run nearly along them. Slopes are tried in these steps, to either side of that.
const SLOPE_STEP: f64 = 0.02;
const SLOPES: usize = 11;
/// The offsets of a wire across the rings are the bits of one word.
const OFFSETS: f64 = u128::BITS as f64;
/// A sensor that falls silent is noticed within this time.
const NOTICE_S: f64 = 0.5;
/// A real aircraft is never level to within this, so such poses carry no roll or pitch.
const LEVEL_RAD: f64 = 1e-6;

/// A rectangle that faces the sensor. The wires of interest cross it from side to side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CrossSection {
    pub centre_m: DVec3,
    /// A wire within this distance of the centre is a danger.
    pub half_height_m: f64,
    /// A hit within this distance along the wire is enough to keep the vehicle from it.
    pub half_width_m: f64,
}

/// What is known of the sensors at one step.
#[derive(Clone, Copy)]
pub(crate) struct ScanStatus {
    /// The latest pose, as measured.
    pub pose: Pose,
    /// The time of the map's newest rays, on the clock of the poses. It is `None` while the input is stale.
    pub mapped_until_s: Option<f64>,
    /// For each sensor, whether its latest beams could have hit a wire.
    pub is_seeing: [bool; MAX_SENSORS],
}

/// The sensor's pose at the start of one sweep.
#[derive(Clone, Copy)]
struct Sweep {
    time_s: f64,
    origin_m: DVec3,
    sensor_from_world: DQuat,
}

/// One sensor's latest sweeps.
#[derive(Clone)]
pub(crate) struct ScanHistory {
    sensor: Sensor,
    body_from_sensor: DQuat,
    self_filter: SelfFilter,
    wire_m: f64,
    range_m: f64,
    /// The independent rays of one sweep, for each steradian.
    rays_per_sr: f64,
    /// The sweeps, newest first.
    sweeps: VecDeque<Sweep>,
    capacity: usize,
    next_sweep_s: f64,
    has_tilted: bool,
}

impl ScanHistory {
    /// Keeps up to `capacity` sweeps, and looks for wires that are `wire_m` thick.
    pub(crate) fn new(sensor: Sensor, self_filter_m: &[[DVec3; 2]], wire_m: f64, capacity: usize) -> Self {
        let efficiency = match sensor.scan.pattern {
            // A Mid-360 draws nearly level lines, so its hits on a wire come in runs. Its recorded pattern misses a wire
            // as often as half as many random rays would.
            ScanPattern::NonRepetitive => 0.5,
            // The nod dwells near the horizon.
            ScanPattern::Nodding => 1.35,
            _ => 1.0,
        };
        let frames_per_sweep = sensor.scan.sweep_period_s() * sensor.scan.frames_per_s;
        Self {
            sensor,
            body_from_sensor: sensor.body_from_sensor(),
            self_filter: SelfFilter::new(self_filter_m, &sensor),
            wire_m,
            range_m: sensor.range_on_wire_m(wire_m),
            rays_per_sr: efficiency * frames_per_sweep * sensor.rays_per_frame_per_sr(),
            sweeps: VecDeque::new(),
            capacity,
            next_sweep_s: f64::NEG_INFINITY,
            has_tilted: false,
        }
    }

    /// The range within which the wire returns.
    pub(crate) fn range_m(&self) -> f64 {
        self.range_m
    }

    /// Whether any pose has had roll or pitch. Without them, where the rings fell cannot be known.
    pub(crate) fn has_tilted(&self) -> bool {
        self.has_tilted
    }

    fn clear(&mut self) {
        self.sweeps.clear();
        self.next_sweep_s = f64::NEG_INFINITY;
    }

    /// Records a sweep of the sensor at this index, if it is due and the sensor sees.
    pub(crate) fn observe(&mut self, status: &ScanStatus, index: usize) {
        self.has_tilted |= is_tilted(&status.pose);
        if status.mapped_until_s.is_some() && status.is_seeing.get(index) == Some(&true) {
            self.record(&status.pose);
            return;
        }
        // The fault began before it was noticed.
        let sound_until_s = status.pose.time_s - NOTICE_S - 3.0 * self.sensor.scan.sweep_period_s();
        while self.sweeps.pop_front_if(|sweep| sweep.time_s > sound_until_s).is_some() {}
    }

    /// Records a sweep at this pose, if one is due.
    pub(super) fn record(&mut self, pose: &Pose) {
        self.has_tilted |= is_tilted(pose);
        if self.sweeps.front().is_some_and(|latest| pose.time_s < latest.time_s) {
            self.clear();
        }
        let period_s = self.sensor.scan.sweep_period_s();
        if pose.time_s < self.next_sweep_s - 0.25 * period_s {
            return;
        }
        self.next_sweep_s = self.next_sweep_s.max(pose.time_s - 0.25 * period_s) + period_s;
        self.sweeps.push_front(self.sweep_at(pose));
        self.sweeps.truncate(self.capacity);
    }

    fn sweep_at(&self, pose: &Pose) -> Sweep {
        Sweep {
            time_s: pose.time_s,
            origin_m: pose.position_m + pose.world_from_body * DVec3::from_array(self.sensor.mount_m),
            sensor_from_world: (pose.world_from_body * self.body_from_sensor).inverse(),
        }
    }

    /// Whether the whole height of a section is in range from this pose, and `margin_rad` inside the field of view.
    pub(crate) fn would_see(&self, pose: &Pose, section: &CrossSection, margin_rad: f64) -> bool {
        let sweep = self.sweep_at(pose);
        self.sight_line(&sweep, section.centre_m).is_some_and(|(direction, distance_m)| {
            self.sensor.covers(direction, margin_rad + (section.half_height_m / distance_m).atan())
        })
    }

    /// Whether every wire through a section would have been hit by the sweeps that ended by `until_s`. `is_visible`
    /// says whether nothing hides the section from a given point.
    pub(crate) fn has_covered(&self, section: &CrossSection, until_s: f64, is_visible: impl Fn(DVec3) -> bool) -> bool {
        self.miss_probability(section, until_s, is_visible) <= MAX_MISS_PROBABILITY
    }

    /// The chance that those sweeps missed a wire at a random offset and the worst slope. They are counted only until
    /// the section is covered.
    pub(super) fn miss_probability(
        &self,
        section: &CrossSection,
        until_s: f64,
        is_visible: impl Fn(DVec3) -> bool,
    ) -> f64 {
        let mut probability = 1.0;
        let last_start_s = until_s - self.sensor.scan.sweep_period_s();
        let ring_spacing_rad = self.sensor.ring_spacing_rad().filter(|_| self.has_tilted);
        let mut axes = None;
        // The hits that are expected at the bottom and the top of the section.
        let mut expected_hits = [0.0_f64; 2];
        let mut hit_offsets = [if ring_spacing_rad.is_some() { 0 } else { u128::MAX }; SLOPES];
        for sweep in self.sweeps.iter().filter(|sweep| sweep.time_s <= last_start_s) {
            let Some((direction, distance_m)) = self.sight_line(sweep, section.centre_m) else { continue };
            let upwards = across_rings(direction);
            // The section is upright as the latest sweep saw it, whatever the mount.
            let [up, side] = *axes.get_or_insert_with(|| {
                [upwards, direction.cross(upwards)].map(|axis| sweep.sensor_from_world.inverse() * axis)
            });
            let [up, side] = [up, side].map(|axis| sweep.sensor_from_world * axis);
            let is_end_in_view = [-1.0, 1.0].map(|end| {
                self.sensor.covers((direction * distance_m + up * (end * section.half_height_m)).normalize(), 0.0)
            });
            if is_end_in_view == [false; 2] || !is_visible(sweep.origin_m) {
                continue;
            }
            let footprint_rad = 1e-3 * self.sensor.scan.divergence_mrad + self.wire_m / distance_m;
            let half_width_rad = (section.half_width_m / distance_m).atan();
            for (hits, is_in_view) in expected_hits.iter_mut().zip(is_end_in_view) {
                if is_in_view {
                    *hits += self.rays_per_sr * footprint_rad * 2.0 * half_width_rad;
                }
            }
            if let Some(spacing_rad) = ring_spacing_rad {
                let rise_rad = up.dot(upwards) * section.half_height_m / distance_m;
                for (step, offsets) in (-(SLOPES as i32) / 2..).zip(&mut hit_offsets) {
                    // A ring that is tilted against the wire crosses more offsets within the width.
                    let tilt = (side + up * (f64::from(step) * SLOPE_STEP)).dot(upwards);
                    let reach_rad = 0.5 * footprint_rad + tilt.abs() * half_width_rad;
                    *offsets |= self.offsets_near_rings(direction.z.asin(), rise_rad, reach_rad, spacing_rad);
                }
            }
            let missed_offsets = hit_offsets.iter().map(|offsets| offsets.count_zeros()).max().unwrap_or(0);
            probability = (f64::from(missed_offsets) / OFFSETS).max((-expected_hits[0].min(expected_hits[1])).exp());
            if probability <= MAX_MISS_PROBABILITY {
                break;
            }
        }
        probability
    }

    /// The direction of a point in the sensor's frame, and its distance, if a wire there would be in range.
    fn sight_line(&self, sweep: &Sweep, point_m: DVec3) -> Option<(DVec3, f64)> {
        let (direction, distance_m) = (sweep.sensor_from_world * (point_m - sweep.origin_m)).normalize_and_length();
        let is_in_range = distance_m > self.sensor.blind_range_m && distance_m <= self.range_m;
        (is_in_range && !self.self_filter.blocks(self.body_from_sensor * direction)).then_some((direction, distance_m))
    }

    /// The offsets that lie within `reach_rad` of a ring. They span the elevations within `rise_rad` of `middle_rad`.
    fn offsets_near_rings(&self, middle_rad: f64, rise_rad: f64, reach_rad: f64, spacing_rad: f64) -> u128 {
        let [lowest_ring_rad, _] = self.sensor.own_edges_rad();
        let ring_at = |elevation_rad: f64| (elevation_rad - lowest_ring_rad) / spacing_rad;
        let first = ring_at(middle_rad - rise_rad.abs() - reach_rad).ceil().max(0.0);
        let last = ring_at(middle_rad + rise_rad.abs() + reach_rad).floor().min(f64::from(self.sensor.scan.beams - 1));
        let mut offsets = 0;
        for ring in first as i32..=last as i32 {
            let ring_rad = lowest_ring_rad + f64::from(ring) * spacing_rad - middle_rad;
            let [one, other] = [-reach_rad, reach_rad]
                .map(|side_rad| (0.5 * OFFSETS * (1.0 + (ring_rad + side_rad) / rise_rad)).round().clamp(0.0, OFFSETS));
            let [from, to] = [one.min(other), one.max(other)].map(|bit| u128::MAX.unbounded_shl(bit as u32));
            offsets |= from & !to;
        }
        offsets
    }
}

fn is_tilted(pose: &Pose) -> bool {
    (pose.world_from_body * DVec3::Z).truncate().length() > LEVEL_RAD
}

/// The unit vector along which the elevation grows, at this direction.
fn across_rings(direction: DVec3) -> DVec3 {
    DVec3::Z.reject_from_normalized(direction).normalize_or(DVec3::X)
}

#[cfg(test)]
mod tests {
    use super::*;

    const AHEAD: CrossSection =
        CrossSection { centre_m: DVec3::new(12.0, 0.0, 0.0), half_height_m: 0.5, half_width_m: 1.6 };

    /// A hover of this many sweeps, which rocks by this angle once in 17 of them.
    fn hover(sensor: Sensor, sweeps: u32, rocking_deg: f64) -> ScanHistory {
        let mut history = ScanHistory::new(sensor, &[], 0.006, 64);
        for sweep in 0..sweeps {
            let tilt_rad = glam::DVec2::from_angle(0.37 * f64::from(sweep)) * rocking_deg.to_radians();
            let world_from_body = DQuat::from_scaled_axis(tilt_rad.extend(0.0));
            let time_s = 0.1 * f64::from(sweep);
            history.record(&Pose { time_s, position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, world_from_body });
        }
        history
    }

    #[test]
    fn still_rings_never_cover_the_way_and_rocking_ones_soon_do() {
        assert!(!hover(Sensor::VLP16, 60, 0.05).has_covered(&AHEAD, 9.0, |_| true));
        assert!(!hover(Sensor::VLP16, 3, 2.6).has_covered(&AHEAD, 9.0, |_| true));
        assert!(hover(Sensor::VLP16, 18, 2.6).has_covered(&AHEAD, 9.0, |_| true));
    }

    #[test]
    fn sweeps_count_only_if_they_are_mapped_in_range_in_view_and_unobstructed() {
        let history = hover(Sensor::VLP16, 18, 2.6);
        let at = |centre_m| CrossSection { centre_m, ..AHEAD };
        assert!(!history.has_covered(&AHEAD, 0.3, |_| true));
        assert!(!history.has_covered(&AHEAD, 9.0, |_| false));
        assert!(!history.has_covered(&at(DVec3::X * 18.0), 9.0, |_| true));
        assert!(!history.has_covered(&at(DVec3::new(12.0, 0.0, -4.0)), 9.0, |_| true));
    }

    #[test]
    fn the_latest_sweeps_of_a_sensor_that_has_ceased_to_see_are_forgotten() {
        let mut history = hover(Sensor::VLP16, 12, 2.6);
        assert!(history.has_covered(&CrossSection { centre_m: DVec3::X * 7.0, ..AHEAD }, 9.0, |_| true));
        let pose =
            Pose { time_s: 1.25, position_m: DVec3::ZERO, velocity_mps: DVec3::ZERO, world_from_body: DQuat::IDENTITY };
        history.observe(&ScanStatus { pose, mapped_until_s: Some(1.2), is_seeing: [false; MAX_SENSORS] }, 0);
        assert_eq!(history.sweeps.len(), 5);
    }

    #[test]
    fn a_non_repetitive_scan_needs_time_but_no_rocking() {
        let sensor = Sensor::MID360.rotated([0.0, -20.0, 0.0]);
        let near = CrossSection { centre_m: DVec3::X * 10.0, ..AHEAD };
        assert_eq!([2, 7].map(|sweeps| hover(sensor, sweeps, 0.05).has_covered(&near, 9.0, |_| true)), [false, true]);
    }
}
