//! A `sensor_msgs/Image` that holds depths, and the `sensor_msgs/CameraInfo` that goes with it.

use glam::DVec2;
use hedgehop_mcap::{Decoder, ParseError};

/// A depth image, as REP 118 describes it.
pub struct DepthImage<'bytes> {
    /// The number of columns.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    pixel_bytes: usize,
    is_big_endian: bool,
    row_step: usize,
    data: &'bytes [u8],
}

impl<'bytes> DepthImage<'bytes> {
    /// Reads an `Image`. It fails if the encoding is not one of depths.
    pub fn read(decoder: &mut Decoder<'bytes>) -> Result<Self, ParseError> {
        let (height, width) = (decoder.u32()? as usize, decoder.u32()? as usize);
        let pixel_bytes = match decoder.name()? {
            "16UC1" | "mono16" => 2,
            "32FC1" => 4,
            _ => return Err("is no depth image, for its encoding is neither 16UC1 nor 32FC1"),
        };
        let (is_big_endian, row_step, data) = (decoder.u8()? != 0, decoder.u32()? as usize, decoder.bytes()?);
        if width == 0 || row_step < width.saturating_mul(pixel_bytes) || row_step.saturating_mul(height) > data.len() {
            return Err("claims more pixels than it holds");
        }
        Ok(Self { width, height, pixel_bytes, is_big_endian, row_step, data })
    }

    /// The depths of one row, along the optical axis. NaN is no match. Infinity is too far, and its negative too near.
    pub fn row_m(&self, row: usize) -> impl Iterator<Item = f32> {
        let bytes = self.data.get(row.saturating_mul(self.row_step)..).unwrap_or_default();
        bytes.chunks_exact(self.pixel_bytes).take(self.width).map(|pixel| {
            let depth_m = match *pixel {
                [high, low] if self.is_big_endian => millimetres_m(u16::from_be_bytes([high, low])),
                [low, high] => millimetres_m(u16::from_le_bytes([low, high])),
                [a, b, c, d] if self.is_big_endian => f32::from_be_bytes([a, b, c, d]),
                [a, b, c, d] => f32::from_le_bytes([a, b, c, d]),
                _ => f32::NAN,
            };
            if depth_m > 0.0 || depth_m == f32::NEG_INFINITY { depth_m } else { f32::NAN }
        })
    }
}

/// Some cameras mark a pixel with no match by the largest number, and not by zero.
fn millimetres_m(depth_mm: u16) -> f32 {
    if depth_mm == u16::MAX { f32::NAN } else { 1e-3 * f32::from(depth_mm) }
}

/// A camera's intrinsics, for its rectified image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CameraInfo {
    /// The number of columns.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The focal lengths.
    pub focal_px: DVec2,
    /// The principal point.
    pub centre_px: DVec2,
}

impl CameraInfo {
    /// Reads a `CameraInfo`. It fails if the camera has not been calibrated.
    pub fn read(decoder: &mut Decoder<'_>) -> Result<Self, ParseError> {
        let (height, width, _model) = (decoder.u32()? as usize, decoder.u32()? as usize, decoder.name()?);
        for _ in 0..decoder.u32()? {
            let _distortion = decoder.f64()?;
        }
        let mut matrices = [0.0; 30];
        for entry in &mut matrices {
            *entry = decoder.f64()?;
        }
        let (k, p) = (&matrices[..9], &matrices[18..]);
        // The projection matrix is the rectified image's, but some drivers fill in only the camera matrix.
        let [fx, cx, fy, cy] = if p[0] == 0.0 { [k[0], k[2], k[4], k[5]] } else { [p[0], p[2], p[5], p[6]] };
        let (focal_px, centre_px) = (DVec2::new(fx, fy), DVec2::new(cx, cy));
        if !(focal_px.length() < 1e6 && centre_px.length() < 1e6 && focal_px.min_element() >= 1.0) {
            return Err("has no focal length; calibrate the camera");
        }
        Ok(Self { width, height, focal_px, centre_px })
    }
}
