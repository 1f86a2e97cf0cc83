//! The one reader of the MCAP container, shared by the flight log, its repair, and ROS recordings.
//!
//! This crate knows how records and chunks are laid out. Each caller decides what damage means: a replay stops at it,
//! a repair searches past it, and a ROS recording is refused unless it was only cut off.
//!
//! The `mcap` crate writes our files, and the tests check them with it. Its readers are not used, because they cannot
//! search for the next record after damage, and they allocate for whatever length a name claims. Its decompressors
//! are C libraries.

mod chunk;
mod decoder;
mod reader;
mod records;

pub use chunk::{ChunkError, PLAIN_CHUNK_HEADER_BYTES, chunk_records, plain_chunk_records_bytes};
pub use decoder::{Decoder, ParseError, as_name};
pub use mcap::MAGIC;
pub use mcap::records::op;
pub use reader::{RecordReader, ends_with_magic};
pub use records::{Channel, Header, Message, Metadata, RecordHead, Schema, next_record};
