//! Detects a covered or blinded sensor, sector by sector. A covered beam gives no return, exactly as open air does. So
//! a sector is blocked when surfaces that were just seen there, and are still in view, stop returning.

use glam::DVec3;

use super::bearing::Bearing;
use super::frame_monitor::SensorPose;
use crate::types::Sensor;

/// There are sixteen sectors of azimuth around the body.
const SECTOR_SHIFT: u32 = 12;
const SECTORS: usize = 1 << (16 - SECTOR_SHIFT);
/// A surface this near the side of a sector may return in the next one instead.
const SECTOR_INSIDE: std::ops::Range<u16> = 700..3400;
/// These fractions of a sector's rays must return to show that it works, and before their loss shows that it is
/// blocked. The second is more than a wire can give, since a wire's returns come and go.
const WORKING_FRACTION: f64 = 0.02;
const STEADY_FRACTION: f64 = 0.08;
const MIN_RETURNS: f64 = 8.0;
/// A sector is blocked when it gives less than this fraction of the returns that it should.
const LOST_FRACTION: f64 = 0.1;
/// An object may leave, with only sky behind it, and misses must then clear its voxels. So a sensor that reports them is
/// believed unless it loses this many sectors at once, or all of its returns.
const MIN_LOST_SECTORS: usize = 3;
/// A surface that has receded by more than this factor may have left the sensor's range.
const MAX_RECESSION: f64 = 1.1;
/// In a faster turn, it is not known which sector should have seen a surface.
const MAX_TURN_RAD: f64 = 5.0_f64.to_radians();
const MIN_EDGE_MARGIN_RAD: f64 = 1.0_f64.to_radians();
const SAMPLES_PER_FRAME: f64 = 1024.0;
const MAX_SAMPLES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SectorState {
    /// The sector has not yet had anything in range.
    Untested,
    Working,
    Blocked,
}

#[derive(Default)]
struct Returns {
    counts: [u32; SECTORS],
    /// Some of the returns, each with its range.
    samples_m: Vec<(DVec3, f64)>,
    /// The longest time with no return, such as a slow scan's pass over the sky.
    longest_silence_s: f64,
}

impl Returns {
    fn total(&self) -> u64 {
        self.counts.iter().copied().map(u64::from).sum()
    }
}

#[derive(Default)]
struct Expected {
    total: f64,
    by_sector: [f64; SECTORS],
}

/// The time since the last return. A narrow sensor may turn away from the reference before a whole frame has been lost,
/// so the returns that were due are also counted from the start of the silence.
#[derive(Default)]
struct Silence {
    duration_s: f64,
    overdue_returns: f64,
}

pub(super) struct BlockageDetector {
    sensor: Sensor,
    rays_per_sector: f64,
    /// One return in this many is kept as a sample.
    stride: u32,
    current: Returns,
    expected: Expected,
    has_part_returned: bool,
    silence: Silence,
    /// The last frame in which some sector had steady returns.
    reference: Returns,
    states: [SectorState; SECTORS],
    was_lost: [bool; SECTORS],
    /// The last frame had less than half of the reference's returns.
    had_fallen: bool,
    /// The sensor has lost all of its returns, so the sectors that saw only sky are blocked too.
    is_dark: bool,
}

fn sector_of(Bearing([azimuth, _]): Bearing) -> usize {
    usize::from(azimuth >> SECTOR_SHIFT)
}

impl BlockageDetector {
    pub(super) fn new(sensor: Sensor) -> Self {
        let rays = sensor.scan.rays_per_frame();
        Self {
            sensor,
            rays_per_sector: rays * (360.0 / SECTORS as f64 / sensor.horizontal_field_deg).min(1.0),
            // An odd stride does not pick the same beams of a fan each time.
            stride: (rays / SAMPLES_PER_FRAME) as u32 | 1,
            current: Returns::default(),
            expected: Expected::default(),
            has_part_returned: false,
            silence: Silence::default(),
            reference: Returns::default(),
            states: [SectorState::Untested; SECTORS],
            was_lost: [false; SECTORS],
            had_fallen: false,
            is_dark: false,
        }
    }

    /// Takes a bearing in the body's frame.
    pub(super) fn state(&self, bearing: Bearing) -> SectorState {
        if self.is_dark { SectorState::Blocked } else { self.states[sector_of(bearing)] }
    }

    pub(super) fn add_return(&mut self, bearing: Bearing, point_m: DVec3, range_m: f64) {
        let count = &mut self.current.counts[sector_of(bearing)];
        *count = count.saturating_add(1);
        self.has_part_returned = true;
        if count.is_multiple_of(self.stride) && self.current.samples_m.len() < MAX_SAMPLES {
            self.current.samples_m.push((point_m, range_m));
        }
    }

    /// Forgets a frame that was cut short.
    pub(super) fn discard_frame(&mut self) {
        self.current.counts = [0; SECTORS];
        self.current.samples_m.clear();
        self.current.longest_silence_s = 0.0;
        self.expected = Expected::default();
    }

    /// Updates the sectors from a whole frame. Returns whether any of them worked in it.
    pub(super) fn end_frame(&mut self) -> bool {
        let expected = std::mem::take(&mut self.expected);
        let returns = self.current.counts.map(f64::from);
        let working_returns = (WORKING_FRACTION * self.rays_per_sector).max(MIN_RETURNS);
        let min_expected = working_returns.max(2.0 * MIN_RETURNS);
        let steady_returns = STEADY_FRACTION * self.rays_per_sector;
        let was_steady = self.reference.counts.map(|count| f64::from(count) >= steady_returns);
        let total = returns.iter().sum::<f64>();
        let has_gone_dark = (expected.total >= min_expected && total < LOST_FRACTION * expected.total)
            || (self.silence.overdue_returns >= min_expected && total == 0.0);
        let is_lost: [bool; SECTORS] = std::array::from_fn(|sector| {
            let due = expected.by_sector[sector];
            was_steady[sector] && due >= min_expected && returns[sector] < LOST_FRACTION * due
        });
        // A cover may come part way through a frame, so the losses of two are counted together.
        let was_lost = std::mem::replace(&mut self.was_lost, is_lost);
        let is_missing = |sector: usize| is_lost[sector] || (was_lost[sector] && returns[sector] < working_returns);
        let missing_sectors = (0..SECTORS).filter(|&sector| is_missing(sector)).count();
        let is_covered = !self.sensor.reports_misses || missing_sectors >= MIN_LOST_SECTORS;

        let mut has_any_worked = false;
        for (sector, state) in self.states.iter_mut().enumerate() {
            if is_covered && is_missing(sector) {
                *state = SectorState::Blocked;
            } else if returns[sector] >= working_returns && !has_gone_dark {
                *state = SectorState::Working;
                has_any_worked = true;
            }
        }
        self.is_dark = has_gone_dark || (self.is_dark && !has_any_worked);
        // What came before a cover, part way through a frame, is too small a part of the view to judge the next frame by.
        let has_fallen = 2 * self.current.total() < self.reference.total();
        let had_fallen = std::mem::replace(&mut self.had_fallen, has_fallen);
        if returns.iter().any(|&count| count >= steady_returns) && (had_fallen || !has_fallen) {
            std::mem::swap(&mut self.current, &mut self.reference);
        } else if has_fallen && !had_fallen {
            // In a turn, those last returns may soon be all that is left in view.
            self.reference.samples_m.truncate(MAX_SAMPLES);
            self.reference.samples_m.append(&mut self.current.samples_m);
        }
        self.discard_frame();
        has_any_worked
    }

    /// Counts the reference frame's returns that should have come again, in this part of the current frame.
    pub(super) fn expect_returns(&mut self, start: &SensorPose, end: &SensorPose) {
        let returns_per_sample =
            f64::from(self.stride) * ((end.time_s - start.time_s) * self.sensor.scan.frames_per_s).min(1.0);
        let turn_rad = start.world_from_body.angle_between(end.world_from_body);
        // A turn about the vertical moves nothing out of a view that reaches all around.
        let tilt_rad = (start.world_from_body * DVec3::Z).angle_between(end.world_from_body * DVec3::Z);
        let is_all_around = self.sensor.horizontal_field_deg >= 360.0 && self.sensor.mount_deg[..2] == [0.0; 2];
        let edge_turn_rad = if is_all_around { tilt_rad } else { turn_rad };
        let body_from_world = start.world_from_body.lerp(end.world_from_body, 0.5).inverse();
        let sensor_from_body = self.sensor.body_from_sensor().inverse();
        let origin_m = start.origin_m.midpoint(end.origin_m);
        let margin_rad = self.sensor.ring_spacing_rad().unwrap_or(0.0).max(MIN_EDGE_MARGIN_RAD) + 0.5 * edge_turn_rad;
        let min_range_m = self.sensor.blind_range_m + 1.0 + start.origin_m.distance(end.origin_m);
        let mut due = 0.0;
        for &(point_m, earlier_range_m) in &self.reference.samples_m {
            let (direction, range_m) = (body_from_world * (point_m - origin_m)).normalize_and_length();
            let bearing = Bearing::of(direction.as_vec3());
            if (min_range_m..MAX_RECESSION * earlier_range_m).contains(&range_m)
                && self.sensor.covers(sensor_from_body * direction, margin_rad)
            {
                due += returns_per_sample;
                if turn_rad <= MAX_TURN_RAD && SECTOR_INSIDE.contains(&(bearing.0[0] % (1 << SECTOR_SHIFT))) {
                    self.expected.by_sector[sector_of(bearing)] += returns_per_sample;
                }
            }
        }
        self.expected.total += due;
        self.follow_silence(end.time_s - start.time_s, due);
    }

    fn follow_silence(&mut self, part_s: f64, due_returns: f64) {
        if std::mem::take(&mut self.has_part_returned) {
            self.silence = Silence::default();
            return;
        }
        let late_s = self.silence.duration_s - self.reference.longest_silence_s;
        if late_s > 0.0 && late_s * self.sensor.scan.frames_per_s < 1.0 {
            self.silence.overdue_returns += due_returns;
        }
        self.silence.duration_s += part_s.max(0.0);
        self.current.longest_silence_s = self.current.longest_silence_s.max(self.silence.duration_s);
    }
}
