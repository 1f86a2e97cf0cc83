//! A LAS header, with only the records that reading points needs.
//!
//! `las` would load the first extended record whatever its size, and miss a coordinate system in a later one.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use glam::DVec3;
use las::{Builder, Header, Version, Vlr, raw};

use crate::cloud::georeference::{DIRECTORY_RECORD, GeoKeys, Georeference, NUMBERS_RECORD};
use crate::cloud::guard::Decoded;

pub(super) const LASZIP_RECORD: u16 = 22204;
const COPC_RECORD: u16 = 1;
const WKT_RECORD: u16 = 2112;
const WANTED_RECORDS: [u16; 5] = [COPC_RECORD, WKT_RECORD, LASZIP_RECORD, DIRECTORY_RECORD, NUMBERS_RECORD];
const MAX_RECORDS: u32 = 100_000;
const MAX_KEPT_RECORDS: usize = 100;

pub(super) fn read(file: &mut BufReader<File>) -> Decoded<(raw::Header, Header)> {
    file.rewind()?;
    let raw = raw::Header::read_from(file.by_ref())?;
    if raw.version.major != 1 || raw.version.minor > 4 {
        return Err(format!("it is LAS {}", raw.version).into());
    }
    let scales = [raw.x_scale_factor, raw.y_scale_factor, raw.z_scale_factor];
    let offsets = [raw.x_offset, raw.y_offset, raw.z_offset];
    if !scales.iter().all(|scale| scale.is_normal()) || !offsets.iter().all(|offset| offset.is_finite()) {
        return Err("a scale in its header is zero, or a scale or offset is not a number".into());
    }
    let mut builder = Builder::new(raw.clone())?;
    // Writers often use features that are later than the version they state.
    builder.version = Version::new(1, 4);
    file.seek(SeekFrom::Start(raw.header_size.into()))?;
    builder.vlrs = records(file, raw.number_of_variable_length_records, false)?;
    if file.stream_position()? > raw.offset_to_point_data.into() {
        return Err("its points start inside its header".into());
    }
    if let Some(extended) = raw.evlr {
        file.seek(SeekFrom::Start(extended.start_of_first_evlr))?;
        builder.evlrs = records(file, extended.number_of_evlrs, true)?;
    }
    Ok((raw, builder.into_header()?))
}

pub(super) fn georeference(header: &Header) -> Georeference {
    let record = |id| header.all_vlrs().find(|record| record.record_id == id).map_or(&[][..], |record| &record.data);
    let text = header.get_wkt_crs_bytes().map(String::from_utf8_lossy).unwrap_or_default();
    let las::Bounds { min, max } = header.bounds();
    Georeference {
        keys: GeoKeys {
            directory: record(DIRECTORY_RECORD).as_chunks().0.iter().copied().map(u16::from_le_bytes).collect(),
            numbers: record(NUMBERS_RECORD).as_chunks().0.iter().copied().map(f64::from_le_bytes).collect(),
        },
        wkt: text.trim_matches(|character: char| character == '\0' || character.is_whitespace()).to_owned(),
        prefers_wkt: header.has_wkt_crs(),
        min: DVec3::new(min.x, min.y, min.z),
        max: DVec3::new(max.x, max.y, max.z),
        x_step: Some(header.transforms().x.scale),
        height_unit_m: None,
    }
}

fn records(file: &mut BufReader<File>, count: u32, are_extended: bool) -> Decoded<Vec<Vlr>> {
    const DESCRIPTION_BYTES: i64 = 32;
    if count > MAX_RECORDS {
        return Err(format!("its header claims {count} records").into());
    }
    let mut kept = Vec::new();
    for _ in 0..count {
        let (mut start, mut length) = ([0; 20], [0; 8]);
        file.read_exact(&mut start)?;
        file.read_exact(&mut length[..if are_extended { 8 } else { 2 }])?;
        file.seek_relative(DESCRIPTION_BYTES)?;
        let (record_id, length) = (u16::from_le_bytes([start[18], start[19]]), u64::from_le_bytes(length));
        match u16::try_from(length) {
            Ok(length) if WANTED_RECORDS.contains(&record_id) && kept.len() < MAX_KEPT_RECORDS => {
                let user_id = start[2..18].split(|&byte| byte == 0).next().unwrap_or_default();
                let (user_id, mut data) = (String::from_utf8_lossy(user_id).into_owned(), vec![0; length.into()]);
                file.read_exact(&mut data)?;
                kept.push(Vlr { user_id, record_id, description: String::new(), data });
            }
            _ => file.seek_relative(i64::try_from(length).map_err(|_| "a record is longer than the file")?)?,
        }
    }
    Ok(kept)
}
