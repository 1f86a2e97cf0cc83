//! `hedgehop tune`.

use std::path::{Path, PathBuf};

use clap::Args;
use hedgehop_formats::{FileError, OutputDir, read_trajectory};
use hedgehop_sim::{TuneError, gains_toml, learn_gains, synthetic_demonstration};
use serde_json::json;

use crate::failure::{DONE, Failure, Verdict};
use crate::options::{RunOptions, adapter_name, describe};
use crate::scenario_options::ScenarioOptions;

const FORMAT_VERSION: u32 = 1;
const GAINS_FILE: &str = "gains.toml";

#[derive(Args)]
#[command(after_help = "Example:\n  hedgehop tune slalom hedgehop-out/trajectory.csv --out tuned")]
pub(crate) struct Arguments {
    /// The scenario file or built-in scenario that was flown
    scenario: PathBuf,
    /// A CSV file with t, x, y and z; or `synthetic`, for the demonstration in `slalom` that gave the default gains
    trajectory: PathBuf,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    options: ScenarioOptions,
}

pub(crate) fn run(Arguments { scenario, trajectory, run, options }: &Arguments) -> Result<Verdict, Failure> {
    let scenario = options.load(scenario)?;
    let is_synthetic = trajectory == Path::new("synthetic") && !trajectory.is_file();
    let rows = if is_synthetic { synthetic_demonstration() } else { read_trajectory(trajectory)? };
    let out = OutputDir::prepare(&options.out.folder)?;
    let world = scenario.prepare()?;
    let backend = run.open_backend()?;
    let learned = learn_gains(&scenario, &world, &rows, &backend, run.seed.unwrap_or(scenario.seed)).map_err(
        |error| match error {
            TuneError::Trajectory(problem) => Failure::File(FileError::new(trajectory, problem)),
            TuneError::Config(error) => error.into(),
            TuneError::Gpu(error) => error.into(),
        },
    )?;
    let toml = gains_toml(&learned);
    let path = options.out.folder.join(GAINS_FILE);
    out.write_all(&[(GAINS_FILE, toml.as_bytes())])?;
    let text = format!(
        "Mapped on {}.\nWith no dodging, the path is missed by {:.2} m on average.\n\n{toml}\nFly them with: hedgehop sim SCENARIO --gains {}",
        describe(&backend),
        learned.undodged_error_m,
        path.display()
    );
    let json = json!({
        "version": FORMAT_VERSION,
        "backend": backend.name(),
        "adapter": adapter_name(&backend),
        "gains": learned.gains,
        "mean_error_m": learned.mean_error_m,
        "undodged_error_m": learned.undodged_error_m,
        "file": path.display().to_string(),
    });
    Ok(Verdict { status: DONE, text, json })
}
