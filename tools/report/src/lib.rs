//! Hedgehop's offline HTML report.
//!
//! A report is one file with no outside references. Text is escaped and laid out here; bulk numbers are packed into
//! typed arrays, which the scripts under `web/` draw on canvases.

mod campaign;
mod column;
mod flight;
mod geometry;
mod html;
mod landing;
mod page;
mod terrain;

pub use campaign::{CampaignReport, Table, campaign_report_html};
pub use flight::{
    Event, FlightReport, InformationFrame, Leg, MappedCell, Plan, Sample, SearchReport, SiteChoice, SiteInterval,
    flight_report_html,
};
pub use landing::{CellVerdict, InformationLayer, LandingCell, LandingReport, RankedSite, Reason, landing_report_html};
pub use terrain::Terrain;
