//! `hedgehop campaign`: a Monte Carlo run of many seeded simulated flights.

mod flags;
mod journal;
mod results;
mod search_statistics;
mod statistics;

use std::collections::HashSet;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hedgehop_engine::{Backend, BackendChoice};
use hedgehop_formats::{FileError, OutputDir};
use hedgehop_sim::campaign::{Campaign, LegResult};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::failure::{Failure, Verdict, print_to_stderr};
use crate::options::adapter_name;
pub(crate) use flags::Arguments;
use journal::Journal;
use results::{FORMAT_VERSION, Results};

/// Flies the legs in parallel. A leg blocks on its own mapper and planner, so it needs a thread and not a rayon task.
fn fly_all(
    campaign: &Campaign,
    legs: &[u32],
    backend: &Backend,
    journal: &Journal,
) -> Result<Vec<LegResult>, FileError> {
    let style = ProgressStyle::with_template("{bar:32} {pos}/{len} legs, {eta} left  {msg}");
    let bar = ProgressBar::new(legs.len() as u64).with_finish(ProgressFinish::AndClear);
    let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let fly = |&leg: &u32| {
        let result = campaign.fly(leg, backend).and_then(|result| journal.add(&result).map(|()| result));
        if result.is_err() {
            // Leave no legs for the other threads to start.
            next.store(legs.len(), Relaxed);
        }
        let result = result?;
        failed.fetch_add(usize::from(result.scenario.is_some()), Relaxed);
        bar.set_message(format!("{} failed", failed.load(Relaxed)));
        bar.inc(1);
        Ok(result)
    };
    let work = || std::iter::from_fn(|| legs.get(next.fetch_add(1, Relaxed))).map(fly).collect::<Vec<_>>();
    std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (folder, (shard, shards)) = (&arguments.out.folder, arguments.shard);
    let out = OutputDir::prepare(folder)?;
    if let [first, others @ ..] = &arguments.merge[..] {
        return Ok(Results::merge(first, others)?.write(&out, folder)?);
    }
    let settings = arguments.settings()?;
    let backend = arguments.run.open_backend()?;
    let campaign = Campaign::new(settings.clone())?;
    if arguments.faults {
        // Some legs are to lose their device, so they need one.
        Backend::open(BackendChoice::Gpu)?;
    }
    let (journal, mut results) = Journal::open(folder, &format!("{settings:?} {shard}/{shards} {}", backend.name()))?;
    if !results.is_empty() {
        print_to_stderr(&format!("Going on from {} legs flown earlier.", results.len()));
    }
    let flown: HashSet<_> = results.iter().map(|result| result.leg).collect();
    let legs: Vec<_> =
        (0..settings.legs).filter(|leg| (leg + 1) % shards == shard % shards && !flown.contains(leg)).collect();
    results.extend(fly_all(&campaign, &legs, &backend, &journal)?);
    let (backend, adapter) = (backend.name().to_owned(), adapter_name(&backend));
    let verdict = Results { version: FORMAT_VERSION, settings, backend, adapter, results }.write(&out, folder)?;
    journal.discard();
    Ok(verdict)
}
