// Multiplies one node of the potential by the factor that the coarser level found for its 2x2x2 block. The stage
// supplies the `values` binding.

// Blockwise factors fall short on smooth errors, so small ones are stretched.
const OVERCORRECTION: f32 = 0.7;
const MAX_OVERCORRECTED_LOG2: f32 = 2.0;

fn prolong_node(level: Level, number: u32) {
    let position = nth_in_box(number, level.size);
    let node = level.first_node + number;
    if is_closed(values[node]) {
        return;
    }
    let block = (position + 1u) / 2u;
    let factor = values[level.coarse_first_node + (block.z * level.coarse_size.y + block.y) * level.coarse_size.x + block.x];
    values[node] += factor + OVERCORRECTION * clamp(factor, -MAX_OVERCORRECTED_LOG2, MAX_OVERCORRECTED_LOG2);
}
