//! How a command ends: what it prints, and its exit status.

use std::io::Write;

use hedgehop_engine::{ConfigError, GpuError};
use hedgehop_formats::FileError;
use serde_json::{Value, json};

pub(crate) const DONE: u8 = 0;
pub(crate) const GOAL_NOT_MET: u8 = 1;
pub(crate) const BAD_INPUT: u8 = 2;
pub(crate) const DEVICE_FAILED: u8 = 3;

/// The result of a command that ran to its end, whether or not it met its goal.
pub(crate) struct Verdict {
    pub status: u8,
    pub text: String,
    pub json: Value,
}

/// The reason why a command could not run.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Gpu(#[from] GpuError),
    #[error("{0}")]
    Device(String),
}

// A closed pipe is no reason to panic, nor to change the exit status.
fn print_result(text: &str) {
    writeln!(std::io::stdout(), "{text}").ok();
}

pub(crate) fn print_to_stderr(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

impl Verdict {
    pub(crate) fn print(&self, as_json: bool) -> u8 {
        print_result(&if as_json { format!("{:#}", self.json) } else { self.text.clone() });
        self.status
    }
}

impl Failure {
    pub(crate) fn print(&self, as_json: bool) -> u8 {
        print_to_stderr(&format!("error: {self}"));
        if as_json {
            print_result(&json!({ "error": self.to_string() }).to_string());
        }
        if matches!(self, Self::Gpu(_) | Self::Device(_)) { DEVICE_FAILED } else { BAD_INPUT }
    }
}
