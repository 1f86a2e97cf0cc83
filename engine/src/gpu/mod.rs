//! The thin layer over wgpu that every kernel shares.

mod adapter;
mod compute;
#[cfg(test)]
mod layout_tests;
mod pass_timer;
mod traffic;

pub use adapter::{AdapterSummary, Backend, BackendChoice, list_adapters};
pub use compute::GpuError;
pub(crate) use compute::{Gpu, Pipeline, empty_list};
#[cfg(feature = "internals")]
pub use traffic::Traffic;
