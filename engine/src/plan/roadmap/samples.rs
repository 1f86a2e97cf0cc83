//! Quasi-random samples. They leave smaller gaps than random ones, and unlike a lattice they line up with no wall.

use glam::IVec3;

use crate::types::CellBox;

/// One pattern tiles all of space, so a vertex stays where it is when the roadmap is resampled.
const TILE_NODES: i32 = 24;
const NODES_PER_VERTEX: i32 = 16;

/// Returns the digits of `number`, mirrored about the radix point.
fn radical_inverse(mut number: i32, base: i32) -> f64 {
    let (mut value, mut weight) = (0.0, 1.0);
    while number > 0 {
        weight /= f64::from(base);
        value += weight * f64::from(number % base);
        number /= base;
    }
    value
}

/// Returns the nodes of a box that the Halton sequence falls in. A few may come twice.
pub(super) fn halton_nodes(region: CellBox) -> impl Iterator<Item = IVec3> {
    let along = |number: i32, base: i32| (radical_inverse(number, base) * f64::from(TILE_NODES)) as i32;
    let tile_of = |node: IVec3| node.div_euclid(IVec3::splat(TILE_NODES));
    let pattern: Vec<_> = (0..TILE_NODES.pow(3) / NODES_PER_VERTEX)
        .map(|number| IVec3::from_array([2, 3, 5].map(|base| along(number, base))))
        .collect();
    let tiles = CellBox { min: tile_of(region.min), max: tile_of(region.max - 1) + 1 }.cells();
    tiles
        .flat_map(move |tile| pattern.clone().into_iter().map(move |node| tile * TILE_NODES + node))
        .filter(move |&node| region.contains(node))
}
