//! The control loop's side of the planner: it asks for plans, keeps the latest, and replaces a failed thread.

use super::hierarchy::{PlanJob, start_planner};
use super::{Plan, PlanRequest, PlannerConfig, PriorMap};
use crate::gpu::Backend;
use crate::map::{MapUpdates, OccupancySnapshot};
use crate::types::{Event, Frame};
use crate::worker::{MAX_RESTARTS, Pacing, Worker};

/// In lockstep, a plan takes this fraction of its period.
const MODELLED_DELAY_FRACTION: f64 = 0.4;
/// Each wait is cut this short, so that rounding cannot add a step.
const ROUNDING_S: f64 = 0.005;
/// A path that has waited this long for its successor is too old to follow.
const OVERDUE_S: f64 = 2.0;
/// The limit on queued map updates. It is several times what gathers before a silent planner times out.
const MAX_BACKLOG: usize = 1024;

pub(crate) struct PlannerHandle {
    config: PlannerConfig,
    pacing: Pacing,
    pub worker: Worker<PlanJob, Plan>,
    frame: Frame,
    prior: Option<PriorMap>,
    /// The prior has changed, so the planner's map holds obstacles that no longer belong in it.
    needs_new_map: bool,
    restarts: u32,
    backlog: MapUpdates,
    last_job_s: f64,
    last_asked_leg: Option<usize>,
    latest: Option<Plan>,
}

impl PlannerHandle {
    pub(crate) fn new(
        config: PlannerConfig,
        pacing: Pacing,
        backend: &Backend,
        occupancy: &OccupancySnapshot,
        frame: Frame,
        prior: Option<PriorMap>,
    ) -> Self {
        Self {
            worker: start_planner(backend.clone(), occupancy.clone(), config.clone()),
            config,
            pacing,
            frame,
            prior,
            needs_new_map: false,
            restarts: 0,
            backlog: MapUpdates::default(),
            last_job_s: f64::NEG_INFINITY,
            last_asked_leg: None,
            latest: None,
        }
    }

    /// Takes the new frame after a pose jump. `prior` is in the engine's local frame.
    pub(crate) fn on_pose_reset(&mut self, frame: Frame, prior: Option<PriorMap>) {
        self.frame = frame;
        self.prior = prior;
    }

    /// Has the planner rebuild its map before its next plan, because the mission has another prior.
    pub(crate) fn discard_prior(&mut self) {
        self.needs_new_map = true;
    }

    pub(crate) fn plan_for(&self, leg: usize) -> Option<&Plan> {
        self.latest.as_ref().filter(|plan| plan.leg == leg)
    }

    pub(crate) fn is_overdue(&self, clock_s: f64) -> bool {
        !self.worker.is_idle() && clock_s > self.last_job_s + OVERDUE_S && self.restarts <= MAX_RESTARTS
    }

    /// Collects a finished plan, and submits the next job when one is due. `occupancy` already holds `updates`. With no
    /// request, the planner only keeps its map current.
    pub(crate) fn exchange(
        &mut self,
        clock_s: f64,
        updates: MapUpdates,
        occupancy: &OccupancySnapshot,
        request: Option<PlanRequest>,
        events: &mut Vec<Event>,
    ) {
        // After too many restarts there are no more plans, and the local planner steers straight for the waypoints.
        if self.restarts > MAX_RESTARTS {
            return;
        }
        self.backlog.append(updates);
        let period_s = self.config.period_s();
        match self.worker.collect(clock_s, self.pacing, MODELLED_DELAY_FRACTION * period_s - ROUNDING_S) {
            Some(Ok(plan)) => self.accept(plan, events),
            Some(Err(cause)) => self.restart(&cause, occupancy, events),
            None if self.backlog.fine.len() > MAX_BACKLOG => self.restart("it fell behind", occupancy, events),
            None => {}
        }
        let leg = request.as_ref().map(|request| request.leg);
        if self.worker.is_idle() && (clock_s >= self.last_job_s + period_s - ROUNDING_S || leg != self.last_asked_leg) {
            self.last_job_s = clock_s;
            self.last_asked_leg = leg;
            let mut new_map = None;
            if std::mem::take(&mut self.needs_new_map) {
                self.backlog = MapUpdates::default();
                new_map = Some(occupancy.clone());
            }
            let updates = std::mem::take(&mut self.backlog);
            let placement = self.frame.placement(occupancy.cell_size_m());
            self.worker.submit(PlanJob { new_map, updates, prior: self.prior.clone(), placement, request }, clock_s);
        }
    }

    fn accept(&mut self, mut plan: Plan, events: &mut Vec<Event>) {
        if let Some(packet) = plan.prism_packet.take() {
            events.push(Event::PrismsChanged { packet });
        }
        if self.last_asked_leg.is_some() {
            events.push(Event::Planned {
                path_m: plan.path.as_ref().map_or_else(Vec::new, |path| path.points_m().to_vec()),
                effort: plan.effort,
                distances_changed: plan.distances_changed,
            });
            self.latest = Some(plan);
        }
    }

    fn restart(&mut self, cause: &str, occupancy: &OccupancySnapshot, events: &mut Vec<Event>) {
        self.restarts += 1;
        self.backlog = MapUpdates::default();
        self.latest = None;
        let cause = format!("the planner failed: {cause}");
        if self.restarts <= MAX_RESTARTS {
            self.worker.replace_with(start_planner(Backend::CPU, occupancy.clone(), self.config.clone()));
            events.push(Event::FellBack { cause });
        } else {
            events.push(Event::GaveUp { cause });
        }
    }
}
