//! One contender's times, memory and answer.

use std::time::Instant;

use hedgehop_engine::Backend;
use hedgehop_engine::internals::{Traffic, device_time_ms, take_traffic};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::Outcome;
use crate::arrays::Array;

#[derive(Clone, Default)]
pub(crate) struct Run {
    pub times_ms: Array,
    /// The peak memory of the whole process, including its input. It is known only on Linux.
    pub peak_mb: Option<f32>,
    /// The times measured by the GPU's timestamps, if it has them.
    pub device_ms: Array,
    pub answer: Vec<Array>,
    /// What our own contender asked of the GPU, for each kind of cycle.
    pub counts: Map<String, Value>,
}

impl Run {
    pub(crate) fn time<T>(&mut self, backend: &Backend, work: impl FnOnce() -> T) -> Outcome<T> {
        device_time_ms(backend)?;
        take_traffic(backend);
        let start = Instant::now();
        let result = work();
        self.times_ms.push(start.elapsed().as_secs_f32() * 1e3);
        // A kernel uses one of the two devices, and its last run is the steadiest.
        if let Some(traffic) = take_traffic(backend).into_iter().flatten().max_by_key(|traffic| traffic.submits) {
            self.count("per_run", traffic, 1);
        }
        self.device_ms.extend(device_time_ms(backend)?.map(|ms| ms as f32));
        self.peak_mb = peak_mb();
        Ok(result)
    }

    pub(crate) fn count(&mut self, name: &str, traffic: Traffic, cycles: u32) {
        let mean = |total: u64| total as f64 / f64::from(cycles.max(1));
        let means = json!({
            "submits": mean(traffic.submits),
            "waits": mean(traffic.waits),
            "dispatches": mean(traffic.dispatches),
            "uploaded_bytes": mean(traffic.uploaded_bytes),
            "downloaded_bytes": mean(traffic.downloaded_bytes),
            "allocated_bytes": mean(traffic.allocated_bytes),
        });
        self.counts.insert(name.to_owned(), means);
    }

    pub(crate) fn into_arrays(self) -> Vec<Array> {
        [self.times_ms, self.peak_mb.into_iter().collect(), self.device_ms].into_iter().chain(self.answer).collect()
    }

    pub(crate) fn from_arrays(arrays: Vec<Array>) -> Self {
        let mut arrays = arrays.into_iter();
        let [times_ms, peak_mb, device_ms] = [(); 3].map(|()| arrays.next().unwrap_or_default());
        Self { times_ms, peak_mb: peak_mb.first().copied(), device_ms, answer: arrays.collect(), counts: Map::new() }
    }
}

fn peak_mb() -> Option<f32> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f32>().ok()? / 1e3)
}

pub(crate) fn quantile(values: &[f32], fraction: f32) -> Option<f32> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f32::total_cmp);
    sorted.get((fraction * sorted.len().saturating_sub(1) as f32).round() as usize).copied()
}

/// Bytes read and written by a copy on every core, far larger than any cache.
pub(crate) fn memory_bandwidth_gb_per_s() -> f32 {
    const BYTES: usize = 1 << 28;
    let (from, mut to) = (vec![1_u8; BYTES], vec![2_u8; BYTES]);
    let copy = |_| {
        let start = Instant::now();
        to.par_chunks_mut(1 << 22).zip(from.par_chunks(1 << 22)).for_each(|(to, from)| to.copy_from_slice(from));
        std::hint::black_box(&mut to);
        2.0 * BYTES as f32 / start.elapsed().as_secs_f32() / 1e9
    };
    (0..5).map(copy).fold(0.0, f32::max)
}
