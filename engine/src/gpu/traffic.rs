//! Counts what the host asks of a device. Unlike a time, these counts are the same on every adapter.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A running total that several threads add to.
#[derive(Default)]
pub(super) struct Counter(AtomicU64);

impl Counter {
    pub(super) fn add(&self, amount: usize) {
        self.0.fetch_add(amount as u64, Relaxed);
    }
}

#[derive(Default)]
pub(super) struct Counters {
    pub submits: Counter,
    pub waits: Counter,
    pub dispatches: Counter,
    pub uploaded_bytes: Counter,
    pub downloaded_bytes: Counter,
    pub allocated_bytes: Counter,
}

/// What the host has asked of a device over some time.
#[cfg(any(test, feature = "internals"))]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// Command buffers submitted.
    pub submits: u64,
    /// Times that a thread blocked until the device had finished.
    pub waits: u64,
    /// Compute dispatches, direct or indirect.
    pub dispatches: u64,
    /// Bytes written to the device's buffers.
    pub uploaded_bytes: u64,
    /// Bytes read back.
    pub downloaded_bytes: u64,
    /// The total size of the buffers that were created.
    pub allocated_bytes: u64,
}

#[cfg(any(test, feature = "internals"))]
impl Counters {
    /// Returns the totals, and starts them again from zero.
    pub(super) fn take(&self) -> Traffic {
        let take = |counter: &Counter| counter.0.swap(0, Relaxed);
        Traffic {
            submits: take(&self.submits),
            waits: take(&self.waits),
            dispatches: take(&self.dispatches),
            uploaded_bytes: take(&self.uploaded_bytes),
            downloaded_bytes: take(&self.downloaded_bytes),
            allocated_bytes: take(&self.allocated_bytes),
        }
    }
}
