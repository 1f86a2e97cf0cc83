//! The distance transform. The input is the size and limit; the cells to probe; then the cells added and removed by
//! each edit, of which the first puts in the terrain.

use glam::{IVec3, UVec3};
use hedgehop_engine::Backend;
use hedgehop_engine::internals::DistanceRig;
use rand::{RngExt, SeedableRng};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

const LIMIT: i32 = 20;
const DYNAMIC_EDT: Baseline = Baseline { name: "DynamicEDT3D", driver: "dynamic_edt", compare };

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let (side, edits) = setting.pick((512, 15), (96, 2));
    let case = |workload, edits: i32, scale: i32, baseline: Option<Baseline>| Case {
        has_shaders: false,
        is_threaded: false,
        baselines: baseline.into_iter().collect(),
        ..Case::new("distance", workload, move || Ok(walls_on_hills(side, edits, scale)))
    };
    vec![
        case("reference", edits, 1, Some(DYNAMIC_EDT)),
        case("ten times the edit", edits.min(5), 10, Some(DYNAMIC_EDT)),
        case(
            "against Meijster",
            edits.min(5),
            1,
            Some(Baseline { name: "Meijster, in full", driver: "meijster", compare }),
        ),
        case("against the mask", edits.min(5), 1, Some(Baseline { name: "the mask method", driver: "mask", compare })),
        case("start-up", 0, 1, Some(DYNAMIC_EDT)),
        Case { driver: "scroll", ..case("scroll by 16 cells", 0, 1, None) },
    ]
}

/// Each edit finds a wall of 370 cells standing on the ground, and takes back 14 cells of the one before.
fn walls_on_hills(side: i32, edits: i32, scale: i32) -> Vec<Array> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(0);
    let ground = |x: i32, y: i32| {
        IVec3::new(x, y, (14.0 + 9.0 * (f64::from(x) / 47.0).sin() * (f64::from(y) / 61.0).cos()) as i32)
    };
    let mut steps = vec![arrays::of_cells((0..side * side).map(|n| ground(n % side, n / side))), Vec::new()];
    let (mut last, mut probes) = (Vec::new(), vec![IVec3::splat(side.min(80) / 2)]);
    for edit in 0..edits {
        let (x, length) = (side * (edit + 1) / (edits + 1), (37 * scale).min(side - 16));
        let wall: Vec<_> = (0..370 * scale).map(|n| ground(x, 8 + n % length) + IVec3::Z * (1 + n / length)).collect();
        let removed: Vec<_> = (0..last.len().min(14 * scale as usize))
            .map(|_| last.swap_remove(random.random_range(0..last.len())))
            .collect();
        let mut near = |cell: &IVec3| cell + IVec3::from_array([(); 3].map(|()| random.random_range(-LIMIT..LIMIT)));
        probes.extend(
            wall.iter()
                .cycle()
                .take(20_000)
                .map(&mut near)
                .map(|cell| cell.clamp(IVec3::ONE, IVec3::new(side - 2, side - 2, 78))),
        );
        probes.extend(&removed);
        steps.extend([arrays::of_cells(wall.iter().copied()), arrays::of_cells(removed)]);
        last = wall;
    }
    [vec![[side, side, 80, LIMIT].map(|n| n as f32).into(), arrays::of_cells(probes)], steps].concat()
}

pub(super) fn size_of(input: &[Array]) -> (UVec3, i32) {
    (arrays::cells(&input[0])[0].as_uvec3(), input[0][3] as i32)
}

/// The cells added and removed.
pub(super) fn edits_of(input: &[Array]) -> impl Iterator<Item = [Vec<IVec3>; 2]> {
    input[2..].as_chunks::<2>().0.iter().map(|edit| edit.each_ref().map(|cells| arrays::cells(cells)))
}

pub(super) fn drive(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (size, limit) = size_of(input);
    let (mut rig, mut run) = (DistanceRig::new(size, limit), Run::default());
    for [added, removed] in edits_of(input) {
        run.time(backend, || rig.update(&added, &removed))?;
    }
    let squares = arrays::cells(&input[1]).into_iter().map(|cell| rig.squared(cell).unwrap_or(limit * limit) as f32);
    Ok(Run { answer: vec![squares.collect()], ..run })
}

pub(super) fn drive_scroll(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    let (size, limit) = size_of(input);
    let (mut rig, mut run) = (DistanceRig::new(size, limit), Run::default());
    rig.update(&arrays::cells(&input[2]), &[]);
    for step in 1..5 {
        run.time(backend, || rig.scroll_to(IVec3::X * 16 * step))?;
    }
    Ok(run)
}

fn compare(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    let Some(squares) = theirs.answer.first().filter(|squares| squares.len() == ours.answer[0].len()) else {
        return Err("its answer must be one squared distance for each probe".into());
    };
    let errors = ours.answer[0].iter().zip(squares).map(|(ours, theirs)| (ours.sqrt() - theirs.sqrt()).abs());
    let worst = errors.fold(0.0, f32::max);
    require(worst <= 0.15, format!("within {worst:.2} cell"))
}
