//! Runs a case's contenders, each in a process of its own, on the same input file.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;

use hedgehop_engine::Backend;
use serde_json::{Map, Value};

use crate::Outcome;
use crate::arrays::{self, Array};
use crate::cases::{Baseline, Case};
use crate::measure::Run;
use crate::table::{Comparison, Row};

/// The drivers in `bench/peers`.
const INSTALLED_PEERS: [&str; 4] = ["octomap", "dynamic_edt", "hypre", "amg"];
/// A driver exits with this status when it does not have the kernel.
const NO_SUCH_KERNEL: i32 = 2;

/// A program that follows the driver protocol, given as `NAME=PROGRAM`.
#[derive(Clone)]
pub(crate) struct OutsidePeer {
    pub name: String,
    program: PathBuf,
}

impl FromStr for OutsidePeer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((name, program)) =
            text.split_once('=').filter(|(name, program)| !name.is_empty() && !program.is_empty())
        else {
            return Err("give a name and a program, such as Bonxai=./bonxai_driver".to_owned());
        };
        Ok(Self { name: name.to_owned(), program: program.into() })
    }
}

pub(crate) struct Contenders<'a> {
    pub backends: &'a [Backend],
    /// The folder of the installed peers, if they are to run.
    pub peers_folder: Option<&'a Path>,
    pub outside_peers: &'a [OutsidePeer],
    pub bandwidth_gb_per_s: f32,
}

/// The files that pass between the benchmark and a contender.
struct Files {
    input: PathBuf,
    output: PathBuf,
}

impl Files {
    /// Returns `None` if the program does not have the kernel.
    fn run(&self, mut command: Command) -> Outcome<Option<(Run, Vec<u8>)>> {
        if self.output.exists() {
            std::fs::remove_file(&self.output)?;
        }
        let program = PathBuf::from(command.get_program());
        let failed = |cause: String| format!("{} {cause}", program.display());
        let done = command
            .args([&self.input, &self.output])
            .output()
            .map_err(|error| failed(format!("cannot run: {error}")))?;
        if done.status.code() == Some(NO_SUCH_KERNEL) {
            return Ok(None);
        }
        if !done.status.success() {
            let said = String::from_utf8_lossy(&done.stderr);
            return Err(failed(format!("ended with {}: {}", done.status, said.trim())).into());
        }
        let output = arrays::read(&self.output).map_err(|error| failed(format!("left no whole output: {error}")))?;
        Ok(Some((Run::from_arrays(output), done.stdout)))
    }

    fn run_ours(&self, driver: &str, backend: &str, threads: Option<usize>) -> Outcome<Run> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--drive", driver, backend]).envs(threads.map(|count| ("RAYON_NUM_THREADS", count.to_string())));
        let (run, printed) = self.run(command)?.ok_or_else(|| format!("the driver {driver} did not start"))?;
        Ok(Run { counts: serde_json::from_slice::<Map<String, Value>>(&printed)?, ..run })
    }
}

impl Contenders<'_> {
    /// Returns a row for each backend and each baseline.
    pub(crate) fn rows(&self, case: &Case) -> Outcome<Vec<Value>> {
        let (folder, input) = (tempfile::tempdir()?, (case.input)()?);
        let files = Files { input: folder.path().join("input"), output: folder.path().join("output") };
        arrays::write(&files.input, &input)?;
        let baseline_runs = self.baseline_runs(case, &files)?;
        let mut rows = Vec::new();
        for backend in self.backends.iter().filter(|backend| case.has_shaders || backend.adapter().is_none()) {
            let ours = files.run_ours(case.driver, backend.name(), None)?;
            let is_also_run_on_one_thread = case.is_threaded && backend.adapter().is_none();
            let one_thread =
                is_also_run_on_one_thread.then(|| files.run_ours(case.driver, "cpu", Some(1))).transpose()?;
            let row = Row { case, backend, ours, one_thread, bytes: case.bytes.map(|bytes| bytes(&input)) };
            if baseline_runs.is_empty() {
                rows.push(row.json(None, self.bandwidth_gb_per_s));
            }
            for (name, baseline, run) in &baseline_runs {
                let comparison = compare(name, baseline, &input, &row.ours, run.clone())?;
                rows.push(row.json(Some(&comparison), self.bandwidth_gb_per_s));
            }
        }
        Ok(rows)
    }

    fn baseline_runs(&self, case: &Case, files: &Files) -> Outcome<Vec<(String, Baseline, Run)>> {
        let mut runs = Vec::new();
        for &baseline in &case.baselines {
            if !INSTALLED_PEERS.contains(&baseline.driver) {
                runs.push((baseline.name.to_owned(), baseline, files.run_ours(baseline.driver, "cpu", None)?));
            } else if let Some(command) = self.installed_peer(baseline.driver, case.kernel) {
                runs.extend(files.run(command)?.map(|(run, _)| (baseline.name.to_owned(), baseline, run)));
            }
        }
        // An outside peer answers as the installed ones do, so it is judged as they are.
        let Some(&baseline) = case.baselines.iter().find(|baseline| INSTALLED_PEERS.contains(&baseline.driver)) else {
            return Ok(runs);
        };
        for OutsidePeer { name, program } in self.outside_peers {
            let mut command = Command::new(program);
            command.arg(case.kernel);
            match files.run(command) {
                Ok(run) => runs.extend(run.map(|(run, _)| (name.clone(), baseline, run))),
                Err(error) => eprintln!("warning: {name} is left out of {}, {}: {error}", case.kernel, case.workload),
            }
        }
        Ok(runs)
    }

    fn installed_peer(&self, driver: &str, kernel: &str) -> Option<Command> {
        let program = self.peers_folder?.join(if driver == "amg" { "python/bin/python" } else { driver });
        let mut command = Command::new(&program);
        if driver == "amg" {
            Command::new(&program).args(["-c", "import pyamg"]).output().ok().filter(|it| it.status.success())?;
            command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/amg.py"));
        }
        command.arg(kernel);
        program.exists().then_some(command)
    }
}

fn compare(name: &str, baseline: &Baseline, input: &[Array], ours: &Run, mut run: Run) -> Outcome<Comparison> {
    let agreement = (baseline.compare)(input, ours, &mut run).map_err(|error| format!("{name}: {error}"))?;
    if run.times_ms.is_empty() {
        return Err(format!("{name} gave no time for an answer that agrees").into());
    }
    Ok(Comparison { name: name.to_owned(), run, agreement })
}
