//! The CPU implementation of `stages/apply_evidence.wgsl`.

use std::sync::atomic::AtomicU32;

use crate::map::evidence::{
    FREE_WORD, HIT_LOG_ODDS, MAX_LOG_ODDS, MAX_PASSES_PER_BATCH, PASS_COUNT_MASK, hit_heights_of, log_odds_of,
};

pub(super) fn apply_evidence(touched: &[u32], cells: &mut [i32], tallies: &mut [AtomicU32]) -> Vec<u32> {
    let mut changes = Vec::new();
    for &index in touched {
        let before = cells[index as usize];
        let after = updated(before, std::mem::take(tallies[index as usize].get_mut()));
        cells[index as usize] = after;
        if log_odds_of(after).signum() != log_odds_of(before).signum() {
            changes.push(index << 1 | u32::from(after > 0));
        }
    }
    changes
}

fn updated(word: i32, tally: u32) -> i32 {
    let hit_heights = tally >> 24;
    if hit_heights != 0 {
        let log_odds = (log_odds_of(word).max(0) + HIT_LOG_ODDS).min(MAX_LOG_ODDS);
        return log_odds * 256 + (hit_heights_of(word) | hit_heights) as i32;
    }
    let decremented = word - 256 * (tally & PASS_COUNT_MASK).min(MAX_PASSES_PER_BATCH) as i32;
    if log_odds_of(decremented) > 0 { decremented } else { FREE_WORD }
}
