//! The presets and file schemas that simulated and real flights share: vehicles, sensors, gains and missions.
//!
//! `hedgehop fly` reads its config through this crate, so nothing here may depend on the simulator.

mod equipment;
mod flight_keys;
mod land_table;
mod lidar;
mod map_table;
mod mission_file;
mod validation;
mod versioned;

pub use equipment::{load_gains, load_lander, load_lidar, load_vehicle};
pub use land_table::LandTable;
pub use lidar::Lidar;
pub use map_table::MapTable;
pub use mission_file::{is_mission_file, read_mission, route_at_home, route_of};
pub use validation::{in_file_terms, require_between};
pub use versioned::{FORMAT_VERSION, parse_versioned};
