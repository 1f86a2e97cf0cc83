// Appends to the stage's `listed` binding, and keeps its indirect dispatch size up to date.

// Reserves `count` consecutive slots, and returns the first.
fn reserve(count: u32) -> u32 {
    let first = atomicAdd(&listed.count, count);
    let groups = (first + count + 63u) / 64u;
    if groups > (first + 63u) / 64u {
        atomicMax(&listed.groups, min(groups, MAX_GROUPS));
    }
    return first;
}

fn append(entry: u32) {
    listed.entries[reserve(1u)] = entry;
}
