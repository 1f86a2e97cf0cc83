//! Times compute passes by the device's own clock. Only the benchmarks start it.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const MAX_TIMESTAMPS: u32 = 4096;

pub(super) struct PassTimer {
    pub timestamps: wgpu::QuerySet,
    used: AtomicU32,
}

impl PassTimer {
    #[cfg(feature = "internals")]
    pub(super) fn new(device: &wgpu::Device) -> Self {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: MAX_TIMESTAMPS };
        Self { timestamps: device.create_query_set(&descriptor), used: AtomicU32::new(0) }
    }

    /// Where the next pass is to write its start and end, while there is room.
    pub(super) fn next_pass(&self) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        let first =
            self.used.fetch_update(Relaxed, Relaxed, |used| (used < MAX_TIMESTAMPS).then_some(used + 2)).ok()?;
        Some(wgpu::ComputePassTimestampWrites {
            query_set: &self.timestamps,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    #[cfg(feature = "internals")]
    pub(super) fn reset(&self) -> u32 {
        self.used.swap(0, Relaxed)
    }
}
