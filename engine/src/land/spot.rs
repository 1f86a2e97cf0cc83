//! Searches a cell for a spot with no object on the ground where the gear would stand.

use glam::{DVec2, IVec2};

use super::cell_points::CellPoints;
use super::cells::{CELL_M, CELL_TICKS, CellMap, TICKS_PER_M, around, centre_of_m, under_disc};
use super::coarse::CellStats;
use super::lander::Lander;
use super::plane::Plane;
use super::points::{DiscStats, Points};
use super::refusal::Refusal;

const SPOT_STEP_M: f64 = 0.35;
const SPOT_RINGS: i32 = 4;
/// How far along either axis a spot may lie from its cell's centre.
pub(super) const SPOT_REACH_M: f64 = SPOT_STEP_M * SPOT_RINGS as f64;
/// The plane is fitted this much beyond the touchdown disc, so that an object at the rim cannot tip it.
const FIT_BORDER_M: f64 = 0.4;
/// A plain object in that border may reach into the disc, and lifts the plane there. Noise alone seldom adds this.
const BORDER_ALLOWANCE_M: f64 = 0.035;
const MIN_POINTS_UNDER_GEAR: usize = 8;
/// A point this far above the plane is an object. Noise may raise the limit, but only where points are dense enough
/// for several to fall on any object.
const OBJECT_HEIGHT_M: [f64; 2] = [0.04, 0.07];
const OBJECT_DENSITY_PER_M2: [f64; 2] = [9.0, 27.0];

/// The points and the coarse statistics of every cell.
#[derive(Clone, Copy)]
pub(super) struct Terrain<'a> {
    pub cell_points: &'a CellMap<CellPoints>,
    pub stats: &'a CellMap<CellStats>,
}

/// The points in and around one cell, relative to its centre.
pub(super) struct Patch<'a> {
    terrain: Terrain<'a>,
    lander: &'a Lander,
    cell: IVec2,
    pub points: Points,
    touchdown_radius_m: f64,
    has_water: bool,
    noise_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spot {
    pub position_m: DVec2,
    /// The fitted ground plane, with its origin at the spot.
    pub plane: Plane,
    /// The density of returns in the touchdown disc, before thinning.
    pub density_per_m2: f64,
    /// The minimum height that counts as an object here.
    pub object_height_m: f64,
    /// The height above the plane of the tallest point in the touchdown disc.
    pub tallest_m: f64,
}

/// The offsets of a cell's spots, nearest its centre first.
pub(super) fn spot_offsets_m() -> Vec<DVec2> {
    let mut steps: Vec<_> = around(IVec2::ZERO, SPOT_RINGS).collect();
    steps.sort_by_key(|step| step.length_squared());
    steps.iter().map(|step| step.as_dvec2() * SPOT_STEP_M).collect()
}

/// How far from a spot its points are used. A hole of the largest size allowed still has its rim among them.
pub(super) fn surface_radius_m(lander: &Lander) -> f64 {
    lander.touchdown_radius_m() + (0.5 * lander.max_hidden_m).max(FIT_BORDER_M)
}

/// How many rings of cells hold everything within `radius_m` of any of a cell's spots.
pub(super) fn rings_for(radius_m: f64) -> i32 {
    ((SPOT_REACH_M + radius_m) / CELL_M - 0.5).ceil() as i32
}

impl<'a> Patch<'a> {
    pub(super) fn gather(terrain: Terrain<'a>, lander: &'a Lander, cell: IVec2) -> Self {
        let reach_ticks = ((SPOT_REACH_M + surface_radius_m(lander)) * TICKS_PER_M) as i32;
        let (mut points, mut has_water) = (Vec::new(), false);
        for near_cell in around(cell, rings_for(surface_radius_m(lander))) {
            let shift = ((near_cell - cell) * CELL_TICKS).extend(0);
            let shifted = terrain
                .cell_points
                .get(&near_cell)
                .into_iter()
                .flat_map(CellPoints::points)
                .map(|(at, n)| (at + shift, n));
            let near = shifted.filter(|(point, _)| point.truncate().abs().max_element() <= reach_ticks);
            points.extend(near.map(|(point, returns)| (point.as_dvec3() / TICKS_PER_M, returns)));
            has_water |= terrain.stats.get(&near_cell).is_some_and(|stats| stats.has_water);
        }
        // The noise estimate is the median residual of the flat cells nearby, which one object does not raise.
        let planes = around(cell, 1).filter_map(|near| terrain.stats.get(&near)?.verdict.ok());
        let mut residuals_m: Vec<_> = planes.map(|plane| plane.residual_m).collect();
        residuals_m.sort_by(f64::total_cmp);
        let noise_m = residuals_m.get(residuals_m.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let points = Points::new(&points, terrain.stats.get(&cell).map_or(0.0, |stats| stats.floor_z_m));
        Self { terrain, lander, cell, points, touchdown_radius_m: lander.touchdown_radius_m(), has_water, noise_m }
    }

    pub(super) fn try_spot(&self, offset_m: DVec2) -> Result<Spot, Refusal> {
        let (position_m, radius_m) = (centre_of_m(self.cell) + offset_m, self.touchdown_radius_m);
        let is_wet = |cell: IVec2| self.terrain.stats.get(&cell).is_some_and(|stats| stats.has_water);
        Refusal::Water.unless(!(self.has_water && under_disc(position_m, radius_m).any(is_wet)))?;

        let plane = self.points.plane_in(offset_m, radius_m + FIT_BORDER_M).ok_or(Refusal::GapInPoints)?;
        let DiscStats { points, returns, lowest_m, tallest_m } = self.points.stats_in(offset_m, radius_m, &plane);
        Refusal::GapInPoints.unless(points >= MIN_POINTS_UNDER_GEAR)?;

        let density_per_m2 = returns / (std::f64::consts::PI * radius_m * radius_m);
        let object_height_m = object_height_m(self.noise_m, density_per_m2);
        Refusal::ObjectUnderGear.unless(lowest_m >= -2.0 * object_height_m && tallest_m < object_height_m)?;
        let nearby = self.points.stats_in(offset_m, radius_m + FIT_BORDER_M, &plane);
        Refusal::ObjectUnderGear.unless(nearby.tallest_m < object_height_m + BORDER_ALLOWANCE_M)?;
        Refusal::Steep.unless(plane.slope_deg() < self.lander.max_tilt_deg)?;
        Ok(Spot { position_m, plane, density_per_m2, object_height_m, tallest_m })
    }
}

fn object_height_m(noise_m: f64, density_per_m2: f64) -> f64 {
    let ([min_m, max_m], [sparse, dense]) = (OBJECT_HEIGHT_M, OBJECT_DENSITY_PER_M2);
    let fraction = ((density_per_m2 - sparse) / (dense - sparse)).clamp(0.0, 1.0);
    (3.0 * noise_m).min(min_m + fraction * (max_m - min_m)).max(min_m)
}
