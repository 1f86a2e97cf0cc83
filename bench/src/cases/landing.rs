//! Resting the Little Bird in every cell of a field. The input is the points.

use std::collections::BTreeMap;

use glam::{DMat3, DVec2, DVec3, IVec2};
use hedgehop_engine::Backend;
use hedgehop_engine::internals::{LandingRig, plain_resting_heights_m};
use hedgehop_engine::land::{CELL_M, Lander, LandingMap};
use rand::{RngExt, SeedableRng};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

/// As far as the engine takes a spot's points.
const PATCH_RADIUS_M: f64 = 2.2;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let case = |workload, copies: u32| {
        let setting = setting.clone();
        Case {
            is_threaded: copies == 1,
            bytes: Some(|input| 4 * input[0].len()),
            ..Case::new("landing", workload, move || field(&setting, copies))
        }
    };
    let baselines = vec![Baseline { name: "plain, one thread", driver: "plain-landing", compare }];
    vec![
        Case { baselines, ..case(setting.reference_if_real(), 1) },
        case("ten times the area", 10),
        Case { driver: "search", ..case("with the search for spots", 1) },
    ]
}

fn field(setting: &Setting, copies: u32) -> Outcome<Vec<Array>> {
    let mut points_m = Vec::new();
    if let Some(data) = &setting.data {
        hedgehop_formats::read_cloud(&data.join("sites/ign_field.laz"), |point| points_m.push(point.position_m))?;
    } else {
        let mut random = rand_pcg::Pcg64::seed_from_u64(0);
        let mut point_m = |_| DVec3::from_array([290.0, 290.0, 0.06].map(|side_m| random.random_range(0.0..side_m)));
        points_m.extend((0..700_000).map(&mut point_m));
    }
    let middle_m = (points_m.iter().sum::<DVec3>() / points_m.len() as f64 / CELL_M).round() * CELL_M;
    points_m.retain(|point_m| point_m.distance(middle_m) < setting.pick(f64::INFINITY, 20.0));
    let copy =
        |number: u32| points_m.iter().map(move |point_m| point_m - middle_m + DVec3::X * 450.0 * f64::from(number));
    Ok(vec![arrays::of_points((0..copies).flat_map(copy))])
}

/// The points round each cell's centre, with heights from their plane.
fn patches_m(points: &[f32]) -> Vec<Vec<DVec3>> {
    let mut patches_m = BTreeMap::<_, Vec<DVec3>>::new();
    for point_m in arrays::points(points) {
        let own = (point_m.truncate() / CELL_M).floor().as_ivec2();
        patches_m.entry(own.to_array()).or_default();
        for cell in (0..9).map(|n| own + IVec2::new(n % 3, n / 3) - 1) {
            let offset_m: DVec2 = point_m.truncate() - (cell.as_dvec2() + 0.5) * CELL_M;
            if offset_m.length() < PATCH_RADIUS_M {
                patches_m.entry(cell.to_array()).or_default().push(offset_m.extend(point_m.z));
            }
        }
    }
    let levelled = |points_m: Vec<DVec3>| {
        let rows = points_m.iter().map(|point_m| (point_m.with_z(1.0), point_m.z));
        let normal: DMat3 = rows.clone().map(|(row, _)| DMat3::from_cols(row * row.x, row * row.y, row)).sum();
        let plane = (normal + DMat3::IDENTITY * 1e-9).inverse() * rows.map(|(row, z_m)| row * z_m).sum::<DVec3>();
        points_m.iter().map(|point_m| point_m.with_z(point_m.z - plane.dot(point_m.with_z(1.0)))).collect()
    };
    patches_m.into_values().map(levelled).collect()
}

fn time_heights(backend: &Backend, runs: usize, mut heights_m: impl FnMut() -> Outcome<Vec<f64>>) -> Outcome<Run> {
    let mut run = Run::default();
    for _ in 0..runs {
        run.answer = vec![run.time(backend, &mut heights_m)??.into_iter().map(|height_m| height_m as f32).collect()];
    }
    Ok(run)
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (patches_m, mut rig) = (patches_m(&input[0]), LandingRig::new(backend));
    time_heights(backend, if patches_m.len() > 50_000 { 2 } else { 6 }, || Ok(rig.resting_heights_m(&patches_m)?))
}

pub(super) fn drive_plain(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let patches_m = patches_m(&input[0]);
    time_heights(backend, 2, || Ok(plain_resting_heights_m(&patches_m)))
}

/// The coarse and the fine evaluation, as `hedgehop land` makes them.
pub(super) fn drive_search(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let mut run = Run::default();
    for _ in 0..3 {
        let mut map = LandingMap::new(Lander::little_bird(), backend, 1 << 20)?;
        for point_m in arrays::points(&input[0]) {
            map.push_point(0.0, point_m, false);
        }
        run.time(backend, || map.evaluate(usize::MAX))??;
    }
    Ok(run)
}

fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    let pairs = ours.answer[0].iter().zip(&theirs.answer[0]).filter(|(ours, _)| !ours.is_nan());
    let errors_m: Vec<_> = pairs.map(|(ours, theirs)| (ours - theirs).abs()).collect();
    let close = 100.0 * errors_m.iter().filter(|&&error_m| error_m < 0.005).count() as f64 / errors_m.len() as f64;
    require(close > 99.0, format!("{close:.2}% of {} rests within 5 mm", errors_m.len()))
}
