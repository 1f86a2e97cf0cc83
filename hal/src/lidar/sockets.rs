//! The sockets on which one lidar is heard.
//!
//! A VLP-16 broadcasts as shipped, and a socket bound to the computer's own address hears no broadcast. Binding every
//! address would take the port from any other sensor, and would open a loopback port to the network. So each
//! broadcast address gets a socket of its own.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use if_addrs::IfAddr;
use mio::net::UdpSocket;
use mio::{Events, Interest, Poll, Token};
use socket2::{Domain, Socket, Type};

use super::{Connection, Driver};

const LOOPBACK_BROADCAST: Ipv4Addr = Ipv4Addr::new(127, 255, 255, 255);

/// Receives one lidar's datagrams, from any sender. No call waits without a timeout.
pub struct Sockets {
    /// The first socket is bound to `listen`, and the others to broadcast addresses.
    sockets: Vec<UdpSocket>,
    /// The sockets take turns, so that a flood on one cannot starve another.
    turn: usize,
    poll: Poll,
    events: Events,
    /// The lidar may broadcast, and would then not be heard.
    pub misses_broadcasts: bool,
}

impl Sockets {
    /// `all` is every lidar on the vehicle, this one included. It fails if `listen` cannot be bound.
    pub fn open(lidar: &Connection, all: &[Connection]) -> io::Result<Self> {
        let mut sockets = vec![UdpSocket::bind(lidar.listen)?];
        // Nothing in a broadcast would tell two such lidars apart, and one's rays would get the other's mount.
        let is_alike = |other: &&Connection| other.sender == lidar.sender && other.listen.port() == lidar.listen.port();
        let is_ambiguous = all.iter().filter(is_alike).count() > 1;
        let mut misses_broadcasts = false;
        for address in broadcast_addresses(lidar) {
            // A lidar that sends to `listen` itself needs none of these, so a failure here is not fatal.
            if !is_ambiguous && let Ok(socket) = bind_shared((address, lidar.listen.port()).into()) {
                sockets.push(socket);
            } else {
                misses_broadcasts = true;
            }
        }
        let poll = Poll::new()?;
        for (index, socket) in sockets.iter_mut().enumerate() {
            poll.registry().register(socket, Token(index), Interest::READABLE)?;
        }
        Ok(Self { events: Events::with_capacity(sockets.len()), sockets, turn: 0, poll, misses_broadcasts })
    }

    /// The length and the sender of the next datagram, if one comes in time.
    pub fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> Option<(usize, SocketAddr)> {
        if let Some(received) = self.try_receive(buffer) {
            return Some(received);
        }
        self.poll.poll(&mut self.events, Some(timeout)).ok()?;
        self.try_receive(buffer)
    }

    /// Sends from `listen`, so that the answer comes there. A datagram that cannot be sent at once is lost.
    pub fn send(&self, datagram: &[u8], destination: SocketAddr) {
        if let Some(socket) = self.sockets.first() {
            socket.send_to(datagram, destination).ok();
        }
    }

    fn try_receive(&mut self, buffer: &mut [u8]) -> Option<(usize, SocketAddr)> {
        for _ in 0..self.sockets.len() {
            self.turn = (self.turn + 1) % self.sockets.len();
            if let Ok(received) = self.sockets.get(self.turn)?.recv_from(buffer) {
                return Some(received);
            }
        }
        None
    }
}

/// The addresses to bind, besides `listen`, to hear this lidar's broadcasts.
pub(super) fn broadcast_addresses(lidar: &Connection) -> Vec<Ipv4Addr> {
    let IpAddr::V4(own) = lidar.listen.ip() else { return Vec::new() };
    // Windows gives an interface's broadcasts to a socket that is bound to its address.
    if lidar.driver != Driver::Vlp16 || own.is_unspecified() || cfg!(windows) {
        return Vec::new();
    }
    let mut addresses = Vec::new();
    if own.is_loopback() {
        addresses.push(LOOPBACK_BROADCAST);
    } else if cfg!(target_os = "linux") {
        addresses.push(Ipv4Addr::BROADCAST);
        addresses.extend(subnet_broadcast(own));
    } else {
        // The BSDs cannot bind the limited broadcast address, but let a wildcard share a port with a bound address.
        addresses.push(Ipv4Addr::UNSPECIFIED);
    }
    addresses.retain(|&address| address != own);
    addresses.dedup();
    addresses
}

fn subnet_broadcast(own: Ipv4Addr) -> Option<Ipv4Addr> {
    for interface in if_addrs::get_if_addrs().ok()? {
        // A network of one or two addresses has no broadcast address.
        if let IfAddr::V4(address) = interface.addr
            && address.ip == own
            && address.prefixlen < 31
        {
            return Some(own | !address.netmask);
        }
    }
    None
}

/// Every socket that shares a broadcast address gets its own copy of each datagram.
fn bind_shared(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    Ok(UdpSocket::from_std(socket.into()))
}
