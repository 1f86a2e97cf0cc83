//! The voxel maps and problems of Brewer and Sturtevant, each with the length of its shortest 26-connected path.

use std::path::Path;
use std::time::Instant;

use glam::{DVec3, IVec3};
use hedgehop_engine::PlannerKind;
use hedgehop_engine::internals::path_through_voxels;
use hedgehop_formats::read_text;
use rayon::prelude::*;

use super::print_head;
use crate::Outcome;

const MAPS: [&str; 2] = ["Simple.3dmap", "Complex.3dmap"];
/// The published lengths have eight decimals, summed from rounded roots.
const SAME_LENGTH: f64 = 1e-5;
const SAMPLES_PER_VOXEL: f64 = 16.0;

struct Map {
    size: IVec3,
    is_filled: Vec<bool>,
}

fn rows_of(path: &Path) -> Outcome<Vec<Vec<f64>>> {
    let numbers = |line: &str| line.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    Ok(read_text(path)?.lines().map(numbers).filter(|row: &Vec<f64>| row.len() >= 3).collect())
}

fn voxel_at(row: &[f64]) -> IVec3 {
    DVec3::from_slice(row).as_ivec3()
}

impl Map {
    fn read(path: &Path) -> Outcome<Self> {
        let rows = rows_of(path)?;
        let size = voxel_at(rows.first().ok_or("the map is empty")?);
        let mut map = Self { size, is_filled: vec![false; size.element_product() as usize] };
        for row in &rows[1..] {
            let index = map.index_of(voxel_at(row)).ok_or("a voxel lies outside the map")?;
            map.is_filled[index] = true;
        }
        Ok(map)
    }

    fn index_of(&self, voxel: IVec3) -> Option<usize> {
        let is_inside = voxel.as_uvec3().cmplt(self.size.as_uvec3()).all();
        is_inside.then(|| ((voxel.z * self.size.y + voxel.y) * self.size.x + voxel.x) as usize)
    }

    fn is_filled(&self, voxel: IVec3) -> bool {
        self.index_of(voxel).is_none_or(|index| self.is_filled[index])
    }

    /// Of a path that joins the ends and enters no filled voxel, by a check that shares nothing with the planners.
    fn length_if_good(&self, path: &[DVec3], ends: [IVec3; 2]) -> Option<f64> {
        let is_clear = |&[from, to]: &[DVec3; 2]| {
            let steps = (SAMPLES_PER_VOXEL * from.distance(to)).ceil() as u32 | 1;
            (0..=steps)
                .all(|step| !self.is_filled(from.lerp(to, f64::from(step) / f64::from(steps)).round().as_ivec3()))
        };
        let joins = [path.first(), path.last()] == ends.map(|end| end.as_dvec3()).each_ref().map(Some);
        (joins && path.array_windows().all(is_clear))
            .then(|| path.array_windows().map(|[from, to]| from.distance(*to)).sum())
    }
}

/// Takes the first `count` problems of each map. Returns whether `grid` matched every one.
pub(super) fn run(folder: &Path, count: usize) -> Outcome<bool> {
    print_head(&["Map", "Planner", "Solved", "Equal to the published", "Median stretch", "Worst stretch", "Median ms"]);
    let mut all_match = true;
    for name in MAPS {
        let map = Map::read(&folder.join(name))?;
        let mut problems = rows_of(&folder.join(format!("{name}.3dscen")))?;
        problems.retain(|row| row.len() >= 7);
        problems.truncate(count);
        for planner in [PlannerKind::Grid, PlannerKind::Laplace, PlannerKind::Roadmap] {
            let solve = |row: &Vec<f64>| {
                let (ends, started) = ([voxel_at(row), voxel_at(&row[3..])], Instant::now());
                let path = path_through_voxels(planner, map.size, |voxel| map.is_filled(voxel), ends).ok()?;
                let time_ms = started.elapsed().as_secs_f64() * 1e3;
                Some((map.length_if_good(&path, ends)?, row[6], time_ms))
            };
            let solved: Vec<_> = problems.par_iter().filter_map(solve).collect();
            let equal = solved.iter().filter(|(length, published, _)| (length - published).abs() < SAME_LENGTH).count();
            all_match &= planner != PlannerKind::Grid || equal == count;
            let (mut stretches, mut times_ms): (Vec<_>, Vec<_>) =
                solved.iter().map(|&(length, published, time_ms)| (length / published, time_ms)).unzip();
            stretches.sort_by(f64::total_cmp);
            times_ms.sort_by(f64::total_cmp);
            let [median, worst, time_ms] =
                [stretches.get(solved.len() / 2), stretches.last(), times_ms.get(solved.len() / 2)]
                    .map(|value| value.copied().unwrap_or(f64::NAN));
            let solved = format!("{} of {}", solved.len(), problems.len());
            println!("| {name} | {planner:?} | {solved} | {equal} | {median:.3} | {worst:.3} | {time_ms:.0} |");
        }
    }
    Ok(all_match)
}
