//! Repairs, judged by the `mcap` crate's indexed reader.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::tests::{logged, steps_in};
use super::*;

/// Its topic, sequence number, time and bytes.
pub(super) type Message = (String, u32, u64, Vec<u8>);

/// Finds every message through the summary and the chunk index, as Foxglove does, and checks each chunk's CRC.
pub(super) fn indexed_messages(bytes: &[u8]) -> Vec<Message> {
    let summary = mcap::Summary::read(bytes).unwrap().unwrap();
    let mut messages = Vec::new();
    for index in &summary.chunk_indexes {
        for message in summary.stream_chunk(bytes, index).unwrap() {
            let mcap::Message { channel, sequence, log_time, data, .. } = message.unwrap();
            messages.push((channel.topic.clone(), sequence, log_time, data.into_owned()));
        }
    }
    assert_eq!(summary.stats.unwrap().message_count, messages.len() as u64);
    messages
}

fn repaired(mut bytes: &[u8]) -> (Vec<u8>, Repair) {
    let (header, mut out) = (Header::read(&mut bytes).unwrap(), Vec::new());
    let found = repair(&header, bytes, &mut out).unwrap();
    (out, found)
}

/// Where each message's record begins and ends in the file, found by its bytes alone.
fn spans(bytes: &[u8], messages: &[Message]) -> Vec<(usize, usize)> {
    let (mut spans, mut end) = (Vec::new(), 0);
    for (.., data) in messages {
        let start = end + bytes[end..].windows(data.len()).position(|window| window == data).unwrap();
        end = start + data.len();
        spans.push((start - 31, end));
    }
    spans
}

fn garbage(length: usize, seed: u64) -> Vec<u8> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    (0..length).map(|_| random.random()).collect()
}

#[test]
fn a_cut_anywhere_with_any_tail_keeps_exactly_the_whole_messages() {
    let bytes = logged(6, 20, usize::MAX).0;
    let messages = indexed_messages(&bytes);
    let ends: Vec<_> = spans(&bytes, &messages).iter().map(|span| span.1).collect();
    let header_end = 8 + 9 + crate::wire::at::<u64>(&bytes, 9) as usize;
    let at_edges = ends.iter().flat_map(|&end| [end - 1, end, end + 9]);
    for length in (header_end..bytes.len()).step_by(97).chain(at_edges).chain([bytes.len() - 1]) {
        // Garbage that began with the missing byte would make the message whole after all.
        let noise = [vec![!bytes[length]], garbage(3000, length as u64)].concat();
        for tail in [Vec::new(), vec![0; 3000], noise] {
            let cut = [&bytes[..length], &tail].concat();
            let (out, found) = repaired(&cut);
            let whole = ends.iter().filter(|&&end| end <= length).count();
            assert!(indexed_messages(&out) == messages[..whole], "cut at {length}");
            assert!(found.was_damaged && found.messages == whole as u64, "cut at {length}");
            assert_eq!(steps_in(&out), Ok((steps_in(&cut).unwrap().0, false)), "cut at {length}");
        }
    }
    let (out, found) = repaired(&bytes);
    assert!(!found.was_damaged && indexed_messages(&out) == messages);
}

#[test]
fn messages_after_a_hole_are_kept_and_a_second_repair_loses_none() {
    let mut bytes = logged(6, 20, usize::MAX).0;
    let mut messages = indexed_messages(&bytes);
    let spans = spans(&bytes, &messages);
    let third_step = (0..).zip(&messages).filter(|(_, message)| message.0 == STEP_TOPIC).nth(2).unwrap().0;
    bytes[spans[third_step].0 + 40..spans[third_step + 1].1 - 5].fill(0);
    messages.drain(third_step..third_step + 2);
    let out = repaired(&bytes).0;
    assert!(indexed_messages(&out) == messages);
    assert_eq!([steps_in(&bytes), steps_in(&out)], [Ok((2, true)), Ok((2, true))]);
    let (again, found) = repaired(&out);
    assert!(!found.was_damaged && indexed_messages(&again) == messages);
}

#[test]
fn stale_blocks_of_another_log_are_not_taken_for_this_one() {
    let bytes = logged(6, 20, usize::MAX).0;
    let messages = indexed_messages(&bytes);
    let spans = spans(&bytes, &messages);
    let last = spans.len() - 1;
    for stale in [&bytes[spans[0].0..spans[2].1], &bytes[spans[last].0..spans[last].1]] {
        let cut = [&bytes[..spans[2].1], &[0; 40], stale].concat();
        assert!(indexed_messages(&repaired(&cut).0) == messages[..3]);
    }
}

#[test]
fn the_kept_log_of_version_1_gets_an_index() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/kept/version-1/flight.mcap");
    let bytes = std::fs::read(path).unwrap();
    assert!(mcap::Summary::read(&bytes).is_err());
    let out = repaired(&bytes).0;
    assert_eq!(indexed_messages(&out).iter().filter(|message| message.0 == STEP_TOPIC).count(), 52);
    assert_eq!([steps_in(&bytes), steps_in(&out)], [Ok((52, true)), Ok((52, false))]);
    let summary = mcap::Summary::read(&out).unwrap().unwrap();
    let about = mcap::read::metadata(&out, &summary.metadata_indexes[0]).unwrap();
    assert!(about.name == "hedgehop" && about.metadata["settings"].contains("waypoints"));
}

#[test]
fn a_copy_that_does_not_fit_is_an_error() {
    let bytes = logged(2, 20, usize::MAX).0;
    let mut rest = bytes.as_slice();
    let header = Header::read(&mut rest).unwrap();
    assert!(matches!(repair(&header, rest, &mut [0; 4000][..]), Err(RepairError::Writing(_))));
}
