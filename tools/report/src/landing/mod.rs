//! The report of one search for landing sites.

mod data;
mod grid;
mod model;
mod tables;

pub use model::{CellVerdict, InformationLayer, LandingCell, LandingReport, RankedSite, Reason};

use crate::page::Page;

const SCRIPT: &str = concat!(
    include_str!("../../web/landing/colours.js"),
    include_str!("../../web/landing/grid.js"),
    include_str!("../../web/landing/layers.js"),
    include_str!("../../web/landing/choice.js"),
    include_str!("../../web/landing/site_marks.js"),
    include_str!("../../web/landing/plan.js"),
    include_str!("../../web/landing/profile.js"),
    include_str!("../../web/landing/main.js"),
);

/// Renders the whole of `report.html`. Numbers that are not finite show as gaps.
///
/// The page opens with the best site chosen, or the one ranked in a URL fragment such as `#site=3`.
pub fn landing_report_html(report: &LandingReport) -> String {
    let body_html = format!(
        include_str!("../../web/landing/body.html"),
        zoom_buttons = include_str!("../../web/shared/zoom_buttons.html"),
        verdict_items = tables::verdict_items(report),
        site_table = tables::site_table(&report.sites),
    );
    Page {
        kind: "Landing sites",
        title: &report.title,
        passed: report.passed,
        verdict: &report.verdict,
        facts: &report.facts,
        style: include_str!("../../web/landing/landing.css"),
        body_html: &body_html,
        data: data::LandingData::pack(report),
        script: SCRIPT,
    }
    .render()
}
