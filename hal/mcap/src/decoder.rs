//! Numbers and strings as MCAP, ROS 1 and ROS 2 lay them out.

const MAX_NAME_BYTES: usize = 1024;

/// Why some bytes cannot be read, as words to follow their description.
pub type ParseError = &'static str;

/// A cursor in a record or message. It borrows and never allocates, so a false length costs nothing.
pub struct Decoder<'bytes> {
    bytes: &'bytes [u8],
    offset: usize,
    /// CDR, which ROS 2 uses, aligns each number to its size.
    pub is_cdr: bool,
    /// Only CDR may be big-endian.
    pub is_big_endian: bool,
}

impl<'bytes> Decoder<'bytes> {
    /// Starts at the front of an MCAP record or a ROS 1 message, which are little-endian and have no padding.
    pub fn packed(bytes: &'bytes [u8]) -> Self {
        Self { bytes, offset: 0, is_cdr: false, is_big_endian: false }
    }

    /// Starts after the encapsulation header of a ROS 2 message.
    pub fn cdr(bytes: &'bytes [u8]) -> Result<Self, ParseError> {
        match bytes {
            [0, order @ (0 | 1), _, _, bytes @ ..] => {
                Ok(Self { bytes, offset: 0, is_cdr: true, is_big_endian: *order == 0 })
            }
            _ => Err("is not in plain CDR"),
        }
    }

    /// Returns the bytes that have not been read.
    pub fn rest(&self) -> &'bytes [u8] {
        self.bytes.get(self.offset..).unwrap_or_default()
    }

    /// Reads the next `length` bytes.
    pub fn take(&mut self, length: u64) -> Result<&'bytes [u8], ParseError> {
        let taken = usize::try_from(length).ok().and_then(|length| self.rest().get(..length));
        let taken = taken.ok_or("claims more bytes than it holds")?;
        self.offset += taken.len();
        Ok(taken)
    }

    fn little_endian<const SIZE: usize>(&mut self) -> Result<[u8; SIZE], ParseError> {
        if self.is_cdr {
            self.offset = self.offset.next_multiple_of(SIZE);
        }
        let mut number = [0; SIZE];
        number.copy_from_slice(self.take(SIZE as u64)?);
        if self.is_big_endian {
            number.reverse();
        }
        Ok(number)
    }

    /// Reads a byte.
    pub fn u8(&mut self) -> Result<u8, ParseError> {
        self.little_endian().map(u8::from_le_bytes)
    }

    /// Reads a 16-bit unsigned integer.
    pub fn u16(&mut self) -> Result<u16, ParseError> {
        self.little_endian().map(u16::from_le_bytes)
    }

    /// Reads a 32-bit unsigned integer.
    pub fn u32(&mut self) -> Result<u32, ParseError> {
        self.little_endian().map(u32::from_le_bytes)
    }

    /// Reads a 64-bit unsigned integer.
    pub fn u64(&mut self) -> Result<u64, ParseError> {
        self.little_endian().map(u64::from_le_bytes)
    }

    /// Reads a 64-bit float.
    pub fn f64(&mut self) -> Result<f64, ParseError> {
        self.little_endian().map(f64::from_le_bytes)
    }

    /// Reads a string or byte array, which follows its 32-bit length.
    pub fn bytes(&mut self) -> Result<&'bytes [u8], ParseError> {
        let length = self.u32()?;
        self.take(length.into())
    }

    /// Reads a short string, and checks it with [`as_name`].
    pub fn name(&mut self) -> Result<&'bytes str, ParseError> {
        as_name(self.bytes()?)
    }
}

/// Checks that a name is short UTF-8 text, and drops the NUL with which CDR ends a string.
pub fn as_name(bytes: &[u8]) -> Result<&str, ParseError> {
    if bytes.len() > MAX_NAME_BYTES {
        return Err("has a name of over 1,024 bytes");
    }
    str::from_utf8(bytes).map(|name| name.trim_end_matches('\0')).or(Err("has a name that is not text"))
}
