//! Finds a zone's ground: a horizontal slab that replaces its lowest layers, however patchy they are.

use crate::mask::{Layers, Mask, SIDE, layer_at};

/// The slab's top is less than this above any part of the surface that it hides. It limits the air lost on a slope.
const SURFACE_LAYERS: i32 = 3;
/// The slab's surface must be at least one in this many of the columns seen.
const COVER_ONE_IN: usize = 3;
/// A layer raises the slab only if it is the surface of one in this many, so a few stones do not.
const LAYER_ONE_IN: usize = 10;
/// Cells below the ground are skipped as outliers if they number no more than one in this many.
const OUTLIERS_ONE_IN: usize = 32;
/// Fewer columns of surface than this are as likely to be a bush.
const MIN_COLUMNS: usize = 48;
/// A gap in the ground is seldom air, so it is bridged and outlined more coarsely than an obstacle.
pub(crate) const GROUND_TOLERANCE: u8 = 2;

/// The ground slab. It contains every cell of the layers from `bottom` up to but not including `top`.
pub(crate) struct Slab {
    pub footprint: Mask,
    pub bottom: i32,
    pub top: i32,
}

pub(crate) fn ground(layers: &Layers) -> Option<Slab> {
    let seen = layers.values().fold(Mask::EMPTY, |all, &layer| all | layer).count();
    let mut outliers = 0;
    for (&bottom, layer) in layers {
        // What stands on a few cells may be a crown on its trunk, unless it is as wide as the zone.
        let slab = slab_from(layers, bottom, seen).filter(|slab| outliers == 0 || spans_zone(slab.footprint));
        outliers += layer.count();
        if slab.is_some() || outliers * OUTLIERS_ONE_IN > seen {
            return slab;
        }
    }
    None
}

fn slab_from(layers: &Layers, bottom: i32, seen: usize) -> Option<Slab> {
    let top = surface_height(layers, bottom, seen)?;
    let cells = layers.range(bottom..top).fold(Mask::EMPTY, |all, (_, &layer)| all | layer);
    let footprint = cells.closed_components(GROUND_TOLERANCE).fold(Mask::EMPTY, |all, piece| all | piece);
    let is_thin = top <= bottom + SURFACE_LAYERS;
    // A survey fills the earth in. Anything else so thick is a building, or has air beneath it.
    let is_solid_earth = cells == layer_at(layers, bottom) && spans_zone(cells);
    let is_broad = !footprint.eroded(GROUND_TOLERANCE).is_empty();
    (is_broad && (is_thin || is_solid_earth)).then_some(Slab { footprint, bottom, top })
}

/// Where the lowest run of cells ends in most columns, if that is level enough. Walls run on, and so do not count.
fn surface_height(layers: &Layers, bottom: i32, seen: usize) -> Option<i32> {
    let (mut surfaced, mut lowest, mut top) = (Mask::EMPTY, None, None);
    for (&z, &layer) in layers.range(bottom..) {
        let surface = layer & !layer_at(layers, z + 1) & !surfaced;
        if surface.is_empty() {
            continue;
        }
        if z >= *lowest.get_or_insert(z) + SURFACE_LAYERS {
            break;
        }
        surfaced = surfaced | surface;
        let covers_enough = surfaced.count() >= MIN_COLUMNS.max(seen.div_ceil(COVER_ONE_IN));
        if covers_enough && surface.count() * LAYER_ONE_IN >= seen {
            top = Some(z + 1);
        }
    }
    top
}

fn spans_zone(mask: Mask) -> bool {
    mask.bounds().is_some_and(|(min, max)| (max - min).max_element() == SIDE)
}
