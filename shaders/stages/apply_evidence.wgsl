// Updates the voxels that a batch touched, 32 to a thread, and lists those whose state changed.

// import window
// import batch
// import evidence
// import list

// The voxels of one word of the planes that were unknown and are free, that became occupied, and that ceased to be.
struct WordChange {
    word: u32,
    freed: u32,
    occupied: u32,
    cleared: u32,
}

struct ChangeList {
    count: atomic<u32>,
    @align(16) entries: array<WordChange>,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> touched: FinishedList;
@group(0) @binding(2) var<storage, read_write> states: array<u32>;
@group(0) @binding(3) var<storage, read_write> tallies: array<u32>;
@group(0) @binding(4) var<storage, read_write> changes: ChangeList;

fn updated(voxel: u32, was_occupied: bool) -> u32 {
    var log_odds = select(0u, log_odds_of(voxel), was_occupied);
    var heights = select(0u, hit_heights_of(voxel), was_occupied);
    if voxel >= FIRST_HIT_BIT {
        log_odds = min(log_odds + HIT_LOG_ODDS, MAX_LOG_ODDS);
        heights |= voxel >> 24u;
    } else if ((voxel >> 16u) & 15u) != batch.period {
        // A stamp that is 16 periods old spares the voxel too, which errs towards keeping an obstacle.
        log_odds -= min(log_odds, countOneBits(voxel & PASS_BITS));
    }
    return (batch.period << 16u) | (~((log_odds << 8u) | heights) & 0xffffu);
}

fn apply(word: u32) {
    let passed_or_hit = tallies[touched_word(word)];
    let hit = tallies[hit_word(batch.window, word)];
    let was_occupied = states[plane_words(batch.window) + word];
    tallies[touched_word(word)] = 0u;
    tallies[hit_word(batch.window, word)] = 0u;
    var cleared = 0u;
    for (var left = hit | (passed_or_hit & was_occupied); left != 0u; left &= left - 1u) {
        let bit = firstTrailingBit(left);
        let at = voxel_word(batch.window, 32u * word + bit);
        let voxel = updated(tallies[at], ((was_occupied >> bit) & 1u) != 0u);
        tallies[at] = voxel;
        cleared |= u32(log_odds_of(voxel) == 0u) << bit;
    }
    let change = WordChange(word, passed_or_hit & ~hit & ~was_occupied, hit & ~was_occupied, cleared);
    if (change.freed | change.occupied | cleared) != 0u {
        states[word] = (states[word] | change.freed | cleared) & ~hit;
        states[plane_words(batch.window) + word] = (was_occupied | hit) & ~cleared;
        changes.entries[atomicAdd(&changes.count, 1u)] = change;
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x < touched.count {
        apply(touched.entries[id.x]);
    }
}
