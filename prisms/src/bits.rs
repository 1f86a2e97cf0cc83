//! Varints counted in bits. Most numbers in a packet are tiny, and a whole byte each would more than double it.
//!
//! A varint of order k is the Exp-Golomb code: `value + 2^k` in binary, after one zero for each digit beyond k + 1.

use crate::packet::PacketError;

#[derive(Default)]
pub(crate) struct BitWriter {
    pub bytes: Vec<u8>,
    spare_bits: u32,
}

impl BitWriter {
    pub(crate) fn flag(&mut self, is_set: bool) {
        if self.spare_bits == 0 {
            self.bytes.push(0);
            self.spare_bits = 8;
        }
        self.spare_bits -= 1;
        if let Some(byte) = self.bytes.last_mut() {
            *byte |= u8::from(is_set) << self.spare_bits;
        }
    }

    pub(crate) fn fixed(&mut self, value: u64, width: u32) {
        for place in (0..width).rev() {
            self.flag(value >> place & 1 == 1);
        }
    }

    pub(crate) fn varint(&mut self, value: u64, order: u32) {
        let raised = value.saturating_add(1 << order);
        self.fixed(0, raised.ilog2() - order);
        self.fixed(raised, raised.ilog2() + 1);
    }

    pub(crate) fn signed(&mut self, value: i64, order: u32) {
        self.varint((value << 1 ^ value >> 63) as u64, order);
    }

    /// Writes a float exactly. A round number is short, because its trailing zero bytes are dropped.
    pub(crate) fn real(&mut self, value: f64) {
        let dropped_bytes = value.to_bits().trailing_zeros() / 8;
        self.varint(u64::from(8 - dropped_bytes), 0);
        self.fixed(value.to_bits().unbounded_shr(8 * dropped_bytes), 64 - 8 * dropped_bytes);
    }
}

pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    bits_read: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, bits_read: 0 }
    }

    /// Returns the bytes from which no bit has been read.
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.bits_read.div_ceil(8)..).unwrap_or_default()
    }

    pub(crate) fn flag(&mut self) -> Result<bool, PacketError> {
        let byte = self.bytes.get(self.bits_read / 8).ok_or(PacketError::Cut)?;
        let is_set = byte << (self.bits_read % 8) & 0x80 != 0;
        self.bits_read += 1;
        Ok(is_set)
    }

    pub(crate) fn fixed(&mut self, width: u32) -> Result<u64, PacketError> {
        (0..width).try_fold(0, |value, _| Ok(value << 1 | u64::from(self.flag()?)))
    }

    pub(crate) fn varint(&mut self, order: u32) -> Result<u64, PacketError> {
        for width in order..u64::BITS {
            if self.flag()? {
                return Ok((1 << width | self.fixed(width)?) - (1 << order));
            }
        }
        Err(PacketError::Corrupt("a number is too long"))
    }

    pub(crate) fn signed(&mut self, order: u32) -> Result<i64, PacketError> {
        self.varint(order).map(|folded| (folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    pub(crate) fn real(&mut self) -> Result<f64, PacketError> {
        let width = match self.varint(0)? {
            bytes @ 0..=8 => 8 * bytes as u32,
            _ => return Err(PacketError::Corrupt("a number is too long")),
        };
        Ok(f64::from_bits(self.fixed(width)?.unbounded_shl(64 - width)))
    }
}
