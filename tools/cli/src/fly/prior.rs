//! The `[prior]` table of the config: a point cloud used as a prior map, and the position of home in it.

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use hedgehop_config::require_between;
use hedgehop_engine::{EngineConfig, PriorMap};
use hedgehop_formats::{Crs, Units, read_crs_in};
use hedgehop_world::{Extent, World, WorldSpec};
use serde::Deserialize;

/// The autopilot's mission is not known yet, so the point cloud is also kept within this distance of home.
const AROUND_HOME_M: f64 = 500.0;
const REGION_MARGIN_M: f64 = 200.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PriorTable {
    clouds: Vec<PathBuf>,
    units: Option<Units>,
    home: [f64; 3],
    grid_north_deg: Option<f64>,
}

/// The bearing from true north of the survey's y axis.
fn grid_north_deg(crs: &Crs, at_m: DVec2) -> Option<f64> {
    let [from, to] = [at_m, at_m + DVec2::Y * 100.0].map(|point_m| crs.longitude_latitude_deg(point_m.into()));
    let ([from_longitude, latitude], [to_longitude, to_latitude]) = from.zip(to)?;
    Some(((to_longitude - from_longitude) * latitude.to_radians().cos()).atan2(to_latitude - latitude).to_degrees())
}

impl PriorTable {
    /// Builds the prior map in the frame of the waypoints: ENU, with its origin at home.
    pub(super) fn build(
        &self,
        folder: &Path,
        waypoints_m: &[DVec3],
        config: &EngineConfig,
    ) -> Result<PriorMap, String> {
        for value_m in self.home {
            require_between("home", value_m, -1e8, 1e8)?;
        }
        let home_m = DVec3::from(self.home);
        let clouds = Vec::from_iter(self.clouds.iter().map(|name| folder.join(name)));
        let first = clouds.first().ok_or("clouds: there are none; give at least one")?;
        let crs = read_crs_in(first, self.units).map_err(|error| format!("clouds: {error}"))?;
        let north_deg = self.grid_north_deg.or_else(|| grid_north_deg(&crs?, home_m.truncate())).ok_or(
            "grid_north_deg: the survey's coordinate system is not known at `home`; give the true bearing of its y axis",
        )?;
        require_between("grid_north_deg", north_deg, -360.0, 360.0)?;

        let into_survey = DVec2::from_angle(north_deg.to_radians());
        let corners_m = [-AROUND_HOME_M, AROUND_HOME_M].map(|aside_m| DVec3::new(aside_m, aside_m, 0.0));
        let placed_m =
            waypoints_m.iter().map(|point_m| home_m + into_survey.rotate(point_m.truncate()).extend(point_m.z));
        let points_m: Vec<_> = placed_m.chain(corners_m.map(|corner_m| home_m + corner_m)).collect();
        let horizontal_m = points_m.iter().map(|point_m| point_m.truncate());
        let spec = WorldSpec {
            origin_m: home_m.floor(),
            ground_z_m: None,
            shapes: Vec::new(),
            clouds,
            units: self.units,
            region_min_m: horizontal_m.clone().fold(DVec2::MAX, DVec2::min) - REGION_MARGIN_M,
            region_max_m: horizontal_m.fold(DVec2::MIN, DVec2::max) + REGION_MARGIN_M,
        };
        let world = World::build(&spec).map_err(|error| format!("clouds: {error}"))?;
        let extent = Extent::around(&world, &points_m, config.vehicle.radius_m + config.margin_m);
        let grid = extent.prior_grid(config.map.cell_size_m)?;
        let filled_z_m = |min_m, max_m| world.filled_z_m(min_m, max_m);
        let prior = PriorMap::new(grid.corner_m, grid.cell_size_m, grid.counts, filled_z_m)
            .map_err(|error| error.to_string())?;
        Ok(prior.moved(0.0, -home_m).moved(-north_deg.to_radians(), DVec3::ZERO))
    }
}
