//! Chooses the side on which to pass an obstacle straight ahead, and latches the choice.

use glam::DVec2;

/// Left, right and up. Down is never chosen: the ground is there.
const DIRECTIONS: [DVec2; 3] = [DVec2::X, DVec2::NEG_X, DVec2::Y];
/// The step of the search for a clear line, in safe radii.
const SHIFT_STEP: f64 = 0.25;
const MAX_SHIFT_STEPS: u32 = 24;
/// Climbing costs more than moving sideways, because the height has to be lost again, slowly.
const CLIMB_COST: f64 = 1.5;
const CEILING_COST: f64 = 20.0;
/// To replace the chosen side, another must cost less than this fraction of its cost, minus one safe radius.
const SWITCH_FRACTION: f64 = 0.8;

/// The chosen side, as a unit vector of left and up.
#[derive(Clone, Copy, Default)]
pub(crate) struct AvoidanceSide(Option<DVec2>);

impl AvoidanceSide {
    /// Chooses this side, unless one is already chosen.
    #[cfg(feature = "simulation")]
    pub(crate) fn suggest(&mut self, direction: DVec2) {
        self.0.get_or_insert(direction);
    }

    /// `misses` are the obstacles' offsets from the line of flight, and `headroom` is the distance to the ceiling, both
    /// in safe radii. `min_miss` is the smallest miss distance among the obstacles that are near enough to react to.
    pub(crate) fn choose(&mut self, min_miss: f64, misses: &[DVec2], headroom: f64) -> Option<DVec2> {
        let is_blocked = |shift: DVec2| misses.iter().any(|miss| miss.distance(shift) < 1.0);
        if min_miss >= 1.0 {
            // The choice outlasts a near miss, so that noise cannot send the vehicle back across an obstacle.
            if min_miss >= 2.0 {
                self.0 = None;
            }
            return None;
        }
        let cost = |direction: DVec2| {
            let steps = (1..MAX_SHIFT_STEPS).find(|&steps| !is_blocked(direction * SHIFT_STEP * f64::from(steps)));
            let shift = SHIFT_STEP * f64::from(steps.unwrap_or(2 * MAX_SHIFT_STEPS));
            if direction.y > 0.0 {
                CLIMB_COST * shift + if shift > headroom { CEILING_COST } else { 0.0 }
            } else {
                shift
            }
        };
        let (min_cost, best) =
            DIRECTIONS.map(|direction| (cost(direction), direction)).into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.0 = self.0.filter(|&chosen| SWITCH_FRACTION * cost(chosen) <= min_cost + 1.0).or(Some(best));
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(middle: DVec2, along: DVec2) -> Vec<DVec2> {
        (-30..=30).map(|step| middle + along * 0.2 * f64::from(step)).collect()
    }

    #[test]
    fn a_pole_is_passed_on_its_nearer_side_and_a_wire_is_flown_over() {
        assert_eq!(AvoidanceSide::default().choose(0.5, &line(DVec2::X * 0.5, DVec2::Y), 99.0), Some(DVec2::NEG_X));
        assert_eq!(AvoidanceSide::default().choose(0.0, &line(DVec2::ZERO, DVec2::X), 99.0), Some(DVec2::Y));
        assert_eq!(AvoidanceSide::default().choose(1.5, &line(DVec2::X * 1.5, DVec2::Y), 99.0), None);
    }

    #[test]
    fn a_pole_that_jitters_across_the_line_does_not_change_the_side() {
        let mut avoidance_side = AvoidanceSide::default();
        let first = avoidance_side.choose(0.0, &line(DVec2::ZERO, DVec2::Y), 99.0);
        assert!(first.is_some());
        for aside in [0.3, -0.3, 0.01, -0.01] {
            assert_eq!(avoidance_side.choose(f64::abs(aside), &line(DVec2::X * aside, DVec2::Y), 99.0), first);
        }
    }
}
