//! What must hold of each cloud reader for any bytes at all. The property tests and the fuzzer share it.
//!
//! Random bytes would never make a header, so each input is tried as the end of a sound file, and as edits to one.

#[path = "samples.rs"]
pub(crate) mod samples;

use std::io::Write;
use std::sync::LazyLock;

use hedgehop_formats::{CloudPoint, read_cloud_in};
use samples::Writer;

/// It returns how many points it read.
type Target = fn(&[u8]) -> usize;

pub(crate) const WRITERS: [Writer; 6] =
    [samples::xyz, samples::pcd, samples::ply, samples::las, samples::e57, samples::geotiff];
pub(crate) const TARGETS: [(&str, Target); 6] = [
    ("xyz", |bytes| damage(0, bytes)),
    ("pcd", |bytes| damage(1, bytes)),
    ("ply", |bytes| damage(2, bytes)),
    ("las", |bytes| damage(3, bytes)),
    ("e57", |bytes| damage(4, bytes)),
    ("geotiff", |bytes| damage(5, bytes)),
];

static SOUND: LazyLock<[Vec<Vec<u8>>; 6]> = LazyLock::new(|| {
    WRITERS.map(|write| write(&[0.5, 1.0, 2.0, 2.0, 7.25, 9.0].map(|step| [step, 40.0 - step, 3.0, 2.0, step])))
});

fn damage(format: usize, bytes: &[u8]) -> usize {
    let [form, cut_low, cut_high, rest @ ..] = bytes else { return 0 };
    let mut file = SOUND[format][usize::from(*form) % SOUND[format].len()].clone();
    let length = file.len();
    let place = |low, high| usize::from(u16::from_le_bytes([low, high])) % length;
    let ended = [&file[..place(*cut_low, *cut_high)], rest].concat();
    for &[low, high, byte] in rest.as_chunks().0 {
        file[place(low, high)] = byte;
    }
    if file.starts_with(b"ASTM-E57") {
        samples::seal_e57(&mut file);
    }
    [ended, file].iter().filter_map(|file| read(file).ok()).map(|points| points.len()).sum()
}

/// The file has no extension, so its content must tell its format.
pub(crate) fn read(bytes: &[u8]) -> Result<Vec<CloudPoint>, String> {
    let file = tempfile::NamedTempFile::new().and_then(|mut file| file.write_all(bytes).map(|()| file));
    let (file, mut points) = (file.map_err(|error| error.to_string())?, Vec::new());
    let result = read_cloud_in(file.path(), None, |point| points.push(point)).map_err(|error| error.to_string());
    assert!(points.iter().all(|point| point.position_m.is_finite() && point.time_s.is_none_or(f64::is_finite)));
    for message in result.clone().unwrap_or_else(|error| vec![error]) {
        assert!(message.starts_with(&*file.path().to_string_lossy()), "no file is named: {message}");
        assert!(message.contains("; ") && message.len() < 1000, "no remedy, or too long: {message}");
    }
    result.map(|_| points)
}
