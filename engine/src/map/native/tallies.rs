//! The CPU's form of the `tallies` buffer in `shared/evidence.wgsl`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub(super) struct Tallies {
    /// A bit for each word of `touched` that is not zero. It takes the place of the shaders' list.
    pub touched_words: Vec<AtomicU32>,
    pub touched: Vec<AtomicU32>,
    pub hit: Vec<u32>,
    /// Only the pages that hold an obstacle are ever used, so the system backs the rest with no memory.
    pub voxels: Vec<AtomicU32>,
}

impl Tallies {
    pub(super) fn new(voxel_count: usize) -> Self {
        let plane_words = voxel_count.div_ceil(32);
        Self {
            touched_words: bytemuck::zeroed_vec(plane_words.div_ceil(32)),
            touched: bytemuck::zeroed_vec(plane_words),
            hit: vec![0; plane_words],
            voxels: bytemuck::zeroed_vec(voxel_count),
        }
    }

    /// The CPU implementation of `shared/touch.wgsl`.
    #[inline(always)]
    pub(super) fn touch(&self, index: usize) {
        let (word, bit) = (index / 32, 1 << (index % 32));
        let before = self.touched[word].load(Relaxed);
        if before & bit == 0 {
            self.touched[word].fetch_or(bit, Relaxed);
            if before == 0 {
                self.touched_words[word / 32].fetch_or(1 << (word % 32), Relaxed);
            }
        }
    }

    /// Marks a voxel as touched and hit.
    #[inline(always)]
    pub(super) fn mark_hit(&mut self, index: usize) {
        let (word, bit) = (index / 32, 1 << (index % 32));
        self.hit[word] |= bit;
        *self.touched[word].get_mut() |= bit;
        *self.touched_words[word / 32].get_mut() |= 1 << (word % 32);
    }
}
