//! Writes GeoTIFF files to read back.

use std::io::Cursor;

use tiff::encoder::Compression;
use tiff::encoder::colortype::Gray32Float;
use tiff::tags::Tag;

/// A raster of half-metre pixels in a few strips, with `corner` in the north-west, and -1234.5 for no data.
pub(crate) fn raster(
    heights: &[f32],
    columns: u32,
    corner: [f64; 2],
    keys: &[[u16; 2]],
    compression: Compression,
) -> Option<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).ok()?.with_compression(compression);
    let mut image = encoder.new_image::<Gray32Float>(columns, heights.len() as u32 / columns).ok()?;
    image.rows_per_strip(2.max(heights.len() as u32 / columns / 3)).ok()?;
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory: Vec<u16> = [1, 1, 1, keys.len() as u16].into_iter().chain(entries).collect();
    let tags = image.encoder();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).ok()?;
    tags.write_tag(Tag::ModelPixelScaleTag, &[0.5, 0.5, 0.0][..]).ok()?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner[0], corner[1], 0.0][..]).ok()?;
    tags.write_tag(Tag::GdalNodata, "-1234.5").ok()?;
    tags.write_tag(Tag::Unknown(42112), r#"<Item role="scale">1</Item><Item role="offset">0</Item>"#).ok()?;
    image.write_data(heights).ok()?;
    Some(file.into_inner())
}
