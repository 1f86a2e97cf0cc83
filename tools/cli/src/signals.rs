//! Catches signals, so that the process can brake the vehicle and write its results before it exits.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::{consts, flag};

use crate::failure::Failure;

/// A flag that is set when the process is asked to end.
pub(crate) fn interruption() -> Result<Arc<AtomicBool>, Failure> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    let mut signals: Vec<_> = consts::TERM_SIGNALS.iter().map(|&signal| (signal, is_interrupted.clone())).collect();
    // A closed terminal is a request to end. A file that reaches its limit is only a failed write.
    #[cfg(unix)]
    signals.extend([(consts::SIGHUP, is_interrupted.clone()), (consts::SIGXFSZ, Arc::default())]);
    for (signal, flag) in signals {
        flag::register(signal, flag).map_err(|error| Failure::Device(format!("signals cannot be caught: {error}")))?;
    }
    Ok(is_interrupted)
}
