// Marks a voxel as touched by this batch, and lists each word of that plane when it gets its first bit.

fn touch(index: u32) {
    let word = touched_word(index >> 5u);
    let bit = 1u << (index & 31u);
    if (atomicLoad(&tallies[word]) & bit) == 0u && atomicOr(&tallies[word], bit) == 0u {
        append(index >> 5u);
    }
}
