//! `hedgehop doctor`.

use clap::Args;
use hedgehop_engine::{Backend, GpuError, list_adapters};
use hedgehop_engine::{KernelCheck, check_kernels};
use serde_json::json;

use crate::failure::{DEVICE_FAILED, DONE, Failure, Verdict};
use crate::options::{BackendFlag, RunOptions, adapter_name, describe};

const FORMAT_VERSION: u32 = 1;

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop doctor --backend gpu")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: RunOptions,
}

pub(crate) fn run(Arguments { run }: &Arguments) -> Result<Verdict, Failure> {
    let chosen = run.open_backend()?;
    let mut candidates = Vec::new();
    if run.backend != BackendFlag::Gpu {
        candidates.push(("cpu", adapter_name(&Backend::CPU), Ok(Backend::CPU)));
    }
    if run.backend != BackendFlag::Cpu {
        let adapters = list_adapters().into_iter();
        candidates.extend(
            adapters.map(|(adapter, opened)| ("gpu", opened.as_ref().map_or(adapter.name, adapter_name), opened)),
        );
    }
    let mut lines = Vec::new();
    let mut entries = Vec::new();
    let mut all_passed = true;
    for (backend, adapter, opened) in &candidates {
        let checks = opened.clone().and_then(|opened| check_kernels(&opened, run.seed.unwrap_or(0)));
        let passed = checks.as_ref().is_ok_and(|checks| checks.iter().all(KernelCheck::passed));
        lines.push(format!("{backend} ({adapter})"));
        match &checks {
            Ok(checks) => lines.extend(checks.iter().map(line_for)),
            Err(error) => lines.push(format!("  FAILED  {error}")),
        }
        let error = checks.as_ref().err().map(GpuError::to_string);
        entries.push(
            json!({ "backend": backend, "adapter": adapter, "passed": passed, "checks": checks.ok(), "error": error }),
        );
        all_passed &= passed;
    }
    if run.backend == BackendFlag::Auto && candidates.len() == 1 {
        lines.push("There is no GPU adapter. None is needed: the cpu back end gives the same maps.".to_owned());
    }
    lines.push(format!("Runs will use {}.", describe(&chosen)));
    Ok(Verdict {
        status: if all_passed { DONE } else { DEVICE_FAILED },
        text: lines.join("\n"),
        json: json!({
            "version": FORMAT_VERSION,
            "passed": all_passed,
            "backend": chosen.name(),
            "adapter": adapter_name(&chosen),
            "tested": entries,
        }),
    })
}

fn line_for(check: &KernelCheck) -> String {
    let KernelCheck { kernel, measure, error, bound, .. } = check;
    let mark = if check.passed() { "ok" } else { "FAILED" };
    format!("  {mark:<7} {kernel:<9} {measure}: {} (at most {bound})", (error * 1e5).round() / 1e5)
}
