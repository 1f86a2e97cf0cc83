//! Adaptive downsampling. Rays are dropped when they come faster than the mapper can raycast them, so that the map is
//! sparse rather than late.

/// The most rays in one batch, however fast the mapper is.
const MAX_RAYS: f64 = 131_072.0;
const MIN_RAYS: f64 = 2048.0;
/// A batch that takes longer would bring the map near the age at which the guard stops.
const LATE_S: f64 = 0.2;
const TARGET_S: f64 = 0.12;
const RECOVERY: f64 = 1.05;
/// A sensor that sends whole frames leaves most batches small, so the lowest fraction stands for this long.
const HOLD_S: f64 = 0.25;
/// Steps of the golden ratio share no period with any scan, so no beam is dropped more than another.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

pub(super) struct RayBudget {
    allowed_rays: f64,
    last_batch_rays: f64,
    fraction: f64,
    lowest_fraction: f64,
    lowest_at_s: f64,
    phase: u32,
}

impl RayBudget {
    pub(super) fn new() -> Self {
        Self {
            allowed_rays: MAX_RAYS,
            last_batch_rays: 0.0,
            fraction: 1.0,
            lowest_fraction: 1.0,
            lowest_at_s: 0.0,
            phase: 0,
        }
    }

    /// The lowest fraction of a recent batch's rays that were kept.
    pub(super) fn lowest_fraction(&self) -> f64 {
        self.lowest_fraction
    }

    /// Adapts the budget to the time that the mapper took over the last batch.
    pub(super) fn adapt(&mut self, took_s: f64) {
        if self.last_batch_rays == 0.0 {
            return;
        }
        // One late batch may be a hiccup, so the budget falls by no more than half.
        let rays = if took_s > LATE_S {
            let late_rays = self.last_batch_rays.max(0.5 * self.allowed_rays * self.fraction);
            self.allowed_rays.min(late_rays) * (TARGET_S / took_s).max(0.5)
        } else {
            self.allowed_rays * RECOVERY
        };
        self.allowed_rays = rays.clamp(MIN_RAYS, MAX_RAYS);
    }

    pub(super) fn begin_batch(&mut self, waiting_rays: usize, now_s: f64) {
        self.last_batch_rays = self.allowed_rays.min(waiting_rays as f64);
        self.fraction = (self.allowed_rays / waiting_rays.max(1) as f64).min(1.0);
        if self.fraction <= self.lowest_fraction || (now_s - self.lowest_at_s).abs() > HOLD_S {
            self.lowest_fraction = self.fraction;
            self.lowest_at_s = now_s;
        }
    }

    pub(super) fn admits_next(&mut self) -> bool {
        self.phase = self.phase.wrapping_add(GOLDEN_STEP);
        f64::from(self.phase) <= self.fraction * f64::from(u32::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_mapper_is_soon_given_what_it_can_take_and_a_quick_one_everything_again() {
        let mut ray_budget = RayBudget::new();
        let mut now_s = 0.0;
        let mut run = |rays_per_s: f64, batches: u32| {
            let mut took_s: f64 = 0.1;
            for _ in 0..batches {
                let waiting = (300_000.0 * took_s.max(0.1)) as usize;
                now_s += took_s.max(0.1);
                ray_budget.begin_batch(waiting, now_s);
                took_s = (0..waiting).filter(|_| ray_budget.admits_next()).count() as f64 / rays_per_s;
                ray_budget.adapt(took_s);
            }
            (ray_budget.lowest_fraction(), took_s)
        };
        let (fraction, took_s) = run(150_000.0, 12);
        assert!((0.3..0.6).contains(&fraction) && took_s < 0.22, "{fraction} in {took_s} s");
        assert_eq!(run(3e6, 30).0, 1.0);
    }

    #[test]
    fn the_small_batches_between_whole_frames_do_not_hide_the_dropped_rays() {
        let mut ray_budget = RayBudget::new();
        for step in 0..40 {
            ray_budget.adapt(0.025);
            ray_budget.begin_batch([2 * MAX_RAYS as usize, 0, 100, 0][step % 4], 0.025 * step as f64);
            assert_eq!(ray_budget.lowest_fraction(), 0.5);
        }
    }
}
