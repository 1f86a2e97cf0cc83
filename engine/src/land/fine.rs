//! The fine evaluation: tries spots in each flat cell until the vehicle can stand on one.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::cells::{cell_of, centre_of_m, under_disc};
use super::coarse::BLOCK_REACH_M;
use super::gear_contact::{ContactKernel, GearContact, HEADINGS, Scene};
use super::lander::Lander;
use super::refusal::Refusal;
use super::spot::{Patch, Spot, Terrain, rings_for, spot_offsets_m, surface_radius_m};
use super::surface::Surface;
use super::touchdown_pose::{PoseChecker, TouchdownPose};
use crate::gpu::GpuError;

const MAX_TRIES: usize = 4;
/// A spot nearer than this to one that failed would fail for the same reason.
const MIN_MOVE_M: f64 = 1.2;
/// Noise can hide most of a low object's height. So a spot whose tallest point exceeds this fraction of the limit is
/// marginal, and is used only if the cell has no better spot.
const CLEAN_FRACTION: f64 = 0.75;
/// Blocks are measured from their own cell's plane, which fits them a little less well than the spot's fits it.
const BLOCK_TOLERANCE_M: f64 = 0.02;

/// The spot in a cell on which the vehicle can stand.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Touchdown {
    pub spot: Spot,
    pub hidden_m: f64,
    /// The touchdown pose at each heading that passes.
    pub poses: Vec<TouchdownPose>,
}

pub(super) type FineResult = Result<Touchdown, Refusal>;

/// The state of one cell's search for a spot, kept between runs of the gear contact kernel.
struct Search {
    cell: IVec2,
    /// The spot that the vehicle has chosen. It is tried first, so that a site does not shift under a vehicle that is
    /// landing on it.
    chosen_offset_m: Option<DVec2>,
    next_offset: usize,
    tried_m: Vec<DVec2>,
    marginal: Vec<(DVec2, Spot)>,
    /// The spot that was found or, until then, the refusal of the spot that passed the most tests.
    fine_result: FineResult,
}

struct Candidate {
    spot: Spot,
    hidden_m: f64,
    scene: Scene,
}

/// Returns how many rings of neighbouring cells can affect a cell's result.
pub(super) fn reach_rings(lander: &Lander) -> i32 {
    rings_for(surface_radius_m(lander).max(lander.swept_radius_m() + BLOCK_REACH_M))
}

/// Runs the fine evaluation on a batch of at most `SITES_PER_BATCH` cells.
pub(super) fn evaluate(
    terrain: Terrain<'_>,
    lander: &Lander,
    kernel: &mut ContactKernel,
    cells: &[IVec2],
    chosen_m: Option<DVec2>,
) -> Result<Vec<FineResult>, GpuError> {
    let (offsets_m, checker) = (spot_offsets_m(), PoseChecker::new(lander, kernel.shape));
    let start = |&cell| Search {
        cell,
        chosen_offset_m: chosen_m.filter(|&at_m| cell_of(at_m) == cell).map(|at_m| at_m - centre_of_m(cell)),
        next_offset: 0,
        tried_m: Vec::new(),
        marginal: Vec::new(),
        fine_result: Err(Refusal::NotYetEvaluated),
    };
    let mut searches: Vec<_> = cells.iter().map(start).collect();
    for _ in 0..MAX_TRIES {
        let open = searches.par_iter_mut().filter(|search| {
            search.fine_result.is_err() && (search.next_offset < offsets_m.len() || !search.marginal.is_empty())
        });
        let tries: Vec<_> =
            open.filter_map(|search| Some((search.next_candidate(terrain, lander, &offsets_m)?, search))).collect();
        let gear_contacts = kernel.run(&tries.iter().map(|(candidate, _)| &candidate.scene).collect::<Vec<_>>())?;
        tries
            .into_par_iter()
            .zip(gear_contacts)
            .for_each(|((candidate, search), gear_contacts)| search.record_poses(&checker, &candidate, &gear_contacts));
    }
    Ok(searches.into_iter().map(|search| search.fine_result).collect())
}

impl Search {
    fn record_refusal(&mut self, refusal: Refusal) {
        if let Err(furthest) = &mut self.fine_result {
            *furthest = refusal.max(*furthest);
        }
    }

    fn next_candidate(&mut self, terrain: Terrain<'_>, lander: &Lander, offsets_m: &[DVec2]) -> Option<Candidate> {
        let patch = Patch::gather(terrain, lander, self.cell);
        while let Some((offset_m, spot)) = self.next_spot(&patch, offsets_m) {
            match Candidate::at(terrain, lander, &patch, offset_m, spot) {
                Ok(candidate) => {
                    self.tried_m.push(offset_m);
                    return Some(candidate);
                }
                Err(refusal) => self.record_refusal(refusal),
            }
        }
        None
    }

    /// Yields the clean spots from the centre outwards, and then the marginal ones, lowest obstacle first.
    fn next_spot(&mut self, patch: &Patch<'_>, offsets_m: &[DVec2]) -> Option<(DVec2, Spot)> {
        let is_new =
            |tried_m: &[DVec2], offset_m: DVec2| tried_m.iter().all(|at_m| at_m.distance(offset_m) > MIN_MOVE_M);
        if let Some(chosen) =
            self.chosen_offset_m.take().and_then(|offset_m| Some((offset_m, patch.try_spot(offset_m).ok()?)))
        {
            return Some(chosen);
        }
        while let Some(&offset_m) = offsets_m.get(self.next_offset) {
            self.next_offset += 1;
            if !is_new(&self.tried_m, offset_m) {
                continue;
            }
            match patch.try_spot(offset_m) {
                Ok(spot) if spot.tallest_m < CLEAN_FRACTION * spot.object_height_m => {
                    return Some((offset_m, spot));
                }
                Ok(spot) => self.marginal.push((offset_m, spot)),
                Err(refusal) => self.record_refusal(refusal),
            }
        }
        self.marginal.retain(|&(offset_m, _)| is_new(&self.tried_m, offset_m));
        self.marginal.sort_by(|(_, a), (_, b)| b.tallest_m.total_cmp(&a.tallest_m));
        self.marginal.pop()
    }

    fn record_poses(
        &mut self,
        checker: &PoseChecker<'_>,
        candidate: &Candidate,
        gear_contacts: &[GearContact; HEADINGS],
    ) {
        let verdicts = gear_contacts
            .iter()
            .enumerate()
            .map(|(heading, gear_contact)| checker.check(&candidate.spot.plane, heading, gear_contact));
        let mut poses = Vec::new();
        for verdict in verdicts {
            match verdict {
                Ok(pose) => poses.push(pose),
                Err(refusal) => self.record_refusal(refusal),
            }
        }
        if !poses.is_empty() {
            self.fine_result = Ok(Touchdown { spot: candidate.spot, hidden_m: candidate.hidden_m, poses });
        }
    }
}

impl Candidate {
    fn at(
        terrain: Terrain<'_>,
        lander: &Lander,
        patch: &Patch<'_>,
        offset_m: DVec2,
        spot: Spot,
    ) -> Result<Self, Refusal> {
        let surface = Surface::new(patch.points.above_m(offset_m, surface_radius_m(lander), &spot.plane));
        let reach_m = lander.swept_radius_m() + BLOCK_REACH_M;
        let gap_m = surface.largest_gap_m(lander.touchdown_radius_m());
        let hidden_m = gap_m.filter(|&gap_m| gap_m <= lander.max_hidden_m).ok_or(Refusal::GapInPoints)?;

        let cells = under_disc(spot.position_m, reach_m);
        let blocks = cells.filter_map(|cell| Some((cell, terrain.stats.get(&cell)?))).flat_map(|(cell, stats)| {
            stats.blocks().map(move |(offset_m, block)| (centre_of_m(cell) - spot.position_m + offset_m, block))
        });
        let blocks_m = blocks.filter(|(at_m, _)| at_m.length() < reach_m).map(|(at_m, block)| {
            let is_object = f64::from(block.rise_m) > spot.object_height_m + BLOCK_TOLERANCE_M;
            (at_m.extend(f64::from(block.top_z_m) - spot.plane.z_at_m(at_m)), is_object)
        });
        Ok(Self { spot, hidden_m, scene: Scene::new(&surface, lander.gear.radius_m(), blocks_m) })
    }
}
