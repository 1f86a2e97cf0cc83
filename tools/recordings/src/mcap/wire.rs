//! Numbers and strings as MCAP, ROS 1 and ROS 2 lay them out.

const MAX_NAME_BYTES: usize = 1024;

/// Why some bytes cannot be read, as words to follow their description.
pub(super) type Flaw = &'static str;

/// A place in a record or message. It borrows and never allocates, so a false length costs nothing.
pub(super) struct Wire<'bytes> {
    bytes: &'bytes [u8],
    offset: usize,
    /// CDR, which ROS 2 uses, aligns each number to its size.
    pub(super) is_cdr: bool,
    is_big_endian: bool,
}

impl<'bytes> Wire<'bytes> {
    /// For an MCAP record or a ROS 1 message.
    pub(super) fn packed(bytes: &'bytes [u8]) -> Self {
        Self { bytes, offset: 0, is_cdr: false, is_big_endian: false }
    }

    /// For a ROS 2 message.
    pub(super) fn cdr(bytes: &'bytes [u8]) -> Result<Self, Flaw> {
        match bytes {
            [0, order @ (0 | 1), _, _, bytes @ ..] => {
                Ok(Self { bytes, offset: 0, is_cdr: true, is_big_endian: *order == 0 })
            }
            _ => Err("is not in plain CDR"),
        }
    }

    pub(super) fn rest(&self) -> &'bytes [u8] {
        self.bytes.get(self.offset..).unwrap_or_default()
    }

    pub(super) fn take(&mut self, length: u64) -> Result<&'bytes [u8], Flaw> {
        let taken = usize::try_from(length).ok().and_then(|length| self.rest().get(..length));
        taken.inspect(|taken| self.offset += taken.len()).ok_or("claims more bytes than it holds")
    }

    fn little_endian<const SIZE: usize>(&mut self) -> Result<[u8; SIZE], Flaw> {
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

    pub(super) fn u8(&mut self) -> Result<u8, Flaw> {
        self.little_endian().map(u8::from_le_bytes)
    }

    pub(super) fn u16(&mut self) -> Result<u16, Flaw> {
        self.little_endian().map(u16::from_le_bytes)
    }

    pub(super) fn u32(&mut self) -> Result<u32, Flaw> {
        self.little_endian().map(u32::from_le_bytes)
    }

    pub(super) fn u64(&mut self) -> Result<u64, Flaw> {
        self.little_endian().map(u64::from_le_bytes)
    }

    pub(super) fn f64(&mut self) -> Result<f64, Flaw> {
        self.little_endian().map(f64::from_le_bytes)
    }

    /// Bytes that follow their count.
    pub(super) fn bytes(&mut self) -> Result<&'bytes [u8], Flaw> {
        let length = self.u32()?;
        self.take(length.into())
    }

    pub(super) fn name(&mut self) -> Result<&'bytes str, Flaw> {
        let bytes = self.bytes()?;
        if bytes.len() > MAX_NAME_BYTES {
            return Err("has a name of over 1,024 bytes");
        }
        str::from_utf8(bytes).map(|name| name.trim_end_matches('\0')).or(Err("has a name that is not text"))
    }
}
