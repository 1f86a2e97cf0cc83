//! Which datagrams a lidar's sockets hear. All of them stay on loopback.
#![cfg(target_os = "linux")]

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use super::sockets::broadcast_addresses;
use super::*;

fn vlp16(listen: &str, port: u16, sender: &str) -> Connection {
    Connection {
        driver: Driver::Vlp16,
        listen: SocketAddr::new(listen.parse().unwrap(), port),
        sender: sender.parse().unwrap(),
        mount: Mount::new(&hedgehop_engine::Sensor::MID360, Vec::new()),
    }
}

/// Opens two lidars on one port, on 127.0.0.1 and 127.0.0.2.
fn open_pair(senders: [&str; 2]) -> (u16, [Sockets; 2]) {
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let all = [vlp16("127.0.0.1", port, senders[0]), vlp16("127.0.0.2", port, senders[1])];
    (port, [0, 1].map(|index| Sockets::open(&all[index], &all).unwrap()))
}

/// Sends to each host in turn a datagram that holds the last byte of its address.
fn send(port: u16, hosts: &[[u8; 4]]) {
    let socket = UdpSocket::bind("127.0.0.201:0").unwrap();
    socket.set_broadcast(true).unwrap();
    for &host in hosts {
        socket.send_to(&host[3..], (Ipv4Addr::from(host), port)).unwrap();
    }
}

/// Waits for the expected number of datagrams, and takes any others that are there.
fn heard(sockets: &mut Sockets, expected: usize) -> Vec<u8> {
    let (mut buffer, mut heard) = ([0], Vec::new());
    for _ in 0..1000 {
        let timeout = Duration::from_millis(if heard.len() < expected { 10 } else { 0 });
        if sockets.receive(&mut buffer, timeout).is_some() {
            heard.push(buffer[0]);
        }
    }
    heard.sort_unstable();
    heard
}

#[test]
fn two_lidars_on_one_port_each_hear_broadcasts_and_their_own_address_once() {
    let (port, [mut first, mut second]) = open_pair(["127.0.0.201", "127.0.0.202"]);
    send(port, &[[127, 0, 0, 3], [127, 255, 255, 255], [127, 0, 0, 1], [127, 0, 0, 2]]);
    assert_eq!([heard(&mut first, 2), heard(&mut second, 2)], [[1, 255], [2, 255]]);
    assert!(!first.misses_broadcasts);
}

#[test]
fn lidars_whose_broadcasts_would_look_alike_hear_only_their_own_address() {
    let (port, [mut first, mut second]) = open_pair(["127.0.0.201"; 2]);
    send(port, &[[127, 255, 255, 255], [127, 0, 0, 1], [127, 0, 0, 2]]);
    assert_eq!([heard(&mut first, 1), heard(&mut second, 1)], [[1], [2]]);
    let counts = PacketCounts { misses_broadcasts: first.misses_broadcasts, ..PacketCounts::default() };
    assert!(vlp16("127.0.0.1", port, "127.0.0.201").fault(&counts).unwrap().contains("broadcasts cannot be heard"));
}

#[test]
fn only_a_vlp16_off_loopback_listens_to_the_limited_broadcast_address() {
    let addresses = |listen| broadcast_addresses(&vlp16(listen, 2368, "192.0.2.201"));
    assert_eq!(addresses("127.0.0.1"), [Ipv4Addr::new(127, 255, 255, 255)]);
    assert_eq!(addresses("192.0.2.77")[0], Ipv4Addr::BROADCAST);
    assert!(["0.0.0.0", "::1", "255.255.255.255"].iter().all(|listen| addresses(listen).is_empty()));
    let other = Connection { driver: Driver::Rays, ..vlp16("192.0.2.77", 7447, "192.0.2.201") };
    assert!(broadcast_addresses(&other).is_empty());
}
