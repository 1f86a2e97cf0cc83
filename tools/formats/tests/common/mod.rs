//! Writes LAS files to read back.

use std::path::Path;

use las::point::Format;
use las::{Builder, Point, Vlr, Writer};

pub(crate) fn write(path: &Path, format: u8, vlrs: Vec<Vlr>, points: impl IntoIterator<Item = Point>) {
    let mut builder = Builder::from((1, 4));
    builder.point_format = Format::new(format).unwrap();
    builder.vlrs = vlrs;
    let mut writer = Writer::from_path(path, builder.into_header().unwrap()).unwrap();
    for point in points {
        writer.write_point(Point { gps_time: Some(0.0), ..point }).unwrap();
    }
    writer.close().unwrap();
}

pub(crate) fn projection(record_id: u16, data: Vec<u8>) -> Vlr {
    Vlr { user_id: "LASF_Projection".into(), record_id, description: String::new(), data }
}

pub(crate) fn keys(entries: &[(u16, u16)]) -> Vlr {
    let words = entries.iter().flat_map(|&(key, value)| [key, 0, 1, value]);
    projection(34735, [1, 1, 0, entries.len() as u16].into_iter().chain(words).flat_map(u16::to_le_bytes).collect())
}

pub(crate) fn wkt(text: &str) -> Vlr {
    projection(2112, text.into())
}
