//! Reads the rows of an SQLite file's tables, in order. It is no database: it has no queries, and writes nothing.
//!
//! SQLite itself is a C library, which would have to be built for each companion computer.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use hedgehop_mcap::ParseError;

use super::{FileEnd, MAX_RECORD_BYTES, ReadError, too_large};

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";
/// The schema's table starts on this page, after the file's header.
pub(super) const SCHEMA_PAGE: u32 = 1;
const FILE_HEADER_BYTES: usize = 100;
const INTERIOR_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;
const UTF_8: u32 = 1;
const SHORT: ParseError = "claims more bytes than its page holds";

/// One value of a row. Text counts as bytes, and a number with a fraction as null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'row> {
    Null,
    Integer(i64),
    Bytes(&'row [u8]),
}

pub(super) struct Database {
    file: File,
    page_bytes: usize,
    /// The part of a page that is not reserved.
    usable_bytes: usize,
    pages: u64,
}

fn big_endian(bytes: &[u8], at: usize, length: usize) -> Result<u32, ParseError> {
    Ok(bytes.get(at..at + length).ok_or(SHORT)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
}

/// Takes a number of seven bits to the byte, but for the ninth byte, which has eight.
fn take_varint(bytes: &mut &[u8]) -> Result<u64, ParseError> {
    let mut number = 0;
    for index in 0..9 {
        let byte = *bytes.split_off_first().ok_or(SHORT)?;
        number = if index == 8 { number << 8 | u64::from(byte) } else { number << 7 | u64::from(byte & 0x7f) };
        if byte < 0x80 {
            break;
        }
    }
    Ok(number)
}

fn values_of(record: &[u8]) -> Result<Vec<Value<'_>>, ParseError> {
    let mut types = record;
    let header_bytes = usize::try_from(take_varint(&mut types)?).map_err(|_| SHORT)?;
    let (header, mut body) = record.split_at_checked(header_bytes).ok_or(SHORT)?;
    let (mut types, mut values) = (header.get(record.len() - types.len()..).ok_or(SHORT)?, Vec::new());
    // No table of a bag has more columns, and the rest are not needed.
    while !types.is_empty() && values.len() < 16 {
        let kind = take_varint(&mut types)?;
        let length = if kind < 12 { [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0][kind as usize] } else { (kind - 12) / 2 };
        let bytes = body.split_off(..usize::try_from(length).map_err(|_| SHORT)?).ok_or(SHORT)?;
        values.push(match (kind, bytes) {
            (1..=6, [first, rest @ ..]) => Value::Integer(
                rest.iter().fold(first.cast_signed().into(), |number: i64, &byte| number << 8 | i64::from(byte)),
            ),
            (8 | 9, _) => Value::Integer(i64::from(kind == 9)),
            (12.., _) => Value::Bytes(bytes),
            _ => Value::Null,
        });
    }
    Ok(values)
}

impl Database {
    pub(super) fn open(mut file: File) -> Result<Self, ReadError> {
        let mut header = Vec::new();
        (&mut file).take(FILE_HEADER_BYTES as u64).read_to_end(&mut header)?;
        let page_bytes = match big_endian(&header, 16, 2)? {
            1 => 1 << 16,
            bytes => bytes as usize,
        };
        let usable_bytes = page_bytes.saturating_sub(big_endian(&header, 20, 1)? as usize);
        if !page_bytes.is_power_of_two() || usable_bytes < 480 {
            return Err("gives a page size that SQLite does not have".into());
        } else if big_endian(&header, 56, 4)? > UTF_8 {
            return Err(ReadError::Refused(
                "is an SQLite file in UTF-16, which no ROS bag is; check the path".to_owned(),
            ));
        }
        // The header's own count of pages is out of date if the recorder was killed.
        let pages = file.metadata()?.len() / page_bytes as u64;
        Ok(Self { file, page_bytes, usable_bytes, pages })
    }

    /// Returns `false` if the page lies beyond the end of the file. No page belongs to a table twice, and that bounds
    /// the work.
    fn read_page(&mut self, number: u32, page: &mut Vec<u8>, seen: &mut HashSet<u32>) -> Result<bool, ReadError> {
        if number == 0 || !seen.insert(number) {
            return Err("leads to no page, or to the same page twice".into());
        } else if u64::from(number) > self.pages {
            return Ok(false);
        }
        page.resize(self.usable_bytes, 0);
        self.file.seek(SeekFrom::Start(u64::from(number - 1) * self.page_bytes as u64))?;
        self.file.read_exact(page)?;
        Ok(true)
    }

    /// Visits each row of the table that starts on this page, with its row id.
    pub(super) fn for_each_row(
        &mut self,
        root_page: u32,
        mut visit: impl FnMut(i64, &[Value]) -> Result<(), ReadError>,
    ) -> Result<FileEnd, ReadError> {
        let (mut waiting, mut seen, mut end) = (vec![root_page], HashSet::new(), FileEnd::Whole);
        let (mut page, mut record) = (Vec::new(), Vec::new());
        while let Some(number) = waiting.pop() {
            if !self.read_page(number, &mut page, &mut seen)? {
                end = FileEnd::Cut;
                continue;
            }
            let head = if number == SCHEMA_PAGE { FILE_HEADER_BYTES } else { 0 };
            let (kind, cells) = (page[head], big_endian(&page, head + 3, 2)? as usize);
            let cell = |pointers: usize, index: usize| {
                page.get(big_endian(&page, head + pointers + 2 * index, 2)? as usize..).ok_or(SHORT)
            };
            match kind {
                INTERIOR_PAGE => {
                    waiting.push(big_endian(&page, head + 8, 4)?);
                    for index in (0..cells).rev() {
                        waiting.push(big_endian(cell(12, index)?, 0, 4)?);
                    }
                }
                LEAF_PAGE => {
                    for index in 0..cells {
                        match self.read_cell(cell(8, index)?, &mut record, &mut seen)? {
                            Some(row_id) => visit(row_id, &values_of(&record)?)?,
                            None => end = FileEnd::Cut,
                        }
                    }
                }
                _ => return Err("is on a page that is no table's".into()),
            }
        }
        Ok(end)
    }

    /// Gathers a row from its cell and its overflow pages. Returns its row id, or `None` if the file ends first.
    fn read_cell(
        &mut self,
        mut cell: &[u8],
        record: &mut Vec<u8>,
        seen: &mut HashSet<u32>,
    ) -> Result<Option<i64>, ReadError> {
        let (length, row_id) = (take_varint(&mut cell)?, take_varint(&mut cell)?.cast_signed());
        if length > MAX_RECORD_BYTES {
            return Err(too_large(length));
        }
        // The file format gives these rules for how much of a row stays in its cell.
        let (length, usable) = (length as usize, self.usable_bytes);
        let (max_local, min_local) = (usable - 35, (usable - 12) * 32 / 255 - 23);
        let filling = min_local + length.saturating_sub(min_local) % (usable - 4);
        let local = if length <= max_local {
            length
        } else if filling <= max_local {
            filling
        } else {
            min_local
        };
        record.clear();
        record.extend_from_slice(cell.get(..local).ok_or(SHORT)?);
        let (mut next_page, mut page) = (if local < length { big_endian(cell, local, 4)? } else { 0 }, Vec::new());
        while record.len() < length {
            if !self.read_page(next_page, &mut page, seen)? {
                return Ok(None);
            }
            next_page = big_endian(&page, 0, 4)?;
            record.extend_from_slice(&page[4..usable.min(4 + length - record.len())]);
        }
        Ok(Some(row_id))
    }
}
