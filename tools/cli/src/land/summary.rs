//! A search in a few figures, for `summary.json`, the terminal and the head of the report.

use hedgehop_engine::Backend;
use hedgehop_engine::land::MIN_DENSITY_PER_M2;
use hedgehop_engine::land::{Lander, Refusal};
use hedgehop_formats::Crs;
use serde_json::{Value, json};

use super::findings::Findings;
use super::survey::Survey;
use super::{Arguments, sites};
use crate::options::{adapter_name, describe};
use crate::rounding::to_thousandths;

const FORMAT_VERSION: u32 = 1;
const RASTER_BLIND_SPOTS: &str = "wires, thin poles, bare branches and water: a raster cannot show them";
const REASONS_TO_NAME: usize = 3;
/// Scattered points leave few gaps of a width once a square of that width holds this many.
const POINTS_TO_FILL_A_GAP: f64 = 10.0;

pub(super) struct Summary<'a> {
    pub arguments: &'a Arguments,
    pub lander: &'a Lander,
    pub survey: &'a Survey,
    pub findings: &'a Findings,
    pub backend: &'a Backend,
    pub wall_time_s: f64,
}

impl Summary<'_> {
    /// Returns each rejection reason with its number of cells, commonest first.
    pub(super) fn refusals(&self) -> Vec<(Refusal, usize)> {
        let mut counts: Vec<_> = self.findings.counts.refusals.clone().into_iter().collect();
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        counts
    }

    fn needed_density_per_m2(&self) -> f64 {
        (POINTS_TO_FILL_A_GAP / self.lander.max_hidden_m.powi(2)).max(MIN_DENSITY_PER_M2).ceil()
    }

    fn is_too_sparse(&self) -> bool {
        let is_for_want_of_points =
            |(refusal, _): &(Refusal, usize)| matches!(refusal, Refusal::TooSparse | Refusal::GapInPoints);
        let unjudged: usize = self.refusals().into_iter().filter(is_for_want_of_points).map(|(_, count)| count).sum();
        2 * unjudged >= self.findings.counts.cells
            && self.findings.counts.density_per_m2() < self.needed_density_per_m2()
    }

    pub(super) fn json(&self) -> Value {
        let Arguments { clouds, goal, wind, vehicle, .. } = self.arguments;
        let Findings { assessment, counts, failures, .. } = self.findings;
        let refusals = self.refusals().into_iter().map(|(reason, cells)| json!({ "reason": reason, "cells": cells }));
        json!({
            "version": FORMAT_VERSION,
            "clouds": clouds.iter().map(|cloud| cloud.display().to_string()).collect::<Vec<_>>(),
            "crs": self.survey.crs.as_ref().map(Crs::name),
            "vehicle": vehicle,
            "goal": goal,
            "wind_from_deg": wind,
            "backend": self.backend.name(),
            "adapter": adapter_name(self.backend),
            "verdict": self.verdict(),
            "points": self.survey.points,
            "points_dropped": self.survey.points_dropped,
            "density_per_m2": to_thousandths(self.findings.counts.density_per_m2()),
            "needed_density_per_m2": self.needed_density_per_m2(),
            "too_sparse": self.is_too_sparse(),
            "cells": counts.cells,
            "flat_cells": counts.flat_cells,
            "sites": counts.sites,
            "best": assessment.sites.first().map(sites::figures),
            "refusals": refusals.collect::<Vec<_>>(),
            "wall_time_s": to_thousandths(self.wall_time_s),
            "failures": failures,
        })
    }

    pub(super) fn verdict(&self) -> String {
        let cells = self.findings.counts.cells;
        let vehicle = &self.arguments.vehicle;
        let found = match self.findings.counts.sites {
            0 => format!("There is no site for {vehicle} in {cells} cells."),
            1 => format!("There is one site for {vehicle} in {cells} cells."),
            sites => format!("There are {sites} sites for {vehicle} in {cells} cells."),
        };
        let density = self.findings.counts.density_per_m2();
        let needed = self.needed_density_per_m2();
        if self.is_too_sparse() {
            format!("{found} The cloud is too sparse to judge: it has {density:.1} points/m², and needs {needed}.")
        } else {
            found
        }
    }

    pub(super) fn facts(&self) -> Vec<(String, String)> {
        let percentage = |(refusal, count): &(Refusal, usize)| {
            let percent = 100.0 * *count as f64 / self.findings.counts.cells as f64;
            format!("{} {percent:.0}%", refusal.label().to_lowercase())
        };
        let reasons: Vec<_> = self.refusals().iter().take(REASONS_TO_NAME).map(percentage).collect();
        let best = self.findings.assessment.sites.first().map(|site| {
            let at_m = site.position_m;
            let heading = site.heading_deg;
            let course = site.approach_deg;
            format!("{:.1}, {:.1}, {:.1}, facing {heading}°, approach on {course}°", at_m.x, at_m.y, at_m.z)
        });
        let crs = self.survey.crs.as_ref().map_or("unknown, so there is no GeoJSON", Crs::name);
        let facts = [
            ("Best site", best),
            ("Not seen", self.survey.has_raster.then(|| RASTER_BLIND_SPOTS.to_owned())),
            ("Refused", (!reasons.is_empty()).then(|| reasons.join(", "))),
            (
                "Points",
                Some(format!("{}, {:.1} to a square metre", self.survey.points, self.findings.counts.density_per_m2())),
            ),
            ("Coordinates", Some(crs.to_owned())),
            ("Wall time", Some(format!("{:.1} s", self.wall_time_s))),
            ("Back end", Some(describe(self.backend))),
        ];
        facts.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?))).collect()
    }

    pub(super) fn text(&self) -> String {
        let lines = self.facts().into_iter().map(|(label, value)| format!("\n  {label:<12} {value}"));
        format!("{}{}", self.verdict(), lines.collect::<String>())
    }
}
