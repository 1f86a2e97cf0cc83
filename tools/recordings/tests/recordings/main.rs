//! All the tests of this crate, in one binary to save linking.
#![cfg(test)]

mod bags;
mod common;
mod mutations;
mod ros;
mod scans;
mod shared;
mod surveys;
mod targets;
mod writers;
