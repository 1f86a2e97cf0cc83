//! The flags that commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use hedgehop_engine::{Backend, BackendChoice, GpuError};
use hedgehop_formats::{FileError, Units};
use hedgehop_hal::onboard::Settings;
use serde::de::{DeserializeOwned, IntoDeserializer, value};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum BackendFlag {
    /// The faster of a hardware GPU and the CPU
    Auto,
    /// The shaders, on any adapter, software included
    Gpu,
    /// The native code
    Cpu,
}

#[derive(Args)]
pub(crate) struct RunOptions {
    /// Where the kernels run
    #[arg(long, value_enum, default_value = "auto")]
    pub backend: BackendFlag,
    /// Fixes everything random [default: the scenario's, or 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Args)]
pub(crate) struct OutOption {
    /// The folder for the results
    #[arg(long = "out", value_name = "DIR", default_value = "hedgehop-out")]
    pub folder: PathBuf,
}

#[derive(Args)]
pub(crate) struct UnitsOption {
    /// In place of what a cloud's header says: m, ft, us-ft, cm, mm or deg; or horizontal and vertical, as in ft,m
    #[arg(long, value_name = "UNITS")]
    pub units: Option<Units>,
}

#[derive(Args)]
pub(crate) struct WaitOption {
    /// How long to wait for the other end of the link, and for the checks to pass [default: 30 and 180]
    #[arg(long = "wait", value_name = "SECONDS")]
    timeout_s: Option<u32>,
}

impl WaitOption {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        if let Some(timeout_s) = self.timeout_s {
            settings.link_timeout_s = timeout_s.into();
            settings.checks_timeout_s = timeout_s.into();
        }
    }
}

impl RunOptions {
    pub(crate) fn open_backend(&self) -> Result<Backend, GpuError> {
        Backend::open(match self.backend {
            BackendFlag::Auto => BackendChoice::Auto,
            BackendFlag::Gpu => BackendChoice::Gpu,
            BackendFlag::Cpu => BackendChoice::Cpu,
        })
    }
}

pub(crate) fn parse_name<T: DeserializeOwned>(name: &str) -> Result<T, value::Error> {
    T::deserialize(name.trim().to_lowercase().into_deserializer())
}

pub(crate) fn parse_numbers<const COUNT: usize>(text: &str) -> Result<[f64; COUNT], String> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    numbers.ok().and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| {
        let example = ["484890.5", "6632870", "112"].into_iter().take(COUNT).collect::<Vec<_>>().join(",");
        format!("give {} numbers with commas between them, such as {example}", if COUNT == 2 { "two" } else { "three" })
    })
}

/// Names the flag that gave a file which is at fault.
pub(crate) fn in_flag(flag: &'static str) -> impl Fn(FileError) -> FileError {
    move |error| FileError::new(flag, error.to_string())
}

pub(crate) fn adapter_name(backend: &Backend) -> String {
    backend.adapter().map_or_else(
        || "native code".to_owned(),
        |adapter| format!("{}{}", adapter.name, if adapter.is_software { ", a software adapter" } else { "" }),
    )
}

pub(crate) fn describe(backend: &Backend) -> String {
    format!("{} ({})", backend.name(), adapter_name(backend))
}
