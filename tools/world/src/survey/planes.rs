//! Finds roofs that nobody classified: smooth surfaces that no pulse got through.
//!
//! Crowns are rough and let pulses through. Wires and jibs are so narrow that the ground shows in or beside their cells.

use glam::{Mat2, Vec2, Vec3, Vec3Swizzles};

use super::binned::BinnedPoints;
use super::ground::Ground;
use super::load::Kind;

/// A plane is fitted to a square about this wide, and never less than three cells.
const WINDOW_M: f32 = 2.0;
const MIN_WINDOW_POINTS: usize = 6;
/// The root-mean-square height off the plane that tiles, gravel and survey noise account for.
const MAX_ROUGHNESS_M: f32 = 0.1;
/// A tree can fit a plane by chance, but not in this many windows side by side.
const MIN_PATCH_WINDOWS: usize = 5;

/// The cells whose lowest echo is from a smooth, opaque surface.
pub(super) fn opaque_surfaces(points: &BinnedPoints, ground: &Ground) -> Vec<bool> {
    let grid = points.grid;
    let radius = ((WINDOW_M / grid.cell_m / 2.0) as i32).max(1);
    let mut window_m = Vec::new();
    let mut is_smooth = |index: usize| {
        let may_be_roof = points.in_cell(index).first().is_none_or(|lowest| lowest.kind != Kind::Overhead);
        if ground.seen[index] || !may_be_roof || grid.window(index, radius).any(|other| ground.seen[other]) {
            return false;
        }
        window_m.clear();
        window_m.extend(grid.window(index, radius).filter_map(|other| Some(points.in_cell(other).first()?.position_m)));
        let needed = MIN_WINDOW_POINTS.max((2 * radius as usize + 1).pow(2) / 2);
        window_m.len() >= needed && roughness_m(&window_m) <= MAX_ROUGHNESS_M
    };
    let mut smooth: Vec<bool> = (0..grid.cell_count()).map(&mut is_smooth).collect();

    let mut surface = vec![false; smooth.len()];
    for start in 0..smooth.len() {
        let patch = grid.take_patch(&mut smooth, start);
        if patch.len() >= MIN_PATCH_WINDOWS {
            let covered = patch.into_iter().flat_map(|index| grid.window(index, radius));
            for index in covered {
                surface[index] = !points.in_cell(index).is_empty();
            }
        }
    }
    surface
}

/// The root-mean-square height of points off their least-squares plane. NaN if they lie along a line.
fn roughness_m(points_m: &[Vec3]) -> f32 {
    let mean_m = points_m.iter().sum::<Vec3>() / points_m.len() as f32;
    let offsets_m = points_m.iter().map(|point_m| point_m - mean_m);
    let spread: Mat2 = offsets_m.clone().map(|at| Mat2::from_cols(at.xy() * at.x, at.xy() * at.y)).sum();
    let slope = spread.inverse() * offsets_m.clone().map(|at| at.xy() * at.z).sum::<Vec2>();
    let squares_m2: f32 = offsets_m.map(|at| (at.z - slope.dot(at.xy())).powi(2)).sum();
    (squares_m2 / (points_m.len() - 3) as f32).sqrt()
}
