//! The flags that commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hedgehop_engine::{Backend, BackendChoice, GpuError};
use hedgehop_formats::FileError;
use hedgehop_sim::{Scenario, load_lidar, load_vehicle};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum BackendFlag {
    /// A hardware GPU, else the CPU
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
pub(crate) struct ScenarioOptions {
    #[command(flatten)]
    pub out: OutOption,
    /// Replaces the scenario's vehicle: rmax, quad, or a TOML file
    #[arg(long)]
    vehicle: Option<String>,
    /// Replaces its sensors: fibertek, fibertek-low, spinning, or a TOML file. Repeat it for several
    #[arg(long)]
    sensor: Vec<String>,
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

impl ScenarioOptions {
    pub(crate) fn load(&self, name: &Path) -> Result<Scenario, FileError> {
        let (mut scenario, here) = (Scenario::load(name)?, Path::new(""));
        if let Some(name) = &self.vehicle {
            scenario.vehicle = load_vehicle(name, here).map_err(in_flag("--vehicle"))?;
        }
        if !self.sensor.is_empty() {
            let lidars = self.sensor.iter().map(|name| load_lidar(name, here));
            scenario.lidars = lidars.collect::<Result<_, _>>().map_err(in_flag("--sensor"))?;
        }
        Ok(scenario)
    }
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
