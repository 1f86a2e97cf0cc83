// Lists that one stage fills and the next reads by indirect dispatch, with no read-back to the host. Each starts with
// its count, and then the three workgroup counts of that dispatch.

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

// A dispatch has at most this many workgroups. For a longer list, each thread handles several entries.
const MAX_GROUPS: u32 = 16384u;
