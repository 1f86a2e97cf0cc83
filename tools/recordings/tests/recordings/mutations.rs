//! The readers on sound files that have been cut short or changed at random.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::bags::{END, FLIGHT_DB3, Ros, START, flight};
use crate::scans::POSES;
use crate::targets::TARGETS;

fn seeds(target: &str) -> Vec<Vec<u8>> {
    let bags = [Ros::One, Ros::Two, Ros::TwoBigEndian].map(flight);
    match target {
        "mcap" => {
            bags.iter().zip(["", "lz4", "zstd"]).flat_map(|(bag, way)| [bag.packed(way), bag.mcap(false)]).collect()
        }
        "bag" => ["none", "lz4", "bz2"].map(|way| bags[0].ros1_bag(way)).into(),
        "db3" => vec![FLIGHT_DB3.to_vec()],
        "ros" => {
            let posed = bags.map(|bag| bag.pose("/pose", "map", 100.0, START).pose("/pose", "map", 101.0, END));
            posed.map(|bag| bag.odometry("/odom", ["map", "odom"], 100.0, END).bare_messages()).into()
        }
        _ => {
            let trajectory = "time,x,y,z\n5,0,0,0\n6,1,1,1\n7,2,2,2\n";
            POSES.into_iter().chain([trajectory]).map(Vec::from).collect()
        }
    }
}

#[test]
fn no_cut_or_change_upsets_a_reader() {
    for (name, target) in TARGETS {
        let (mut random, mut rays, seeds) = (Pcg64Mcg::seed_from_u64(7), 0, seeds(name));
        for (index, seed) in seeds.iter().enumerate() {
            assert!(target(seed) > 0, "{name} seed {index} is not sound");
            // The fuzzer starts from these.
            if let Some(corpora) = std::env::var_os("FUZZ_SEEDS") {
                let corpus = Path::new(&corpora).join(name);
                std::fs::create_dir_all(&corpus).unwrap();
                std::fs::write(corpus.join(format!("seed{index}")), seed).unwrap();
            }
        }
        for seed in seeds.iter().cycle().take(1200) {
            let mut bytes = seed.clone();
            for _ in 0..random.random_range(0..4) {
                let choices = [0, 1, 0x7f, 0xff, b'9', b',', b'\n', b'e', random.random()];
                bytes[random.random_range(0..seed.len())] = choices[random.random_range(0..choices.len())];
            }
            bytes.truncate(random.random_range(0..2 * seed.len()));
            rays += target(&bytes);
        }
        assert!(rays > 150, "{name} read only {rays}, so little of it was tried");
    }
}
