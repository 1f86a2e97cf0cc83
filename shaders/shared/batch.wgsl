// One update of one grid: a scroll, and a batch of rays. The offsets are into the `input` buffer, which starts with the
// rays.

struct Batch {
    window: Window,
    // The box of the window that outlasts the scroll.
    kept_min: vec3<u32>,
    ray_count: u32,
    kept_max: vec3<u32>,
    first_pose: u32,
    first_erased: u32,
    erased_count: u32,
    // The rays are measured in voxels of the finest grid. This grid's are larger by this power of two.
    scale_shift: u32,
    // A hash is shifted down by this much to give a slot in the table of bids.
    slot_shift: u32,
    // Counts tenths of a second, in four bits.
    period: u32,
}
