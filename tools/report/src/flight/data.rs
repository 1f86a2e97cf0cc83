//! The numbers that the flight page's scripts draw.

use serde::Serialize;

use super::model::{FlightReport, Leg, MappedCell, Sample, in_time_order};
use super::search::SearchData;
use crate::column::Column;
use crate::geometry::{Origin, Points, Polylines};
use crate::terrain::PackedTerrain;

/// `CELL_TIME_SLACK_S` in `cell_layer.js` allows for this.
const CELL_TIME_TOLERANCE_S: f64 = 0.02;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct FlightData {
    origin_m: Origin,
    is_planned: bool,
    vehicle_radius_m: f64,
    speed_limit_mps: f64,
    ceiling_z_m: Option<f64>,
    terrain: Option<PackedTerrain>,
    wires: Polylines,
    cells: Cells,
    samples: Samples,
    plan_times_s: Column,
    plans: Polylines,
    legs: Vec<PackedLeg>,
    #[serde(skip_serializing_if = "Option::is_none")]
    search: Option<SearchData>,
}

impl FlightData {
    pub(super) fn pack(report: &FlightReport) -> Self {
        let samples = in_time_order(&report.samples, |sample| sample.time_s);
        let plans = in_time_order(&report.plans, |plan| plan.time_s);
        let flown_m = samples.iter().map(|sample| [sample.position_m[0], sample.position_m[1]]);
        let origin = Origin::near(flown_m.chain([report.terrain.min_corner_m]));
        Self {
            origin_m: origin,
            is_planned: report.is_planned,
            vehicle_radius_m: report.vehicle_radius_m,
            speed_limit_mps: report.speed_limit_mps,
            ceiling_z_m: report.ceiling_z_m,
            terrain: report.terrain.pack(origin),
            wires: Polylines::pack(origin, report.wires_m.iter()),
            cells: Cells::pack(origin, report.cell_size_m, &report.mapped),
            samples: Samples::pack(origin, &samples),
            plan_times_s: Column::floats(plans.iter().map(|plan| plan.time_s)),
            plans: Polylines::pack(origin, plans.iter().map(|plan| &plan.path_m)),
            legs: report.legs.iter().map(|leg| PackedLeg::pack(origin, leg)).collect(),
            search: report.search.as_ref().map(|search| SearchData::pack(origin, search)),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Cells {
    size_m: f64,
    centres: Points,
    from_s: Column,
    until_s: Column,
}

impl Cells {
    fn pack(origin: Origin, size_m: f64, mapped: &[MappedCell]) -> Self {
        let cells = mapped.iter().filter(|cell| cell.centre_m.iter().all(|axis| axis.is_finite()));
        Self {
            size_m: if size_m.is_finite() && size_m > 0.0 { size_m } else { 1.0 },
            centres: Points::pack(origin, cells.clone().map(|cell| cell.centre_m)),
            from_s: Column::within(CELL_TIME_TOLERANCE_S, cells.clone().map(|cell| cell.from_s)),
            until_s: Column::within(CELL_TIME_TOLERANCE_S, cells.map(|cell| cell.until_s.unwrap_or(f64::NAN))),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Samples {
    time_s: Column,
    positions: Points,
    heading_deg: Column,
    speed_mps: Column,
    commanded_speed_mps: Column,
    height_above_surface_m: Column,
    clearance_m: Column,
    guard_intervened: Column,
}

impl Samples {
    fn pack(origin: Origin, samples: &[&Sample]) -> Self {
        let column = |field: fn(&Sample) -> f64| Column::floats(samples.iter().map(|sample| field(sample)));
        Self {
            time_s: column(|sample| sample.time_s),
            positions: Points::pack(origin, samples.iter().map(|sample| sample.position_m)),
            heading_deg: column(|sample| sample.heading_deg.rem_euclid(360.0)),
            speed_mps: column(|sample| sample.speed_mps),
            commanded_speed_mps: column(|sample| sample.commanded_speed_mps),
            height_above_surface_m: column(|sample| sample.height_above_surface_m.unwrap_or(f64::NAN)),
            clearance_m: column(|sample| sample.clearance_m),
            guard_intervened: column(|sample| f64::from(sample.guard_intervened)),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedLeg {
    x: f64,
    y: f64,
    z: f64,
    reached: bool,
    end_time_s: f64,
}

impl PackedLeg {
    fn pack(origin: Origin, leg: &Leg) -> Self {
        let [east_m, north_m, z] = leg.waypoint_m;
        let [x, y] = origin.local_m([east_m, north_m]);
        Self { x, y, z, reached: leg.reached(), end_time_s: leg.end_time_s }
    }
}
