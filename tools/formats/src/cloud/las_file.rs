//! One LAS or LAZ file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;
use las::{Header, PointData, PointDataBuilder, Reader};

use super::tile::{Points, RawPoint, Tile};
use super::units::{Horizontal, Units};
use super::{las_crs, las_units};

const BATCH_BYTES: u64 = 1 << 20;
/// Where an extended variable-length record keeps its length.
const EVLR_LENGTH_OFFSET: u64 = 20;
/// How far outside the header's bounds a decompressed point may lie, in the file's units.
const BOUNDS_SLACK: f64 = 1000.0;

pub(super) fn open(file: File, given: Option<Units>) -> Result<Tile, String> {
    let mut file = BufReader::new(file);
    decode(|| check_lengths(&mut file).and_then(|()| Ok(file.rewind()?)))?;
    let reader = decode(|| Reader::new(file))?;
    let header = reader.header();
    if predates_chunks(header) {
        return Err("was compressed by LASzip 1, which is not read; unpack it with `laszip` first".to_owned());
    }
    let units = given.unwrap_or_else(|| las_units::stated_in(header));
    let crs = match units.horizontal {
        Horizontal::Metres(unit_m) => las_crs::stated_in(header, unit_m),
        Horizontal::Degrees => None,
    };
    let batch = PointDataBuilder::new().for_header(header).build();
    let points = LasPoints { reader, batch, ready: Vec::new().into_iter(), bounds_hold: None };
    Ok(Tile { units: Some(units), crs, ..Tile::new("LAS", points) })
}

struct LasPoints {
    reader: Reader,
    batch: PointData,
    ready: std::vec::IntoIter<RawPoint>,
    bounds_hold: Option<bool>,
}

impl Points for LasPoints {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        if self.ready.as_slice().is_empty() {
            let batch_points = BATCH_BYTES / self.batch.record_len() as u64;
            decode(|| self.reader.fill_points(batch_points, &mut self.batch))?;
            self.ready = points_of(&self.batch).collect::<Vec<_>>().into_iter();
        }
        let Some(point) = self.ready.next() else { return Ok(None) };
        // LAZ has no checksum: damage shows as points that wander off. Bounds that miss the first point are stale.
        let header = self.reader.header();
        let in_bounds = near_bounds(header, point.position);
        let strayed = *self.bounds_hold.get_or_insert(in_bounds) && !in_bounds && header.point_format().is_compressed;
        if strayed || !point.position.is_finite() {
            return Err(damaged("a point lies far outside the bounds in its header"));
        }
        Ok(Some(point))
    }
}

/// The first LASzip had no chunks and left their size unset, which makes the decoder panic.
fn predates_chunks(header: &Header) -> bool {
    const LASZIP_RECORD: u16 = 22204;
    const UNCHUNKED: [u8; 2] = [1, 0];
    header.all_vlrs().any(|record| record.record_id == LASZIP_RECORD && record.data.starts_with(&UNCHUNKED))
        && header.laz_vlr().is_ok_and(|laszip| laszip.uses_variable_size_chunks())
}

/// The decoders allocate whatever a length field asks for, which would abort the process, so the two fields that are
/// wide enough to do harm are held against the file's size first.
fn check_lengths(file: &mut BufReader<File>) -> las::Result<()> {
    let file_bytes = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let header = las::raw::Header::read_from(file.by_ref())?;
    let mut read_u64 = |offset: u64| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(offset.min(file_bytes)))?;
        file.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
    };
    let mut longest = 0;
    if let Some(evlr) = header.evlr {
        longest = read_u64(evlr.start_of_first_evlr.saturating_add(EVLR_LENGTH_OFFSET))?;
    }
    if las::point::Format::new(header.point_data_record_format)?.is_compressed {
        // The points start with the chunk table's offset. The table starts with a version and a count, 32 bits each.
        let chunks = read_u64(header.offset_to_point_data.into()).and_then(read_u64).map_or(0, |start| start >> 32);
        longest = longest.max(chunks);
    }
    if longest > file_bytes {
        return Err(io::Error::other("a record is longer than the file").into());
    }
    Ok(())
}

/// Runs one step of the decoder, which can panic on damaged data as well as fail.
fn decode<T>(step: impl FnOnce() -> las::Result<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) if error.to_string().contains("fill whole buffer") => Err(damaged("it ends too soon")),
        Ok(Err(error)) => Err(damaged(error)),
        Err(_) => Err(damaged("its points cannot be decoded")),
    }
}

fn damaged(cause: impl Display) -> String {
    let remedy = "copy or download it again, or export it afresh as LAS 1.2 to 1.4";
    format!("is cut off, damaged or in an unsupported form ({cause}); {remedy}")
}

fn points_of(batch: &PointData) -> impl Iterator<Item = RawPoint> {
    const FLAGS_BYTE: usize = 15;
    let withheld_bit = if batch.format().is_extended { 0x04 } else { 0x80 };
    let withheld =
        batch.raw_bytes().chunks_exact(batch.record_len()).map(move |raw| raw[FLAGS_BYTE] & withheld_bit != 0);
    let positions = batch.x().zip(batch.y()).zip(batch.z()).map(|((x, y), z)| DVec3::new(x, y, z));
    let mut times_s = batch.gps_time();
    positions.zip(batch.classification()).zip(withheld).map(move |((position, class), withheld)| {
        let time_s = times_s.as_mut().and_then(Iterator::next).filter(|time_s| time_s.is_finite());
        RawPoint { position, class, time_s, withheld }
    })
}

fn near_bounds(header: &Header, position: DVec3) -> bool {
    let las::Bounds { min, max } = header.bounds();
    position.cmpge(DVec3::new(min.x, min.y, min.z) - BOUNDS_SLACK).all()
        && position.cmple(DVec3::new(max.x, max.y, max.z) + BOUNDS_SLACK).all()
}
