//! The report of one flight.

mod data;
mod model;
mod search;
mod tables;

pub use model::{Event, FlightReport, Leg, MappedCell, Plan, Sample};
pub use search::{InformationFrame, SearchReport, SiteChoice, SiteInterval};

use crate::page::Page;

const STYLE: &str = include_str!("../../web/flight/orbit/orbit.css");

const SCRIPT: &str = concat!(
    include_str!("../../web/flight/flight.js"),
    include_str!("../../web/flight/track.js"),
    include_str!("../../web/flight/section.js"),
    include_str!("../../web/flight/legend.js"),
    include_str!("../../web/flight/plan.js"),
    include_str!("../../web/flight/orbit/camera.js"),
    include_str!("../../web/flight/orbit/program.js"),
    include_str!("../../web/flight/orbit/boxes.js"),
    include_str!("../../web/flight/orbit/lines.js"),
    include_str!("../../web/flight/orbit/relief.js"),
    include_str!("../../web/flight/orbit/ground.js"),
    include_str!("../../web/flight/orbit/scene.js"),
    include_str!("../../web/flight/orbit/labels.js"),
    include_str!("../../web/flight/orbit/controls.js"),
    include_str!("../../web/flight/orbit/view.js"),
    include_str!("../../web/flight/side_view.js"),
    include_str!("../../web/flight/plots.js"),
    include_str!("../../web/flight/main.js"),
);

/// Renders the whole of `report.html`. Numbers that are not finite show as gaps.
///
/// The page opens at the end of the flight, or at the time in a URL fragment such as `#t=12.5`.
pub fn flight_report_html(report: &FlightReport) -> String {
    let body_html = format!(
        include_str!("../../web/flight/body.html"),
        timeline = include_str!("../../web/shared/timeline.html"),
        zoom_buttons = include_str!("../../web/shared/zoom_buttons.html"),
        leg_rows = tables::leg_rows(report),
        event_items = tables::event_items(&report.events),
    );
    let (search_style, search_script) =
        if report.search.is_some() { (search::STYLE, search::SCRIPT) } else { ("", "") };
    Page {
        kind: report.kind,
        title: &report.title,
        passed: report.passed,
        verdict: &report.verdict,
        facts: &report.facts,
        style: &[STYLE, search_style].concat(),
        body_html: &body_html,
        data: data::FlightData::pack(report),
        script: &[search_script, SCRIPT].concat(),
    }
    .render()
}
