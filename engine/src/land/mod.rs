//! Finding and ranking landing sites, after chapter 5 of Scherer's thesis.
//!
//! ```
//! use hedgehop_engine::Backend;
//! use hedgehop_engine::glam::DVec3;
//! use hedgehop_engine::land::{Lander, LandingMap};
//!
//! let mut map = LandingMap::new(Lander::rmax(), &Backend::CPU, 100_000)?;
//! for n in 0..10_000 {
//!     map.push_point(0.0, DVec3::new(f64::from(n % 100), f64::from(n / 100), 0.0) * 0.3, false);
//! }
//! map.aim(None, Some(270.0))?;
//! map.evaluate(usize::MAX)?;
//! assert_eq!(map.assess().sites[0].approach_deg, 270.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod approach;
mod assessment;
mod cell_points;
mod cells;
pub(crate) mod coarse;
mod corridor;
pub(crate) mod evaluator;
mod fine;
pub(crate) mod gear_contact;
mod ground_path;
mod information;
mod lander;
mod map;
mod no_return;
mod plane;
mod points;
mod refusal;
mod site;
mod spot;
pub(crate) mod surface;
#[cfg(test)]
mod tests;
mod tiled;
mod touchdown_pose;

pub use assessment::{Assessment, CellReport};
pub use cells::CELL_M;
pub use coarse::MIN_DENSITY_PER_M2;
pub use information::{InformationMap, Prior};
pub use lander::{BodyPart, Gear, Lander};
pub use map::LandingMap;
pub use refusal::Refusal;
pub use site::Site;
pub use tiled::{PackedPoint, TileAssessment, TiledMap};
