//! Packs rays into two or three bytes each. Each of a ray's five numbers is stored as its difference from a guess,
//! column by column, as zigzag varints after the count and the lag. The whole is deflated and written as base64.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::RoundedRay;

/// A scanner's next ray is most like the one that the same laser fired last.
const LAGS: [usize; 7] = [1, 2, 4, 16, 32, 64, 128];
const ECHO_COLUMN: usize = 4;
const MAX_BYTES: usize = 1 << 26;
const FASTEST: u8 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct RayBlock(pub Vec<RoundedRay>);

/// Times and directions go on in a straight line, and ranges stay as they were.
fn predict(earlier: &[[i64; 5]], column: usize, lag: usize) -> i64 {
    let back = |steps: usize| earlier.len().checked_sub(steps).map(|index| earlier[index][column]);
    match (back(lag), back(2 * lag)) {
        (Some(last), Some(before)) if column != ECHO_COLUMN => last.wrapping_add(last.wrapping_sub(before)),
        (last, _) => last.or(back(1)).unwrap_or(0),
    }
}

fn put_varint(number: i64, bytes: &mut Vec<u8>) {
    let mut rest = (number << 1 ^ number >> 63) as u64;
    while rest >= 128 {
        bytes.push(rest as u8 | 128);
        rest >>= 7;
    }
    bytes.push(rest as u8);
}

fn take_varint(bytes: &mut impl Iterator<Item = u8>) -> Option<i64> {
    let mut zigzag = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.next()?;
        zigzag |= u64::from(byte & 127) << shift;
        if byte < 128 {
            return Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
        }
    }
    None
}

impl RayBlock {
    fn packed(&self) -> Vec<u8> {
        let rows: Vec<_> = self.0.iter().map(|ray| ray.to_numbers()).collect();
        let residual =
            |row: usize, column: usize, lag: usize| rows[row][column].wrapping_sub(predict(&rows[..row], column, lag));
        let cost = |&lag: &usize| {
            (0..rows.len())
                .rev()
                .take(32)
                .map(|row| residual(row, 3, lag).abs() + residual(row, 1, lag).abs())
                .sum::<i64>()
        };
        let (lag, mut bytes) = (LAGS.into_iter().min_by_key(cost).unwrap_or(1), Vec::new());
        for number in [rows.len(), lag] {
            put_varint(number as i64, &mut bytes);
        }
        for column in 0..5 {
            for row in 0..rows.len() {
                put_varint(residual(row, column, lag), &mut bytes);
            }
        }
        miniz_oxide::deflate::compress_to_vec(&bytes, FASTEST)
    }

    fn unpacked(packed: &[u8]) -> Option<Self> {
        let mut bytes = miniz_oxide::inflate::decompress_to_vec_with_limit(packed, MAX_BYTES).ok()?.into_iter();
        let count = usize::try_from(take_varint(&mut bytes)?).ok().filter(|&count| count <= bytes.len() / 5)?;
        let lag = usize::try_from(take_varint(&mut bytes)?).ok().filter(|lag| LAGS.contains(lag))?;
        let mut rows = vec![[0; 5]; count];
        for column in 0..5 {
            for row in 0..count {
                rows[row][column] = take_varint(&mut bytes)?.wrapping_add(predict(&rows[..row], column, lag));
            }
        }
        Some(Self(rows.into_iter().map(RoundedRay::from_numbers).collect()))
    }
}

impl Serialize for RayBlock {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(self.packed()))
    }
}

impl<'de> Deserialize<'de> for RayBlock {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let packed = BASE64_STANDARD.decode(String::deserialize(deserializer)?).map_err(D::Error::custom)?;
        Self::unpacked(&packed).ok_or_else(|| D::Error::custom("its rays are damaged"))
    }
}
