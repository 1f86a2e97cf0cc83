//! A plan in a few figures, for `summary.json`, the terminal and the head of the report.

use glam::DVec3;
use hedgehop_engine::Backend;
use hedgehop_engine::offline::{Blockage, SpeedLimits, TimedPoint};
use hedgehop_sim::{PathMetrics, Scenario};
use hedgehop_world::World;
use serde_json::{Value, json};

use crate::options::{adapter_name, describe};
use crate::rounding::to_thousandths;
use crate::words::{fact_lines, name_of};

const FORMAT_VERSION: u32 = 1;
const MAX_CLEARANCE_M: f64 = 30.0;
const CLEARANCE_SPACING_M: f64 = 0.1;

pub(super) struct Summary<'a> {
    pub scenario: &'a Scenario,
    pub world: &'a World,
    pub backend: &'a Backend,
    pub limits: SpeedLimits,
    /// The timed path, which is empty if planning failed.
    pub path: &'a [TimedPoint],
    /// The index of the leg that could not be planned, and the reason.
    pub blockage: Option<(usize, Blockage)>,
    pub cell_size_m: f64,
    pub wall_time_s: f64,
}

impl Summary<'_> {
    /// The distance from the vehicle's bounding sphere to the true geometry, not to its voxels.
    pub(super) fn clearance_m(&self, point_m: DVec3) -> f64 {
        let radius_m = self.scenario.vehicle.radius_m;
        self.world.distance_m(point_m, MAX_CLEARANCE_M + radius_m) - radius_m
    }

    fn min_clearance_m(&self) -> f64 {
        let points_m = self.path.array_windows().flat_map(|[from, to]| {
            let steps = (from.position_m.distance(to.position_m) / CLEARANCE_SPACING_M).ceil().max(1.0);
            (0..=steps as u32).map(move |step| from.position_m.lerp(to.position_m, f64::from(step) / steps))
        });
        points_m.chain([self.scenario.start_m]).map(|point_m| self.clearance_m(point_m)).fold(f64::INFINITY, f64::min)
    }

    fn straight_m(&self) -> f64 {
        self.scenario.points_m().array_windows().map(|[from_m, to_m]| from_m.distance(*to_m)).sum()
    }

    fn metrics(&self) -> Option<PathMetrics> {
        let track = self.path.iter().map(|point| (point.time_s, point.position_m));
        self.blockage.is_none().then(|| PathMetrics::of(track, self.world))
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = self.scenario.cautions.clone();
        warnings.extend_from_slice(self.world.warnings());
        warnings.extend(self.scenario.beyond_survey(self.world));
        if let Some(PathMetrics { max_z_m, .. }) = self.metrics()
            && let Some(z_m) = self.scenario.mission.ceiling_z_m
            && max_z_m > z_m + self.cell_size_m
        {
            warnings.push(format!("there is no way under the ceiling at z = {z_m}; it climbs to {max_z_m:.1}"));
        }
        warnings
    }

    pub(super) fn json(&self) -> Value {
        let metrics = self.metrics();
        let figure = |pick: &dyn Fn(PathMetrics) -> f64| metrics.map(|metrics| to_thousandths(pick(metrics)));
        json!({
            "version": FORMAT_VERSION,
            "backend": self.backend.name(),
            "adapter": adapter_name(self.backend),
            "planner": self.scenario.engine_config().planner,
            "masking": self.scenario.mission.masking,
            "cell_size_m": self.cell_size_m,
            "found": self.blockage.is_none(),
            "blocked": self.blockage.map(|(_, blockage)| blockage),
            "blocked_leg": self.blockage.map(|(leg, _)| leg + 1),
            "verdict": self.verdict(),
            "path_length_m": figure(&|it| it.length_m),
            "straight_length_m": to_thousandths(self.straight_m()),
            "flight_time_s": figure(&|it| it.time_s),
            "peak_speed_mps": figure(&|_| self.path.iter().map(|point| point.speed_mps).fold(0.0, f64::max)),
            "speed_limit_mps": self.limits.speed_mps,
            "acceleration_limit_mps2": self.limits.acceleration_mps2,
            "min_clearance_m": figure(&|_| self.min_clearance_m()),
            "max_z_m": figure(&|it| it.max_z_m),
            "max_height_m": figure(&|it| it.max_height_m),
            "exposure_m_s": figure(&|it| it.exposure_m_s),
            "wall_time_s": to_thousandths(self.wall_time_s),
            "warnings": self.warnings(),
        })
    }

    pub(super) fn verdict(&self) -> String {
        let Some((leg, blockage)) = self.blockage else { return "There is a path.".to_owned() };
        let points_m = self.scenario.points_m();
        let config = self.scenario.engine_config();
        let blocked_end = |name: &str, at_m: DVec3| {
            let surface =
                self.world.top_z_m(at_m.truncate(), config.vehicle.radius_m).filter(|tops_z_m| tops_z_m.1 > at_m.z);
            let nearness = match self.world.distance_m(at_m, MAX_CLEARANCE_M) {
                distance_m if distance_m > 0.0 => format!("{distance_m:.1} m from an obstacle"),
                _ => "inside an obstacle".to_owned(),
            };
            format!(
                "the {name} is blocked. {:?} is {nearness}{}, and the vehicle needs {:.1} m from any cell that holds one",
                at_m.to_array(),
                surface.map(|(_, top_z_m)| format!(" whose top is at z = {top_z_m:.1}")).unwrap_or_default(),
                config.vehicle.radius_m + config.margin_m
            )
        };
        let cause = match blockage {
            Blockage::Start => blocked_end("start", points_m[leg]),
            Blockage::Goal => blocked_end("goal", points_m[leg + 1]),
            Blockage::Way => "the way between is blocked, though each end has room".to_owned(),
        };
        let which = if points_m.len() > 2 { format!(" for leg {}", leg + 1) } else { String::new() };
        format!("There is no path{which}: {cause}.")
    }

    pub(super) fn facts(&self) -> Vec<(String, String)> {
        let planned = self.metrics().into_iter().flat_map(|metrics| {
            let stretch = metrics.length_m / self.straight_m().max(1e-9);
            [
                ("Length", format!("{:.0} m, {stretch:.2} times the straight line", metrics.length_m)),
                ("Time", format!("{:.1} s", metrics.time_s)),
                ("Least clearance", format!("{:.2} m", self.min_clearance_m())),
                ("Greatest height", format!("{:.1} m", metrics.max_height_m)),
            ]
        });
        let planner = name_of(self.scenario.engine_config().planner);
        let run = [
            ("Planner", format!("{planner}, on cells of {} m", self.cell_size_m)),
            ("Back end", describe(self.backend)),
        ];
        planned.chain(run).map(|(label, value)| (label.to_owned(), value)).collect()
    }

    pub(super) fn text(&self) -> String {
        let lines = fact_lines(self.facts(), 16);
        format!("{}: {}{lines}", self.scenario.source.display(), self.verdict())
    }
}
