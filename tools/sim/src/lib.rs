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

pub use ahead::{PlanError, prior_map};
pub use demonstration::{TuneError, gains_toml, learn_gains, synthetic_demonstration};
pub use path_figures::PathFigures;
pub use record::{FlightRecord, LegRecord, MappedSpell, fly};
pub use scenario::{BUILT_IN, Conditions, DEFAULT_SPEED_MPS, Fault, FaultKind, Scenario, Wind};
pub use search_record::{Choice, GainFrame, SearchRecord, SiteSpell};
pub use simulation::{Moment, Simulation, state_of};
pub use touchdown::{Touchdown, site_fault};
