//! Streams a survey into tiles.

use std::path::PathBuf;

use glam::DVec2;
use hedgehop_engine::land::{PackedPoint, TiledMap};
use hedgehop_formats::{CloudPoint, Crs, FileError, Units, scan_cloud, shared_crs};
use indicatif::{ProgressBar, ProgressFinish};

use super::height_map::HeightMap;
use super::spool::{Spool, spool_error};

/// The landing map keeps 225 MB for this area, whatever the density of the points.
const MAX_AREA_KM2: f64 = 500.0;
const POINTS_BETWEEN_UPDATES: u64 = 1 << 18;
const NOISE_CLASSES: [u8; 2] = [7, 18];
const WATER_CLASS: u8 = 9;

#[derive(Default)]
pub(super) struct Survey {
    pub points: u64,
    /// The number of points that were classified as noise, or had an impossible position.
    pub points_dropped: u64,
    pub has_raster: bool,
    pub warnings: Vec<String>,
    pub height_map: HeightMap,
    /// The coordinate reference system, if every file states the same one.
    pub crs: Option<Crs>,
}

impl Survey {
    /// Also returns the points of each tile.
    pub(super) fn read(
        map: &mut TiledMap,
        clouds: &[PathBuf],
        units: Option<Units>,
    ) -> Result<(Self, Spool), FileError> {
        let mut survey = Self { crs: shared_crs(clouds, units)?, ..Self::default() };
        let (mut spool, spinner) = (Spool::default(), ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
        for cloud in clouds {
            let info = scan_cloud(cloud, units, |point| {
                survey.add(point, map, &mut spool);
                if (survey.points + survey.points_dropped).is_multiple_of(POINTS_BETWEEN_UPDATES) {
                    spinner.set_message(format!("Reading: {} points", survey.points));
                }
                if map.area_m2() > MAX_AREA_KM2 * 1e6 {
                    return Err(format!(
                        "takes the survey past the limit of {MAX_AREA_KM2} km²; crop it, or give fewer tiles"
                    ));
                }
                spool.spill().map_err(|error| format!("is too large for memory, and {}", spool_error(error)))
            })?;
            survey.has_raster |= info.has_raster;
            survey.warnings.extend(info.warnings);
        }
        Ok((survey, spool))
    }

    fn add(&mut self, point: CloudPoint, map: &mut TiledMap, spool: &mut Spool) {
        let store = |tile, packed: PackedPoint| spool.push(tile, &packed);
        if !NOISE_CLASSES.contains(&point.class) && map.pack(point.position_m, point.class == WATER_CLASS, store) {
            self.points += 1;
            self.height_map.add(point.position_m);
        } else {
            self.points_dropped += 1;
        }
    }

    pub(super) fn check_goal(&self, goal_m: DVec2) -> Result<(), FileError> {
        let Some([low_m, high_m]) = self.height_map.bounds_m() else { return Ok(()) };
        if goal_m.clamp(low_m, high_m) == goal_m {
            return Ok(());
        }
        let problem = format!(
            "{},{} is outside the survey, which has x from {} to {} and y from {} to {}; give metres in {}",
            goal_m.x,
            goal_m.y,
            low_m.x,
            high_m.x,
            low_m.y,
            high_m.y,
            self.crs.as_ref().map_or("its coordinates", Crs::name)
        );
        Err(FileError::new("--goal", problem))
    }
}
