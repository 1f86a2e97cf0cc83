//! A file line by line, for text too large to hold in memory and for headers that binary data follows.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{DOS_END_OF_FILE, encoding_of};

const MAX_LINE_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

/// Takes the encodings and line endings that [`read_text`](super::read_text) takes. Errors are messages.
pub(crate) struct Lines {
    input: Box<dyn BufRead>,
    /// An upper bound on the bytes that remain to be read.
    pub(crate) bytes_left: u64,
    /// The number of the current line, counted from 1.
    pub(crate) number: usize,
    bytes: Vec<u8>,
    text: String,
}

impl Lines {
    pub(crate) fn new(file: File) -> io::Result<Self> {
        let bytes_left = file.metadata()?.len();
        let mut input = BufReader::with_capacity(BUFFER_BYTES, file);
        let encoding = encoding_of(input.fill_buf()?);
        let input: Box<dyn BufRead> = if encoding == UTF_16LE || encoding == UTF_16BE {
            Box::new(BufReader::new(Transcoder { input, decoder: encoding.new_decoder() }))
        } else {
            Box::new(input)
        };
        Ok(Self { input, bytes_left, number: 0, bytes: Vec::new(), text: String::new() })
    }

    /// The current line, without its ending.
    pub(crate) fn text(&self) -> &str {
        // Files that were joined end to end have marks in the middle.
        self.text.trim_start_matches('\u{feff}').trim_end_matches(DOS_END_OF_FILE)
    }

    pub(crate) fn is_binary(&self) -> bool {
        self.bytes.contains(&0)
    }

    /// Moves to the next line that is not blank. False at the end of the file.
    pub(crate) fn advance(&mut self) -> Result<bool, String> {
        while self.read_line().map_err(cause_of)? {
            self.number += 1;
            if self.is_binary() {
                return Err(format!("line {} holds binary data, not text; copy or export it again", self.number));
            }
            if self.bytes.len() > MAX_LINE_BYTES {
                return Err(format!("line {} is over 1 MiB long; save the file with one point a line", self.number));
            }
            self.text.clear();
            match str::from_utf8(&self.bytes) {
                Ok(text) => self.text.push_str(text),
                Err(_) => self.text.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
            }
            if !self.text().trim().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fills `bytes` with what follows the current line.
    pub(crate) fn read_bytes(&mut self, bytes: &mut [u8]) -> Result<(), String> {
        self.bytes_left = self.bytes_left.saturating_sub(bytes.len() as u64);
        self.input.read_exact(bytes).map_err(cause_of)
    }

    fn read_line(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        while self.bytes.len() <= MAX_LINE_BYTES {
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                break;
            }
            let length = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(buffer.len());
            let ending = buffer.get(length).copied();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.consume(length + usize::from(ending.is_some()));
            if ending == Some(b'\r') && self.input.fill_buf()?.starts_with(b"\n") {
                self.consume(1);
            }
            if ending.is_some() {
                return Ok(true);
            }
        }
        Ok(!self.bytes.is_empty())
    }

    fn consume(&mut self, bytes: usize) {
        self.input.consume(bytes);
        self.bytes_left = self.bytes_left.saturating_sub(bytes as u64);
    }
}

fn cause_of(error: io::Error) -> String {
    match error.kind() {
        ErrorKind::UnexpectedEof => "is cut off (it ends too soon); copy or download it again".to_owned(),
        _ => format!("cannot be read: {error}"),
    }
}

/// Turns UTF-16 into UTF-8.
struct Transcoder {
    input: BufReader<File>,
    decoder: Decoder,
}

impl Read for Transcoder {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let (_, read, written, _) = self.decoder.decode_to_utf8(self.input.fill_buf()?, output, false);
            self.input.consume(read);
            if written > 0 || read == 0 {
                return Ok(written);
            }
        }
    }
}
