//! A serial line or a socket that opens itself again when it fails, and never blocks for long.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use super::Address;
use super::address::is_pseudo_terminal;

/// How long a read or a write may wait.
const IO_TIMEOUT: Duration = Duration::from_millis(5);
const CONNECT_TIMEOUT: Duration = Duration::from_millis(100);
const REOPEN_AFTER: Duration = Duration::from_millis(500);
/// After this silence the peer may come back from another port, and a connection is taken to be dead.
const PEER_GONE_AFTER: Duration = Duration::from_secs(3);
const MAX_DATAGRAM_BYTES: usize = 65_536;

/// Which end of an [`Address`] to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The companion computer. If it listens, it accepts only this sender.
    Computer(IpAddr),
    /// A simulated autopilot. For a serial line it makes a pseudo-terminal, linked to from the device's path.
    Autopilot,
}

trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

enum Line {
    Stream(Box<dyn Stream>),
    /// A UDP socket, with the one address that it sends to if it does not listen.
    Datagrams(UdpSocket, Option<SocketAddr>),
}

/// Carries bytes to and from one peer.
pub struct Transport {
    address: Address,
    end: End,
    line: Option<Line>,
    listener: Option<TcpListener>,
    /// A pseudo-terminal hangs up whenever its other end is not held open.
    held_open: Option<Box<dyn Stream>>,
    opened: Option<Instant>,
    last_sender: Option<SocketAddr>,
    peer: Option<SocketAddr>,
    peer_heard: Instant,
    buffer: Vec<u8>,
    /// Why the transport is closed, if it is.
    pub fault: Option<String>,
    /// The number of datagrams that came from another sender.
    pub foreign_senders: u64,
}

fn is_only_late(error: &io::Error) -> bool {
    // Nobody listening yet shows on a datagram socket as a refusal.
    use ErrorKind::{ConnectionRefused, Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), WouldBlock | TimedOut | Interrupted | ConnectionRefused)
}

fn datagrams(local: SocketAddr, remote: Option<SocketAddr>) -> io::Result<Line> {
    let socket = UdpSocket::bind(local)?;
    socket.set_read_timeout(Some(IO_TIMEOUT))?;
    socket.set_write_timeout(Some(IO_TIMEOUT))?;
    Ok(Line::Datagrams(socket, remote))
}

fn sending_to(remote: SocketAddr) -> io::Result<Line> {
    let local: IpAddr = match remote.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    datagrams((local, 0).into(), Some(remote))
}

fn connected(stream: TcpStream) -> io::Result<Line> {
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(IO_TIMEOUT))?;
    stream.set_write_timeout(Some(IO_TIMEOUT))?;
    Ok(Line::Stream(Box::new(stream)))
}

impl Transport {
    /// Creates a transport, which opens at the first read.
    pub fn new(address: Address, end: End) -> Self {
        Self {
            address,
            end,
            line: None,
            listener: None,
            held_open: None,
            opened: None,
            last_sender: None,
            peer: None,
            peer_heard: Instant::now(),
            buffer: vec![0; MAX_DATAGRAM_BYTES],
            fault: None,
            foreign_senders: 0,
        }
    }

    /// Returns the bytes that arrive in the next few milliseconds.
    pub fn receive(&mut self) -> &[u8] {
        let is_dead = matches!((&self.address, &self.line), (Address::Tcp(_), Some(_)))
            && self.peer_heard.elapsed() > 3 * PEER_GONE_AFTER;
        if (self.line.is_none() || is_dead) && self.opened.is_none_or(|opened| opened.elapsed() > REOPEN_AFTER) {
            self.line = None;
            self.opened = Some(Instant::now());
            self.peer_heard = Instant::now();
            match self.open() {
                Ok(line) => {
                    self.line = Some(line);
                    self.fault = None;
                }
                Err(error) => self.close(&error),
            }
        }
        let count = self.read().unwrap_or_else(|error| {
            if !is_only_late(&error) {
                self.close(&error);
            }
            0
        });
        self.buffer.get(..count).unwrap_or_default()
    }

    /// What was last received came from the right peer. It alone is heard and answered, until it falls silent.
    pub fn confirm_peer(&mut self) {
        self.peer = self.last_sender;
        self.peer_heard = Instant::now();
    }

    /// Sends bytes. What cannot be sent at once is dropped, because it would be stale by the time that it could.
    pub fn send(&mut self, bytes: &[u8]) {
        let sent = match &mut self.line {
            Some(Line::Stream(stream)) => stream.write_all(bytes),
            Some(Line::Datagrams(socket, remote)) => {
                remote.or(self.peer).or(self.last_sender).map_or(Ok(()), |to| socket.send_to(bytes, to).map(drop))
            }
            None => Ok(()),
        };
        if let Some(error) = sent.err().filter(|error| !is_only_late(error)) {
            self.close(&error);
        }
    }

    fn close(&mut self, error: &io::Error) {
        self.line = None;
        self.fault = Some(format!("{}: {error}", self.address));
    }

    fn read(&mut self) -> io::Result<usize> {
        match &mut self.line {
            Some(Line::Stream(stream)) => match stream.read(&mut self.buffer)? {
                0 => Err(io::Error::other("the other end closed it")),
                count => Ok(count),
            },
            Some(Line::Datagrams(socket, remote)) => {
                let (count, sender) = socket.recv_from(&mut self.buffer)?;
                let live_peer = if self.peer_heard.elapsed() < PEER_GONE_AFTER { self.peer } else { None };
                let peer = remote.or(live_peer);
                let is_expected = match (peer, self.end) {
                    (Some(peer), _) => sender == peer,
                    (None, End::Computer(ip)) => sender.ip().to_canonical() == ip,
                    (None, End::Autopilot) => true,
                };
                self.foreign_senders += u64::from(!is_expected);
                if is_expected {
                    self.last_sender = Some(sender);
                }
                Ok(if is_expected { count } else { 0 })
            }
            None => {
                std::thread::sleep(IO_TIMEOUT);
                Ok(0)
            }
        }
    }

    fn open(&mut self) -> io::Result<Line> {
        match (self.address.clone(), self.end) {
            (Address::Serial(device, baud), End::Computer(_)) => {
                // macOS refuses to set the speed of a pseudo-terminal, and 0 leaves it alone.
                let is_pseudo = std::fs::canonicalize(&device).is_ok_and(|real| is_pseudo_terminal(&real));
                let baud = if cfg!(target_os = "macos") && is_pseudo { 0 } else { baud };
                let port = serialport::new(device, baud).timeout(IO_TIMEOUT).open()?;
                // What gathered while it was closed is stale.
                port.clear(serialport::ClearBuffer::Input)?;
                Ok(Line::Stream(Box::new(port)))
            }
            (Address::Serial(device, _), End::Autopilot) => self.pseudo_terminal(&device),
            (Address::UdpIn(local), End::Computer(_)) | (Address::UdpOut(local), End::Autopilot) => {
                datagrams(local, None)
            }
            (Address::UdpOut(remote), End::Computer(_)) | (Address::UdpIn(remote), End::Autopilot) => {
                sending_to(remote)
            }
            (Address::Tcp(remote), End::Computer(_)) => {
                connected(TcpStream::connect_timeout(&remote, CONNECT_TIMEOUT)?)
            }
            (Address::Tcp(local), End::Autopilot) => {
                let listener = self.listener.take().map_or_else(|| TcpListener::bind(local), Ok)?;
                listener.set_nonblocking(true)?;
                connected(self.listener.insert(listener).accept()?.0)
            }
        }
    }

    #[cfg(unix)]
    fn pseudo_terminal(&mut self, path: &str) -> io::Result<Line> {
        use serialport::SerialPort;
        let (mut ours, theirs) = serialport::TTYPort::pair()?;
        ours.set_timeout(IO_TIMEOUT)?;
        if std::fs::read_link(path).is_ok_and(|target| is_pseudo_terminal(&target)) {
            std::fs::remove_file(path)?;
        }
        std::os::unix::fs::symlink(theirs.name().unwrap_or_default(), path)?;
        self.held_open = Some(Box::new(theirs));
        Ok(Line::Stream(Box::new(ours)))
    }

    #[cfg(not(unix))]
    fn pseudo_terminal(&mut self, _: &str) -> io::Result<Line> {
        Err(io::Error::other("this system has no pseudo-terminals; use a udpin link"))
    }
}

impl Drop for Transport {
    fn drop(&mut self) {
        if let (Address::Serial(path, _), Some(_)) = (&self.address, &self.held_open) {
            std::fs::remove_file(path).ok();
        }
    }
}
