//! The two distance transforms that the thesis's Table 4.1 sets beside LIDT, each on one thread as LIDT is.

use glam::{IVec3, USizeVec3};
use hedgehop_engine::Backend;

use super::distance::{edits_of, size_of};
use crate::Outcome;
use crate::arrays::{self, Array};
use crate::measure::Run;

/// Squared distances, up to the limit's.
struct Grid {
    size: USizeVec3,
    limit: i32,
    is_obstacle: Vec<bool>,
    squares: Vec<i16>,
}

impl Grid {
    fn index(&self, cell: IVec3) -> usize {
        cell.as_usizevec3().dot(USizeVec3::new(1, self.size.x, self.size.x * self.size.y))
    }

    /// One axis at a time, each line takes the lower envelope of its cells' parabolas.
    fn meijster(&mut self) {
        let far = (self.limit * self.limit) as i16;
        self.squares.iter_mut().zip(&self.is_obstacle).for_each(|(square, &is)| *square = if is { 0 } else { far });
        let (mut line, mut envelope) = (Vec::new(), Vec::<(i32, i32)>::new());
        for (length, stride) in [(self.size.x, 1), (self.size.y, self.size.x), (self.size.z, self.size.x * self.size.y)]
        {
            for number in 0..self.squares.len() / length {
                let cells = &mut self.squares[number / stride * stride * length + number % stride..];
                line.clear();
                line.extend(cells.iter().step_by(stride).take(length).map(|&square| i32::from(square)));
                let height = |at: i32, apex: i32| (at - apex).pow(2) + line[apex as usize];
                envelope.clear();
                for apex in 0..length as i32 {
                    while envelope.pop_if(|&mut (last, from)| height(from, last) > height(from, apex)).is_some() {}
                    let takes_over =
                        |&(last, _): &(i32, i32)| 1 + (height(0, apex) - height(0, last)).div_euclid(2 * (apex - last));
                    let from = envelope.last().map_or(0, takes_over);
                    envelope.extend((from < length as i32).then_some((apex, from)));
                }
                for at in (0..length as i32).rev() {
                    while envelope.pop_if(|&mut (_, from)| from > at).is_some() {}
                    cells[at as usize * stride] = envelope.last().map_or(far, |&(apex, _)| height(at, apex) as i16);
                }
            }
        }
    }

    /// The first cell and the length of each row of the box round `centre`, cut to the box from `low` to `high`.
    fn rows(&self, centre: IVec3, reach: i32, [low, high]: [IVec3; 2]) -> impl Iterator<Item = (IVec3, usize)> + use<> {
        let low = (centre - reach).max(low).max(IVec3::ZERO);
        let high = (centre + reach).min(high).min(self.size.as_ivec3() - 1);
        let length = (high.x - low.x + 1).max(0) as usize;
        (low.z..=high.z).flat_map(move |z| (low.y..=high.y).map(move |y| (IVec3::new(low.x, y, z), length)))
    }

    fn stamp(&mut self, obstacle: IVec3, within: [IVec3; 2]) {
        for (first, length) in self.rows(obstacle, self.limit - 1, within) {
            let (index, offset) = (self.index(first), (first - obstacle).as_i16vec3());
            for (x, square) in (offset.x..).zip(&mut self.squares[index..index + length]) {
                *square = (*square).min(x * x + offset.y * offset.y + offset.z * offset.z);
            }
        }
    }

    /// Stamps a mask of distances on each new obstacle. For a removal it wipes the box, and stamps all that reach it.
    fn mask(&mut self, added: &[IVec3], removed: &[IVec3]) {
        let (everywhere, reach) = ([IVec3::ZERO, IVec3::MAX], self.limit - 1);
        for &gone in removed {
            for (first, length) in self.rows(gone, reach, everywhere) {
                let index = self.index(first);
                self.squares[index..index + length].fill((self.limit * self.limit) as i16);
            }
            for (first, length) in self.rows(gone, 2 * reach, everywhere) {
                for cell in (0..length as i32).map(|x| first + IVec3::X * x) {
                    if self.is_obstacle[self.index(cell)] {
                        self.stamp(cell, [gone - reach, gone + reach]);
                    }
                }
            }
        }
        for &obstacle in added {
            self.stamp(obstacle, everywhere);
        }
    }
}

fn drive(backend: &Backend, input: &[Array], is_incremental: bool) -> Outcome<Run> {
    let ((size, limit), mut run) = (size_of(input), Run::default());
    let count = size.element_product() as usize;
    let mut grid = Grid { size: size.as_usizevec3(), limit, is_obstacle: vec![false; count], squares: vec![0; count] };
    for (number, [added, removed]) in edits_of(input).enumerate() {
        for (&cell, is_obstacle) in
            removed.iter().map(|cell| (cell, false)).chain(added.iter().map(|cell| (cell, true)))
        {
            let index = grid.index(cell);
            grid.is_obstacle[index] = is_obstacle;
        }
        run.time(backend, || if is_incremental && number > 0 { grid.mask(&added, &removed) } else { grid.meijster() })?;
    }
    let squares = arrays::cells(&input[1]).into_iter().map(|cell| grid.squares[grid.index(cell)].into());
    Ok(Run { answer: vec![squares.collect()], ..run })
}

pub(super) fn drive_meijster(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    drive(backend, input, false)
}

pub(super) fn drive_mask(backend: &Backend, input: &[Array]) -> Outcome<Run> {
    drive(backend, input, true)
}
