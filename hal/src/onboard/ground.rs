//! Tells the ground from the obstacles that lie just below the vehicle's altitude.
//!
//! A ray that is as steep or steeper passes under a wire, and meets a wall lower down. It meets the ground at the same
//! height.

use glam::DVec3;

use super::sectors::SECTORS;

/// There is one bin for each degree below the horizontal.
const DEPRESSIONS: usize = 90;
/// Grass, and a gentle slope between two scan lines, are no higher than this.
const MAX_GROUND_STEP_M: f64 = 0.25;

#[derive(Clone, Copy, Default)]
struct Bin {
    /// How far the lowest return lies below the vehicle.
    depth_m: f64,
    /// The rays with no return, less those with one.
    excess_misses: i32,
    /// The nearest return that would be an obstacle, as its offset from the vehicle and its position.
    nearest_m: Option<(DVec3, DVec3)>,
}

/// Gathers the downward rays of one period.
pub(super) struct GroundFilter {
    bins: Vec<[Bin; DEPRESSIONS]>,
}

impl GroundFilter {
    pub(super) fn new() -> Self {
        Self { bins: vec![[Bin::default(); DEPRESSIONS]; SECTORS] }
    }

    fn bin(&mut self, sector: usize, direction: DVec3) -> &mut Bin {
        let depression_deg = (-direction.z).clamp(0.0, 1.0).asin().to_degrees();
        &mut self.bins[sector % SECTORS][(depression_deg as usize).min(DEPRESSIONS - 1)]
    }

    pub(super) fn add_miss(&mut self, sector: usize, direction: DVec3) {
        self.bin(sector, direction).excess_misses += 1;
    }

    /// `position_m` is given for a return that is near enough to the vehicle's altitude to matter.
    pub(super) fn add_return(&mut self, sector: usize, direction: DVec3, offset_m: DVec3, position_m: Option<DVec3>) {
        let bin = self.bin(sector, direction);
        bin.excess_misses -= 1;
        bin.depth_m = bin.depth_m.max(-offset_m.z);
        if let Some(position_m) = position_m
            && bin.nearest_m.is_none_or(|(nearest_m, _)| offset_m.length_squared() < nearest_m.length_squared())
        {
            bin.nearest_m = Some((offset_m, position_m));
        }
    }

    /// Takes the returns that are not the ground, each with its sector, offset and position, and clears the bins.
    pub(super) fn take_obstacles(&mut self) -> Vec<(usize, DVec3, DVec3)> {
        let mut obstacles = Vec::new();
        for (sector, bins) in self.bins.iter_mut().enumerate() {
            let bins = std::mem::replace(bins, [Bin::default(); DEPRESSIONS]);
            let mut deepest_m: f64 = 0.0;
            for bin in bins.iter().rev() {
                deepest_m = deepest_m.max(bin.depth_m);
                let Some((offset_m, position_m)) = bin.nearest_m else { continue };
                let is_at_same_height = |depth_m: f64| (depth_m + offset_m.z).abs() < MAX_GROUND_STEP_M;
                // Most of the rays that pass a wire meet nothing at all, while somewhere most rays meet the ground.
                let is_solid = bins.iter().any(|other| other.excess_misses < 0 && is_at_same_height(other.depth_m));
                if !(is_solid && is_at_same_height(deepest_m)) {
                    obstacles.push((sector, offset_m, position_m));
                }
            }
        }
        obstacles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scans flat ground `height_m` down, and whatever stands 4 m ahead between these two heights from the vehicle.
    fn nearest_obstacle_m(height_m: f64, [bottom_m, top_m]: [f64; 2]) -> Option<f64> {
        let mut filter = GroundFilter::new();
        for step in 1..120 {
            let slope = (0.25 * f64::from(step)).to_radians().tan();
            let is_blocked = (bottom_m..top_m).contains(&(-4.0 * slope)) && 4.0 * slope < height_m;
            let offset_m = DVec3::new(1.0, 0.0, -slope) * if is_blocked { 4.0 } else { height_m / slope };
            if offset_m.x > 40.0 {
                filter.add_miss(0, offset_m.normalize());
            } else {
                filter.add_return(0, offset_m.normalize(), offset_m, (offset_m.z > -1.1).then_some(offset_m));
            }
        }
        filter.take_obstacles().iter().map(|(_, offset_m, _)| offset_m.x).min_by(f64::total_cmp)
    }

    #[test]
    fn the_ground_is_no_obstacle_but_a_low_wall_and_a_wire_are() {
        assert_eq!(nearest_obstacle_m(0.5, [0.0; 2]), None);
        assert_eq!(nearest_obstacle_m(1.0, [-1.0, -0.4]), Some(4.0));
        assert_eq!(nearest_obstacle_m(1.0, [-0.32, -0.29]), Some(4.0));
        assert_eq!(nearest_obstacle_m(50.0, [-0.32, -0.29]), Some(4.0));
    }
}
