//! Tests, which live inside the crate so that they can reach each stage.

mod flight;
mod goal;
mod gradients;
mod guesses;
mod land;
mod language;
mod model;
mod nonsense;
mod search;
mod world;
