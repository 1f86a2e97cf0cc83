//! The results, as JSON and as text.

use hedgehop_engine::Backend;
use serde_json::{Value, json};

use crate::cases::Case;
use crate::measure::{Run, quantile};

pub(crate) const HEADER: &str = "kernel   workload                   on   median ms   10% to 90%    1 thread GPU ms    MB   \
                                 GB/s  baseline                     ms    MB   ratio 1 thread  agreement";

/// The first time is left out when there are others: it compiles shaders, touches memory, or loads the terrain.
fn settled(times_ms: &[f32]) -> &[f32] {
    &times_ms[usize::from(times_ms.len() > 1)..]
}

pub(crate) struct Row<'a> {
    pub case: &'a Case,
    pub backend: &'a Backend,
    pub ours: Run,
    pub one_thread: Option<Run>,
    pub bytes: Option<usize>,
}

pub(crate) struct Comparison {
    pub name: String,
    pub run: Run,
    /// How well its answer agrees with ours.
    pub agreement: String,
}

impl Row<'_> {
    pub(crate) fn json(&self, theirs: Option<&Comparison>, bandwidth_gb_per_s: f32) -> Value {
        let at = |fraction: f32| quantile(settled(&self.ours.times_ms), fraction);
        let median_ms = |run: &Run| quantile(settled(&run.times_ms), 0.5);
        let baseline_ms = theirs.and_then(|theirs| median_ms(&theirs.run));
        let one_thread_ms = self.one_thread.as_ref().and_then(median_ms);
        json!({
            "kernel": self.case.kernel,
            "backend": self.backend.name(),
            "adapter": self.backend.adapter().map(|adapter| &adapter.name),
            "software_adapter": self.backend.adapter().map(|adapter| adapter.is_software),
            "workload": self.case.workload,
            "baseline": theirs.map(|theirs| &theirs.name),
            "speedup": baseline_ms.zip(at(0.5)).map(|(theirs_ms, ours_ms)| theirs_ms / ours_ms),
            "runs": settled(&self.ours.times_ms).len(),
            "median_ms": at(0.5), "p10_ms": at(0.1), "p90_ms": at(0.9), "p99_ms": at(0.99), "worst_ms": at(1.0),
            "device_ms": quantile(settled(&self.ours.device_ms), 0.5),
            "peak_mb": self.ours.peak_mb,
            "gb_per_s": self.bytes.zip(at(0.5)).map(|(bytes, ms)| bytes as f32 / ms / 1e6),
            "memory_gb_per_s": bandwidth_gb_per_s,
            "baseline_ms": baseline_ms,
            "baseline_peak_mb": theirs.and_then(|theirs| theirs.run.peak_mb),
            "agreement": theirs.map(|theirs| &theirs.agreement),
            "one_thread_ms": one_thread_ms,
            "one_thread_speedup": baseline_ms.zip(one_thread_ms).map(|(theirs_ms, ours_ms)| theirs_ms / ours_ms),
            "gpu_counts": self.ours.counts,
        })
    }
}

pub(crate) fn line(row: &Value) -> String {
    let word = |key: &str| row[key].as_str().unwrap_or_default();
    let figure = |key: &str| {
        let digits = |value: f64| [100.0, 10.0].iter().filter(|&&min| value < min).count();
        row[key].as_f64().map_or_else(String::new, |value| format!("{value:.*}", digits(value)))
    };
    let spread = format!("{} to {}", figure("p10_ms"), figure("p90_ms"));
    let ours = ["median_ms", "device_ms", "peak_mb", "gb_per_s", "one_thread_ms"].map(figure);
    let theirs = ["baseline_ms", "baseline_peak_mb", "speedup", "one_thread_speedup"].map(figure);
    let tail = format!("99% {} ms, worst {} ms", figure("p99_ms"), figure("worst_ms"));
    let remark = if row["runs"].as_u64() > Some(100) { &tail } else { word("agreement") };
    let name = format!("{:<8} {:<26} {:<3}", word("kernel"), word("workload"), word("backend"));
    let ours = format!("{:>10}   {spread:<15} {:>6} {:>6} {:>5} {:>6}", ours[0], ours[4], ours[1], ours[2], ours[3]);
    let theirs =
        format!("{:<22} {:>8} {:>5} {:>7} {:>8}", word("baseline"), theirs[0], theirs[1], theirs[2], theirs[3]);
    let mut text = format!("{name} {ours}  {theirs}  {remark}").trim_end().to_owned();
    for (cycle, counts) in row["gpu_counts"].as_object().into_iter().flatten() {
        let count = |key: &str| counts[key].as_f64().unwrap_or_default();
        let [submits, waits, dispatches] = ["submits", "waits", "dispatches"].map(count);
        let [up, down, new] = ["uploaded_bytes", "downloaded_bytes", "allocated_bytes"].map(|key| count(key) / 1e3);
        text += &format!("\n{:11}{}: {submits:.1} submits, {waits:.1} waits, ", "", cycle.replace('_', " "));
        text += &format!("{dispatches:.1} dispatches, {up:.0} kB up, {down:.0} kB down, {new:.0} kB allocated");
    }
    text
}
