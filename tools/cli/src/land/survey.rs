//! Streams a survey into the landing map.

use std::path::PathBuf;

use glam::DVec2;
use hedgehop_engine::land::{CELL_M, LandingMap};
use hedgehop_formats::{Crs, FileError, Units, read_cloud_in, read_crs_in};

use super::height_map::HeightMap;

/// This many cells cover 36 km², and take from 4 to 28 GB.
pub(super) const MAX_CELLS: usize = 4_000_000;
const NOISE_CLASSES: [u8; 2] = [7, 18];
const WATER_CLASS: u8 = 9;

#[derive(Default)]
pub(super) struct Survey {
    pub points: u64,
    /// The number of points that were classified as noise, or had an impossible position.
    pub points_dropped: u64,
    pub warnings: Vec<String>,
    pub height_map: HeightMap,
    /// The coordinate reference system, if every file states the same one.
    pub crs: Option<Crs>,
}

impl Survey {
    pub(super) fn read_into(map: &mut LandingMap, clouds: &[PathBuf], units: Option<Units>) -> Result<Self, FileError> {
        let systems: Vec<_> = clouds.iter().map(|cloud| read_crs_in(cloud, units)).collect::<Result<_, _>>()?;
        let mut survey = Self::default();
        for (cloud, crs) in clouds.iter().zip(&systems) {
            if let Some((crs, other)) =
                crs.as_ref().zip(systems.iter().flatten().next()).filter(|(a, b)| !a.is_same_as(b))
            {
                let (name, other) = (crs.name(), other.name());
                return Err(FileError::new(
                    cloud,
                    format!("is in {name}, and an earlier cloud in {other}; reproject one"),
                ));
            }
            let warnings = read_cloud_in(cloud, units, |point| {
                let is_wanted = !NOISE_CLASSES.contains(&point.class) && map.forgotten_cells() == 0;
                if is_wanted && map.push_point(0.0, point.position_m, point.class == WATER_CLASS) {
                    survey.points += 1;
                    survey.height_map.add(point.position_m);
                } else {
                    survey.points_dropped += 1;
                }
            })?;
            survey.warnings.extend(warnings);
            if map.forgotten_cells() > 0 {
                let max_km2 = MAX_CELLS as f64 * CELL_M * CELL_M / 1e6;
                return Err(FileError::new(cloud, format!("takes the survey past {max_km2} km²; give fewer tiles")));
            }
        }
        survey.crs = systems.into_iter().collect::<Option<Vec<_>>>().and_then(|mut systems| systems.pop());
        Ok(survey)
    }

    pub(super) fn check_goal(&self, goal_m: DVec2) -> Result<(), FileError> {
        let Some([low_m, high_m]) = self.height_map.bounds_m() else { return Ok(()) };
        if goal_m.clamp(low_m, high_m) == goal_m {
            return Ok(());
        }
        let problem = format!(
            "{},{} is outside the survey, which has x from {} to {} and y from {} to {}; give metres in its coordinates",
            goal_m.x, goal_m.y, low_m.x, high_m.x, low_m.y, high_m.y
        );
        Err(FileError::new("--goal", problem))
    }
}
