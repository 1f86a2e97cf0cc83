//! Thins the rays when they come faster than the mapper can cast them, so that the map is sparse rather than late.

/// In one batch, however quick the mapper is.
const MOST_RAYS: f64 = 131_072.0;
const FEWEST_RAYS: f64 = 2048.0;
/// A batch that takes longer would bring the map near the age at which the guard stops.
const LATE_S: f64 = 0.2;
const AIMED_FOR_S: f64 = 0.12;
const RECOVERY: f64 = 1.05;
/// Steps of the golden ratio share no period with any scan, so no beam is dropped more than another.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

pub(crate) struct Ration {
    allowed_rays: f64,
    last_batch_rays: f64,
    share: f64,
    phase: u32,
}

impl Ration {
    pub(super) fn new() -> Self {
        Self { allowed_rays: MOST_RAYS, last_batch_rays: 0.0, share: 1.0, phase: 0 }
    }

    /// Of the rays in the last batch, how many were kept.
    pub(crate) fn share(&self) -> f64 {
        self.share
    }

    /// Takes how long the mapper took over the last batch.
    pub(crate) fn adapt(&mut self, took_s: f64) {
        // One late batch may be a hiccup, so it loses no more than half.
        let rays = if took_s > LATE_S {
            let late_rays = self.last_batch_rays.max(0.5 * self.allowed_rays * self.share);
            self.allowed_rays.min(late_rays) * (AIMED_FOR_S / took_s).max(0.5)
        } else {
            self.allowed_rays * RECOVERY
        };
        self.allowed_rays = rays.clamp(FEWEST_RAYS, MOST_RAYS);
    }

    pub(super) fn begin_batch(&mut self, waiting_rays: usize) {
        self.last_batch_rays = self.allowed_rays.min(waiting_rays as f64);
        self.share = (self.allowed_rays / waiting_rays.max(1) as f64).min(1.0);
    }

    pub(super) fn admits_next(&mut self) -> bool {
        self.phase = self.phase.wrapping_add(GOLDEN_STEP);
        f64::from(self.phase) <= self.share * f64::from(u32::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_mapper_is_soon_given_what_it_can_take_and_a_quick_one_everything_again() {
        let mut ration = Ration::new();
        let mut run = |rays_per_s: f64, batches: u32| {
            let mut took_s: f64 = 0.1;
            for _ in 0..batches {
                let waiting = (300_000.0 * took_s.max(0.1)) as usize;
                ration.begin_batch(waiting);
                took_s = (0..waiting).filter(|_| ration.admits_next()).count() as f64 / rays_per_s;
                ration.adapt(took_s);
            }
            (ration.share(), took_s)
        };
        let (share, took_s) = run(150_000.0, 12);
        assert!((0.3..0.6).contains(&share) && took_s < 0.22, "{share} in {took_s} s");
        assert_eq!(run(3e6, 30).0, 1.0);
    }
}
