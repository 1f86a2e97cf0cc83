//! The Point Cloud Library's PCD. The viewpoint is not applied to the points, as in that library.

mod header;
mod lzf;

use super::fields::{NO_VALUES, Scalar, TextRecord, Values, check_ended, point_of};
use super::limits::{check_claim, cut_off};
use super::tile::{Points, RawPoint, Tile};
use crate::text::Lines;
use header::{Field, Header};

pub(super) fn open(mut lines: Lines) -> Result<Tile, String> {
    let Header { fields, record_bytes, points, encoding, warning } = header::read(&mut lines)?;
    let body = match encoding.as_str() {
        "ascii" => {
            // Each value takes a digit and a separator, but for the last.
            let values: usize = fields.iter().map(|field| field.count).sum();
            check_claim(points, 2 * values as u64, lines.bytes_left + 1)?;
            Body::Text
        }
        "binary" => {
            check_claim(points, record_bytes as u64, lines.bytes_left)?;
            Body::Binary { record: vec![0; record_bytes] }
        }
        "binary_compressed" if points == 0 => Body::Binary { record: Vec::new() },
        "binary_compressed" => packed(&mut lines, points, record_bytes as u64)?,
        _ => return Err(header::faulty("data", "is not ascii, binary or binary_compressed")),
    };
    let is_single = |field: &Field| field.role == Some(0) && field.scalar == Scalar::SINGLE;
    let is_single_precision = encoding != "ascii" && fields.iter().any(is_single);
    let tile = Tile::new(format!("PCD {encoding}"), PcdPoints { lines, fields, body, points, read: 0 });
    Ok(Tile { is_single_precision, warnings: Vec::from_iter(warning), ..tile })
}

enum Body {
    Text,
    Binary {
        record: Vec<u8>,
    },
    /// All of one field, then all of the next. `columns` has those with a role once the first point is asked for.
    Packed {
        packed_bytes: u64,
        unpacked_bytes: u64,
        columns: Vec<Vec<u8>>,
    },
}

fn packed(lines: &mut Lines, points: u64, record_bytes: u64) -> Result<Body, String> {
    let mut sizes = [[0; 4]; 2];
    lines.read_bytes(sizes.as_flattened_mut())?;
    let [packed_bytes, unpacked_bytes] = sizes.map(|size| u64::from(u32::from_le_bytes(size)));
    if packed_bytes > lines.bytes_left {
        return Err(cut_off(&format!("it claims {packed_bytes} bytes of points, and holds {}", lines.bytes_left)));
    }
    check_claim(points, record_bytes, unpacked_bytes.min(packed_bytes * lzf::MAX_RATIO))?;
    if points * record_bytes != unpacked_bytes {
        return Err(cut_off("its compressed points are not of the size that its header gives them"));
    }
    Ok(Body::Packed { packed_bytes, unpacked_bytes, columns: Vec::new() })
}

struct PcdPoints {
    lines: Lines,
    fields: Vec<Field>,
    body: Body,
    points: u64,
    read: u64,
}

impl Points for PcdPoints {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        if self.read == self.points {
            // Binary files are often padded to a whole page.
            return if matches!(self.body, Body::Text) {
                check_ended(&mut self.lines).map(|()| None)
            } else {
                Ok(None)
            };
        }
        let mut values = NO_VALUES;
        match &mut self.body {
            Body::Text => read_text(&mut self.lines, &self.fields, &mut values)?,
            Body::Binary { record } => {
                self.lines.read_bytes(record)?;
                let mut at = 0;
                for field in &self.fields {
                    if let Some(role) = field.role {
                        values[role] = field.scalar.value(&record[at..]);
                    }
                    at += field.bytes();
                }
            }
            Body::Packed { packed_bytes, unpacked_bytes, columns } => {
                if self.read == 0 {
                    *columns = unpack(&mut self.lines, &self.fields, self.points, [*packed_bytes, *unpacked_bytes])?;
                }
                for (field, column) in self.fields.iter().zip(columns) {
                    let at = self.read as usize * field.bytes();
                    if let Some(role) = field.role {
                        values[role] = field.scalar.value(&column[at..]);
                    }
                }
            }
        }
        self.read += 1;
        Ok(Some(point_of(values)))
    }
}

fn read_text(lines: &mut Lines, fields: &[Field], values: &mut Values) -> Result<(), String> {
    let mut record = TextRecord::read(lines)?;
    for field in fields {
        for index in 0..field.count {
            match field.role {
                Some(role) if index == 0 => values[role] = record.number()?,
                _ => _ = record.word()?,
            }
        }
    }
    record.finish()
}

/// The bytes of each field that has a role, and none of the others.
fn unpack(lines: &mut Lines, fields: &[Field], points: u64, sizes_bytes: [u64; 2]) -> Result<Vec<Vec<u8>>, String> {
    let mut columns = vec![Vec::new(); fields.len()];
    lzf::unpack(lines, sizes_bytes[0], sizes_bytes[1], |offset, bytes| {
        let mut start = 0;
        for (field, column) in fields.iter().zip(&mut columns) {
            let end = start + points * field.bytes() as u64;
            if field.role.is_some() {
                let [from, to] = [start, end].map(|at| at.saturating_sub(offset).min(bytes.len() as u64) as usize);
                column.extend_from_slice(&bytes[from..to]);
            }
            start = end;
        }
    })?;
    Ok(columns)
}
