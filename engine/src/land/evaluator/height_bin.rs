//! One small bin of ground, with the surfaces fused from all of its returns.

use crate::land::coarse::OBSTRUCTING_HEIGHTS_M;

/// Two surfaces further apart than this cannot be one surface, seen twice with a poor state estimate.
const SURELY_APART_M: f32 = 0.3;
/// The same limit, while either surface has been seen only from afar.
const SURELY_APART_FROM_AFAR_M: f32 = 1.2;
const SURE_WEIGHT: u8 = 4;
const MAX_WEIGHT: u8 = 48;
/// A return from an object weighs this many times as much as one that passed beside it.
const OBJECT_WEIGHT_FACTOR: u8 = 4;

#[derive(Clone, Copy, Default)]
struct Layer {
    z_m: f32,
    /// The weight is zero if there is no layer.
    weight: u8,
}

/// One return, as a bin takes it.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub z_m: f32,
    /// This is at most 8.
    pub weight: u8,
    /// The return belongs to a surface that lies within this height of it.
    pub gate_m: f32,
    /// How many returns of its sweep fall in the bin.
    pub returns_in_bin: u32,
}

/// The lowest surface, the highest if it is distinct, and the lowest return between them that would obstruct a walker.
#[derive(Clone, Copy, Default)]
pub(super) struct HeightBin {
    low: Layer,
    high: Layer,
    obstructing_z_m: Option<f32>,
}

/// The effect of a return on a bin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Filled,
    /// A surface moved by this many metres.
    Moved(f32),
    /// A surface appeared or disappeared.
    Reshaped,
    /// Something stands well above all that was there.
    Raised,
}

impl Layer {
    fn blend(&mut self, Sample { z_m, weight, returns_in_bin, .. }: Sample) -> Effect {
        let mut gain = f32::from(weight) / f32::from(self.weight + weight);
        // Each sweep is aligned with the map. If a dense one could replace the map, the two would drift off together.
        if self.weight == MAX_WEIGHT {
            gain /= returns_in_bin.max(1) as f32;
        }
        let moved_m = gain * (z_m - self.z_m);
        *self = Self { z_m: self.z_m + moved_m, weight: (self.weight + weight).min(MAX_WEIGHT) };
        Effect::Moved(moved_m)
    }
}

impl HeightBin {
    /// The height of the surface, if the bin has exactly one.
    pub(super) fn single_surface_z_m(&self) -> Option<f32> {
        (self.low.weight > 0 && self.high.weight == 0).then_some(self.low.z_m)
    }

    /// The height of the lowest surface, if that has been observed from near, or often.
    pub(super) fn sure_z_m(&self) -> Option<f32> {
        (self.low.weight >= SURE_WEIGHT).then_some(self.low.z_m)
    }

    /// Whether the bin has only a few distant returns, which put it roughly at this height.
    pub(super) fn is_vaguely_at(&self, z_m: f32) -> bool {
        self.low.weight + self.high.weight < SURE_WEIGHT
            && self.heights_m().all(|own_z_m| (own_z_m - z_m).abs() < SURELY_APART_FROM_AFAR_M)
    }

    pub(super) fn heights_m(&self) -> impl Iterator<Item = f32> + use<> {
        let obstructing_z_m =
            self.obstructing_z_m.filter(|&z_m| self.high.weight > 0 && z_m < self.high.z_m - SURELY_APART_M);
        [self.low, self.high].into_iter().filter(|layer| layer.weight > 0).map(|layer| layer.z_m).chain(obstructing_z_m)
    }

    pub(super) fn take(&mut self, sample: Sample) -> Effect {
        let (z_m, earlier_z_m, effect) = (sample.z_m, self.low.z_m, self.sort(sample));
        let is_in_the_way =
            |&z_m: &f32| z_m > self.low.z_m + OBSTRUCTING_HEIGHTS_M.start as f32 && effect != Effect::Filled;
        let obstructing_z_m =
            [z_m, earlier_z_m].into_iter().filter(is_in_the_way).chain(self.obstructing_z_m).reduce(f32::min);
        let is_lower = obstructing_z_m
            .zip(std::mem::replace(&mut self.obstructing_z_m, obstructing_z_m))
            .is_some_and(|(new_m, old_m)| new_m < old_m - SURELY_APART_M);
        if is_lower && effect != Effect::Raised { Effect::Reshaped } else { effect }
    }

    fn sort(&mut self, sample: Sample) -> Effect {
        let Sample { z_m, weight, gate_m, .. } = sample;
        let (new, Self { low, high, .. }) = (Layer { z_m, weight }, self);
        let top_z_m = if high.weight > 0 { high.z_m } else { low.z_m };
        let apart_m = if low.weight.min(high.weight) < SURE_WEIGHT { SURELY_APART_FROM_AFAR_M } else { SURELY_APART_M };
        let (has_two, is_uncertain) = (high.weight > 0, top_z_m - low.z_m < apart_m);
        if low.weight == 0 {
            *low = new;
            return Effect::Filled;
        } else if z_m > top_z_m + gate_m {
            *high = new;
            return if z_m > top_z_m + SURELY_APART_M { Effect::Raised } else { Effect::Reshaped };
        } else if z_m < low.z_m - gate_m {
            if !has_two {
                *high = *low;
            }
            *low = new;
            return Effect::Reshaped;
        }
        let is_high = has_two && top_z_m - z_m < z_m - low.z_m;
        let (nearer, other) = if is_high { (&mut *high, &mut *low) } else { (&mut *low, &mut *high) };
        if (z_m - nearer.z_m).abs() > gate_m {
            return Effect::Moved(0.0);
        }
        let effect = nearer.blend(sample);
        if has_two && is_uncertain {
            other.weight =
                other.weight.saturating_sub(if is_high { weight } else { weight.div_ceil(OBJECT_WEIGHT_FACTOR) });
        }
        if low.weight == 0 {
            *low = std::mem::take(high);
        }
        if has_two && high.weight == 0 { Effect::Reshaped } else { effect }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(z_m: f32, weight: u8) -> Sample {
        Sample { z_m, weight, gate_m: 0.07, returns_in_bin: 1 }
    }

    fn heights_cm(returns_cm: impl IntoIterator<Item = i32>) -> Vec<i32> {
        let mut bin = HeightBin::default();
        for z_cm in returns_cm {
            bin.take(sample(0.01 * z_cm as f32, 4));
        }
        bin.heights_m().map(|z_m| (100.0 * z_m).round() as i32).collect()
    }

    #[test]
    fn noise_is_averaged_and_one_bad_look_is_outvoted() {
        assert_eq!(heights_cm([3, -3, 2, -2, 1, -1]), [0]);
        assert_eq!(heights_cm([15, 0, 0, 0, 0, 0]), [0]);
        assert_eq!(heights_cm([-15, 0, 0]), [0]);
    }

    #[test]
    fn a_look_from_afar_that_was_most_of_a_metre_out_gives_way_to_one_from_near() {
        for far_z_m in [0.9, -0.9] {
            let mut bin = HeightBin::default();
            for (z_m, weight) in [(far_z_m, 1), (0.0, 6), (0.0, 6)] {
                bin.take(sample(z_m, weight));
            }
            assert_eq!(bin.heights_m().collect::<Vec<_>>(), [0.0]);
        }
    }

    #[test]
    fn a_dense_sweep_moves_a_settled_surface_no_further_than_one_return_does() {
        let after_sweep_m = |returns_in_bin: u32| {
            let mut bin = HeightBin::default();
            for _ in 0..6 {
                bin.take(sample(0.0, 8));
            }
            for _ in 0..returns_in_bin {
                bin.take(Sample { returns_in_bin, ..sample(0.049, 8) });
            }
            bin.single_surface_z_m().unwrap()
        };
        assert!((after_sweep_m(1) - 0.007).abs() < 1e-6);
        assert!((0.006..=0.007).contains(&after_sweep_m(300)), "{}", after_sweep_m(300));
    }

    #[test]
    fn a_tall_wall_keeps_a_return_at_a_walkers_height() {
        assert_eq!(heights_cm([500, 900, 150, 0, 300, 20]), [0, 900, 150]);
    }

    #[test]
    fn an_object_is_kept_though_it_covers_a_quarter_of_the_square_and_a_tall_one_for_good() {
        assert_eq!(heights_cm([0, 0, 0, 10].repeat(20).into_iter().chain([0, 0, 0])), [0, 10]);
        assert_eq!(heights_cm([0, 150].into_iter().chain([0; 500])), [0, 150]);
        assert_eq!(heights_cm([0; 50].into_iter().chain([12])), [0, 12]);
    }
}
