//! Where the autopilot is.

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::str::FromStr;

const FORMS: &str = "give serial:DEVICE:BAUD, udpin:IP:PORT, udpout:IP:PORT or tcp:IP:PORT";

/// The address of a MAVLink connection, as the companion computer sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// A serial device, and its baud rate.
    Serial(String, u32),
    /// Listens for UDP at this address, and answers the sender.
    UdpIn(SocketAddr),
    /// Sends UDP to this address.
    UdpOut(SocketAddr),
    /// Connects to a TCP server at this address.
    Tcp(SocketAddr),
}

/// Linux keeps them in `/dev/pts`, and macOS names them `/dev/ttys000` and up.
pub(super) fn is_pseudo_terminal(device: &Path) -> bool {
    let prefix = if cfg!(target_os = "macos") { "/dev/ttys" } else { "/dev/pts/" };
    device.to_str().and_then(|name| name.strip_prefix(prefix)).is_some_and(|number| number.parse::<u32>().is_ok())
}

impl Address {
    /// Whether nothing but a program on this computer can be at the other end.
    pub fn is_local(&self) -> bool {
        match self {
            Self::Serial(path, _) => {
                let is_device = |real: PathBuf| real.starts_with("/dev") && !is_pseudo_terminal(&real);
                cfg!(unix) && !path.starts_with("/dev/") && !std::fs::canonicalize(path).is_ok_and(is_device)
            }
            Self::UdpIn(socket) | Self::UdpOut(socket) | Self::Tcp(socket) => socket.ip().is_loopback(),
        }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = |why: &str| format!("`{text}` {why}; {FORMS}");
        let (kind, place) = text.trim().split_once(':').unwrap_or_default();
        // A name is not looked up, for that may block.
        let socket = || {
            let socket = place.replace("localhost", "127.0.0.1").parse::<SocketAddr>().ok();
            socket.filter(|socket| socket.port() != 0).ok_or_else(|| wrong("has no IP address and port"))
        };
        match kind.to_ascii_lowercase().as_str() {
            "serial" => {
                let (device, baud) = place.rsplit_once(':').unwrap_or_default();
                let baud = baud.parse().ok().filter(|&baud| baud > 0 && !device.is_empty());
                baud.map(|baud| Self::Serial(device.to_owned(), baud))
                    .ok_or_else(|| wrong("has no device and baud rate"))
            }
            "udpin" | "udp" => socket().map(Self::UdpIn),
            "udpout" => socket().map(Self::UdpOut),
            "tcp" => socket().map(Self::Tcp),
            _ => Err(wrong("is no kind of link")),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(device, baud) => write!(out, "serial:{device}:{baud}"),
            Self::UdpIn(socket) => write!(out, "udpin:{socket}"),
            Self::UdpOut(socket) => write!(out, "udpout:{socket}"),
            Self::Tcp(socket) => write!(out, "tcp:{socket}"),
        }
    }
}
