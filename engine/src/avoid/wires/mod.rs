//! Makes sure that a wire is hit by a beam while the vehicle can still stop.
//!
//! A voxel is free once any ray has crossed it, but a wire can slip between the rays. A level wire can even stay
//! between two rings of a spinning lidar all the way in. Three things prevent that:
//!
//! - `nutation` rocks the vehicle gently, so that the rings sweep across the gaps between them.
//! - `limits` derives the top speed at which those sweeps find a wire in time.
//! - `coverage` checks in flight, from the measured poses, that they would have. `speed_limit` slows down where not.

mod coverage;
mod limits;
mod nutation;
mod speed_limit;

pub(crate) use coverage::{CrossSection, ScanHistory, ScanStatus};
pub(crate) use limits::WireLimits;
pub(super) use speed_limit::WireSpeedLimit;
