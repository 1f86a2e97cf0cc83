//! `hedgehop fly` with lidars that are acted out on loopback.
#![cfg(target_os = "linux")]

use std::net::UdpSocket;
use std::process::Stdio;
use std::time::Duration;

use super::*;

/// Runs `fly` with no autopilot until it gives up, while `act` is called. Returns the sensor's counts.
fn counts_while(model: &str, sender: &str, mut act: impl FnMut(u16)) -> Value {
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let config = format!(
        "vehicle = 'ardupilot-quad'\n[autopilot]\nlink = 'serial:./absent:57600'\n\
         [[sensor]]\nmodel = '{model}'\nlisten = '127.0.0.1:{port}'\nsender = '{sender}'"
    );
    let dir = TestDir::new().with("config.toml", config);
    let mut command = dir.command(&["fly", "config.toml", "--wait", "3", "--backend", "cpu", "--json"]);
    let mut fly = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while fly.try_wait().unwrap().is_none() {
        act(port);
        std::thread::sleep(Duration::from_millis(10));
    }
    let output = fly.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", text_of(&output));
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["sensors"][0].clone()
}

#[test]
fn a_vlp16_that_broadcasts_is_heard_and_another_sender_is_not() {
    let block = [&[0xff, 0xee, 0, 0][..], &[0x88, 0x13, 9].repeat(32)].concat();
    let packet = [block.repeat(12), vec![0, 0, 0, 0, 0x37, 0x22]].concat();
    let [lidar, other] = ["127.0.0.201:0", "127.0.0.202:0"].map(|address| UdpSocket::bind(address).unwrap());
    let counts = counts_while("vlp16", "127.0.0.201", |port| {
        // The other sender's packet would count as malformed if it were read.
        for (socket, datagram) in [(&lidar, &packet[..]), (&other, &packet[..100])] {
            socket.set_broadcast(true).unwrap();
            socket.send_to(datagram, ("127.255.255.255", port)).unwrap();
        }
    });
    let count = |key: &str| counts[key].as_u64().unwrap();
    assert!(count("packets_read") > 0 && count("packets_of_strangers") > 0, "{counts}");
    assert_eq!(count("packets_malformed"), 0);
}

#[test]
fn a_mid360_that_refuses_its_set_up_is_reported() {
    // It refuses key 0x0006 with code 3, in answer to request 1. Python's binascii made the CRCs.
    const REFUSAL: [u8; 27] =
        [170, 0, 27, 0, 1, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0, 117, 227, 205, 192, 93, 171, 3, 6, 0];
    // The control port is fixed, so each run of the tests takes an address of its own.
    let [_, _, high, low] = std::process::id().to_be_bytes();
    let address = format!("127.36.{high}.{low}");
    let lidar = UdpSocket::bind((address.as_str(), 56_100)).unwrap();
    lidar.set_nonblocking(true).unwrap();
    let counts = counts_while("mid360", &address, |_| {
        if let Ok((_, host)) = lidar.recv_from(&mut [0; 100]) {
            lidar.send_to(&REFUSAL, host).unwrap();
        }
    });
    assert_eq!(counts["set_up"], serde_json::json!({ "answer": "refused", "return_code": 3, "key": 6 }));
}
