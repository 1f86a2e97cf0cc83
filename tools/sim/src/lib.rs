//! Flies the engine through a true world, giving it only simulated lidar returns and noisy poses.

mod ahead;
mod aircraft;
pub mod campaign;
mod demonstration;
mod lidar;
mod path_figures;
mod record;
mod scenario;
mod search_record;
mod simulation;
pub mod stand_in;
mod touchdown;
mod truth;
mod wiring;

pub use ahead::{Extent, PlanError};
pub use demonstration::{TuneError, learn_gains, synthetic_demonstration};
pub use lidar::{Lidar, ScanPattern};
pub use path_figures::PathFigures;
pub use record::{FlightRecord, LegRecord, MappedSpell, fly};
pub use scenario::{
    BUILT_IN, Conditions, DEFAULT_SPEED_MPS, Fault, FaultKind, LandTable, Scenario, Wind, gains_toml, in_file_terms,
    is_mission_file, load_gains, load_lander, load_lidar, load_vehicle, parse_versioned, read_mission, require_between,
    route_at_home,
};
pub use search_record::{Choice, GainFrame, SearchRecord, SiteSpell};
pub use simulation::{Moment, Simulation, state_of};
pub use touchdown::{Touchdown, site_fault};
