//! The numbers that the landing page's scripts draw.

use serde::Serialize;

use super::grid::Grid;
use super::model::{CellVerdict, InformationLayer, LandingReport, RankedSite};
use crate::column::Column;
use crate::geometry::{Origin, Points, Polylines};
use crate::terrain::PackedTerrain;

/// A cell's code is the index of its reason, or this plus its score in hundredths. `layers.js` has the same number.
const FIRST_SITE_CODE: u8 = 128;
/// For a cell refused for a reason that the report does not list.
pub(super) const OTHER_REASON_CODE: u8 = FIRST_SITE_CODE - 1;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct LandingData {
    origin_m: Origin,
    terrain: Option<PackedTerrain>,
    cells: Grid,
    information: Option<Grid>,
    site_positions: Points,
    site_headings_deg: Column,
    approaches: Polylines,
    aborts: Polylines,
    walks: Polylines,
    goal_m: Option<[f64; 2]>,
    no_land_radius_m: f64,
    rotor_radius_m: f64,
    wind_from_deg: Option<f64>,
}

impl LandingData {
    pub(super) fn pack(report: &LandingReport) -> Self {
        let sites_m = report.sites.iter().map(|site| [site.position_m[0], site.position_m[1]]);
        let cells_m = report.cells.iter().map(|cell| cell.centre_m);
        let origin = Origin::near(sites_m.chain(cells_m).chain(report.goal_m).chain([report.terrain.min_corner_m]));
        let cells = report.cells.iter().map(|cell| (cell.centre_m, cell_code(cell.verdict, report.reasons.len())));
        let paths =
            |path_m: fn(&RankedSite) -> &Vec<[f64; 3]>| Polylines::pack(origin, report.sites.iter().map(path_m));
        Self {
            origin_m: origin,
            terrain: report.terrain.pack(origin),
            cells: Grid::pack(origin, report.cell_size_m, cells),
            information: report.information.as_ref().map(|layer| gain_grid(origin, report.cell_size_m, layer)),
            site_positions: Points::pack(origin, report.sites.iter().map(|site| site.position_m)),
            site_headings_deg: Column::floats(report.sites.iter().map(|site| site.heading_deg)),
            approaches: paths(|site| &site.approach_m),
            aborts: paths(|site| &site.abort_m),
            walks: paths(|site| &site.walk_m),
            goal_m: report.goal_m.map(|goal_m| origin.local_m(goal_m)),
            no_land_radius_m: report.no_land_radius_m.max(0.0),
            rotor_radius_m: report.rotor_radius_m.max(0.0),
            wind_from_deg: report.wind_from_deg.map(|deg| deg.rem_euclid(360.0)),
        }
    }
}

pub(super) fn cell_code(verdict: CellVerdict, reason_count: usize) -> u8 {
    match verdict {
        CellVerdict::Site { score } => FIRST_SITE_CODE + hundredths(score),
        CellVerdict::Refused { reason } if reason < reason_count.min(OTHER_REASON_CODE.into()) => reason as u8,
        CellVerdict::Refused { .. } => OTHER_REASON_CODE,
    }
}

/// Each code is the gain in hundredths.
fn gain_grid(origin: Origin, size_m: f64, layer: &InformationLayer) -> Grid {
    let gains = layer.gain.iter().take(layer.columns.saturating_mul(layer.rows)).enumerate();
    let cells = gains.filter(|(_, gain)| gain.is_finite()).map(|(index, &gain)| {
        let place = [index % layer.columns, index / layer.columns];
        ([0, 1].map(|axis| layer.min_corner_m[axis] + (place[axis] as f64 + 0.5) * size_m), hundredths(gain.into()))
    });
    Grid::pack(origin, size_m, cells)
}

fn hundredths(fraction: f64) -> u8 {
    (fraction.clamp(0.0, 1.0) * 100.0).round() as u8
}
