//! What a search for a landing site adds to the report of a flight.

mod data;
mod frames;
mod model;

pub(super) use data::SearchData;
pub use model::{InformationFrame, SearchReport, SiteChoice, SiteInterval};

pub(super) const STYLE: &str = include_str!("../../../web/flight/search/search.css");

pub(super) const SCRIPT: &str = concat!(
    include_str!("../../../web/flight/search/search.js"),
    include_str!("../../../web/flight/search/information.js"),
    include_str!("../../../web/flight/search/marks.js"),
    include_str!("../../../web/flight/search/overlay.js"),
    include_str!("../../../web/flight/search/orbit.js"),
    include_str!("../../../web/flight/search/phases.js"),
);
