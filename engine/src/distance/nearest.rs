//! What the distance transform stores for one voxel, in one word.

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

    /// What a step along an axis adds to the word, where the offset along it is `along`.
    #[inline(always)]
    pub(super) fn step_term(axis: usize, along: i32, step: i32) -> u32 {
        ((step * (2 * along + step)) << SQUARED_SHIFT).wrapping_add(step << (6 * axis)) as u32
    }

    #[inline(always)]
    pub(super) fn plus(self, term: u32) -> Self {
        Self(self.0.wrapping_add(term))
    }

    /// Whether any of a run of voxels along x is nearest to the obstacle from which the first lies at `offset`.
    pub(super) fn any_refers_to(run: &[Self], offset: IVec3) -> bool {
        let offsets = Self::new(offset).0 & (MARK - 1)..;
        run.iter().zip(offsets).fold(false, |found, (cell, bits)| found | (cell.0 & (MARK - 1) == bits))
    }

    #[inline(always)]
    pub(super) fn squared(self) -> u32 {
        self.0 >> SQUARED_SHIFT
    }

    /// Returns the voxel's offset from its nearest obstacle.
    #[inline(always)]
    pub(super) fn offset(self) -> Option<IVec3> {
        let axis = |shift: u32| (self.0 >> shift & 63) as i32 - BIAS;
        (self.squared() != Self::NONE.squared()).then(|| IVec3::new(axis(0), axis(6), axis(12)))
    }

    /// Marked voxels are on this update's list of edited voxels.
    pub(super) fn is_marked(self) -> bool {
        self.0 & MARK != 0
    }

    pub(super) fn marked(self) -> Self {
        Self(self.0 | MARK)
    }

    pub(super) fn marked_like(self, other: Self) -> Self {
        Self(self.0 | other.0 & MARK)
    }

    pub(super) fn unmarked(self) -> Self {
        Self(self.0 & !MARK)
    }
}
