//! The initial guess of the potential, for when there is no earlier solution.
//!
//! The true potential decays along a passage at a rate inversely proportional to its width. A guess that does the same
//! needs a third of the cycles of one that decays evenly, and each of its nodes still has a higher neighbour.

use super::potential::{CLOSED, LOG2_SIX};
use crate::plan::Lattice;

/// Beside a wall the guess falls to a sixth at each step, which is this many units.
const UNITS_AT_A_WALL: usize = 127;
const BUCKETS: usize = UNITS_AT_A_WALL + 1;

/// Each node's steps to the nearest closed one, up to 127.
fn clearances(lattice: Lattice, open: &[bool]) -> Vec<u8> {
    let mut steps: Vec<u8> = open.iter().map(|&is_open| if is_open { UNITS_AT_A_WALL as u8 } else { 0 }).collect();
    let [_, row, layer] = lattice.strides();
    let relax = |to: &mut [u8], from: &[u8]| {
        for (to, from) in to.iter_mut().zip(from) {
            *to = (*to).min(from + 1);
        }
    };
    for stride in [row, layer] {
        let splits = (stride..steps.len()).step_by(stride);
        for split in splits.clone() {
            let (before, after) = steps.split_at_mut(split);
            relax(after, &before[split - stride..]);
        }
        for split in splits.rev() {
            let (before, after) = steps.split_at_mut(split);
            relax(&mut before[split - stride..], after);
        }
    }
    let follow = |last: u8, next: &mut u8| {
        *next = (*next).min(last + 1);
        *next
    };
    steps.iter_mut().fold(0, follow);
    steps.iter_mut().rfold(0, follow);
    steps
}

/// Dijkstra's search from the goal, with a ring of buckets. Nodes that it does not reach are closed.
pub(super) fn initial_guess(lattice: Lattice, open: &[bool], goal_index: usize) -> Vec<f32> {
    let units_by_clearance: [usize; BUCKETS] = std::array::from_fn(|steps| UNITS_AT_A_WALL / steps.max(1));
    // Zero also marks a node that has been reached.
    let mut clearances = clearances(lattice, open);
    let (mut values, mut buckets) = (vec![CLOSED; open.len()], vec![Vec::<u32>::new(); BUCKETS]);
    values[goal_index] = -LOG2_SIX;
    if std::mem::take(&mut clearances[goal_index]) > 0 {
        buckets[0].push(goal_index as u32);
    }
    let (mut waiting, mut units, mut reached) = (buckets[0].len(), 0, Vec::new());
    while waiting > 0 {
        let bucket = &mut buckets[units % BUCKETS];
        waiting -= bucket.len();
        reached.resize(reached.len().max(6 * bucket.len()), (0, 0));
        let (value, mut count) = (-LOG2_SIX * (1.0 + units as f32 / UNITS_AT_A_WALL as f32), 0);
        for parent in bucket.drain(..) {
            values[parent as usize] = value;
            // Which neighbours are new is unpredictable, so each is listed, and only a new one is counted.
            for index in lattice.neighbours(parent as usize) {
                let clearance = std::mem::take(&mut clearances[index]);
                reached[count] = (index as u32, clearance);
                count += usize::from(clearance > 0);
            }
        }
        for &(index, clearance) in &reached[..count] {
            buckets[(units + units_by_clearance[usize::from(clearance) % BUCKETS]) % BUCKETS].push(index);
        }
        waiting += count;
        units += 1;
    }
    values
}
