// A whole V-cycle from a small level down, in one workgroup. Barriers take the place of dozens of tiny dispatches.

// import level
// import box_walk
// import smooth
// import restrict
// import prolong

@group(0) @binding(0) var<uniform> top_level: Level;
@group(0) @binding(1) var<storage, read_write> coefficients: array<Coefficients>;
@group(0) @binding(2) var<storage, read_write> values: array<f32>;
@group(0) @binding(3) var<storage, read_write> scratch: array<f32>;

const THREADS: u32 = 256u;
const COARSEST_SIDE: u32 = 6u;
const COARSEST_SWEEPS: u32 = 6u;

var<private> reads_scratch: bool;

fn value_at(node: u32) -> f32 {
    if reads_scratch {
        return scratch[node];
    }
    return values[node];
}

fn is_coarsest(level: Level) -> bool {
    return all(level.size <= vec3(COARSEST_SIDE));
}

fn coarser(fine: Level) -> Level {
    var level = fine;
    level.size = fine.coarse_size;
    level.first_node = fine.coarse_first_node;
    level.coarse_size = (level.size - 1u) / 2u + 2u;
    level.coarse_first_node = level.first_node + node_count(level.size);
    return level;
}

fn level_at(depth: u32) -> Level {
    var level = top_level;
    for (var n = 0u; n < depth; n++) {
        level = coarser(level);
    }
    return level;
}

// An even number of sweeps leaves the result in `values`.
fn smooth_level(level: Level, sweeps: u32, thread: u32) {
    for (var sweep = 0u; sweep < sweeps; sweep++) {
        reads_scratch = (sweep & 1u) != 0u;
        for (var node = level.first_node + thread; node < level.coarse_first_node; node += THREADS) {
            let value = smoothed_value(level, node);
            if reads_scratch {
                values[node] = value;
            } else {
                scratch[node] = value;
            }
        }
        storageBarrier();
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) thread: u32) {
    var deepest = 0u;
    while !is_coarsest(level_at(deepest)) {
        deepest++;
    }
    for (var visit = 0u; visit <= 2u * deepest; visit++) {
        let level = level_at(min(visit, 2u * deepest - visit));
        for (var number = thread; visit > deepest && number < node_count(level.size); number += THREADS) {
            prolong_node(level, number);
        }
        storageBarrier();
        smooth_level(level, select(2u, COARSEST_SWEEPS, visit == deepest), thread);
        for (var number = thread; visit < deepest && number < node_count(level.coarse_size); number += THREADS) {
            restrict_block(level, number);
        }
        storageBarrier();
    }
}
