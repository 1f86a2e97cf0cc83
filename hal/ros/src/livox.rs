//! The `CustomMsg` of Livox's ROS drivers.

use hedgehop_mcap::{Decoder, ParseError};

use crate::point_cloud::{FLOAT32, Field, Fields, Points, UINT8, UINT32};

/// A point has its time, x, y, z, reflectivity, tag and line. CDR pads it to a multiple of four.
const POINT_BYTES: usize = 19;

/// Whether a type is Livox's `CustomMsg`, whose package differs from one of its drivers to the next.
pub fn is_livox_type(type_name: &str) -> bool {
    type_name.starts_with("livox") && type_name.ends_with("/CustomMsg")
}

impl<'bytes> Points<'bytes> {
    /// Reads a Livox `CustomMsg`. Its drivers stamp the header with the time from which the points' offsets count.
    pub fn read_livox(decoder: &mut Decoder<'bytes>) -> Result<Self, ParseError> {
        let (_timebase_ns, _count, _id_and_reserved) = (decoder.u64()?, decoder.u32()?, decoder.take(4)?);
        let width = decoder.u32()? as usize;
        let point_step = if decoder.is_cdr { POINT_BYTES.next_multiple_of(4) } else { POINT_BYTES };
        let length = (width as u64 * point_step as u64).saturating_sub((point_step - POINT_BYTES) as u64);
        let field = |offset: usize, datatype: u8| Some(Field { offset, datatype });
        let fields = Fields {
            time: field(0, UINT32),
            xyz: [4, 8, 12].map(|offset| field(offset, FLOAT32)),
            reflectivity: field(16, UINT8),
            tag: field(17, UINT8),
        };
        let (is_big_endian, data) = (decoder.is_big_endian, decoder.take(length)?);
        Ok(Self { fields, is_big_endian, height: 1, width, point_step, row_step: 0, data })
    }
}
