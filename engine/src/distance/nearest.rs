//! What the distance transform stores for one voxel, in one word.

use glam::IVec3;

/// The offset from the nearest obstacle (6 bits an axis), one mark, and the squared distance on top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Nearest(u32);

const BIAS: i32 = 32;
const MARK: u32 = 1 << 18;
const SQUARED_SHIFT: u32 = 19;

impl Nearest {
    /// No obstacle is within the limit.
    pub(super) const NONE: Self = Self(u32::MAX << SQUARED_SHIFT);
    /// This is beyond any limit, and has room for terms to be added.
    pub(super) const FAR: Self = Self(4096 << SQUARED_SHIFT);
    /// The voxel is an obstacle.
    pub(super) const ZERO: Self = Self((BIAS << 12 | BIAS << 6 | BIAS) as u32);

    /// What an offset along one axis adds to [`Self::ZERO`].
    #[inline(always)]
    pub(super) fn term(axis: usize, along: i32) -> u32 {
        (along.wrapping_mul(along) << SQUARED_SHIFT).wrapping_add(along << (6 * axis)) as u32
    }

    #[inline(always)]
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
    #[inline(always)]
    pub(super) fn any_refers_to<const LANES: usize>(run: &[Self; LANES], offset: IVec3) -> bool {
        let first = Self::new(offset).0;
        let is_match = |lane: usize| (run[lane].0 ^ first.wrapping_add(lane as u32)) & (MARK - 1) == 0;
        (0..LANES).fold(false, |found, lane| found | is_match(lane))
    }

    #[inline(always)]
    pub(super) fn squared(self) -> u32 {
        self.0 >> SQUARED_SHIFT
    }

    /// Returns the voxel's offset from its nearest obstacle.
    #[inline(always)]
    pub(super) fn offset(self) -> Option<IVec3> {
        (self.squared() != Self::NONE.squared()).then(|| IVec3::new(self.along(0), self.along(1), self.along(2)))
    }

    /// One component of the offset. With no obstacle it is -32, which puts the voxel beyond any limit.
    #[inline(always)]
    pub(super) fn along(self, axis: usize) -> i32 {
        (self.0 >> (6 * axis) & 63) as i32 - BIAS
    }

    /// Marked voxels are on this update's list of edited voxels.
    #[inline(always)]
    pub(super) fn is_marked(self) -> bool {
        self.0 & MARK != 0
    }

    pub(super) fn marked(self) -> Self {
        Self(self.0 | MARK)
    }

    #[inline(always)]
    pub(super) fn marked_like(self, other: Self) -> Self {
        Self(self.0 | other.0 & MARK)
    }

    pub(super) fn unmarked(self) -> Self {
        Self(self.0 & !MARK)
    }
}
