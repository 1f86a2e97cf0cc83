//! Flies the engine through a ground-truth world, giving it only simulated lidar returns and noisy poses.

mod aircraft;
pub mod campaign;
mod demonstration;
mod fault_injector;
mod ground_truth;
mod lidar;
mod offline_planning;
mod path_metrics;
mod record;
mod scenario;
mod search_record;
mod simulation;
pub mod stand_in;
mod touchdown;

pub use demonstration::{TuneError, gains_toml, learn_gains, synthetic_demonstration};
pub use offline_planning::{PlanError, prior_map};
pub use path_metrics::PathMetrics;
pub use record::{FlightRecord, LegRecord, OccupancyInterval, fly};
pub use scenario::{BUILT_IN, Conditions, DEFAULT_SPEED_MPS, Dynamics, Fault, FaultKind, Scenario, Wind};
pub use search_record::{Choice, InformationGainFrame, SearchRecord, SiteInterval};
pub use simulation::{SimStep, Simulation, state_of, unguarded_engine};
pub use touchdown::{Touchdown, site_fault};
