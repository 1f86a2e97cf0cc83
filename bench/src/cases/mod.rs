//! The workloads. Each is an input, the contenders that run on it, and a way to tell whether they agree.

mod distance;
mod flight;
mod forest;
mod landing;
mod laplace;
mod range;
mod rays;
mod replay;
mod scans;
mod search;
mod transforms;

use std::path::PathBuf;

use hedgehop_engine::Backend;

use crate::Outcome;
use crate::arrays::Array;
use crate::measure::Run;

pub(crate) struct Case {
    pub kernel: &'static str,
    pub workload: &'static str,
    pub input: Box<dyn Fn() -> Outcome<Vec<Array>>>,
    /// Our driver. See [`drive`].
    pub driver: &'static str,
    pub has_shaders: bool,
    /// Whether it is also timed on one thread.
    pub is_threaded: bool,
    pub baselines: Vec<Baseline>,
    /// The least that one timed run must read and write, from the input.
    pub bytes: Option<fn(&[Array]) -> usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Baseline {
    pub name: &'static str,
    /// A peer's driver, or one of ours.
    pub driver: &'static str,
    /// Takes the input, our run and the baseline's. Says how well they agree, or fails.
    pub compare: fn(&[Array], &Run, &mut Run) -> Outcome<String>,
}

#[derive(Clone)]
pub(crate) struct Setting {
    /// Only show that each case runs and agrees.
    pub is_small: bool,
    /// The real surveys and scans, if they are here.
    pub data: Option<PathBuf>,
}

impl Setting {
    fn pick<T>(&self, full: T, small: T) -> T {
        if self.is_small { small } else { full }
    }

    /// Only real data makes the reference workload.
    fn reference_if_real(&self) -> &'static str {
        if self.data.is_some() { "reference" } else { "synthetic" }
    }
}

impl Case {
    fn new(kernel: &'static str, workload: &'static str, input: impl Fn() -> Outcome<Vec<Array>> + 'static) -> Self {
        Self {
            kernel,
            workload,
            input: Box::new(input),
            driver: kernel,
            has_shaders: true,
            is_threaded: true,
            baselines: Vec::new(),
            bytes: None,
        }
    }
}

pub(crate) fn all(setting: &Setting) -> Vec<Case> {
    let makers = [
        rays::cases,
        range::cases,
        distance::cases,
        laplace::cases,
        landing::cases,
        flight::cases,
        replay::cases,
        search::cases,
    ];
    makers.into_iter().flat_map(|cases| cases(setting)).collect()
}

pub(crate) fn drive(driver: &str, backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let drive = match driver {
        "rays" | "mapping" => rays::drive,
        "replay" => replay::drive,
        "range" => range::drive,
        "distance" => distance::drive,
        "scroll" => distance::drive_scroll,
        "meijster" => transforms::drive_meijster,
        "mask" => transforms::drive_mask,
        "laplace" => laplace::drive_cold,
        "warm" => laplace::drive_warm,
        "jacobi" => laplace::drive_jacobi,
        "landing" => landing::drive,
        "plain-landing" => landing::drive_plain,
        "search" => landing::drive_search,
        "loop" => flight::drive,
        "real-time" => flight::drive_real_time,
        "mission" => search::drive,
        "latency" => flight::drive_latency,
        "first-use" => flight::drive_first_use,
        _ => return Err(format!("there is no driver called {driver}").into()),
    };
    drive(backend, input)
}

fn require(agrees: bool, finding: String) -> Outcome<String> {
    if agrees { Ok(finding) } else { Err(format!("the answers differ: {finding}").into()) }
}
