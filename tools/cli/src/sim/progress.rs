//! The progress bar. It is drawn only on a terminal.

use glam::DVec3;
use hedgehop_engine::Event;
use hedgehop_hal::StatusEvent;
use hedgehop_sim::{Scenario, SimStep};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub(super) struct Progress {
    bar: ProgressBar,
    /// Each waypoint, and how far along the straight legs it lies.
    waypoints_m: Vec<(DVec3, f64)>,
    leg: usize,
}

impl Progress {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let mut last_m = (scenario.start_m, 0.0);
        let waypoints_m = scenario.mission.waypoints_m.iter().map(|&waypoint_m| {
            last_m = (waypoint_m, last_m.1 + last_m.0.distance(waypoint_m));
            last_m
        });
        let waypoints_m = waypoints_m.collect();
        let style = ProgressStyle::with_template("{bar:32} {percent:>3}%  {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(last_m.1 as u64).with_style(style).with_finish(ProgressFinish::AndClear),
            waypoints_m,
            leg: 0,
        }
    }

    pub(super) fn show(&mut self, SimStep { state, output: step, .. }: &SimStep) {
        self.leg += step.events.iter().filter(|event| matches!(event, Event::LegEnded { .. })).count();
        if self.leg >= self.waypoints_m.len() {
            for note in step.events.iter().filter_map(StatusEvent::of) {
                self.bar.set_message(note.text);
            }
        }
        if let Some((waypoint_m, along_m)) = self.waypoints_m.get(self.leg) {
            self.bar.set_position(self.bar.position().max((along_m - waypoint_m.distance(state.position_m)) as u64));
            let legs = self.waypoints_m.len();
            let speed_mps = state.velocity_mps.length();
            self.bar.set_message(format!(
                "leg {} of {legs}, {:.0} s flown, {speed_mps:.1} m/s",
                self.leg + 1,
                state.time_s
            ));
        }
    }
}
