//! A cheap pair of angles, for sorting rays into bins.

use glam::Vec3;

/// A direction, in 65,536ths of a turn and of the way from straight down to straight up.
#[derive(Clone, Copy)]
pub(super) struct Bearing(pub [u16; 2]);

impl Bearing {
    /// The bearing of a unit vector. The steps are only roughly even, which saves an arctangent.
    pub(super) fn of(direction: Vec3) -> Self {
        let across = direction.y / (direction.x.abs() + direction.y.abs()).max(f32::MIN_POSITIVE);
        let quarters = if direction.x < 0.0 { 3.0 - across } else { 1.0 + across };
        Self([(quarters * 16_384.0) as u16, ((direction.z + 1.0) * 32_768.0) as u16])
    }
}
