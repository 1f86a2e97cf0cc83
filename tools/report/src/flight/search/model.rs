//! What a caller records of a search for a landing site. Positions are east, north, up.

/// A search for somewhere to land near a place on the ground.
#[derive(Clone, Debug, Default)]
pub struct SearchReport {
    /// The place on the ground that the landing is to serve.
    pub goal_m: [f64; 2],
    /// How far from the goal the search reaches.
    pub radius_m: f64,
    /// The centre and radius, in metres, of each area thought beforehand to be worth a look.
    pub priors: Vec<([f64; 2], f64)>,
    /// The information map as it changed. The page holds as many frames as fit in about 750 kB, evenly spread and
    /// with the first and last among them. A frame that alone would take half of that is left out.
    pub frames: Vec<InformationFrame>,
    /// Every spell that a place spent as a landing site.
    pub sites: Vec<SiteInterval>,
    /// The sites that were chosen to land on.
    pub choices: Vec<SiteChoice>,
    /// When each phase began, in seconds, and its short label.
    pub phases: Vec<(f64, String)>,
}

/// How much a look at each cell is worth, which holds until the next frame.
#[derive(Clone, Debug, Default)]
pub struct InformationFrame {
    /// When it was so.
    pub time_s: f64,
    /// The south-west corner of the first cell.
    pub min_corner_m: [f64; 2],
    /// The side of a cell.
    pub cell_m: f64,
    /// Cells from west to east.
    pub columns: usize,
    /// Row-major, with row 0 along the south edge: 0 is seen, 0.5 never seen, and up to 2.7 matters most.
    pub gains: Vec<f32>,
}

/// A landing site, and when it was one.
#[derive(Clone, Copy, Debug, Default)]
pub struct SiteInterval {
    /// Where the vehicle would set down.
    pub position_m: [f64; 3],
    /// When it appeared.
    pub from_s: f64,
    /// When it was lost, if it was.
    pub until_s: Option<f64>,
}

/// A decision to land on a site.
#[derive(Clone, Copy, Debug, Default)]
pub struct SiteChoice {
    /// When it was made.
    pub from_s: f64,
    /// When it was aborted, if it was.
    pub until_s: Option<f64>,
    /// The far end of the approach.
    pub approach_start_m: [f64; 3],
    /// Where the vehicle is to set down.
    pub site_m: [f64; 3],
}
