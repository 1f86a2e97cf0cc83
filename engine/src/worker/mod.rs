//! A worker thread that does one job at a time. Its owner receives an error, a panic or a hang as a value.

mod priority;

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use serde::{Deserialize, Serialize};

use crate::gpu::GpuError;
use priority::Pool;
pub(crate) use priority::Priority;

/// In lockstep the clock waits for the worker, but not for ever.
const LOCKSTEP_TIMEOUT: Duration = Duration::from_secs(120);
/// In real time, a job that takes longer has hung.
const HUNG_AFTER_S: f64 = 5.0;
const SILENT: &str = "its thread stopped answering";
const SHUT_DOWN_TIMEOUT: Duration = Duration::from_secs(5);
/// A hung thread cannot be ended, so the number of replacements is limited.
pub(crate) const MAX_RESTARTS: u32 = 3;

/// The clock mode, which sets how the engine's threads keep time with its caller.
#[doc(alias = "clock_mode")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pacing {
    /// Results are used when they are ready, and a step never waits.
    RealTime,
    /// Results arrive after fixed delays on the caller's clock, and a step waits for those that are due.
    /// The same input then always gives the same commands.
    Lockstep,
}

/// What a worker thread had for the control loop at one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Arrival {
    /// The worker was idle, or still busy.
    #[default]
    Nothing,
    /// The worker had finished a job.
    Result,
    /// The worker had failed, died or hung.
    Failure,
}

pub(crate) struct Worker<Job, Output> {
    jobs: Sender<Job>,
    outputs: Receiver<(Result<Output, GpuError>, Duration)>,
    busy_since_s: Option<f64>,
    /// Set only by a simulated fault.
    pub is_hung: bool,
    pub arrival: Arrival,
    /// The wall-clock duration of the last job that was collected. Only the benchmarks read it.
    pub took: Duration,
    /// Set only by a replay, which overrules the pacing.
    pub expected: Option<Arrival>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl<Job: Send + 'static, Output: Send + 'static> Worker<Job, Output> {
    /// `prepare` runs on the new thread too, so a fault in setting up is handled like any other.
    pub(crate) fn start<Work>(
        name: &'static str,
        priority: Priority,
        prepare: impl FnOnce() -> Work + Send + 'static,
    ) -> Self
    where
        Work: FnMut(Job) -> Result<Output, GpuError> + Send,
    {
        let (jobs, job_queue) = bounded::<Job>(1);
        let (output_queue, outputs) = bounded(1);
        // A thread that cannot start drops its ends of the channels, which reads as its death.
        let thread = std::thread::Builder::new().name(name.to_owned()).spawn(move || {
            let pool = Pool::new(name, priority);
            let mut work = pool.run(prepare);
            for job in job_queue {
                let started = Instant::now();
                let output = pool.run(|| work(job));
                if output_queue.send((output, started.elapsed())).is_err() {
                    break;
                }
            }
        });
        Self {
            jobs,
            outputs,
            busy_since_s: None,
            is_hung: false,
            arrival: Arrival::Nothing,
            took: Duration::ZERO,
            expected: None,
            thread: thread.ok(),
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.busy_since_s.is_none()
    }

    /// Hands an idle worker a job. If the worker has died, the next `collect` says so.
    pub(crate) fn submit(&mut self, job: Job, now_s: f64) {
        self.jobs.try_send(job).ok();
        self.busy_since_s = Some(now_s);
    }

    /// The finished job, if any. In lockstep it arrives exactly `modelled_delay_s` after it was handed in.
    pub(crate) fn collect(
        &mut self,
        now_s: f64,
        pacing: Pacing,
        modelled_delay_s: f64,
    ) -> Option<Result<Output, String>> {
        let outcome = match self.expected.take() {
            None => self.await_outcome(now_s, pacing, modelled_delay_s),
            Some(Arrival::Nothing) => None,
            Some(Arrival::Result) => self.await_outcome(now_s, Pacing::Lockstep, 0.0),
            Some(Arrival::Failure) => Some(self.feign_failure("it failed here in the logged flight")),
        };
        self.arrival = match outcome {
            None => Arrival::Nothing,
            Some(Ok(_)) => Arrival::Result,
            Some(Err(_)) => Arrival::Failure,
        };
        if outcome.is_some() {
            self.busy_since_s = None;
        }
        outcome
    }

    fn await_outcome(&mut self, now_s: f64, pacing: Pacing, modelled_delay_s: f64) -> Option<Result<Output, String>> {
        let busy_for_s = now_s - self.busy_since_s?;
        if self.is_hung {
            return (busy_for_s >= HUNG_AFTER_S).then(|| self.feign_failure(SILENT));
        }
        let timeout = match pacing {
            Pacing::Lockstep if busy_for_s < modelled_delay_s => return None,
            Pacing::Lockstep => LOCKSTEP_TIMEOUT,
            Pacing::RealTime => Duration::ZERO,
        };
        let output = match self.outputs.recv_timeout(timeout) {
            Ok((output, took)) => {
                self.took = took;
                output.map_err(|error| error.to_string())
            }
            Err(RecvTimeoutError::Timeout) if pacing == Pacing::RealTime && busy_for_s < HUNG_AFTER_S => return None,
            Err(RecvTimeoutError::Timeout) => Err(SILENT.to_owned()),
            Err(RecvTimeoutError::Disconnected) => Err("its thread died".to_owned()),
        };
        Some(output)
    }

    /// The thread is sound, and may share state with its successor. Letting it finish first keeps a run repeatable.
    fn feign_failure(&self, cause: &str) -> Result<Output, String> {
        if !self.is_idle() {
            self.outputs.recv_timeout(LOCKSTEP_TIMEOUT).ok();
        }
        Err(cause.to_owned())
    }

    /// Gives up on this thread without waiting for it.
    pub(crate) fn replace_with(&mut self, mut other: Self) {
        self.thread = None;
        other.arrival = self.arrival;
        *self = other;
    }
}

impl<Job, Output> Drop for Worker<Job, Output> {
    /// Waits a while for the thread, because a driver may crash if the process exits under it.
    fn drop(&mut self) {
        let Some(thread) = self.thread.take() else { return };
        self.jobs = bounded(0).0;
        let ended = loop {
            if let Err(error) = self.outputs.recv_timeout(SHUT_DOWN_TIMEOUT) {
                break error == RecvTimeoutError::Disconnected;
            }
        };
        if ended {
            thread.join().ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_lockstep_a_result_arrives_after_the_modelled_delay() {
        let mut worker = Worker::start("double", Priority::Normal, || |number: u32| Ok(2 * number));
        worker.submit(21, 1.0);
        assert_eq!(worker.collect(1.2, Pacing::Lockstep, 0.3), None);
        assert_eq!(worker.collect(1.4, Pacing::Lockstep, 0.3), Some(Ok(42)));
        assert!(worker.is_idle());
    }

    #[test]
    fn a_panic_is_reported_and_goes_no_further() {
        let mut worker: Worker<(), ()> =
            Worker::start("doomed", Priority::Low, || |()| std::panic::resume_unwind(Box::new(())));
        worker.submit((), 0.0);
        assert_eq!(worker.collect(1.0, Pacing::Lockstep, 0.0), Some(Err("its thread died".to_owned())));
    }

    #[test]
    fn in_real_time_nothing_waits_for_a_hung_worker() {
        let (release, held) = bounded::<()>(0);
        let mut worker = Worker::start("hung", Priority::Normal, || move |()| Ok(held.recv().is_ok()));
        worker.submit((), 0.0);
        assert_eq!(worker.collect(1.0, Pacing::RealTime, 0.0), None);
        assert_eq!(worker.collect(6.0, Pacing::RealTime, 0.0), Some(Err("its thread stopped answering".to_owned())));
        drop(release);
    }
}
