//! One layer of a zone as a binary image, with the morphological operations on it.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not};

use glam::IVec2;

/// The side of a zone, in cells.
pub(crate) const SIDE: i32 = 32;
const ROWS: usize = SIDE as usize;

/// Bit x of row y is cell (x, y).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Mask(pub [u32; ROWS]);

impl Mask {
    pub(crate) const EMPTY: Self = Self([0; ROWS]);

    /// The cells from `min` up to but not including `max`, as far as they are in the zone.
    pub(crate) fn rectangle(min: IVec2, max: IVec2) -> Self {
        let bits_below = |x: i32| ((1u64 << x.clamp(0, SIDE)) - 1) as u32;
        let row = bits_below(max.x) & !bits_below(min.x);
        Self(from_fn(|y| if (min.y..max.y).contains(&(y as i32)) { row } else { 0 }))
    }

    pub(crate) fn count(self) -> usize {
        self.0.iter().map(|row| row.count_ones() as usize).sum()
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    pub(crate) fn is_within(self, other: Self) -> bool {
        (self & !other).is_empty()
    }

    pub(crate) fn has(&self, cell: IVec2) -> bool {
        (0..SIDE).contains(&cell.x) && self.0.get(cell.y as usize).is_some_and(|row| row >> cell.x & 1 == 1)
    }

    /// The leftmost cell of the lowest row.
    pub(crate) fn first(&self) -> Option<IVec2> {
        let (y, row) = self.0.iter().enumerate().find(|(_, row)| **row != 0)?;
        Some(IVec2::new(row.trailing_zeros() as i32, y as i32))
    }

    /// The minimum and maximum corners of the rectangle round the cells.
    pub(crate) fn bounds(self) -> Option<(IVec2, IVec2)> {
        let columns = self.0.iter().fold(0, |all, row| all | row);
        let min = IVec2::new(columns.trailing_zeros() as i32, self.first()?.y);
        let last_row = self.0.iter().rposition(|&row| row != 0)?;
        Some((min, IVec2::new(SIDE - columns.leading_zeros() as i32, last_row as i32 + 1)))
    }

    /// Dilation: adds every cell that is within `reach` of a set one on both axes.
    pub(crate) fn dilated(self, reach: u8) -> Self {
        (0..reach).fold(self, |mask, _| {
            let wide = mask.0.map(|row| row | row << 1 | row >> 1);
            Self(from_fn(|y| wide[y.saturating_sub(1)] | wide[y] | wide[(y + 1).min(ROWS - 1)]))
        })
    }

    /// Erosion: removes the cells that are within `reach` of a free one in the zone.
    pub(crate) fn eroded(self, reach: u8) -> Self {
        !(!self).dilated(reach)
    }

    /// Returns the 8-connected components.
    pub(crate) fn components(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let seed = self.first()?;
            let (mut piece, mut before) = (Self::rectangle(seed, seed + 1), Self::EMPTY);
            while piece != before {
                before = piece;
                piece = piece.dilated(1) & self;
            }
            self = self & !piece;
            Some(piece)
        })
    }

    /// Returns the components after a morphological closing, which fills gaps of up to twice `reach`. No cell is added
    /// beyond `reach` of a set one.
    pub(crate) fn closed_components(self, reach: u8) -> impl Iterator<Item = Self> {
        self.dilated(reach).eroded(reach).components().filter_map(move |piece| {
            // Otherwise a piece near the side of the zone would spread to it.
            let (min, max) = (piece & self).bounds()?;
            Some(piece & Self::rectangle(min, max))
        })
    }
}

impl BitAnd for Mask {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(from_fn(|y| self.0[y] & other.0[y]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|y| self.0[y] | other.0[y]))
    }
}

impl Not for Mask {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.map(|row| !row))
    }
}

/// A zone's layers that hold any cell, by height.
pub(crate) type Layers = std::collections::BTreeMap<i32, Mask>;

pub(crate) fn layer_at(layers: &Layers, z: i32) -> Mask {
    layers.get(&z).copied().unwrap_or_default()
}
