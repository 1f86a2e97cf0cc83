//! Names the files that users may take for a survey or a mission, and that no command reads.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::FileError;
use crate::text::encoding_of;

const SNIFFED_BYTES: u64 = 2048;
const SAMPLE_MESH: &str = "export the point cloud that it was made from as LAZ, or sample its surface in CloudCompare";
const EXPORT_MISSION: &str = "for a mission, import it into QGroundControl or Mission Planner and save a .plan or \
                              .waypoints file; for a survey, export the point cloud as LAZ";
const PLAN_AGAIN: &str = "plan it in QGroundControl or Mission Planner, and save a .plan or .waypoints file";
const REPLAY_CAPTURE: &str = "replay it through the lidar's ROS driver and record a bag, or export its frames as PCD \
                              with the maker's viewer, and give that to `hedgehop map`";
/// Both byte orders, with microseconds and with nanoseconds.
const CAPTURE_SIGNATURES: [&[u8]; 4] =
    [b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"];

/// Fails with the format's name and a remedy if `path` is a packet capture, a mesh, a map overlay or a Litchi mission.
pub fn refuse_other_format(path: &Path) -> Result<(), FileError> {
    let mut start = Vec::new();
    // A file that cannot be read is left for its reader to explain, and a pipe must not be drained.
    if !path.is_file() || File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start)).is_err() {
        return Ok(());
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match by_content(&start).or_else(|| by_extension(&extension)) {
        Some((name, remedy)) => Err(FileError::new(path, format!("is {name}, which Hedgehop does not read; {remedy}"))),
        None => Ok(()),
    }
}

fn by_content(start: &[u8]) -> Option<(&'static str, &'static str)> {
    let text = encoding_of(start).decode(start).0.to_lowercase();
    let has = |words: &str| text.contains(words);
    let has_line = |keyword: &str| text.lines().any(|line| line.starts_with(keyword));
    let is_markup = text.trim_start().starts_with('<');
    let is_json = text.trim_start().starts_with('{');
    let is_pcapng = start.get(8..12).is_some_and(|mark| mark == b"\x4d\x3c\x2b\x1a" || mark == b"\x1a\x2b\x3c\x4d");
    by_extension(match start {
        _ if is_pcapng || CAPTURE_SIGNATURES.iter().any(|signature| start.starts_with(signature)) => "pcap",
        [b'P', b'K', 3, 4, ..] if has(".kml") || has("wpmz/") => "kmz",
        [b'g', b'l', b'T', b'F', ..] => "glb",
        _ if is_json && has("\"asset\"") => "gltf",
        _ if is_json && has("\"featurecollection\"") => "geojson",
        _ if is_markup && has("<kml") => "kml",
        _ if is_markup && has("<gpx") => "gpx",
        _ if is_markup && has("<collada") => "dae",
        _ if text.starts_with("kaydara fbx") => "fbx",
        _ if text.starts_with("solid") && has("facet normal") => "stl",
        _ if has_line("mtllib ") || (has_line("v ") && has_line("f ")) => "obj",
        _ if has("latitude") && ["curvesize", "rotationdir", "gimbalmode"].into_iter().any(has) => {
            return Some(("a Litchi mission", PLAN_AGAIN));
        }
        _ => return None,
    })
}

fn by_extension(extension: &str) -> Option<(&'static str, &'static str)> {
    Some(match extension {
        "pcap" | "pcapng" => ("a packet capture (pcap)", REPLAY_CAPTURE),
        "obj" => ("an OBJ mesh", SAMPLE_MESH),
        "stl" => ("an STL mesh", SAMPLE_MESH),
        "gltf" | "glb" => ("a glTF mesh", SAMPLE_MESH),
        "fbx" => ("an FBX mesh", SAMPLE_MESH),
        "dae" => ("a COLLADA mesh", SAMPLE_MESH),
        "off" => ("an OFF mesh", SAMPLE_MESH),
        "3ds" | "3mf" | "usdz" | "osgb" | "b3dm" => ("a 3D mesh", SAMPLE_MESH),
        "kml" => ("a KML file", EXPORT_MISSION),
        "kmz" => ("a KMZ file", EXPORT_MISSION),
        "gpx" => ("a GPX track", PLAN_AGAIN),
        "geojson" => ("a GeoJSON file", EXPORT_MISSION),
        _ => return None,
    })
}
