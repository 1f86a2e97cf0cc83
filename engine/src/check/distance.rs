//! Checks the distance field, through insertions, removals and scrolls, against a search of every obstacle.

use glam::{IVec3, UVec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{KernelCheck, random_point};
use crate::distance::DistanceField;
use crate::types::Window;

const SIZE: UVec3 = UVec3::new(34, 30, 18);
const LIMIT_CELLS: i32 = 8;

pub(super) fn check(seed: u64) -> Vec<KernelCheck> {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut window = Window::centred_on(IVec3::ZERO, SIZE);
    let mut field = DistanceField::new(window, LIMIT_CELLS);
    let mut obstacles: Vec<IVec3> = Vec::new();
    let distance_in = |field: &DistanceField, cell: IVec3| {
        field.offset(cell).map_or(f64::from(LIMIT_CELLS), |offset| offset.as_dvec3().length())
    };
    let mut worst = 0.0_f64;
    let mut wrong = 0;
    for _ in 0..12 {
        window = Window::new(window.min() + random_point(&mut random, 6.0).as_ivec3(), SIZE);
        field.scroll_to(window);
        field.settle();
        obstacles.retain(|&obstacle| window.bounds().contains(obstacle));
        let before: Vec<f64> = window.bounds().cells().map(|cell| distance_in(&field, cell)).collect();

        for obstacle in obstacles.extract_if(.., |_| random.random_bool(0.3)) {
            field.remove(obstacle);
        }
        for _ in 0..25 {
            let obstacle = window.cell_at(random.random_range(0..window.cell_count() as u32));
            if !obstacles.contains(&obstacle) {
                obstacles.push(obstacle);
            }
            field.insert(obstacle);
        }
        let counted = field.settle();

        let mut changed = 0;
        for (cell, before) in window.bounds().cells().zip(before) {
            let nearest = obstacles
                .iter()
                .map(|obstacle| obstacle.distance_squared(cell))
                .fold(LIMIT_CELLS * LIMIT_CELLS, i32::min);
            let distance = distance_in(&field, cell);
            worst = worst.max((distance - f64::from(nearest).sqrt()).abs());
            wrong += usize::from(field.offset(cell).is_some_and(|offset| !obstacles.contains(&(cell - offset))));
            changed += usize::from(distance != before);
        }
        wrong += counted.abs_diff(changed);
    }
    vec![
        KernelCheck { kernel: "distance", measure: "greatest error, in cells", error: worst, bound: 0.15 },
        KernelCheck {
            kernel: "distance",
            measure: "ghost obstacles and miscounted changes",
            error: wrong as f64,
            bound: 0.0,
        },
    ]
}
