//! The Laplace solve, until its path is within a cell of the converged one. The input is the size, start and goal;
//! which nodes are open; which were before the last building was seen; and the converged path.

use glam::{DVec3, IVec3};
use hedgehop_engine::Backend;
use hedgehop_engine::internals::LaplaceRig;
use rand::{RngExt, SeedableRng};

use super::{Baseline, Case, Setting, require};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

const BLOCK: i32 = 16;
const CYCLES_TO_CONVERGE: usize = 60;
const MAX_CYCLES: usize = 500;
const JACOBI_SWEEPS: usize = 50;

pub(super) fn cases(setting: &Setting) -> Vec<Case> {
    let case =
        |workload, size: IVec3, baselines| Case { baselines, ..Case::new("laplace", workload, move || town(size)) };
    let ours = |name, driver| vec![Baseline { name, driver, compare: compare_paths }];
    let (size, tenfold) = setting
        .pick((IVec3::new(128, 128, 64), IVec3::new(400, 400, 66)), (IVec3::new(48, 48, 24), IVec3::new(64, 64, 24)));
    let peers = [("hypre, PFMG", "hypre"), ("PyAMG", "amg")].map(|(name, driver)| Baseline {
        name,
        driver,
        compare: compare_iterates,
    });
    // One sweep: no solve can do less than read and write each node once.
    let bytes: Option<fn(&[Array]) -> usize> = Some(|input| 8 * input[1].len());
    vec![
        Case { bytes, ..case("reference", size, peers.into()) },
        Case { bytes, ..case("ten times the nodes", tenfold, Vec::new()) },
        Case { has_shaders: false, is_threaded: false, ..case("against Jacobi", size, ours("plain Jacobi", "jacobi")) },
        Case {
            driver: "warm",
            has_shaders: false,
            is_threaded: false,
            ..case("warm replan", size, ours("a cold solve", "laplace"))
        },
    ]
}

/// A building of random size on each block, and a way from a street in one corner to a street in the other.
fn town(inner: IVec3) -> Outcome<Vec<Array>> {
    let (mut random, size) = (rand_pcg::Pcg64::seed_from_u64(0), inner + 2);
    let blocks = inner.x / BLOCK;
    let building = |_| {
        IVec3::new(
            random.random_range(7..12),
            random.random_range(7..12),
            random.random_range(inner.z / 8..inner.z / 2),
        )
    };
    let buildings: Vec<_> = (0..blocks * blocks).map(building).collect();
    let is_open = |node: IVec3, unseen_block: i32| {
        let (within, block) =
            (((node - 1) % BLOCK - 3).with_z(node.z), (node.y - 1) / BLOCK * blocks + (node.x - 1) / BLOCK);
        let is_indoors = || within.cmpge(IVec3::ZERO).all() && within.cmplt(buildings[block as usize]).all();
        node.cmpgt(IVec3::ZERO).all() && node.cmple(inner).all() && (block == unseen_block || !is_indoors())
    };
    let nodes = (0..size.element_product()).map(|n| IVec3::new(n % size.x, n / size.x % size.y, n / size.x / size.y));
    let mask = |unseen_block| nodes.clone().map(|node| f32::from(is_open(node, unseen_block))).collect();
    let corners =
        arrays::of_cells([size, IVec3::new(BLOCK, BLOCK, 4), IVec3::new(inner.x - BLOCK, inner.y - BLOCK, 4)]);
    let mut input = vec![corners, mask(-1), mask(blocks + 1)];
    let mut rig = rig_for(&Backend::CPU, &input);
    let converged = converge(&mut rig, &input[1])?;
    input.push(arrays::of_points(rig.path(&converged).ok_or("the town has no path")?));
    Ok(input)
}

fn converge(rig: &mut LaplaceRig, mask: &[f32]) -> Outcome<Vec<f32>> {
    let mut cycles = 0..CYCLES_TO_CONVERGE;
    rig.solve(&open(mask), None, |_| cycles.next().is_none())?;
    Ok(rig.log2_potential()?)
}

fn rig_for(backend: &Backend, input: &[Array]) -> LaplaceRig {
    let corners = arrays::cells(&input[0]);
    LaplaceRig::new(backend, corners[0], corners[1], corners[2])
}

fn open(mask: &[f32]) -> Vec<bool> {
    mask.iter().map(|&is_open| is_open != 0.0).collect()
}

fn gap(path: &[DVec3], other: &[f32]) -> f64 {
    LaplaceRig::gap(path, &arrays::points(other).collect::<Vec<_>>())
}

fn drive(backend: &Backend, input: &[Array], runs: usize, is_warm: bool, sweeps: Option<usize>) -> Outcome<Run> {
    let (mut rig, mut run, now_open) = (rig_for(backend, input), Run::default(), open(&input[1]));
    let earlier = is_warm.then(|| converge(&mut rig, &input[2])).transpose()?;
    for _ in 0..runs {
        rig.reset(earlier.as_deref());
        let (mut cycles, mut good) = (0, None);
        let is_done = |path: Option<Vec<DVec3>>| {
            cycles += 1;
            good = path.filter(|path| gap(path, &input[3]) <= 1.0);
            good.is_some() || cycles > MAX_CYCLES
        };
        run.time(backend, || rig.solve(&now_open, sweeps, is_done))??;
        run.answer = vec![arrays::of_points(good.ok_or("the path never came within a cell")?), vec![cycles as f32]];
    }
    Ok(run)
}

pub(super) fn drive_cold(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    drive(backend, input, if input[1].len() > 5_000_000 { 2 } else { 12 }, false, None)
}

pub(super) fn drive_warm(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    drive(backend, input, 12, true, None)
}

pub(super) fn drive_jacobi(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    drive(backend, input, 1, false, Some(JACOBI_SWEEPS))
}

fn compare_paths(_: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    let gap = gap(&arrays::points(&ours.answer[0]).collect::<Vec<_>>(), &theirs.answer[0]);
    require(
        gap <= 2.0,
        format!("paths within {gap:.1} cell; {} cycles against {}", ours.answer[1][0], theirs.answer[1][0]),
    )
}

/// A peer's time is that of its first iterate with a good path, and its last must give our converged path.
fn compare_iterates(input: &[Array], ours: &Run, theirs: &mut Run) -> Outcome<String> {
    if theirs.answer.iter().any(|iterate| iterate.len() != input[1].len()) {
        return Err("each array of its answer must have one value for each node".into());
    }
    let rig = rig_for(&Backend::CPU, input);
    let gap_of = |iterate: &Array| rig.path(iterate).map_or(f64::INFINITY, |path| gap(&path, &input[3]));
    let gaps: Vec<_> = theirs.answer.iter().map(gap_of).collect();
    let (first_good, last) =
        (gaps.iter().take_while(|&&gap| gap > 1.0).count(), gaps.last().copied().unwrap_or(f64::NAN));
    theirs.times_ms = theirs.times_ms.get(first_good).into_iter().copied().collect();
    let counts = format!("{} cycles against its iterate {}", ours.answer[1][0], first_good + 1);
    require(last < 0.5, format!("converged paths within {last:.2} cell; {counts}"))
}
