//! A compact model of a grid's occupied voxels as upright prisms, with incremental updates for a radio link.
//!
//! The method follows the world model of Andert et al. Space is cut into vertical zones of 32 by 32 cells. In each, the
//! ground becomes a horizontal slab, the rest is sliced, similar slices are merged, and their contours are traced and
//! simplified. Every step only adds space, so each occupied cell lies wholly inside the prisms.
//!
//! A ground station gives the packets to a [`Replica`], and reads the prisms from it.
//!
//! A cell is a voxel. Geometry is in cells unless a name ends in `_m`. Cell `c` is the cube from `c` to `c + 1`.

mod bits;
mod clearance;
mod contour;
mod decode;
mod ground;
mod mask;
mod model;
mod obj;
mod packet;
mod prism;
mod replica;
mod simplify;
mod stack;
#[cfg(test)]
mod tests;
mod update;
mod zone;

// The engine's end of the link, which is no part of the API.
#[doc(hidden)]
pub use model::Model;
pub use obj::obj;
pub use packet::PacketError;
pub use prism::{Placement, Prism};
pub use replica::Replica;
#[doc(hidden)]
pub use update::Update;
