//! MAVLink 2: its messages, its frames, and the lines that carry them.

mod address;
mod codec;
pub mod messages;
#[cfg(test)]
mod tests;
mod transport;

pub use address::Address;
pub(crate) use codec::Frame;
pub use codec::{Codec, FrameCounts, Node};
pub use messages::Message;
pub use transport::{End, Transport};

/// Bytes as a fixed field, cut or padded with zeros.
pub fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
}

/// The text in a fixed field. What a terminal would obey is left out.
pub fn field_text(field: &[u8]) -> String {
    let text = field.iter().take_while(|&&byte| byte != 0);
    text.map(|&byte| if byte.is_ascii_graphic() { char::from(byte) } else { ' ' }).collect()
}
