//! Slices a zone's cells, and merges slices that lie on one another and are alike.
//!
//! Each connected piece of a layer is a slice of its own, so a cluster of cells is followed upwards as it forks, and a
//! change in one branch does not break the prisms of another.

use crate::mask::{Layers, Mask, layer_at};

/// Gaps of up to twice this within a layer are filled, which makes a patchy wall or crown one piece.
const CLOSING_RADIUS: u8 = 1;
/// Slices are not alike if one has more than this many times the area of the other.
const MAX_AREA_RATIO: usize = 3;

/// Slices merged into one.
pub(crate) struct Stack {
    pub footprint: Mask,
    pub bottom: i32,
    pub top: i32,
    /// The columns that have an occupied neighbour at every height of the stack. The footprint stays within them, so
    /// small differences cannot add up and swallow the air beside a leaning or tapering thing.
    allowed: Mask,
}

/// Stacks that hold every cell, and only cells that are occupied or next to one that is.
pub(crate) fn stacks(layers: &Layers) -> Vec<Stack> {
    let (mut finished, mut rising) = (Vec::new(), Vec::<Stack>::new());
    for (&z, &layer) in layers {
        let above = layer_at(layers, z + 1);
        let allowed = (layer_at(layers, z - 1) | layer | above).dilated(1);
        let mut slices: Vec<Mask> = layer.closed_components(CLOSING_RADIUS).collect();
        // The broadest has the most corners to save, so it chooses first.
        rising.sort_by_cached_key(|stack| std::cmp::Reverse(stack.footprint.count()));
        finished.extend(rising.extract_if(.., |stack| stack.top != z || !stack.rise(&mut slices, allowed, above)));
        rising.extend(slices.into_iter().map(|footprint| Stack { footprint, bottom: z, top: z + 1, allowed }));
    }
    finished.append(&mut rising);
    finished.sort_by_key(|stack| stack.bottom);
    finished
}

impl Stack {
    /// Extends the stack through the next layer with the slices that match it. Returns whether any did.
    fn rise(&mut self, slices: &mut Vec<Mask>, allowed: Mask, above: Mask) -> bool {
        let (allowed, reach) = (self.allowed & allowed, self.footprint.dilated(1));
        if !self.footprint.is_within(allowed) {
            return false;
        }
        let fits = |slice: Mask| !(slice & reach).is_empty() && slice.is_within(allowed);
        let taken = slices.iter().filter(|&&slice| fits(slice)).fold(Mask::EMPTY, |all, &slice| all | slice);
        let (area, new_area) = (self.footprint.count(), taken.count());
        let is_alike = area.max(new_area) <= MAX_AREA_RATIO * area.min(new_area);
        // A narrower storey needs its own prism anyway, so taking its first layer would only raise the roof round it.
        let is_new_storey = above & (reach | taken) == taken && !self.footprint.is_within(taken.dilated(1));
        if !is_alike || is_new_storey {
            return false;
        }
        slices.retain(|&slice| !fits(slice));
        *self = Self { footprint: self.footprint | taken, bottom: self.bottom, top: self.top + 1, allowed };
        true
    }
}
