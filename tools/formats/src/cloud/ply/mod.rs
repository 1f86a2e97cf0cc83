//! The vertices of a PLY file.

mod header;

use super::fields::{NO_VALUES, Scalar, TextRecord, Values, check_ended, point_of, roles_of};
use super::limits::{check_claim, cut_off};
use super::tile::{Points, RawPoint, Tile};
use crate::text::Lines;
use header::{Element, Encoding};

pub(super) fn open(mut lines: Lines) -> Result<Tile, String> {
    let (encoding, mut elements) = header::read(&mut lines)?;
    let at = elements.iter().position(|element| matches!(element.name.as_str(), "vertex" | "vertices" | "point"));
    let at = at.ok_or("has no vertex element, so no points; export it with its vertices")?;
    // The last value of a text needs no separator.
    let room_bytes = lines.bytes_left + u64::from(encoding == Encoding::Text);
    check_claim(elements[at].count, elements[at].min_bytes(encoding), room_bytes)?;
    let bytes_of = |element: &Element| element.count.saturating_mul(element.min_bytes(encoding));
    if elements.iter().map(bytes_of).fold(0, u64::saturating_add) > room_bytes {
        return Err(cut_off("its header claims more elements than it has room for"));
    }
    let is_mesh = elements.iter().any(|element| element.name == "face" && element.count > 0);
    let warning = "is a mesh, and only its vertices are read; if its faces are large, sample points on them first";
    let warnings = Vec::from_iter(is_mesh.then(|| warning.to_owned()));
    let ends_file = elements.split_off(at + 1).iter().all(|element| element.count == 0);
    let vertex = elements.remove(at);
    let roles = roles_of(vertex.properties.iter().map(|property| (property.name.as_str(), property.scalar)))?;
    let is_single = |(property, role): (&header::Property, _)| role == &Some(0) && property.scalar == Scalar::SINGLE;
    let is_single_precision = encoding != Encoding::Text && vertex.properties.iter().zip(&roles).any(is_single);
    let format = if encoding == Encoding::Text { "PLY ascii" } else { "PLY binary" };
    let points = PlyPoints { lines, encoding, before: elements, vertex, roles, ends_file };
    Ok(Tile { is_single_precision, warnings, ..Tile::new(format, points) })
}

struct PlyPoints {
    lines: Lines,
    encoding: Encoding,
    /// What is still to be passed over on the way to the vertices.
    before: Vec<Element>,
    /// The vertex element, whose count is of the vertices not yet read.
    vertex: Element,
    roles: Vec<Option<usize>>,
    ends_file: bool,
}

impl Points for PlyPoints {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        for element in self.before.drain(..).filter(|element| !element.properties.is_empty()) {
            for _ in 0..element.count {
                read_record(&mut self.lines, self.encoding, &element, &[])?;
            }
        }
        if self.vertex.count == 0 {
            if self.ends_file && self.encoding == Encoding::Text {
                check_ended(&mut self.lines)?;
            }
            return Ok(None);
        }
        self.vertex.count -= 1;
        read_record(&mut self.lines, self.encoding, &self.vertex, &self.roles).map(point_of).map(Some)
    }
}

fn read_record(
    lines: &mut Lines,
    encoding: Encoding,
    element: &Element,
    roles: &[Option<usize>],
) -> Result<Values, String> {
    if encoding == Encoding::Text {
        let mut record = TextRecord::read(lines)?;
        let read_value = |_, is_wanted| if is_wanted { record.number() } else { record.word().map(|_| f64::NAN) };
        let values = values_of(element, roles, read_value)?;
        return record.finish().map(|()| values);
    }
    values_of(element, roles, |scalar, _| {
        let bytes = &mut [0; 8][..scalar.bytes];
        lines.read_bytes(bytes)?;
        if encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(scalar.value(bytes))
    })
}

/// `next` takes a value's type, and whether it is wanted or only passed over.
fn values_of(
    element: &Element,
    roles: &[Option<usize>],
    mut next: impl FnMut(Scalar, bool) -> Result<f64, String>,
) -> Result<Values, String> {
    const MAX_LIST_ITEMS: f64 = 1e9;
    let mut values = NO_VALUES;
    for (index, property) in element.properties.iter().enumerate() {
        if let Some(&Some(role)) = roles.get(index) {
            values[role] = next(property.scalar, true)?;
            continue;
        }
        let items = property.length.map_or(Ok(1.0), |length| next(length, true))?;
        if !(0.0..=MAX_LIST_ITEMS).contains(&items) {
            return Err(cut_off(&format!("a list in its `{}` element has {items:?} items", element.name)));
        }
        for _ in 0..items as u64 {
            next(property.scalar, false)?;
        }
    }
    Ok(values)
}
