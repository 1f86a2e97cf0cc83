//! Rays as the log holds them. They are rounded before the engine has them, so a replay gives it the same bits.

use glam::{I16Vec3, Vec3};
use hedgehop_engine::{Echo, Ray};

const TICKS_PER_S: f64 = 1_048_576.0;
const STEPS_PER_UNIT: f32 = 32_767.0;
const STEPS_PER_M: f32 = 256.0;
const NOTHING: u32 = 0;
const INVALID: u32 = 1;

/// A ray to the nearest microsecond, 0.002° and 4 mm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RoundedRay {
    ticks: i64,
    /// Zero if the ray was malformed, as the engine will then find it.
    direction: I16Vec3,
    /// [`NOTHING`], [`INVALID`], or one more than the range in steps.
    echo: u32,
}

impl RoundedRay {
    /// Rounds a ray.
    pub fn of(ray: &Ray) -> Self {
        let echo = match ray.echo {
            Echo::Hit { range_m } if range_m > 0.0 => ((range_m * STEPS_PER_M + 1.5) as u32).max(INVALID + 1),
            Echo::Hit { .. } => return Self::default(),
            Echo::Nothing => NOTHING,
            _ => INVALID,
        };
        let steps = ray.direction_body.normalize_or_zero() * if ray.time_s.is_finite() { STEPS_PER_UNIT } else { 0.0 };
        let direction = (steps + Vec3::splat(0.5).copysign(steps)).as_i16vec3();
        Self { ticks: (ray.time_s * TICKS_PER_S) as i64, direction, echo }
    }

    pub(super) fn to_numbers(self) -> [i64; 5] {
        [self.ticks, self.direction.x.into(), self.direction.y.into(), self.direction.z.into(), self.echo.into()]
    }

    pub(super) fn from_numbers([ticks, x, y, z, echo]: [i64; 5]) -> Self {
        Self { ticks, direction: I16Vec3::new(x as i16, y as i16, z as i16), echo: echo as u32 }
    }

    /// Returns the ray that the engine is given, both in flight and in replay.
    pub fn ray(self) -> Ray {
        let echo = match self.echo {
            NOTHING => Echo::Nothing,
            INVALID => Echo::Invalid,
            steps => Echo::Hit { range_m: (steps - INVALID) as f32 / STEPS_PER_M },
        };
        Ray { time_s: self.ticks as f64 / TICKS_PER_S, direction_body: self.direction.as_vec3() / STEPS_PER_UNIT, echo }
    }
}
