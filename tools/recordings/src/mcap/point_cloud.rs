//! The points of a `PointCloud2`, however its driver lays them out.

use glam::DVec3;
use hedgehop_mcap::{Decoder, ParseError};

/// Where a coordinate lies in a point, and its `PointField` datatype.
#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    datatype: u8,
}

impl Field {
    fn size(self) -> Option<usize> {
        [1, 1, 2, 2, 4, 4, 4, 8, 8, 8].get(usize::from(self.datatype).checked_sub(1)?).copied()
    }

    fn value(self, point: &[u8], is_big_endian: bool) -> Option<f64> {
        let bytes = point.get(self.offset..)?;
        macro_rules! read {
            ($number:ty) => {{
                let bytes = *bytes.first_chunk()?;
                (if is_big_endian { <$number>::from_be_bytes(bytes) } else { <$number>::from_le_bytes(bytes) }) as f64
            }};
        }
        Some(match self.datatype {
            1 => read!(i8),
            2 => read!(u8),
            3 => read!(i16),
            4 => read!(u16),
            5 => read!(i32),
            6 => read!(u32),
            7 => read!(f32),
            8 => read!(f64),
            9 => read!(i64),
            _ => read!(u64),
        })
    }
}

pub(super) struct Points<'bytes> {
    xyz: [Option<Field>; 3],
    is_big_endian: bool,
    height: usize,
    width: usize,
    point_step: usize,
    row_step: usize,
    data: &'bytes [u8],
}

impl<'bytes> Points<'bytes> {
    /// Reads what follows the message's header.
    pub(super) fn read(decoder: &mut Decoder<'bytes>) -> Result<Self, ParseError> {
        let (height, width) = (decoder.u32()? as usize, decoder.u32()? as usize);
        let mut xyz = [None; 3];
        for _ in 0..decoder.u32()? {
            let (name, offset, datatype, _count) =
                (decoder.name()?, decoder.u32()? as usize, decoder.u8()?, decoder.u32()?);
            if let Some(axis) = ["x", "y", "z"].iter().position(|axis| name.eq_ignore_ascii_case(axis)) {
                xyz[axis] = Some(Field { offset, datatype });
            }
        }
        let (is_big_endian, point_step, row_step) =
            (decoder.u8()? != 0, decoder.u32()? as usize, decoder.u32()? as usize);
        let data = decoder.bytes()?;
        if height == 0 || width == 0 {
            return Ok(Self { xyz, is_big_endian, height: 0, width, point_step, row_step, data });
        }
        let fits = |field: &Field| field.size().is_some_and(|size| field.offset.saturating_add(size) <= point_step);
        if point_step == 0 || !xyz.iter().flatten().all(fits) {
            return Err("has a coordinate of an unknown datatype or outside its point");
        }
        let row_bytes = width.saturating_mul(point_step);
        // Drivers leave the row step unset, and filters leave it stale, where the rows have no padding.
        let row_step = if row_bytes.saturating_mul(height) == data.len() { row_bytes } else { row_step.max(row_bytes) };
        if row_step.saturating_mul(height - 1).saturating_add(row_bytes) > data.len() {
            return Err("claims more points than it holds");
        }
        Ok(Self { xyz, is_big_endian, height, width, point_step, row_step, data })
    }

    pub(super) fn count(&self) -> u64 {
        self.height as u64 * self.width as u64
    }

    pub(super) fn has_xyz(&self) -> bool {
        self.xyz.iter().all(Option::is_some)
    }

    /// Visits each point, in the cloud's own frame and units.
    pub(super) fn for_each(&self, mut visit: impl FnMut(DVec3)) {
        for row in 0..self.height {
            for point in self.data[row * self.row_step..].chunks_exact(self.point_step).take(self.width) {
                let value = |axis: usize| self.xyz[axis]?.value(point, self.is_big_endian);
                let [x, y, z] = [value(0), value(1), value(2)];
                visit(DVec3::new(x.unwrap_or(f64::NAN), y.unwrap_or(f64::NAN), z.unwrap_or(f64::NAN)));
            }
        }
    }
}
