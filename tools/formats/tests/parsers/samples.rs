//! Writes points in each form of each format.

#[path = "../common/raster.rs"]
mod raster;

use std::io::Cursor;

use raster::raster;
use tiff::encoder::Compression;

/// x, y, z, class and time.
pub(crate) type Point = [f64; 5];
/// The points in every form of one format.
pub(crate) type Writer = fn(&[Point]) -> Vec<Vec<u8>>;

fn rows(points: &[Point], row: impl Fn(Point) -> String) -> String {
    points.iter().map(|&point| row(point)).collect()
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(bytes_of).collect()
}

pub(crate) fn xyz(points: &[Point]) -> Vec<Vec<u8>> {
    let plain = "x,y,z,class,time\n".to_owned() + &rows(points, |[x, y, z, c, t]| format!("{x},{y},{z},{c},{t}\n"));
    let german = rows(points, |[x, y, z, c, t]| format!("{t};{y};\"a;b\";{x};{c};{z}\r\n;;\r\n").replace('.', ","));
    let german = format!("Höhen, Mai\r\n\r\nGPS Time;Northing [m];Note;Easting [m];Classification;Z_m\r\n{german}");
    let spaced = rows(points, |[x, y, z, c, t]| format!("  {x:e}\t {y} {z} {c} {t}\r"));
    let spaced = format!("\u{feff}# X (m) Y (m) Z (m) Class GpsTime\r{spaced}");
    vec![utf16(&plain, u16::to_be_bytes), utf16(&german, u16::to_le_bytes), plain.into(), german.into(), spaced.into()]
}

pub(crate) fn pcd(points: &[Point]) -> Vec<Vec<u8>> {
    let count = points.len();
    let header = |data: &str| {
        let fields = "FIELDS Z _ X y Classification GpsTime\nSIZE 4 1 8 8 2 8\nTYPE F U F F I F\nCOUNT 1 3 1 1 1 1";
        format!("# .PCD v0.7\nVERSION 0.7\n{fields}\nWIDTH 1\nHEIGHT {count}\nPOINTS {count}\nDATA {data}\n")
    };
    let fields_of = |&[x, y, z, class, time]: &Point| -> [Vec<u8>; 6] {
        let [x, y, time] = [x, y, time].map(|value| value.to_le_bytes().into());
        [(z as f32).to_le_bytes().into(), vec![0; 3], x, y, (class as i16).to_le_bytes().into(), time]
    };
    let records: Vec<_> = points.iter().map(fields_of).collect();
    let columns: Vec<u8> = (0..6).flat_map(|at| records.iter().flat_map(move |record| record[at].clone())).collect();
    let packed = lzf(&columns);
    let sizes = [packed.len(), columns.len()].map(|size| (size as u32).to_le_bytes()).concat();
    vec![
        (header("ascii") + &rows(points, |[x, y, z, c, t]| format!("{z} 0 0 0 {x} {y} {c} {t}\n"))).into(),
        [header("binary").into(), records.concat().concat()].concat(),
        [header("binary_compressed").into(), sizes, packed].concat(),
    ]
}

/// Looks for repeats at a few distances only: enough to use every kind of code.
fn lzf(bytes: &[u8]) -> Vec<u8> {
    let (mut packed, mut at) = (Vec::new(), 0);
    while at < bytes.len() {
        let length_at = |back: usize| (at..bytes.len()).take(264).take_while(|&i| bytes[i] == bytes[i - back]).count();
        let repeats = [1, 8, 8192].into_iter().filter(|&back| back <= at).map(|back| (length_at(back), back - 1));
        at += match repeats.max() {
            Some((length @ 3.., back)) => {
                packed.push(((length - 2).min(7) << 5 | back >> 8) as u8);
                packed.extend(length.checked_sub(9).map(|more| more as u8));
                packed.push(back as u8);
                length
            }
            _ => {
                let literal = &bytes[at..bytes.len().min(at + 1 + at % 32)];
                packed.push(literal.len() as u8 - 1);
                packed.extend(literal);
                literal.len()
            }
        };
    }
    packed
}

pub(crate) fn ply(points: &[Point]) -> Vec<Vec<u8>> {
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\ncomment a\nelement edge 1\nproperty list uchar short ends\nelement vertex {}\n\
             property float z\nproperty list uint8 uint8 tags\nproperty double X\nproperty float64 y\n\
             property uchar scalar_Classification\nproperty double gps_time\nend_header\n",
            points.len()
        )
    };
    let binary = |format: &str, order: fn(&mut [u8])| {
        let mut bytes = [header(format).as_bytes(), &[2, 0, 0, 1, 1]].concat();
        for &[x, y, z, class, time] in points {
            let [x, y, time] = [x, y, time].map(|value| value.to_le_bytes().to_vec());
            for mut value in [(z as f32).to_le_bytes().into(), vec![1], vec![9], x, y, vec![class as u8], time] {
                order(&mut value);
                bytes.extend(value);
            }
        }
        bytes
    };
    let text = header("ascii") + "2 0 1\n" + &rows(points, |[x, y, z, c, t]| format!("{z} 1 9 {x} {y} {c} {t}\n"));
    vec![
        text.replace('\n', "\r\n").into(),
        binary("binary_little_endian", |_| ()),
        binary("binary_big_endian", <[u8]>::reverse),
    ]
}

pub(crate) fn las(points: &[Point]) -> Vec<Vec<u8>> {
    let write = |(minor, format, is_compressed)| {
        let mut builder = las::Builder::from((1, minor));
        builder.point_format = las::point::Format { is_compressed, ..las::point::Format::new(format).ok()? };
        let steps = las::Transform { scale: 0.125, offset: 0.0 };
        builder.transforms = las::Vector { x: steps, y: steps, z: steps };
        let data = [1, 1, 0, 2, 3072, 0, 1, 32631, 3076, 0, 1, 9001].map(u16::to_le_bytes).concat();
        builder.vlrs.push(las::Vlr { user_id: "LASF_Projection".into(), record_id: 34735, data, ..Default::default() });
        let mut writer = las::Writer::new(Cursor::new(Vec::new()), builder.into_header().ok()?).ok()?;
        for &[x, y, z, class, time] in points.iter().filter(|point| point[0].is_finite()) {
            let classification = las::point::Classification::new(class as u8).ok()?;
            writer
                .write_point(las::Point { x, y, z, classification, gps_time: Some(time), ..Default::default() })
                .ok()?;
        }
        Some(writer.into_inner().ok()?.into_inner())
    };
    [(0, 1, false), (2, 1, true), (4, 6, false), (4, 6, true)].map(|form| write(form).unwrap_or_default()).into()
}

/// Two scans, of which the second is shifted by its pose.
pub(crate) fn e57(points: &[Point]) -> Vec<Vec<u8>> {
    use e57::{Record, RecordDataType, RecordName, RecordValue};
    let write = |kind: RecordDataType, value_of: fn(f64) -> RecordValue| {
        let mut file = Cursor::new(Vec::new());
        let mut writer = e57::E57Writer::new(&mut file, "file").ok()?;
        let (first, second) = points.split_at(points.len().div_ceil(2));
        for (scan, x) in [(first, 0.0), (second, 64.0)].into_iter().filter(|(scan, _)| !scan.is_empty()) {
            let names = [RecordName::CartesianX, RecordName::CartesianY, RecordName::CartesianZ, RecordName::TimeStamp];
            let mut prototype = names.map(|name| Record { name, data_type: kind.clone() }).to_vec();
            prototype.push(Record::CARTESIAN_INVALID_STATE);
            let mut cloud = writer.add_pointcloud("scan", prototype).ok()?;
            let translation = e57::Translation { x, y: 0.0, z: 0.0 };
            cloud.set_transform(Some(e57::Transform { translation, ..Default::default() }));
            for point in scan {
                let is_valid = point[0].is_finite();
                let values = [if is_valid { point[0] - x } else { 0.0 }, point[1], point[2], point[4]].map(value_of);
                cloud.add_point([&values[..], &[RecordValue::Integer(if is_valid { 0 } else { 2 })]].concat()).ok()?;
            }
            cloud.finalize().ok()?;
        }
        writer.finalize().ok()?;
        drop(writer);
        Some(file.into_inner())
    };
    let steps = RecordDataType::ScaledInteger { min: -100_000, max: 100_000, scale: 0.125, offset: 0.0 };
    let scaled = write(steps, |value| RecordValue::ScaledInteger((8.0 * value) as i64));
    [write(RecordDataType::F64, RecordValue::Double), scaled].map(Option::unwrap_or_default).into()
}

/// Gives each page of an E57 file the checksum of its bytes, so that damage gets past that check.
pub(crate) fn seal_e57(file: &mut [u8]) {
    const CRC_32C: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI);
    for page in file.chunks_exact_mut(1024) {
        let checksum = CRC_32C.checksum(&page[..1020]);
        page[1020..].copy_from_slice(&checksum.to_be_bytes());
    }
}

/// The heights alone, in one column of pixels that runs south from the origin.
pub(crate) fn geotiff(points: &[Point]) -> Vec<Vec<u8>> {
    let heights: Vec<_> =
        points.iter().map(|point| if point[0].is_finite() { point[2] as f32 } else { -1234.5 }).collect();
    let deflate = Compression::Deflate(tiff::encoder::DeflateLevel::Fast);
    let write = |compression| raster(&heights, 1, [0.0; 2], &[[3072, 32631]], compression).unwrap_or_default();
    [Compression::Uncompressed, Compression::Lzw, deflate, Compression::Packbits].map(write).into()
}
