//! Runs other crates' decoders, which can panic on damaged data as well as fail.

use std::cell::Cell;
use std::error::Error;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

pub(super) type Decoded<T> = Result<T, Box<dyn Error>>;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// The error is the cause alone.
pub(super) fn decode<T>(step: impl FnOnce() -> Decoded<T>) -> Result<T, String> {
    match quietly(step) {
        Some(Ok(value)) => Ok(value),
        Some(Err(error)) if error.to_string().contains("fill whole buffer") => Err("it ends too soon".to_owned()),
        Some(Err(error)) => Err(error.to_string().chars().take(200).collect()),
        None => Err("its points cannot be decoded".to_owned()),
    }
}

/// `None` if `step` panics. Only the process-wide hook can keep that from being printed; it passes on all other panics.
pub(super) fn quietly<T>(step: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_DECODING.get() {
                previous(info);
            }
        }));
    });
    IS_DECODING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(step));
    IS_DECODING.set(false);
    result.ok()
}
