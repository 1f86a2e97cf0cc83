//! What passes between the benchmark and each contender: arrays of f32, each after its length as a u32.

use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;

use glam::{DVec3, IVec3, Vec3};

use crate::Outcome;

pub(crate) type Array = Vec<f32>;

pub(crate) fn read(path: &Path) -> Outcome<Vec<Array>> {
    let (mut file, mut arrays, mut count) = (BufReader::new(std::fs::File::open(path)?), Vec::new(), [0; 4]);
    let max_length = file.get_ref().metadata()?.len() / 4;
    while file.read_exact(&mut count).is_ok() {
        let length = u32::from_le_bytes(count);
        if u64::from(length) > max_length {
            return Err(format!("an array of {length} numbers is longer than its file").into());
        }
        let mut array = vec![0.0_f32; length as usize];
        file.read_exact(bytemuck::cast_slice_mut(&mut array))?;
        arrays.push(array);
    }
    Ok(arrays)
}

pub(crate) fn write(path: &Path, arrays: &[Array]) -> Outcome<()> {
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    for array in arrays {
        file.write_all(&(array.len() as u32).to_le_bytes())?;
        file.write_all(bytemuck::cast_slice(array))?;
    }
    Ok(file.flush()?)
}

pub(crate) fn points(array: &[f32]) -> impl Iterator<Item = DVec3> {
    array.as_chunks().0.iter().map(|&point| Vec3::from_array(point).as_dvec3())
}

pub(crate) fn cells(array: &[f32]) -> Vec<IVec3> {
    points(array).map(|point| point.as_ivec3()).collect()
}

pub(crate) fn of_points(points: impl IntoIterator<Item = DVec3>) -> Array {
    points.into_iter().flat_map(|point| point.as_vec3().to_array()).collect()
}

pub(crate) fn of_cells(cells: impl IntoIterator<Item = IVec3>) -> Array {
    of_points(cells.into_iter().map(|cell| cell.as_dvec3()))
}
