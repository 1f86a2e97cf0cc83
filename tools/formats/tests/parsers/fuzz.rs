//! One cloud reader under libFuzzer. `tools/fuzz` builds and runs it.
#![no_main]

mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let chosen = targets::TARGETS.iter().filter(|(name, _)| *name == *TARGET);
    assert_eq!(chosen.map(|(_, target)| target(bytes)).count(), 1, "PARSER names no parser");
});
