//! `std_msgs/Header`.

use hedgehop_mcap::{Decoder, ParseError};

/// The time stamp and the frame with which most messages begin.
#[derive(Clone, Copy, Debug)]
pub struct Header<'text> {
    /// The time stamp, on the publisher's clock.
    pub stamp_s: f64,
    /// The `frame_id`.
    pub frame: &'text str,
}

impl<'text> Header<'text> {
    /// Reads a ROS 1 or a ROS 2 header.
    pub fn read(decoder: &mut Decoder<'text>) -> Result<Self, ParseError> {
        if !decoder.is_cdr {
            let _sequence = decoder.u32()?;
        }
        let stamp_s = f64::from(decoder.u32()?) + f64::from(decoder.u32()?) / 1e9;
        Ok(Self { stamp_s, frame: bare(decoder.name()?) })
    }
}

/// ROS 1 lets a name start with a slash, which means nothing.
pub fn bare(name: &str) -> &str {
    name.trim_start_matches('/')
}
