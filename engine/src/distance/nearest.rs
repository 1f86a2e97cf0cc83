//! What the distance transform stores for one cell, in one word.

use glam::IVec3;

/// The offset from the nearest obstacle (6 bits an axis), one mark, and the squared distance on top.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Nearest(u32);

const BIAS: i32 = 32;
const MARK: u32 = 1 << 18;
const SQUARED_SHIFT: u32 = 19;

impl Nearest {
    /// No obstacle is within the limit.
    pub(super) const NONE: Self = Self(u32::MAX << SQUARED_SHIFT);

    pub(super) fn new(offset: IVec3) -> Self {
        let biased = (offset + BIAS).as_uvec3();
        Self((offset.length_squared() as u32) << SQUARED_SHIFT | biased.z << 12 | biased.y << 6 | biased.x)
    }

    pub(super) fn squared(self) -> u32 {
        self.0 >> SQUARED_SHIFT
    }

    /// The cell's position less its obstacle's.
    pub(super) fn offset(self) -> Option<IVec3> {
        let axis = |shift: u32| (self.0 >> shift & 63) as i32 - BIAS;
        (self.squared() != Self::NONE.squared()).then(|| IVec3::new(axis(0), axis(6), axis(12)))
    }

    /// Marked cells are already on this update's list of rewritten cells.
    pub(super) fn is_marked(self) -> bool {
        self.0 & MARK != 0
    }

    pub(super) fn marked(self) -> Self {
        Self(self.0 | MARK)
    }

    pub(super) fn unmarked(self) -> Self {
        Self(self.0 & !MARK)
    }
}
