//! From a pixel and its sample to a position in the raster's coordinate system.

use glam::{DAffine2, DVec2, DVec3, UVec2};
use tiff::tags::Tag;

use super::Tiff;
use crate::cloud::Units;
use crate::cloud::georeference::{GeoKeys, Georeference};
use crate::cloud::guard::Decoded;

const MAX_TEXT_BYTES: u64 = 16 << 20;
const RASTER_TYPE_KEY: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
/// GDAL keeps a band's scale, offset and unit in XML under this tag.
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// GDAL and Esri put WKT after this in a citation, for a system that the keys cannot describe.
const WKT_PREFIX: &str = "ESRI PE String = ";

pub(super) struct Placement {
    map_from_pixel: DAffine2,
    z_scale: f64,
    z_offset: f64,
    no_data: Option<f64>,
}

fn numbers_of(tiff: &mut Tiff, tag: Tag) -> Decoded<Vec<f64>> {
    Ok(tiff.find_tag(tag)?.map(|value| value.into_f64_vec()).transpose()?.unwrap_or_default())
}

fn text_of(tiff: &mut Tiff, tag: Tag) -> Decoded<String> {
    // The decoder prints to the terminal when it meets its own limit.
    if tiff.image_ifd().find_entry(tag).is_some_and(|entry| entry.count() > MAX_TEXT_BYTES) {
        return Err("a tag claims over 16 MiB of text".into());
    }
    Ok(tiff.find_tag(tag)?.map(|value| value.into_string()).transpose()?.unwrap_or_default())
}

/// The content of an element like `<Item name="SCALE" sample="0" role="scale">0.01</Item>`.
fn item_of<'text>(metadata: &'text str, role: &str) -> Option<&'text str> {
    let (_, rest) = metadata.split_once(&format!("role=\"{role}\""))?;
    Some(rest.split_once('>')?.1.split('<').next()?.trim())
}

fn number_in(text: Option<&str>, meaning: &str) -> Decoded<Option<f64>> {
    let number = text.filter(|text| !text.is_empty()).map(str::parse).transpose();
    number.map_err(|_| format!("its {meaning} is not a number").into())
}

impl Placement {
    pub(super) fn read(tiff: &mut Tiff, size: UVec2) -> Decoded<(Self, Georeference)> {
        let directory = tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default();
        let keys = GeoKeys { directory, numbers: numbers_of(tiff, Tag::GeoDoubleParamsTag)? };
        let matrix = numbers_of(tiff, Tag::ModelTransformationTag)?;
        let (scale, tie) = (numbers_of(tiff, Tag::ModelPixelScaleTag)?, numbers_of(tiff, Tag::ModelTiepointTag)?);
        let (map_from_raster, [z_scale, z_offset]) = match (&scale[..], &tie[..], &matrix[..]) {
            (&[x_step, y_step, z_step], &[column, row, sample, x, y, z], _) => {
                let step = DVec2::new(x_step, -y_step);
                let corner = DVec2::new(x, y) - step * DVec2::new(column, row);
                let heights = if z_step == 0.0 { [1.0, 0.0] } else { [z_step, z - sample * z_step] };
                (DAffine2::from_scale_angle_translation(step, 0.0, corner), heights)
            }
            (_, _, &[a, b, _, x, c, d, _, y, ..]) => (DAffine2::from_cols_array(&[a, c, b, d, x, y]), [1.0, 0.0]),
            _ => return Err("it has neither one tie point nor a transformation".into()),
        };
        if !map_from_raster.is_finite() || !map_from_raster.matrix2.determinant().is_normal() {
            return Err("its pixels have no size".into());
        }
        let to_centre = if keys.code(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
        let metadata = text_of(tiff, GDAL_METADATA)?;
        let placement = Self {
            map_from_pixel: map_from_raster * DAffine2::from_translation(DVec2::splat(to_centre)),
            z_scale: number_in(item_of(&metadata, "scale"), "scale")?.unwrap_or(z_scale),
            z_offset: number_in(item_of(&metadata, "offset"), "offset")?.unwrap_or(z_offset),
            no_data: number_in(Some(text_of(tiff, Tag::GdalNodata)?.trim()), "no-data value")?,
        };
        // Citations are often in a legacy encoding, which the decoder refuses, and they seldom matter.
        let citations = text_of(tiff, Tag::GeoAsciiParamsTag).unwrap_or_default();
        let wkt = citations.split('|').find_map(|citation| citation.strip_prefix(WKT_PREFIX)).unwrap_or_default();
        let corners = [UVec2::ZERO, size].map(|pixel| map_from_raster.transform_point2(pixel.as_dvec2()).extend(0.0));
        let band_units = item_of(&metadata, "unittype").and_then(|name| name.parse::<Units>().ok());
        let georeference = Georeference {
            keys,
            wkt: wkt.to_owned(),
            height_unit_m: band_units.map(|units| units.vertical_m),
            min: corners[0].min(corners[1]),
            max: corners[0].max(corners[1]),
            ..Georeference::default()
        };
        Ok((placement, georeference))
    }

    /// The height is NaN where the raster says that it has none.
    pub(super) fn position(&self, pixel: UVec2, sample: f64) -> DVec3 {
        // The tag is decimal text, so it may match a 32-bit sample only once it is rounded likewise.
        let is_missing = self.no_data.is_some_and(|mark| sample == mark || sample == f64::from(mark as f32));
        let z = if is_missing { f64::NAN } else { sample * self.z_scale + self.z_offset };
        self.map_from_pixel.transform_point2(pixel.as_dvec2()).extend(z)
    }
}
