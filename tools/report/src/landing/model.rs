//! What a caller finds out about a survey's landing sites. Positions are east, north, up.

use crate::terrain::Terrain;

/// Everything that the report of one search for landing sites shows.
#[derive(Clone, Debug, Default)]
pub struct LandingReport {
    /// The name of the survey.
    pub title: String,
    /// Whether a site was found.
    pub passed: bool,
    /// The outcome in a sentence.
    pub verdict: String,
    /// Labels and formatted values for the header.
    pub facts: Vec<(String, String)>,
    /// The surveyed surface.
    pub terrain: Terrain,
    /// The side of a cell, in `cells` and in `information`.
    pub cell_size_m: f64,
    /// Why a cell can be refused. The first 16 each have a colour of their own.
    pub reasons: Vec<Reason>,
    /// Every cell that was judged, in any order.
    pub cells: Vec<LandingCell>,
    /// The best few sites, best first, all with the same labels on their facts.
    pub sites: Vec<RankedSite>,
    /// The place on the ground that must be reached on foot, if any.
    pub goal_m: Option<[f64; 2]>,
    /// How near the goal no landing is allowed.
    pub no_land_radius_m: f64,
    /// The radius of the rotor disc.
    pub rotor_radius_m: f64,
    /// Where the wind comes from, clockwise from north.
    pub wind_from_deg: Option<f64>,
    /// Where another look would be worth most.
    pub information: Option<InformationLayer>,
}

/// A reason for rejecting a cell.
#[derive(Clone, Debug, Default)]
pub struct Reason {
    /// The reason's name, in a few words.
    pub label: String,
    /// A sentence that explains the reason.
    pub explanation: String,
}

/// One cell of the grid, and what was decided about it.
#[derive(Clone, Copy, Debug)]
pub struct LandingCell {
    /// The centre of the cell.
    pub centre_m: [f64; 2],
    /// Whether it holds a site.
    pub verdict: CellVerdict,
}

/// Whether a cell holds a site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellVerdict {
    /// The cell holds a landing site.
    Site {
        /// The site's score, from 0 (worst) to 1 (best).
        score: f64,
    },
    /// The cell was rejected.
    Refused {
        /// An index into the report's reasons.
        reason: usize,
    },
}

/// One of the best sites, with the ways to and from it.
#[derive(Clone, Debug, Default)]
pub struct RankedSite {
    /// Where the vehicle sets down.
    pub position_m: [f64; 3],
    /// The vehicle's heading on the site, clockwise from north.
    pub heading_deg: f64,
    /// Labels and formatted values, which are the table's columns after the rank.
    pub facts: Vec<(String, String)>,
    /// The approach path, from its far end to above the site.
    pub approach_m: Vec<[f64; 3]>,
    /// The abort path, from above the site to its far end.
    pub abort_m: Vec<[f64; 3]>,
    /// The ground path from the goal to the site. It is empty if there is no goal.
    pub walk_m: Vec<[f64; 3]>,
}

/// The information gain expected from observing each cell.
#[derive(Clone, Debug, Default)]
pub struct InformationLayer {
    /// The south-west corner of the first cell.
    pub min_corner_m: [f64; 2],
    /// Cells from west to east.
    pub columns: usize,
    /// Cells from south to north.
    pub rows: usize,
    /// From 0 to 1; row-major, with row 0 along the south edge.
    pub gain: Vec<f32>,
}
