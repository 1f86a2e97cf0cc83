//! The short report that someone with a GPU can send back: the machine, the kernel checks, and the main cases.

use hedgehop_engine::{Backend, BackendChoice, check_kernels, list_adapters};

use crate::Outcome;
use crate::cases::Case;

pub(crate) fn includes(case: &Case) -> bool {
    case.has_shaders && ["reference", "synthetic", "scan to command", "the host's share"].contains(&case.workload)
}

/// Prints what the times depend on. Returns whether every adapter that opened passed the checks.
pub(crate) fn describe_machine(show: &dyn Fn(&str)) -> Outcome<bool> {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| ["model name", "Model"].contains(&key.trim()));
    let (system, architecture) = (std::env::consts::OS, std::env::consts::ARCH);
    show(&format!(
        "Hedgehop {} on {system} {architecture}{}.",
        env!("CARGO_PKG_VERSION"),
        model.map_or(String::new(), |(_, name)| format!(",{name}"))
    ));
    let mut all_pass = true;
    for (adapter, opened) in list_adapters() {
        let verdict = match opened.and_then(|backend| check_kernels(&backend, 0)) {
            Ok(checks) => {
                let failed: Vec<_> = checks.iter().filter(|check| !check.passed()).collect();
                all_pass &= failed.is_empty();
                if failed.is_empty() { "every kernel passes".to_owned() } else { format!("fails {failed:?}") }
            }
            Err(error) => error.to_string(),
        };
        show(&format!("{}: {verdict}.", adapter.name));
    }
    show(&format!("--backend auto takes {}.", Backend::open(BackendChoice::Auto)?.name()));
    Ok(all_pass)
}
