//! The CPU implementation of `stages/apply_evidence.wgsl`.

use std::mem::take;

use super::NativeGrid;
use crate::map::evidence::{
    FIRST_HIT_BIT, HIT_LOG_ODDS, MAX_LOG_ODDS, PASS_BITS, WordChange, hit_heights_of, log_odds_of, set_bits,
};

pub(super) fn apply_evidence(grid: &mut NativeGrid, period: u32, changes: &mut Vec<WordChange>) {
    let NativeGrid { free, occupied, tallies, .. } = grid;
    for (group, touched_words) in tallies.touched_words.iter_mut().enumerate() {
        for word in set_bits(take(touched_words.get_mut())).map(|bit| 32 * group + bit as usize) {
            let (passed_or_hit, hit) = (take(tallies.touched[word].get_mut()), take(&mut tallies.hit[word]));
            let was_occupied = occupied[word];
            let mut cleared = 0;
            for bit in set_bits(hit | passed_or_hit & was_occupied) {
                let voxel = tallies.voxels[32 * word + bit as usize].get_mut();
                *voxel = updated(*voxel, was_occupied >> bit & 1 != 0, period);
                cleared |= u32::from(log_odds_of(*voxel) == 0) << bit;
            }
            let freed = passed_or_hit & !hit & !was_occupied;
            let change = WordChange { word: word as u32, freed, occupied: hit & !was_occupied, cleared };
            if freed | change.occupied | cleared != 0 {
                free[word] = (free[word] | freed | cleared) & !hit;
                occupied[word] = (was_occupied | hit) & !cleared;
                changes.push(change);
            }
        }
    }
}

fn updated(voxel: u32, was_occupied: bool, period: u32) -> u32 {
    let (mut log_odds, mut heights) = if was_occupied { (log_odds_of(voxel), hit_heights_of(voxel)) } else { (0, 0) };
    if voxel >= FIRST_HIT_BIT {
        log_odds = (log_odds + HIT_LOG_ODDS).min(MAX_LOG_ODDS);
        heights |= voxel >> 24;
    } else if voxel >> 16 & 15 != period {
        log_odds = log_odds.saturating_sub((voxel & PASS_BITS).count_ones());
    }
    period << 16 | !(log_odds << 8 | heights) & 0xffff
}
