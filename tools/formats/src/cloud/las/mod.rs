//! LAS and LAZ. COPC is LAZ with an index, which reading the whole file does not need.

mod compressed;
mod count;
mod header;

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use glam::{DVec3, IVec3};
use las::Header;

use super::guard::decode;
use super::limits::check_claim;
use super::tile::{Points, RawPoint, Tile};
use super::units::Units;

const BATCH_BYTES: usize = 1 << 18;
/// How far outside the header's bounds a decompressed point may lie, in the file's units.
const BOUNDS_SLACK: f64 = 1000.0;

/// Fills a buffer with the next whole records.
type Records = Box<dyn FnMut(&mut [u8]) -> std::io::Result<()>>;

pub(super) fn open(file: File, given: Option<Units>) -> Result<Tile, String> {
    let mut file = BufReader::new(file);
    let file_bytes = file.seek(SeekFrom::End(0)).map_err(damaged)?;
    let (raw, header) = decode(|| header::read(&mut file)).map_err(damaged)?;
    let (start, format) = (u64::from(raw.offset_to_point_data), header.point_format());
    file.seek(SeekFrom::Start(start)).map_err(damaged)?;
    let (mut warnings, mut record_bytes) = (Vec::new(), usize::from(format.len()));
    let min_bytes = if format.is_compressed { 0 } else { record_bytes as u64 };
    check_claim(header.number_of_points(), min_bytes, file_bytes.saturating_sub(start))?;
    let left = count::of_points(&raw, &header, file_bytes, &mut warnings)?;
    let records: Records = if format.is_compressed && left > 0 {
        let (records, stored_bytes) = decode(|| compressed::open(file, file_bytes, &header)).map_err(damaged)?;
        if stored_bytes != record_bytes {
            warnings.push(format!(
                "has {record_bytes} bytes to a point by its header and {stored_bytes} by its compression record; \
                 the latter is used, but other programs may need the file exported afresh"
            ));
            record_bytes = stored_bytes;
        }
        records
    } else {
        Box::new(move |bytes| file.read_exact(bytes))
    };
    let name = if header.vlrs().iter().any(|record| record.user_id == "copc") {
        "COPC".to_owned()
    } else if format.is_compressed {
        format!("LAZ {}", raw.version)
    } else {
        format!("LAS {}", raw.version)
    };
    let georeference = header::georeference(&header);
    let points = LasPoints { header, records, record_bytes, left, batch: Vec::new(), at: 0, bounds_hold: None };
    georeference.apply(Tile { warnings, ..Tile::new(name, points) }, given)
}

struct LasPoints {
    header: Header,
    records: Records,
    record_bytes: usize,
    /// How many records are not yet in a batch.
    left: u64,
    batch: Vec<u8>,
    at: usize,
    bounds_hold: Option<bool>,
}

impl Points for LasPoints {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        if self.at == self.batch.len() {
            let count = self.left.min((BATCH_BYTES / self.record_bytes).max(1) as u64);
            if count == 0 {
                return Ok(None);
            }
            self.batch.resize(count as usize * self.record_bytes, 0);
            decode(|| Ok((self.records)(&mut self.batch)?)).map_err(damaged)?;
            self.left -= count;
            self.at = 0;
        }
        let record = &self.batch[self.at..self.at + self.record_bytes];
        self.at += self.record_bytes;
        let point = point_in(record, &self.header).ok_or_else(|| damaged("its records are too short"))?;
        // LAZ has no checksum: damage shows as points that wander off. Bounds that miss the first point are stale.
        let in_bounds = near_bounds(&self.header, point.position);
        if *self.bounds_hold.get_or_insert(in_bounds) && !in_bounds && self.header.point_format().is_compressed {
            return Err(damaged("a point lies far outside the bounds in its header"));
        }
        Ok(Some(point))
    }
}

fn point_in(record: &[u8], header: &Header) -> Option<RawPoint> {
    let (format, las::Vector { x, y, z }) = (header.point_format(), header.transforms());
    let core: &[u8; 20] = record.first_chunk()?;
    let steps = IVec3::from_array(std::array::from_fn(|axis| i32::from_le_bytes(core.as_chunks().0[axis])));
    let position = steps.as_dvec3() * DVec3::new(x.scale, y.scale, z.scale) + DVec3::new(x.offset, y.offset, z.offset);
    let (class, withheld_bit, time_at) =
        if format.is_extended { (core[16], 0x04, 22) } else { (core[15] & 0x1f, 0x80, 20) };
    let time_s = if format.has_gps_time {
        Some(f64::from_le_bytes(*record.get(time_at..)?.first_chunk()?)).filter(|time_s| time_s.is_finite())
    } else {
        None
    };
    Some(RawPoint { position, class, time_s, withheld: core[15] & withheld_bit != 0 })
}

fn near_bounds(header: &Header, position: DVec3) -> bool {
    let las::Bounds { min, max } = header.bounds();
    position.cmpge(DVec3::new(min.x, min.y, min.z) - BOUNDS_SLACK).all()
        && position.cmple(DVec3::new(max.x, max.y, max.z) + BOUNDS_SLACK).all()
}

fn damaged(cause: impl Display) -> String {
    let remedy = "copy or download it again, or export it afresh as LAS 1.2 to 1.4";
    format!("is cut off, damaged or in an unsupported form ({cause}); {remedy}")
}
