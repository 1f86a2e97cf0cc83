//! The CPU implementation of `stages/choose_rays.wgsl`, and of the table of bids that it reads.

use super::place_rays::{PlacedBlock, RAYS_PER_BLOCK};
use super::raw_ray::{BID_HAS_RIVAL, BID_TAG_BITS};
use crate::map::evidence::{BID_SLOTS, PASSES_OF_A_GROUP};
use crate::map::grid::slot_shift;
use crate::map::ray_batch::RawRay;

#[derive(Clone, Copy)]
pub(super) struct ChosenRay {
    pub ray: RawRay,
    pub passes: u32,
}

pub(super) struct RayChooser {
    best_bids: Vec<u32>,
    /// The number, slot and bid of each ray that is chosen.
    winners: Vec<[u32; 3]>,
    pub chosen: Vec<ChosenRay>,
}

impl RayChooser {
    pub(super) fn new() -> Self {
        Self { best_bids: vec![0; BID_SLOTS], winners: Vec::new(), chosen: Vec::new() }
    }

    pub(super) fn choose(&mut self, rays: &[RawRay], blocks: &[PlacedBlock]) {
        let shift = slot_shift(rays.len());
        for block in blocks {
            for (run, _) in block.runs() {
                let best = &mut self.best_bids[(run.hash >> shift) as usize];
                *best = run.best_bid.max(*best);
            }
        }
        self.winners.clear();
        for (first, block) in (0..).step_by(RAYS_PER_BLOCK).zip(blocks) {
            for (run, numbers) in block.runs() {
                let slot = run.hash >> shift;
                let best = &mut self.best_bids[slot as usize];
                let (winning_bid, is_own_slot) = (*best & !BID_HAS_RIVAL, (*best ^ run.best_bid) & BID_TAG_BITS == 0);
                let (earlier_winners, run_length) = (self.winners.len(), numbers.len());
                if run.best_bid == winning_bid || !is_own_slot {
                    for (number, &bid) in (first + numbers.start as u32..).zip(&block.bids[numbers]) {
                        if bid == winning_bid || !is_own_slot {
                            self.winners.push([number, slot, bid]);
                        }
                    }
                }
                *best |= u32::from(self.winners.len() - earlier_winners < run_length);
            }
        }
        self.chosen.clear();
        self.chosen.extend(self.winners.iter().map(|&[number, slot, bid]| {
            let has_rival = self.best_bids[slot as usize] == bid | BID_HAS_RIVAL;
            ChosenRay { ray: rays[number as usize], passes: if has_rival { PASSES_OF_A_GROUP } else { 1 } }
        }));
        // Every slot that got a bid has a winner.
        for &[_, slot, _] in &self.winners {
            self.best_bids[slot as usize] = 0;
        }
    }
}
