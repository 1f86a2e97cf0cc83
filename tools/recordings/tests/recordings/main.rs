//! All the tests of this crate, in one binary to save linking.
#![cfg(test)]

mod bags;
mod common;
mod mutations;
#[path = "../../../../tests/data/public_data.rs"]
mod public_data;
mod public_files;
mod ros;
mod scans;
mod surveys;
mod targets;
mod writers;
