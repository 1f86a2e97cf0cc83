//! The files that Hedgehop reads and writes.
