//! One vertical zone: its cells, and the prisms last built from them.

use std::collections::BTreeSet;

use glam::{IVec2, IVec3};
use rustc_hash::FxHashSet;

use crate::contour::outlines;
use crate::ground::{GROUND_TOLERANCE, ground};
use crate::mask::{Layers, Mask, SIDE};
use crate::prism::Prism;
use crate::stack::stacks;
use crate::update::ZoneChange;

const OBSTACLE_TOLERANCE: u8 = 1;

/// A zone's place, counted in zones. Unlike a vector it has an order, which fixes the order of the prisms.
pub(crate) type ZoneKey = [i32; 2];

pub(crate) fn key_of(column: IVec2) -> ZoneKey {
    column.div_euclid(IVec2::splat(SIDE)).to_array()
}

pub(crate) fn corner_of(key: ZoneKey) -> IVec2 {
    IVec2::from(key) * SIDE
}

pub(crate) struct StoredPrism {
    /// The prism's number within its zone. With the zone's key, it identifies the prism.
    number: u32,
    pub bounds: (IVec3, IVec3),
    pub prism: Prism,
}

#[derive(Default)]
pub(crate) struct Zone {
    layers: Layers,
    /// The zone's prisms, sorted by number.
    pub stored: Vec<StoredPrism>,
    pub is_dirty: bool,
}

impl Zone {
    pub(crate) fn set(&mut self, cell: IVec3, is_occupied: bool) {
        let (y, bit) = (cell.y.rem_euclid(SIDE) as usize, 1 << cell.x.rem_euclid(SIDE));
        if is_occupied {
            let row = &mut self.layers.entry(cell.z).or_default().0[y];
            self.is_dirty |= *row & bit == 0;
            *row |= bit;
        } else if let Some(layer) = self.layers.get_mut(&cell.z).filter(|layer| layer.0[y] & bit != 0) {
            layer.0[y] &= !bit;
            self.is_dirty = true;
            if layer.is_empty() {
                self.layers.remove(&cell.z);
            }
        }
    }

    /// Forgets the cells outside a box, which is relative to the zone's corner.
    pub(crate) fn keep_within(&mut self, min: IVec3, max: IVec3) {
        let (columns, heights) = (Mask::rectangle(min.truncate(), max.truncate()), min.z..max.z);
        let ends = [self.layers.first_key_value(), self.layers.last_key_value()];
        if (!columns).is_empty() && ends.iter().flatten().all(|(z, _)| heights.contains(z)) {
            return;
        }
        self.layers.retain(|z, layer| {
            let kept = if heights.contains(z) { *layer & columns } else { Mask::EMPTY };
            self.is_dirty |= kept != *layer;
            *layer = kept;
            !kept.is_empty()
        });
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.layers.values().map(|layer| layer.count()).sum()
    }

    pub(crate) fn is_vacant(&self) -> bool {
        self.layers.is_empty() && self.stored.is_empty()
    }

    /// Rebuilds the prisms. Returns what changed, if anything did, and a bounding box of the old and new shapes.
    pub(crate) fn rebuild(&mut self, key: ZoneKey) -> Option<(ZoneChange, (IVec3, IVec3))> {
        self.is_dirty = false;
        let built = self.build(corner_of(key));
        // The set is only queried and never iterated, so its order does not matter.
        let mut unmatched: FxHashSet<&Prism> = built.iter().collect();
        let gone: Vec<StoredPrism> = self.stored.extract_if(.., |stored| !unmatched.remove(&stored.prism)).collect();

        // Taking the lowest free numbers keeps them short, and lets a changed prism overwrite its old self.
        let in_use: BTreeSet<u32> = self.stored.iter().map(|stored| stored.number).collect();
        let free_numbers = (0..u32::MAX).filter(|number| !in_use.contains(number));
        let written: Vec<_> = free_numbers.zip(built.iter().filter(|prism| unmatched.remove(prism)).cloned()).collect();
        let last_written = written.last().map(|(number, _)| *number);
        let removed = gone.iter().map(|stored| stored.number).filter(|&number| Some(number) > last_written).collect();

        let boxes = gone.iter().map(|stored| stored.bounds).chain(written.iter().map(|(_, prism)| prism.bounds()));
        let touched = boxes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        self.stored.extend(written.iter().cloned().map(|(number, prism)| StoredPrism {
            number,
            bounds: prism.bounds(),
            prism,
        }));
        self.stored.sort_by_key(|stored| stored.number);
        self.stored.shrink_to_fit();
        Some((ZoneChange { key, removed, written }, touched))
    }

    fn build(&self, corner: IVec2) -> Vec<Prism> {
        let mut prisms = Vec::new();
        let mut add = |footprint, bottom, top, is_ground| {
            for outline in outlines(footprint, if is_ground { GROUND_TOLERANCE } else { OBSTACLE_TOLERANCE }) {
                let outline = outline.into_iter().map(|local| corner + local).collect();
                prisms.push(Prism { outline, bottom, top, is_ground });
            }
        };
        let mut obstacles = self.layers.clone();
        if let Some(slab) = ground(&self.layers) {
            add(slab.footprint, slab.bottom, slab.top, true);
            obstacles.retain(|z, _| !(slab.bottom..slab.top).contains(z));
        }
        for stack in stacks(&obstacles) {
            add(stack.footprint, stack.bottom, stack.top, false);
        }
        prisms
    }
}
