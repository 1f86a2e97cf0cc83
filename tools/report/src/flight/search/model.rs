//! The input to the report of a landing-site search. Positions are ENU (east, north, up).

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
    /// Every interval during which a place was a landing site.
    pub sites: Vec<SiteInterval>,
    /// The sites that were chosen to land on.
    pub choices: Vec<SiteChoice>,
    /// When each phase began, in seconds, and its short label.
    pub phases: Vec<(f64, String)>,
}

/// A snapshot of the information gain expected from observing each cell. It holds until the next frame.
#[derive(Clone, Debug, Default)]
pub struct InformationFrame {
    /// The time of the snapshot.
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

/// A landing site, and the interval during which it was known.
#[derive(Clone, Copy, Debug, Default)]
pub struct SiteInterval {
    /// Where the vehicle would set down.
    pub position_m: [f64; 3],
    /// The time when the site was found.
    pub from_s: f64,
    /// The time when the site was lost, if it was.
    pub until_s: Option<f64>,
}

/// A decision to land on a site.
#[derive(Clone, Copy, Debug, Default)]
pub struct SiteChoice {
    /// The time when the site was chosen.
    pub from_s: f64,
    /// The time when the approach was aborted, if it was.
    pub until_s: Option<f64>,
    /// The far end of the approach.
    pub approach_start_m: [f64; 3],
    /// Where the vehicle is to set down.
    pub site_m: [f64; 3],
}
