//! Frames on a poor line, and whom a socket listens to.

use std::net::{Ipv4Addr, UdpSocket};

use super::messages::{Heartbeat, Timesync};
use super::*;

fn frames(codec: &mut Codec) -> Vec<Vec<u8>> {
    (1..=20).map(|ts1| codec.frame(Timesync { tc1: 0, ts1 })).collect()
}

#[test]
fn a_damaged_frame_costs_only_itself_however_the_bytes_are_split() {
    let mut frames = frames(&mut Codec::new([1, 1], None));
    frames[3][12] ^= 1;
    frames[7].truncate(11);
    frames[9].splice(0..0, [0xfd, 40, 0, 7, 0xfe, 0xfd]);
    for piece in [1, 7, 1000] {
        let mut codec = Codec::new([1, 191], None);
        assert_eq!(frames.concat().chunks(piece).flat_map(|bytes| codec.read(bytes)).count(), 18);
        assert_eq!(codec.counts.frames_malformed, 2);
    }
}

#[test]
fn a_frame_inside_another_dialects_message_is_not_read() {
    let inner = Codec::new([1, 1], None).frame(Heartbeat::ZERO);
    let file_transfer = [&[0xfd, inner.len() as u8, 0, 0, 0, 1, 1, 110, 0, 0], &inner[..], &[0, 0]].concat();
    let mut codec = Codec::new([1, 191], None);
    assert_eq!(codec.read(&[file_transfer, inner].concat()).len(), 1);
    assert_eq!(codec.counts.bytes_of_noise, 0);
}

#[test]
fn with_a_key_unsigned_forged_and_repeated_frames_are_refused() {
    let mut codec = Codec::new([1, 191], Some([7; 32]));
    let [unsigned, forged, signed] =
        [None, Some([8; 32]), Some([7; 32])].map(|key| frames(&mut Codec::new([1, 1], key)).concat());
    assert_eq!([&unsigned, &forged, &signed, &signed].map(|bytes| codec.read(bytes).len()), [0, 0, 20, 0]);
    assert_eq!(codec.counts.frames_badly_signed, 60);
}

#[test]
fn once_the_peer_is_known_other_senders_are_counted_and_not_heard() {
    let [free, peer, stranger] = [(); 3].map(|()| UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    let address = free.local_addr().unwrap();
    drop(free);
    let mut transport = Transport::new(Address::UdpIn(address), End::Computer(Ipv4Addr::LOCALHOST.into()));
    transport.receive();
    peer.send_to(b"first", address).unwrap();
    assert_eq!(transport.receive(), b"first");
    transport.confirm_peer();
    stranger.send_to(b"stray", address).unwrap();
    peer.send_to(b"second", address).unwrap();
    assert_eq!([(); 2].map(|()| transport.receive().len()), [0, 6]);
    assert_eq!(transport.foreign_senders, 1);
}

#[test]
fn a_wrong_address_names_its_fault() {
    assert_eq!("serial:/dev/a:b:57600".parse(), Ok(Address::Serial("/dev/a:b".to_owned(), 57_600)));
    for (text, fault) in [("serial:/dev/ttyS0", "baud"), ("tcp:5760", "IP address"), ("/dev/ttyS0", "no kind")] {
        assert!(text.parse::<Address>().unwrap_err().split(';').next().unwrap().contains(fault), "{text}");
    }
}
