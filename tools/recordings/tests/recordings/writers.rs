//! The OctoMap and PLY writers.

use std::collections::HashMap;

use glam::{IVec3, dvec3, ivec3};
use hedgehop_recordings::{octomap_bt, ply};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// The cells of a `.bt` file, and its count of nodes, which must be the one in its header.
pub(crate) fn read_bt(bytes: &[u8]) -> (HashMap<IVec3, bool>, usize) {
    fn node(tree: &mut &[u8], corner: IVec3, half: i32, cells: &mut HashMap<IVec3, bool>) -> usize {
        let children = u16::from_le_bytes(tree.split_off(..2).unwrap().try_into().unwrap());
        let below = (0..8).map(|child| {
            let corner = corner + half * ivec3(child & 1, child >> 1 & 1, child >> 2);
            match children >> (2 * child) & 3 {
                0 => 0,
                3 => node(tree, corner, half / 2, cells),
                state => {
                    cells.extend(cube(half).map(|cell| (corner + cell, state == 2)));
                    1
                }
            }
        });
        1 + below.sum::<usize>()
    }
    let (header, mut tree) = bytes.split_at(bytes.windows(6).position(|line| line == b"\ndata\n").unwrap() + 6);
    let mut cells = HashMap::new();
    let nodes = if tree.is_empty() { 0 } else { node(&mut tree, IVec3::splat(-32_768), 32_768, &mut cells) };
    assert!(tree.is_empty() && str::from_utf8(header).unwrap().contains(&format!("\nsize {nodes}\n")));
    (cells, nodes)
}

fn cube(side: i32) -> impl Iterator<Item = IVec3> {
    (0..side.pow(3)).map(move |index| ivec3(index % side, index / side % side, index / side / side))
}

#[test]
fn an_octomap_holds_the_cells_given() {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut cells: HashMap<_, _> = cube(20).map(|cell| (cell - 9, random.random_bool(0.05))).collect();
    cells.extend((0..500).map(|_| (IVec3::from(random.random::<[i16; 3]>().map(i32::from)), random.random::<bool>())));
    cells.extend([(IVec3::splat(-32_768), true), (IVec3::splat(32_767), false)]);
    assert_eq!(read_bt(&octomap_bt(0.1, cells.clone().into_iter()).unwrap()).0, cells);
    assert_eq!(read_bt(&octomap_bt(0.1, std::iter::empty()).unwrap()).1, 0);
}

#[test]
fn an_octomap_is_pruned_and_occupied_wins() {
    let both = cube(8).flat_map(|cell| [(cell, false), (cell, true)]);
    let (cells, nodes) = read_bt(&octomap_bt(0.1, both).unwrap());
    assert_eq!((cells.values().filter(|occupied| **occupied).count(), nodes), (512, 14));
}

#[test]
fn an_octomap_refuses_what_it_cannot_hold() {
    for cell in [ivec3(32_768, 0, 0), ivec3(0, 0, -32_769), IVec3::MAX] {
        assert!(octomap_bt(0.5, [(cell, true)].into_iter()).unwrap_err().contains("reaches 16384 m"));
    }
    assert!(octomap_bt(f64::NAN, std::iter::empty()).is_err());
}

#[test]
fn a_ply_keeps_survey_coordinates() {
    let (points_m, mut read_m) =
        ([dvec3(500_000.001, 5_400_000.002, -3.0), dvec3(500_001.0, 5_400_002.0, 3.0)], vec![]);
    let folder = tempfile::tempdir().unwrap();
    let path = crate::common::put(&folder, "map.ply", ply(&points_m));
    hedgehop_formats::read_cloud_in(&path, None, |point| read_m.push(point.position_m)).unwrap();
    assert_eq!(read_m, points_m);
}
