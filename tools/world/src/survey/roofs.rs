//! Makes buildings solid and closed, though a survey sees only parts of their roofs.

use glam::IVec2;

use super::binned::BinnedPoints;
use super::grid::Grid;
use super::ground::Ground;
use super::load::Kind;
use super::planes;

/// How far an unclassified roof is followed past its smooth part, over ridges, parapets and eaves.
const EDGE_REACH_M: f32 = 1.2;
/// The steepest that it may rise or fall there.
const MAX_EDGE_SLOPE: f32 = 1.2;
/// How far to each side of a gap to look for roof, and never less than two cells.
const GAP_REACH_M: f32 = 1.5;

/// The height up to which each cell is solid: its roof, or else the ground.
pub(super) fn raise(points: &BinnedPoints, ground: Ground) -> Vec<f32> {
    let mut roof_z_m = points.highest_z_m(Kind::Building);
    add_unclassified_roofs(points, &ground, &mut roof_z_m);
    bridge_gaps(points.grid, &ground, &mut roof_z_m);
    cover_enclosed_holes(points.grid, &ground, &mut roof_z_m);
    ground.z_m.into_iter().zip(roof_z_m).map(|(ground_m, roof_m)| ground_m.max(roof_m)).collect()
}

fn add_unclassified_roofs(points: &BinnedPoints, ground: &Ground, roof_z_m: &mut [f32]) {
    let grid = points.grid;
    let surface = planes::opaque_surfaces(points, ground);
    let mut edge: Vec<usize> = (0..surface.len()).filter(|&index| surface[index] && roof_z_m[index].is_nan()).collect();
    for &index in &edge {
        roof_z_m[index] = points.lowest_z_m(index);
    }
    for _ in 0..(EDGE_REACH_M / grid.cell_m).ceil() as u32 {
        let mut grown = Vec::new();
        for (from, to) in edge.into_iter().flat_map(|from| grid.window(from, 1).map(move |to| (from, to))) {
            // The ground shows under eaves, but to go on from there would follow branches and wires.
            if ground.seen[from] || !roof_z_m[to].is_nan() {
                continue;
            }
            let heights_m = points.in_cell(to).iter().filter(|it| it.kind == Kind::Unknown).map(|it| it.position_m.z);
            let mut level_m = heights_m.filter(|z_m| (z_m - roof_z_m[from]).abs() <= MAX_EDGE_SLOPE * grid.cell_m);
            if let Some(z_m) = level_m.next() {
                roof_z_m[to] = z_m;
                grown.push(to);
            }
        }
        edge = grown;
    }
}

/// Roofs over the cells between scan lines: those with roof on two opposite sides and no ground seen in between.
fn bridge_gaps(grid: Grid, ground: &Ground, roof_z_m: &mut [f32]) {
    let reach = ((GAP_REACH_M / grid.cell_m) as i32).max(2);
    let roof_towards_m = |cell: IVec2, step: IVec2| {
        let mut path = (1..=reach).map_while(|steps| grid.checked_index(cell + step * steps));
        path.find(|&index| ground.seen[index] || !roof_z_m[index].is_nan())
            .map(|at| roof_z_m[at])
            .filter(|z| !z.is_nan())
    };
    let bridge_m = |cell: IVec2| {
        let across_m = |step: IVec2| Some(roof_towards_m(cell, step)?.min(roof_towards_m(cell, -step)?));
        [IVec2::X, IVec2::Y, IVec2::ONE, IVec2::new(1, -1)].into_iter().filter_map(across_m).reduce(f32::max)
    };
    let gaps = (0..roof_z_m.len()).filter(|&index| roof_z_m[index].is_nan() && !ground.seen[index]);
    let bridges: Vec<_> = gaps.filter_map(|index| Some((index, bridge_m(grid.cell(index))?))).collect();
    for (index, z_m) in bridges {
        roof_z_m[index] = z_m;
    }
}

/// Roofs over glass, puddles and dark felt: holes ringed by roof with no ground seen in them, as it is in a courtyard.
fn cover_enclosed_holes(grid: Grid, ground: &Ground, roof_z_m: &mut [f32]) {
    let mut enclosed: Vec<bool> = roof_z_m.iter().map(|z_m| z_m.is_nan()).collect();
    // Cell 0 is in the ring outside the survey.
    for open_air in (0..enclosed.len()).filter(|&index| index == 0 || ground.seen[index]) {
        grid.take_patch(&mut enclosed, open_air);
    }
    grid.fill_gaps(roof_z_m, |index| enclosed[index]);
}
