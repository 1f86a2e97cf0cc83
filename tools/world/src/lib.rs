//! The true geometry that Hedgehop's simulator flies through: what its lidar sees and what collisions are judged on.
//!
//! A [`World`] is the union of a level plane, simple [`Shape`]s and aerial surveys. `docs/worlds.md` gives the method
//! and its limits.

mod extent;
mod ray;
mod shapes;
mod spec;
mod survey;
mod world;

pub use extent::{Extent, VoxelGrid};
pub use spec::{Beam, Shape, WireReach, WorldSpec};
pub use world::World;
