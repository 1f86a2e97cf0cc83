//! Casting batches of rays. The input is the greatest range, whether the window scrolls, and the window; then, for each
//! batch, the origin and each ray's end. Lengths are in cells. For `mapping`, the first array also has the limit of a
//! distance field, which is updated after each batch.

use glam::{DVec2, DVec3, IVec3, Vec3, dvec3};
use hedgehop_engine::Backend;
use hedgehop_engine::internals::{DistanceRig, MapRig};
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashSet;

use super::{Baseline, Case, Setting, forest, require, scans};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

const RANGE_M: f64 = 100.0;
const HEIGHT_M: f64 = 12.0;
/// A tenth of a second at 10 m/s, and a gentle turn.
const STEP_M: DVec3 = dvec3(1.0, 0.1, 0.0);
const TURN_DEG: f64 = 0.3;
const DISTANCE_LIMIT_CELLS: f32 = 10.0;
const OCTOMAP: Baseline = Baseline { name: "OctoMap, discretised", driver: "octomap", compare };

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let (rays, batches) = setting.pick((64_000, 21), (16_000, 2));
    let mid360_rays = setting.pick(20_000, 4000);
    let case = |case: Case| Case { baselines: vec![OCTOMAP], bytes: Some(|input| 4 * input[1].len()), ..case };
    let mut cases = vec![
        case(Case::new("rays", "reference", move || Ok(mid360(mid360_rays, batches, None)))),
        case(Case::new("rays", "1 m cells", move || Ok(sweep(rays, batches, 1.0)))),
        case(Case::new("rays", "ten times the rays", move || Ok(sweep(10 * rays, batches.min(5), 1.0)))),
        case(Case::new("rays", "0.5 m cells", move || Ok(sweep(rays, batches.min(7), 0.5)))),
        case(Case::new("rays", "0.25 m cells", move || Ok(sweep(rays, batches.min(5), 0.25)))),
    ];
    for (workload, name) in scans::ALL {
        let path = setting.data.as_ref().map(|data| data.join("scans").join(name));
        cases.extend(
            path.map(|path| case(Case::new("rays", workload, move || Ok(replay(&scans::read(&path)?, batches))))),
        );
    }
    cases.push(Case {
        baselines: vec![Baseline { name: "OctoMap, DynamicEDT3D", ..OCTOMAP }],
        ..Case::new("mapping", "reference", move || Ok(mid360(mid360_rays, batches, Some(DISTANCE_LIMIT_CELLS))))
    });
    cases
}

fn mid360(rays: u32, batches: u32, distance_limit: Option<f32>) -> Vec<Array> {
    let mut header = header(forest::RANGE, forest::WINDOW[0], forest::WINDOW[1], false);
    header.extend(distance_limit);
    std::iter::once(header).chain(forest::scans(rays, batches)).collect()
}

fn header(range: f64, min: DVec3, size: DVec3, scrolls: bool) -> Array {
    [vec![range as f32, f32::from(scrolls)], arrays::of_points([min, size])].concat()
}

/// A raster of 40° × 30°, each ray somewhere in its own square, over level ground.
fn sweep(rays: u32, batches: u32, cell_m: f64) -> Vec<Array> {
    let (mut random, columns) = (rand_pcg::Pcg64::seed_from_u64(0), (f64::from(rays) * 1.6).sqrt().round() as u32);
    let batch = |number: u32| {
        let origin_m = dvec3(0.3, 0.4, 0.1 + HEIGHT_M) + STEP_M * f64::from(number);
        let end_m = |ray: u32| {
            let across = (f64::from(ray % columns) + random.random::<f64>()) / f64::from(columns) - 0.5;
            let up = (f64::from(ray / columns) + random.random::<f64>()) / f64::from(rays / columns) - 0.5;
            let azimuth = DVec2::from_angle((40.0 * across + TURN_DEG * f64::from(number)).to_radians());
            let elevation = DVec2::from_angle((30.0 * up).to_radians());
            let to_ground_m = if elevation.y < 0.0 { HEIGHT_M / -elevation.y } else { f64::INFINITY };
            origin_m + (azimuth * elevation.x).extend(elevation.y) * to_ground_m.min(RANGE_M + cell_m)
        };
        arrays::of_points(std::iter::once(origin_m).chain((0..rays).map(end_m)).map(|point_m| point_m / cell_m))
    };
    // Finer cells do not fit in a window centred on the sensor, so theirs is fixed round what the rays reach.
    let header = if cell_m == 1.0 {
        header(RANGE_M, dvec3(-128.0, -128.0, -20.0), dvec3(256.0, 256.0, 64.0), true)
    } else {
        header(RANGE_M / cell_m, dvec3(0.0, -35.0, 0.0) / cell_m, dvec3(108.0, 74.0, 39.0) / cell_m, false)
    };
    std::iter::once(header).chain((0..batches).map(batch)).collect()
}

/// One real scan, moved on for each batch, in 0.5 m cells.
fn replay(scan_m: &[DVec3], batches: u32) -> Vec<Array> {
    const CELL_M: f64 = 0.5;
    const REACH_M: f64 = 60.0;
    let batch = |number: u32| {
        let origin_m = DVec3::splat(0.2) + 0.1 * STEP_M * f64::from(number);
        let ends_m = scan_m.iter().map(|point_m| origin_m + point_m.clamp_length_max(REACH_M + CELL_M));
        arrays::of_points(std::iter::once(origin_m).chain(ends_m).map(|point_m| point_m / CELL_M))
    };
    let header = header(REACH_M / CELL_M, dvec3(-128.0, -128.0, -48.0), dvec3(256.0, 256.0, 96.0), false);
    std::iter::once(header).chain((0..batches).map(batch)).collect()
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (window, mut run) = (arrays::cells(&input[0][2..]), Run::default());
    let mut rig = MapRig::new(backend, window[0], window[1].as_uvec3(), &[]);
    let mut field = input[0].get(8).map(|&limit| DistanceRig::new(window[1].as_uvec3(), limit as i32));
    for batch in &input[1..] {
        let [origin, ends @ ..]: &[Vec3] = bytemuck::cast_slice(batch) else { continue };
        run.time(backend, || -> Outcome<()> {
            let edits = rig.cast(origin.as_dvec3(), ends, input[0][0].into(), input[0][1] != 0.0)?;
            if let Some(field) = &mut field {
                let [added, removed] = edits.map(|cells| cells.iter().map(|cell| cell - window[0]).collect::<Vec<_>>());
                field.update(&added, &removed);
            }
            Ok(())
        })??;
    }
    Ok(Run { answer: rig.cells().map(arrays::of_cells).into(), ..run })
}

/// The two weigh hits against passes differently, and OctoMap aims each ray at its end cell's centre. So what is
/// compared is that we keep its obstacles, and that each one's free space lies on or beside the other's known space.
fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    if theirs.answer.len() != 2 {
        return Err("its answer must be two arrays: the occupied cells, and the free ones".into());
    }
    let sets = |run: &Run| [0, 1].map(|state| arrays::cells(&run.answer[state]).into_iter().collect::<FxHashSet<_>>());
    let (ours, theirs) = (sets(ours), sets(theirs));
    let percentage = |cells: &FxHashSet<IVec3>, is_good: &dyn Fn(IVec3) -> bool| {
        100.0 * cells.iter().filter(|&&cell| is_good(cell)).count() as f64 / cells.len() as f64
    };
    let is_near = |[occupied, free]: &[FxHashSet<IVec3>; 2], cell: IVec3| {
        let steps = [IVec3::ZERO].into_iter().chain(IVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]));
        steps.map(|step| cell + step).any(|near| free.contains(&near) || occupied.contains(&near))
    };
    let kept = percentage(&theirs[0], &|cell| ours[0].contains(&cell));
    let free =
        percentage(&ours[1], &|cell| is_near(&theirs, cell)).min(percentage(&theirs[1], &|cell| is_near(&ours, cell)));
    require(kept > 95.0 && free > 95.0, format!("{kept:.1}% of its occupied cells, {free:.1}% of free"))
}
