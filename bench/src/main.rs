//! Times each kernel beside its peers. Every contender runs in a process of its own, on the same input file.

mod arrays;
mod cases;
mod contenders;
mod measure;
mod report;
mod studies;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use hedgehop_engine::{Backend, BackendChoice};
use serde_json::Value;

use cases::Setting;
use contenders::{Contenders, OutsidePeer};
use studies::Study;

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
    /// Install and run none of the usual peers
    #[arg(long)]
    no_peers: bool,
    /// Also time a program that follows the driver protocol in docs/performance.md. Repeat it for several
    #[arg(long, value_name = "NAME=PROGRAM", conflicts_with = "study")]
    peer: Vec<OutsidePeer>,
    /// Print a short report on this machine and its GPU, to send to the project
    #[arg(long, conflicts_with_all = ["words", "study"])]
    report: bool,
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

    /// Returns whether every case ran and agreed.
    fn run(&self) -> Outcome<bool> {
        if let [driver, backend, input, output] = &self.drive[..] {
            return drive(driver, backend, input, output).map(|()| true);
        }
        let data = self.data_folder()?;
        if let Some(study) = self.study {
            if matches!(study, Study::Voxels) && data.is_none() {
                return Err("this study needs the voxel maps; give --data, or set HEDGEHOP_DATA".into());
            }
            return study.run(&data.unwrap_or_default(), self.small);
        }
        let show = |line: &str| if self.json { eprintln!("{line}") } else { println!("{line}") };
        let mut all_agree = !self.report || report::describe_machine(&show)?;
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
        cases.retain(|case| !self.report || report::includes(case));
        if cases.is_empty() {
            return Err(format!("no case has all of the words {:?}", self.words).into());
        }
        let peers_folder = self.peers.as_deref();
        let contenders =
            Contenders { backends: &backends, peers_folder, outside_peers: &self.peer, bandwidth_gb_per_s };
        let mut rows = Vec::new();
        for case in &cases {
            match contenders.rows(case) {
                Ok(new) => {
                    for row in new {
                        show(&table::line(&row));
                        rows.push(row);
                    }
                }
                Err(error) => {
                    all_agree = false;
                    eprintln!("error: {}, {}: {error}", case.kernel, case.workload);
                }
            }
        }
        for OutsidePeer { name, .. } in &self.peer {
            if !rows.iter().any(|row| row["baseline"] == name.as_str()) {
                all_agree = false;
                eprintln!("error: the peer {name} finished none of the cases");
            }
        }
        if self.json {
            println!("{:#}", Value::from(rows));
        }
        Ok(all_agree)
    }
}

/// Runs one of our own contenders. Its counts go to standard output.
fn drive(driver: &str, backend: &str, input: &str, output: &str) -> Outcome<()> {
    let choice = if backend == "gpu" { BackendChoice::Gpu } else { BackendChoice::Cpu };
    // The threads that a graphics driver starts take this name, which tells them from ours.
    let opening = std::thread::Builder::new().name("driver".to_owned()).spawn(move || Backend::open(choice))?;
    let backend = opening.join().map_err(|_| "the backend could not be opened")??;
    let mut run = cases::drive(driver, &backend, &arrays::read(input.as_ref())?)?;
    println!("{}", Value::from(std::mem::take(&mut run.counts)));
    arrays::write(output.as_ref(), &run.into_arrays())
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
