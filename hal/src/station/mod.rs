//! A ground station whose link passes through the companion computer.

mod order;
mod relay;
#[cfg(test)]
mod tests;

pub(crate) use order::{Height, Order, Place, Request};
pub(crate) use relay::Relay;
