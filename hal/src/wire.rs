//! Little-endian fields. Reading past the end gives zeros, as MAVLink 2 asks, so no length can cause a panic.

pub(crate) trait Field: Copy {
    const ZERO: Self;
    fn put(self, out: &mut Vec<u8>);
    fn take(bytes: &mut &[u8]) -> Self;
}

pub(crate) fn take<T: Field>(bytes: &mut &[u8]) -> T {
    T::take(bytes)
}

pub(crate) fn at<T: Field>(bytes: &[u8], offset: usize) -> T {
    T::take(&mut bytes.get(offset..).unwrap_or_default())
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Field for $number {
            const ZERO: Self = 0 as Self;

            fn put(self, out: &mut Vec<u8>) {
                out.extend(self.to_le_bytes());
            }

            fn take(bytes: &mut &[u8]) -> Self {
                if let Some((whole, rest)) = bytes.split_first_chunk() {
                    *bytes = rest;
                    return Self::from_le_bytes(*whole);
                }
                let part = std::mem::take(bytes);
                Self::from_le_bytes(std::array::from_fn(|index| part.get(index).copied().unwrap_or(0)))
            }
        }
    )*};
}

numbers!(u8, u16, i16, u32, i32, u64, i64, f32);

impl<T: Field, const N: usize> Field for [T; N] {
    const ZERO: Self = [T::ZERO; N];

    fn put(self, out: &mut Vec<u8>) {
        for item in self {
            item.put(out);
        }
    }

    fn take(bytes: &mut &[u8]) -> Self {
        std::array::from_fn(|_| T::take(bytes))
    }
}
