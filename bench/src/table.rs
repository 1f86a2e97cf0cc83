//! The results, as JSON and as text.

use hedgehop_engine::Backend;
use serde_json::{Value, json};

use crate::cases::Case;
use crate::measure::{Run, quantile};

pub(crate) const HEADER: &str = "kernel   workload                   on   median ms   10% to 90%      GPU ms    MB   \
                                 GB/s  baseline                     ms    MB   ratio  agreement";

/// The first time is left out when there are others: it compiles shaders, touches memory, or loads the terrain.
fn settled(times_ms: &[f32]) -> &[f32] {
    &times_ms[usize::from(times_ms.len() > 1)..]
}

pub(crate) struct Row<'a> {
    pub case: &'a Case,
    pub backend: &'a Backend,
    pub ours: Run,
    pub bytes: Option<usize>,
    /// The baseline's run, and a description of how well it agrees with ours.
    pub theirs: Option<(Run, String)>,
}

impl Row<'_> {
    pub(crate) fn json(&self, bandwidth_gb_per_s: f32) -> Value {
        let at = |fraction: f32| quantile(settled(&self.ours.times_ms), fraction);
        let baseline_ms = self.theirs.as_ref().and_then(|(run, _)| quantile(settled(&run.times_ms), 0.5));
        json!({
            "kernel": self.case.kernel,
            "backend": self.backend.name(),
            "adapter": self.backend.adapter().map(|adapter| &adapter.name),
            "software_adapter": self.backend.adapter().map(|adapter| adapter.is_software),
            "workload": self.case.workload,
            "baseline": self.theirs.as_ref().and(self.case.baseline).map(|baseline| baseline.name),
            "speedup": baseline_ms.zip(at(0.5)).map(|(theirs_ms, ours_ms)| theirs_ms / ours_ms),
            "runs": settled(&self.ours.times_ms).len(),
            "median_ms": at(0.5), "p10_ms": at(0.1), "p90_ms": at(0.9), "p99_ms": at(0.99), "worst_ms": at(1.0),
            "device_ms": quantile(settled(&self.ours.device_ms), 0.5),
            "peak_mb": self.ours.peak_mb,
            "gb_per_s": self.bytes.zip(at(0.5)).map(|(bytes, ms)| bytes as f32 / ms / 1e6),
            "memory_gb_per_s": bandwidth_gb_per_s,
            "baseline_ms": baseline_ms,
            "baseline_peak_mb": self.theirs.as_ref().and_then(|(run, _)| run.peak_mb),
            "agreement": self.theirs.as_ref().map(|(_, agreement)| agreement),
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
    let ours = ["median_ms", "device_ms", "peak_mb", "gb_per_s"].map(figure);
    let theirs = ["baseline_ms", "baseline_peak_mb", "speedup"].map(figure);
    let tail = format!("99% {} ms, worst {} ms", figure("p99_ms"), figure("worst_ms"));
    let remark = if row["runs"].as_u64() > Some(100) { &tail } else { word("agreement") };
    let name = format!("{:<8} {:<26} {:<3}", word("kernel"), word("workload"), word("backend"));
    let ours = format!("{:>10}   {spread:<15} {:>6} {:>5} {:>6}", ours[0], ours[1], ours[2], ours[3]);
    format!("{name} {ours}  {:<22} {:>8} {:>5} {:>7}  {remark}", word("baseline"), theirs[0], theirs[1], theirs[2])
}
