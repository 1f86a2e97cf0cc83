// Tallies one batch of rays. It only reads the cells, so the order of the rays cannot matter.

// import window
// import evidence

struct Batch {
    window: Window,
    ray_count: u32,
}

// Positions are window cells in 16.16 fixed point. A step crosses one cell along the ray's main axis.
struct GridRay {
    start: vec3<i32>,
    // Bits 0-11: the first sample past the blind range. 12-23: the end of the samples. 24: no echo.
    samples: u32,
    stride: vec3<i32>,
    // The storage index above 3 bits of height, or NO_HIT.
    hit: u32,
}

struct CellList {
    count: atomic<u32>,
    entries: array<u32>,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> rays: array<GridRay>;
@group(0) @binding(2) var<storage, read> cells: array<i32>;
@group(0) @binding(3) var<storage, read_write> tallies: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> touched: CellList;

const NO_HIT: u32 = 0xffffffffu;
const NO_ECHO_BIT: u32 = 0x1000000u;

fn list_if_first(index: u32, earlier_tally: u32) {
    if earlier_tally == 0u {
        touched.entries[atomicAdd(&touched.count, 1u)] = index;
    }
}

// The eighths of a cell's height that the ray may cross within one step of this sample.
fn heights_crossed(z: i32, stride_z: i32) -> u32 {
    let within = z & 0xffff;
    let lowest = u32(max(within - abs(stride_z), 0)) >> 13u;
    let highest = u32(min(within + abs(stride_z), 0xffff)) >> 13u;
    return (2u << highest) - (1u << lowest);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= batch.ray_count {
        return;
    }
    let ray = rays[id.x];
    if ray.hit != NO_HIT {
        let index = ray.hit >> 3u;
        let height_bit = 0x1000000u << (ray.hit & 7u);
        if (atomicLoad(&tallies[index]) & height_bit) == 0u {
            list_if_first(index, atomicOr(&tallies[index], height_bit));
        }
    }

    let first_seen = ray.samples & 0xfffu;
    let end = (ray.samples >> 12u) & 0xfffu;
    for (var n = select(first_seen, 0u, (ray.samples & NO_ECHO_BIT) != 0u); n < end; n++) {
        let position = ray.start + ray.stride * i32(n);
        let local = vec3<u32>(position >> vec3(16u));
        if any(local >= batch.window.size) {
            break;
        }
        let index = storage_index(batch.window, local);
        let word = cells[index];
        let log_odds = log_odds_of(word);
        if log_odds < 0 {
            continue;
        }
        if n < first_seen {
            // A known obstacle in the blind range explains the missing echo.
            if log_odds > 0 {
                break;
            }
            continue;
        }
        // Passing above a roof or below a wire says nothing against it.
        if log_odds > 0 && (hit_heights_of(word) & heights_crossed(position.z, ray.stride.z)) == 0u {
            continue;
        }
        if (atomicLoad(&tallies[index]) & PASS_COUNT_MASK) < MAX_PASSES_PER_BATCH {
            list_if_first(index, atomicAdd(&tallies[index], 1u));
        }
    }
}
