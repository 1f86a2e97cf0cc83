//! The packet parsers on seeded random bytes.
#![cfg(test)]

mod targets;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn no_bytes_upset_a_parser() {
    for (name, target) in targets::TARGETS {
        let (mut random, mut read) = (Pcg64Mcg::seed_from_u64(6), 0);
        for _ in 0..3000 {
            // Zeros, all ones and the frame marker are where the edges lie.
            let (length, edge_fraction) = (random.random_range(0..1500), random.random::<f64>());
            let byte = |_| {
                if random.random_bool(edge_fraction) {
                    [0, 0, 0, 1, 0x7f, 0x80, 0xfd, 0xff][random.random_range(0..8)]
                } else {
                    random.random()
                }
            };
            read += target(&(0..length).map(byte).collect::<Vec<u8>>());
        }
        assert!(read > 30_000, "{name} read only {read}, so little of it was tried");
    }
}
