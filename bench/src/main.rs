//! Times each kernel beside its peers. Every contender runs in a process of its own, on the same input file.

mod arrays;
mod cases;
mod measure;
mod studies;
mod table;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use hedgehop_engine::{Backend, BackendChoice};
use serde_json::Value;

use cases::{Case, Setting};
use measure::Run;
use studies::Study;
use table::Row;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(name = "bench/run", about)]
struct Arguments {
    /// Only the cases whose kernel and workload hold every one of these words, such as `rays reference`
    words: Vec<String>,
    /// Print one JSON list on standard output, and the table on standard error
    #[arg(long)]
    json: bool,
    /// Run each case small, to show that it works. The times mean nothing
    #[arg(long)]
    small: bool,
    /// Run a study of the planners in place of the timings
    #[arg(long, value_enum, conflicts_with_all = ["words", "json"])]
    study: Option<Study>,
    /// Install and run no peer
    #[arg(long)]
    no_peers: bool,
    /// The folder of real surveys and scans, by default $HEDGEHOP_DATA. Without one, synthetic data is used
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    #[arg(long, hide = true)]
    peers: Option<PathBuf>,
    /// A driver, a back end, and the files of input and output
    #[arg(long, hide = true, num_args = 4)]
    drive: Vec<String>,
}

impl Arguments {
    /// Returns the folder that `tests/data/SOURCES.md` describes, if one was given.
    fn data_folder(&self) -> Outcome<Option<PathBuf>> {
        let from_environment = std::env::var_os("HEDGEHOP_DATA").filter(|folder| !folder.is_empty());
        let Some(folder) = self.data.clone().or(from_environment.map(PathBuf::from)) else { return Ok(None) };
        if !folder.is_dir() {
            return Err(
                format!("the data folder {} does not exist; see tests/data/SOURCES.md", folder.display()).into()
            );
        }
        Ok(Some(folder))
    }

    /// Returns the command that runs a contender, or `None` for a peer that is not installed.
    fn command(&self, case: &Case, driver: &str, backend: &str) -> Outcome<Option<Command>> {
        let installed = |name: &str| self.peers.as_ref().map(|peers| peers.join(name)).filter(|path| path.exists());
        let (program, arguments) = match driver {
            "octomap" | "dynamic_edt" => (installed(driver), vec![case.kernel]),
            "amg" => (
                installed("python/bin/python").filter(|python| has_pyamg(python)),
                vec!["bench/peers/amg.py", case.kernel],
            ),
            _ => (Some(std::env::current_exe()?), vec!["--drive", driver, backend]),
        };
        Ok(program.map(|program| {
            let mut command = Command::new(program);
            command.args(arguments);
            command
        }))
    }

    fn rows(&self, case: &Case, backends: &[Backend], bandwidth_gb_per_s: f32) -> Outcome<Vec<Value>> {
        let (folder, input) = (tempfile::tempdir()?, (case.input)()?);
        let [input_path, output_path] = ["input", "output"].map(|name| folder.path().join(name));
        arrays::write(&input_path, &input)?;
        let contend = |driver: &str, backend: &str| -> Outcome<Option<Run>> {
            let Some(mut command) = self.command(case, driver, backend)? else { return Ok(None) };
            let output = command.args([&input_path, &output_path]).output()?;
            if !output.status.success() {
                return Err(format!("{driver} on {backend}: {}", String::from_utf8_lossy(&output.stderr)).into());
            }
            Ok(Some(Run::from_arrays(arrays::read(&output_path)?)))
        };
        let baseline_run = case.baseline.map(|baseline| contend(baseline.driver, "cpu")).transpose()?.flatten();
        let row = |backend: &Backend| {
            let ours = contend(case.driver, backend.name())?.unwrap_or_default();
            let theirs = case.baseline.zip(baseline_run.clone()).map(|(baseline, mut theirs)| {
                (baseline.compare)(&input, &ours, &mut theirs).map(|agreement| (theirs, agreement))
            });
            let bytes = case.bytes.map(|bytes| bytes(&input));
            Ok(Row { case, backend, ours, bytes, theirs: theirs.transpose()? }.json(bandwidth_gb_per_s))
        };
        backends.iter().filter(|backend| case.has_shaders || backend.adapter().is_none()).map(row).collect()
    }

    /// Returns whether every case ran and agreed.
    fn run(&self) -> Outcome<bool> {
        if let [driver, backend, input, output] = &self.drive[..] {
            let backend = Backend::open(if backend == "gpu" { BackendChoice::Gpu } else { BackendChoice::Cpu })?;
            let run = cases::drive(driver, &backend, &arrays::read(input.as_ref())?)?;
            return arrays::write(output.as_ref(), &run.into_arrays()).map(|()| true);
        }
        let data = self.data_folder()?;
        if let Some(study) = self.study {
            if matches!(study, Study::Voxels) && data.is_none() {
                return Err("this study needs the voxel maps; give --data, or set HEDGEHOP_DATA".into());
            }
            return study.run(&data.unwrap_or_default(), self.small);
        }
        let show = |line: &str| if self.json { eprintln!("{line}") } else { println!("{line}") };
        let backends: Vec<_> = [Backend::CPU].into_iter().chain(Backend::open(BackendChoice::Gpu)).collect();
        let bandwidth_gb_per_s = measure::memory_bandwidth_gb_per_s();
        show(&format!("cpu: {} threads. Memory copies at {bandwidth_gb_per_s:.0} GB/s.", rayon::current_num_threads()));
        show(&match backends.last().and_then(Backend::adapter) {
            Some(adapter) if adapter.is_software => {
                format!("gpu: {}, in software. Its times are not a GPU's.", adapter.name)
            }
            Some(adapter) => format!("gpu: {}.", adapter.name),
            None => "There is no GPU adapter.".to_owned(),
        });
        show(table::HEADER);
        let mut cases = cases::all(&Setting { is_small: self.small, data });
        cases.retain(|case| self.words.iter().all(|word| format!("{} {}", case.kernel, case.workload).contains(word)));
        if cases.is_empty() {
            return Err(format!("no case has all of the words {:?}", self.words).into());
        }
        let (mut rows, mut all_agree) = (Vec::new(), true);
        for case in &cases {
            match self.rows(case, &backends, bandwidth_gb_per_s) {
                Ok(new) => {
                    for row in new {
                        show(table::line(&row).trim_end());
                        rows.push(row);
                    }
                }
                Err(error) => {
                    all_agree = false;
                    eprintln!("error: {}, {}: {error}", case.kernel, case.workload);
                }
            }
        }
        if self.json {
            println!("{:#}", Value::from(rows));
        }
        Ok(all_agree)
    }
}

fn has_pyamg(python: &Path) -> bool {
    Command::new(python).args(["-c", "import pyamg"]).output().is_ok_and(|output| output.status.success())
}

fn main() -> ExitCode {
    match Arguments::parse().run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
