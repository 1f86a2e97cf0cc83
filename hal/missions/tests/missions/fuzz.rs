//! The mission readers under libFuzzer. `tools/fuzz` builds and runs it.
#![no_main]

mod target;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    drop([target::route_of(&text), target::route_of(&format!("QGC WPL 110\n{text}"))]);
});
