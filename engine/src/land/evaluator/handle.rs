//! The control loop's handle on the landing evaluator. It gathers returns, collects results, and replaces a failed
//! thread.

use super::{Evaluation, EvaluationJob, EvaluationRequest, EvaluatorConfig, LandingSiteEvaluator, Sweep};
use crate::gpu::Backend;
use crate::map::{Survey, SurveyArea};
use crate::types::{Event, Fence};
use crate::worker::{Arrival, MAX_RESTARTS, Pacing, Priority, Worker};

// Both are 5 ms short of a whole number of steps, so that rounding cannot add one.
const PERIOD_S: f64 = 0.995;
const MODELLED_DELAY_S: f64 = 0.495;
/// More distant returns are too sparse and too uncertain to evaluate the ground by.
const MAX_RANGE_M: f64 = 90.0;
/// This is more sweeps than can gather before a silent evaluator is declared hung.
const MAX_SWEEPS: usize = 128;

pub(crate) struct LandingEvaluatorHandle {
    pub worker: Worker<EvaluationJob, Evaluation>,
    /// The z of the lowest return, at any range and any place, in the last survey that hit a surface.
    pub last_ground_z_m: Option<f64>,
    config: EvaluatorConfig,
    pacing: Pacing,
    /// The config has changed since it was last sent to the evaluator.
    is_stale: bool,
    restarts: u32,
    survey_number: u32,
    sweeps: Vec<Sweep>,
    next_job_s: f64,
}

fn start_evaluator(config: EvaluatorConfig, backend: Backend) -> Worker<EvaluationJob, Evaluation> {
    Worker::start("landing", Priority::Low, move || {
        let mut evaluator = LandingSiteEvaluator::new(config, &backend, false);
        move |mut job: EvaluationJob| {
            // Later scans are aligned to the map, so a second pass would only confirm the errors of the first.
            let is_thorough = job.request.is_thorough;
            if job.config.is_some() || is_thorough != evaluator.is_thorough {
                let config = job.config.take().unwrap_or_else(|| evaluator.config.clone());
                evaluator = LandingSiteEvaluator::new(config, &backend, is_thorough);
            }
            evaluator.work(&job)
        }
    })
}

impl LandingEvaluatorHandle {
    pub(crate) fn new(config: EvaluatorConfig, backend: &Backend, pacing: Pacing) -> Self {
        let worker = start_evaluator(config.clone(), backend.clone());
        Self {
            worker,
            last_ground_z_m: None,
            config,
            pacing,
            is_stale: false,
            restarts: 0,
            survey_number: 0,
            sweeps: Vec::new(),
            next_job_s: 0.0,
        }
    }

    /// Discards all knowledge of the ground, because the local frame has moved.
    pub(crate) fn start_again(&mut self, config: EvaluatorConfig) {
        self.config = config;
        self.is_stale = true;
        self.survey_number = self.survey_number.wrapping_add(1);
        self.sweeps = Vec::new();
        self.last_ground_z_m = None;
    }

    /// From the next evaluation on, sites outside this geofence are refused.
    pub(crate) fn set_fence(&mut self, fence: Fence) {
        self.config.fence = fence;
    }

    /// Takes the place of [`Self::exchange`] while the mission is not to land.
    pub(crate) fn idle(&mut self) {
        self.worker.arrival = Arrival::Nothing;
        self.worker.expected = None;
    }

    pub(crate) fn has_given_up(&self) -> bool {
        self.restarts > MAX_RESTARTS
    }

    pub(crate) fn survey_area(&self) -> SurveyArea {
        let EvaluatorConfig { area, lander, .. } = &self.config;
        // This radius bounds the evaluator's memory.
        let radius_m = area.radius_m + lander.approach_length_m().min(MAX_RANGE_M);
        SurveyArea { number: self.survey_number, centre_m: area.goal_m, radius_m, max_range_m: MAX_RANGE_M }
    }

    pub(crate) fn add_survey(&mut self, survey: Survey, clock_s: f64) {
        let Survey { lowest_z_m, sensor_origin_m, offsets_m, .. } = survey;
        self.last_ground_z_m = lowest_z_m.or(self.last_ground_z_m);
        if self.sweeps.len() < MAX_SWEEPS {
            self.sweeps.push(Sweep { time_s: clock_s, sensor_origin_m, offsets_m });
        }
    }

    /// Collects a new evaluation if there is one, and submits the next job when it is due.
    pub(crate) fn exchange(
        &mut self,
        clock_s: f64,
        request: impl FnOnce() -> EvaluationRequest,
        events: &mut Vec<Event>,
    ) -> Option<Evaluation> {
        let evaluation = match self.worker.collect(clock_s, self.pacing, MODELLED_DELAY_S) {
            Some(Ok(_)) if self.is_stale => None,
            Some(Ok(evaluation)) => Some(evaluation),
            Some(Err(cause)) => {
                self.restart(format!("the landing evaluation failed: {cause}"), events);
                None
            }
            None => None,
        };
        if self.worker.is_idle() && clock_s >= self.next_job_s && !self.has_given_up() {
            let config = std::mem::take(&mut self.is_stale).then(|| self.config.clone());
            let sweeps = std::mem::take(&mut self.sweeps);
            let fence = self.config.fence.clone();
            self.worker.submit(EvaluationJob { config, fence, clock_s, sweeps, request: request() }, clock_s);
            self.next_job_s = clock_s + PERIOD_S;
        }
        evaluation
    }

    fn restart(&mut self, cause: String, events: &mut Vec<Event>) {
        self.restarts += 1;
        if !self.has_given_up() {
            self.worker.replace_with(start_evaluator(self.config.clone(), Backend::CPU));
            events.push(Event::FellBack { cause });
        } else {
            events.push(Event::GaveUp { cause });
        }
    }
}
