// Lists that one stage fills and the next is dispatched over, with no word to the host. Each starts with its count,
// and then the three numbers of that dispatch.

struct GrowingList {
    count: atomic<u32>,
    groups: atomic<u32>,
    ones: vec2<u32>,
    entries: array<u32>,
}

struct FinishedList {
    count: u32,
    groups: u32,
    ones: vec2<u32>,
    entries: array<u32>,
}

// The reader of a longer list strides.
const MAX_GROUPS: u32 = 16384u;
