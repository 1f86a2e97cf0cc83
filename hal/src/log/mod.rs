//! The flight log.

mod rays;

pub use rays::RoundedRay;
