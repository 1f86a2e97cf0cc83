//! x
mod gain_learning;
pub use gain_learning::{Demonstration, LearnedGains};
