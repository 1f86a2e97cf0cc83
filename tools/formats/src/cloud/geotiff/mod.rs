//! A GeoTIFF surface model, as one point at the centre of each pixel. It is decoded a strip or a tile at a time.

mod placement;

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};
use std::path::Path;

use glam::UVec2;
use tiff::decoder::{ChunkType, Decoder, DecodingResult};
use tiff::tags::Tag;

use super::Units;
use super::guard::{Decoded, decode};
use super::limits::{check_count, cut_off};
use super::tile::{Points, RawPoint, Tile};
use placement::Placement;

type Tiff = Decoder<BufReader<File>>;

pub(super) const HAS_A_MASK: &str = "marks its missing heights with a mask, which is not read; convert it with `gdalwarp -dstnodata -9999 in.tif out.tif`";
const REWRITE: &str = "convert it with `gdal_translate -b 1 -co COMPRESS=DEFLATE -co TILED=YES in.tif out.tif`";
/// A strip or tile of this many 64-bit pixels takes 256 MiB.
const MAX_CHUNK_PIXELS: u64 = 1 << 25;
/// Overviews and masks follow the full image, and no file has more of them than this.
const MAX_IMAGES: usize = 64;
const BLACK_IS_ZERO: u16 = 1;
const MASK_FLAG: u32 = 4;

fn damaged(cause: impl Display) -> String {
    cut_off(&cause.to_string())
}

/// The first value of a tag that holds whole numbers.
fn first_of(tiff: &mut Tiff, tag: Tag) -> Option<u16> {
    tiff.find_tag_unsigned_vec(tag).ok()??.first().copied()
}

/// `None` for a raster of heights, and for a file that is too damaged to tell.
pub(super) fn why_it_is_a_picture(path: &Path) -> Option<&'static str> {
    decode(|| Ok(picture_reason(&mut Decoder::new(BufReader::new(File::open(path)?))?))).ok()?
}

fn picture_reason(tiff: &mut Tiff) -> Option<&'static str> {
    let is_grey = first_of(tiff, Tag::PhotometricInterpretation) == Some(BLACK_IS_ZERO);
    if !is_grey || first_of(tiff, Tag::SamplesPerPixel) > Some(2) || first_of(tiff, Tag::BitsPerSample) <= Some(8) {
        return Some(
            "is a picture, such as an orthophoto or a hillshade, and holds no heights; \
             give the surface model (DSM), which has one band of 16 bits or more",
        );
    }
    let is_placed = [Tag::ModelPixelScaleTag, Tag::ModelTransformationTag]
        .into_iter()
        .any(|tag| tiff.image_ifd().find_entry(tag).is_some());
    (!is_placed).then_some("is a TIFF that does not state the size of its pixels; if a .tfw file does, join the two with `gdal_translate in.tif out.tif`")
}

/// Refuses the layouts that the decoder lacks, or that would be misread.
fn check_layout(tiff: &mut Tiff) -> Result<(), String> {
    if let Some(reason) = picture_reason(tiff) {
        return Err(reason.to_owned());
    }
    let compression = match first_of(tiff, Tag::Compression).unwrap_or(1) {
        // None, LZW, the two codes of Deflate, and PackBits.
        1 | 5 | 8 | 32946 | 32773 => None,
        34887 => Some("LERC".to_owned()),
        34925 => Some("LZMA".to_owned()),
        50000 => Some("Zstandard".to_owned()),
        code => Some(format!("method {code}")),
    };
    if let Some(name) = compression {
        return Err(format!("is compressed with {name}, which is not read; {REWRITE}"));
    }
    if first_of(tiff, Tag::SamplesPerPixel) == Some(2) {
        if matches!(first_of(tiff, Tag::ExtraSamples), Some(1 | 2)) {
            return Err(HAS_A_MASK.to_owned());
        }
        return Err(format!("has two bands, and either may be the heights; if it is the first, {REWRITE}"));
    }
    Ok(())
}

fn has_mask(tiff: &mut Tiff) -> Decoded<bool> {
    let mut next = tiff.image_ifd().directory().next();
    for _ in 0..MAX_IMAGES {
        let Some(pointer) = next else { break };
        let directory = tiff.read_directory(pointer)?;
        let kind: Option<u32> = tiff.read_directory_tags(&directory).find_tag_unsigned(Tag::NewSubfileType)?;
        if kind.is_some_and(|kind| kind & MASK_FLAG != 0) {
            return Ok(true);
        }
        next = directory.next();
    }
    Ok(false)
}

/// The length of each strip or tile. GDAL leaves out those that hold no data, and gives them the length 0.
fn chunk_lengths(tiff: &mut Tiff, file_bytes: u64) -> Decoded<Vec<u64>> {
    let [offsets, lengths] = match tiff.get_chunk_type() {
        ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
        ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
    };
    let (offsets, lengths) = (tiff.get_tag_u64_vec(offsets)?, tiff.get_tag_u64_vec(lengths)?);
    if offsets.iter().zip(&lengths).any(|(offset, length)| offset.saturating_add(*length) > file_bytes) {
        return Err("it ends before its last pixels".into());
    }
    Ok(lengths)
}

pub(super) fn open(mut file: File, given: Option<Units>) -> Result<Tile, String> {
    let file_bytes = file.seek(SeekFrom::End(0)).and_then(|bytes| file.rewind().map(|()| bytes)).map_err(damaged)?;
    let mut tiff = decode(|| Ok(Decoder::new(BufReader::new(file))?)).map_err(damaged)?;
    decode(|| Ok(check_layout(&mut tiff))).map_err(damaged)??;
    if decode(|| has_mask(&mut tiff)).map_err(damaged)? {
        return Err(HAS_A_MASK.to_owned());
    }
    let (size, chunk_size) = (UVec2::from(tiff.dimensions().map_err(damaged)?), UVec2::from(tiff.chunk_dimensions()));
    check_count(size.as_u64vec2().element_product())?;
    if u64::from(chunk_size.x) * u64::from(chunk_size.y.min(size.y)) > MAX_CHUNK_PIXELS {
        return Err(format!("has over 33 million pixels in one strip or tile; {REWRITE}"));
    }
    let chunk_lengths = decode(|| chunk_lengths(&mut tiff, file_bytes)).map_err(damaged)?;
    let (placement, georeference) = decode(|| Placement::read(&mut tiff, size)).map_err(damaged)?;
    let pixels = Pixels { tiff, placement, size, chunk_size, chunk_lengths, next_chunk: 0, chunk: None };
    georeference.apply(Tile { is_raster: true, ..Tile::new("GeoTIFF", pixels) }, given)
}

struct Pixels {
    tiff: Tiff,
    placement: Placement,
    size: UVec2,
    chunk_size: UVec2,
    chunk_lengths: Vec<u64>,
    next_chunk: u32,
    chunk: Option<Chunk>,
}

/// A decoded strip or tile. A tile may reach beyond the image.
struct Chunk {
    samples: DecodingResult,
    first_pixel: UVec2,
    width: u32,
    at: u32,
}

impl Chunk {
    /// The next pixel's column and row in the image, and its sample.
    fn next(&mut self) -> Option<(UVec2, f64)> {
        let at = self.at as usize;
        let sample = match &self.samples {
            DecodingResult::U8(samples) => (*samples.get(at)?).into(),
            DecodingResult::U16(samples) => (*samples.get(at)?).into(),
            DecodingResult::U32(samples) => (*samples.get(at)?).into(),
            DecodingResult::U64(samples) => *samples.get(at)? as f64,
            DecodingResult::I8(samples) => (*samples.get(at)?).into(),
            DecodingResult::I16(samples) => (*samples.get(at)?).into(),
            DecodingResult::I32(samples) => (*samples.get(at)?).into(),
            DecodingResult::I64(samples) => *samples.get(at)? as f64,
            DecodingResult::F16(samples) => (*samples.get(at)?).into(),
            DecodingResult::F32(samples) => (*samples.get(at)?).into(),
            DecodingResult::F64(samples) => *samples.get(at)?,
        };
        let pixel = self.first_pixel + UVec2::new(self.at % self.width, self.at / self.width);
        self.at += 1;
        Some((pixel, sample))
    }
}

impl Pixels {
    fn read_chunk(&mut self, index: u32) -> Decoded<Chunk> {
        // With its padding, a tile is decoded in one piece. Row by row, `tiff` 0.11 fails on some sound LZW data.
        let sample_bytes = usize::from(first_of(&mut self.tiff, Tag::BitsPerSample).unwrap_or(0) / 8);
        let mut samples = DecodingResult::U8(Vec::new());
        self.tiff.read_chunk_to_buffer(&mut samples, index, self.chunk_size.x as usize * sample_bytes)?;
        let chunks_across = self.size.x.div_ceil(self.chunk_size.x);
        let first_pixel = UVec2::new(index % chunks_across, index / chunks_across) * self.chunk_size;
        Ok(Chunk { samples, first_pixel, width: self.chunk_size.x, at: 0 })
    }
}

impl Points for Pixels {
    fn next(&mut self) -> Result<Option<RawPoint>, String> {
        loop {
            while let Some((pixel, sample)) = self.chunk.as_mut().and_then(Chunk::next) {
                if pixel.cmplt(self.size).all() {
                    return Ok(Some(RawPoint::new(self.placement.position(pixel, sample), None, None)));
                }
            }
            let index = self.next_chunk;
            let Some(&length) = self.chunk_lengths.get(index as usize) else { return Ok(None) };
            self.next_chunk += 1;
            self.chunk = None;
            if length > 0 {
                self.chunk = Some(decode(|| self.read_chunk(index)).map_err(damaged)?);
            }
        }
    }
}
