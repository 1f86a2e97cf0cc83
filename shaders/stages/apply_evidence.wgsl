// Updates the log-odds of the voxels that a batch touched, and lists those whose state changed.

// import evidence
// import list

// Each entry is a storage index above one bit: set for occupied, clear for free.
struct ChangeList {
    count: atomic<u32>,
    entries: array<u32>,
}

@group(0) @binding(0) var<storage, read> touched: FinishedList;
@group(0) @binding(1) var<storage, read_write> cells: array<i32>;
@group(0) @binding(2) var<storage, read_write> tallies: array<u32>;
@group(0) @binding(3) var<storage, read_write> changes: ChangeList;

fn updated(word: i32, tally: u32) -> i32 {
    let hit_heights = tally >> 24u;
    if hit_heights != 0u {
        let log_odds = min(max(log_odds_of(word), 0) + HIT_LOG_ODDS, MAX_LOG_ODDS);
        return log_odds * 256 + i32(hit_heights_of(word) | hit_heights);
    }
    let decremented = word - 256 * i32(min(tally & PASS_COUNT_MASK, MAX_PASSES_PER_BATCH));
    return select(FREE_LOG_ODDS * 256, decremented, log_odds_of(decremented) > 0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    for (var n = id.x; n < touched.count; n += groups.x * 64u) {
        let index = touched.entries[n];
        let before = cells[index];
        let after = updated(before, tallies[index]);
        cells[index] = after;
        tallies[index] = 0u;
        if sign(log_odds_of(after)) != sign(log_odds_of(before)) {
            changes.entries[atomicAdd(&changes.count, 1u)] = (index << 1u) | u32(after > 0);
        }
    }
}
