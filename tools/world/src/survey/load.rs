//! Reads the points of a spec's clouds that lie in its region.

use std::path::Path;

use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};
use hedgehop_formats::{FileError, scan_cloud, shared_crs};

use crate::WorldSpec;

/// Rounding to this sheds the error of large coordinates, so a shifted survey is the same survey. As a power of two
/// it puts no decimal coordinate on a tie.
const STEPS_PER_METRE: f64 = 1024.0;
/// A cloud that misses the region by less than this is taken for a spare tile of the same survey.
const SPARE_TILE_GAP_M: f64 = 5000.0;
const WATER_CLASS: u8 = 9;

/// What a point's class says about the space under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Ground,
    Building,
    /// Vegetation, wires, pylons and bridges, which have air beneath.
    Overhead,
    Unknown,
}

impl Kind {
    /// From an ASPRS class. `None` for noise.
    fn of(class: u8) -> Option<Self> {
        match class {
            7 | 18 => None,
            2 | WATER_CLASS => Some(Self::Ground),
            6 => Some(Self::Building),
            3..=5 | 13..=17 => Some(Self::Overhead),
            _ => Some(Self::Unknown),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// In the local frame.
    pub(super) position_m: Vec3,
    pub(super) kind: Kind,
    pub(super) is_water: bool,
}

type Bounds = (DVec3, DVec3);

/// The usable points and their bounds in world coordinates. `None` if there are no clouds.
pub(super) fn points_in_region(
    spec: &WorldSpec,
    warnings: &mut Vec<String>,
) -> Result<Option<(Vec<Point>, Bounds)>, FileError> {
    let crs = shared_crs(&spec.clouds, spec.units)?;
    let system = crs.as_ref().map_or(String::new(), |crs| format!(" of {}", crs.name()));
    let mut points = Vec::new();
    let mut kept_m = None;
    let mut first_miss = None;
    for path in &spec.clouds {
        let count_before = points.len();
        let mut whole_m = None;
        let info = scan_cloud(path, spec.units, |point| {
            let Some(kind) = Kind::of(point.class) else { return Ok(()) };
            include(&mut whole_m, point.position_m);
            if gap_to_region_m(spec, point.position_m.xy(), point.position_m.xy()) == DVec2::ZERO {
                include(&mut kept_m, point.position_m);
                let local_m = ((point.position_m - spec.origin_m) * STEPS_PER_METRE).round() / STEPS_PER_METRE;
                points.push(Point { position_m: local_m.as_vec3(), kind, is_water: point.class == WATER_CLASS });
            }
            Ok(())
        })?;
        warnings.extend(info.warnings);
        if info.has_raster {
            // A raster shows nothing under its surface, so the space under a crown or a bridge cannot be called free.
            for point in &mut points[count_before..] {
                point.kind = Kind::Ground;
            }
        }
        let no_points = || FileError::new(path, "holds no points, or only noise; check that it was exported whole");
        let (min_m, max_m) = whole_m.ok_or_else(no_points)?;
        if points.len() == count_before {
            let miss = misses_region(path, (min_m, max_m), &system, spec);
            if gap_to_region_m(spec, min_m.xy(), max_m.xy()).length() > SPARE_TILE_GAP_M {
                return Err(miss);
            }
            first_miss.get_or_insert(miss);
        }
    }
    match (kept_m, first_miss) {
        (None, Some(miss)) => Err(miss),
        _ => Ok(kept_m.map(|bounds_m| (points, bounds_m))),
    }
}

fn include(bounds_m: &mut Option<Bounds>, point_m: DVec3) {
    let (min_m, max_m) = bounds_m.unwrap_or((point_m, point_m));
    *bounds_m = Some((min_m.min(point_m), max_m.max(point_m)));
}

fn gap_to_region_m(spec: &WorldSpec, min_m: DVec2, max_m: DVec2) -> DVec2 {
    (spec.region_min_m - max_m).max(min_m - spec.region_max_m).max(DVec2::ZERO)
}

fn misses_region(path: &Path, (min_m, max_m): Bounds, system: &str, spec: &WorldSpec) -> FileError {
    let area =
        |min_m: DVec2, max_m: DVec2| format!("x {:.0} to {:.0}, y {:.0} to {:.0}", min_m.x, max_m.x, min_m.y, max_m.y);
    let message = format!(
        "has no points near the flight: in metres{system} it covers {}, z {:.0} to {:.0}, \
         but the flight's region is {}; \
         give the start and waypoints in the cloud's own coordinates, in metres even if the file is in feet, \
         and in its UTM zone if it is in degrees or Web Mercator",
        area(min_m.xy(), max_m.xy()),
        min_m.z,
        max_m.z,
        area(spec.region_min_m, spec.region_max_m),
    );
    FileError::new(path, message)
}
