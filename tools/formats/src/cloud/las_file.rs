//! One LAS or LAZ file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use glam::DVec3;
use las::{Header, PointData, PointDataBuilder, Reader};

use super::{CloudPoint, extension_of, units};
use crate::FileError;

const BATCH_BYTES: u64 = 1 << 20;
/// Where an extended variable-length record keeps its length.
const EVLR_LENGTH_OFFSET: u64 = 20;
/// How far outside the header's bounds a decompressed point may lie, in the file's units.
const BOUNDS_SLACK: f64 = 1000.0;

pub(super) fn read(path: &Path, visit: &mut dyn FnMut(CloudPoint)) -> Result<(), FileError> {
    let mut reader = open(path)?;
    let header = reader.header().clone();
    if header.number_of_points() == 0 {
        return Ok(());
    }
    let metres_per_unit = units::metres_per_unit(&header).map_err(|message| FileError::new(path, message))?;
    let mut batch = PointDataBuilder::new().for_header(&header).build();
    let batch_points = BATCH_BYTES / batch.record_len() as u64;
    let mut bounds_hold = None;
    while decode(path, || reader.fill_points(batch_points, &mut batch))? > 0 {
        for (position, class, withheld) in points_of(&batch) {
            // LAZ has no checksum: damage shows as points that wander off. Bounds that miss the first point are stale.
            let in_bounds = near_bounds(&header, position);
            let strayed = *bounds_hold.get_or_insert(in_bounds) && !in_bounds && header.point_format().is_compressed;
            if strayed || !position.is_finite() {
                return Err(damaged(path, "a point lies far outside the bounds in its header"));
            }
            if !withheld {
                visit(CloudPoint { position_m: position * metres_per_unit, class });
            }
        }
    }
    Ok(())
}

pub(super) fn open(path: &Path) -> Result<Reader, FileError> {
    let unreadable = |error: io::Error| FileError::reading(path, &error);
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let mut signature = Vec::new();
    file.by_ref().take(4).read_to_end(&mut signature).map_err(unreadable)?;
    if signature != b"LASF" {
        return Err(FileError::new(path, why_not_las(path, &signature)));
    }
    decode(path, || check_lengths(&mut file))?;
    file.rewind().map_err(unreadable)?;
    let reader = decode(path, || Reader::new(file))?;
    if predates_chunks(reader.header()) {
        return Err(FileError::new(
            path,
            "was compressed by LASzip 1, which is not read; unpack it with `laszip` first",
        ));
    }
    Ok(reader)
}

/// The first LASzip had no chunks and left their size unset, which makes the decoder panic.
fn predates_chunks(header: &Header) -> bool {
    const LASZIP_RECORD: u16 = 22204;
    const UNCHUNKED: [u8; 2] = [1, 0];
    header.all_vlrs().any(|record| record.record_id == LASZIP_RECORD && record.data.starts_with(&UNCHUNKED))
        && header.laz_vlr().is_ok_and(|laszip| laszip.uses_variable_size_chunks())
}

fn why_not_las(path: &Path, signature: &[u8]) -> String {
    match extension_of(path).as_str() {
        _ if signature.is_empty() => "is empty; copy or download it again".to_owned(),
        format @ ("pcd" | "ply" | "e57" | "xyz") => format!(
            "is a {} file, and only LAS and LAZ are read; convert it, for example with `pdal translate`",
            format.to_uppercase()
        ),
        _ => "is not a LAS or LAZ point cloud (it does not start with \"LASF\"); check the path".to_owned(),
    }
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
fn decode<T>(path: &Path, step: impl FnOnce() -> las::Result<T>) -> Result<T, FileError> {
    match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) if error.to_string().contains("fill whole buffer") => Err(damaged(path, "it ends too soon")),
        Ok(Err(error)) => Err(damaged(path, error)),
        Err(_) => Err(damaged(path, "its points cannot be decoded")),
    }
}

fn damaged(path: &Path, cause: impl Display) -> FileError {
    let remedy = "copy or download it again, or export it afresh as LAS 1.2 to 1.4";
    FileError::new(path, format!("is cut off, damaged or in an unsupported form ({cause}); {remedy}"))
}

/// Each point's position in the file's units, its class, and whether it is withheld.
fn points_of(batch: &PointData) -> impl Iterator<Item = (DVec3, u8, bool)> {
    const FLAGS_BYTE: usize = 15;
    let withheld_bit = if batch.format().is_extended { 0x04 } else { 0x80 };
    let withheld =
        batch.raw_bytes().chunks_exact(batch.record_len()).map(move |raw| raw[FLAGS_BYTE] & withheld_bit != 0);
    let positions = batch.x().zip(batch.y()).zip(batch.z()).map(|((x, y), z)| DVec3::new(x, y, z));
    positions.zip(batch.classification()).zip(withheld).map(|((position, class), withheld)| (position, class, withheld))
}

fn near_bounds(header: &Header, position: DVec3) -> bool {
    let las::Bounds { min, max } = header.bounds();
    position.cmpge(DVec3::new(min.x, min.y, min.z) - BOUNDS_SLACK).all()
        && position.cmple(DVec3::new(max.x, max.y, max.z) + BOUNDS_SLACK).all()
}
