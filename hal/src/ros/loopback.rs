//! Closes the DDS ports to other computers.
//!
//! RustDDS announces itself only where it is told to, but it listens on every interface, and gives no access to its
//! sockets. A goal moves the aircraft, so they are found among this process's files and bound to the loopback device.

use std::{fs, io};

use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
use socket2::{Socket, Type};

/// By the RTPS standard, a domain's ports follow these two numbers.
const FIRST_PORT: u32 = 7400;
const PORTS_PER_DOMAIN: u32 = 250;

/// Call this before any other socket is opened, for it takes every UDP socket in the domain's ports to be DDS's.
pub(super) fn confine(domain_id: u16) -> io::Result<()> {
    let first_port = FIRST_PORT + PORTS_PER_DOMAIN * u32::from(domain_id);
    let (process, mut confined) = (pidfd_open(getpid(), PidfdFlags::empty())?, 0);
    for entry in fs::read_dir("/proc/self/fd")?.collect::<io::Result<Vec<_>>>()? {
        let is_socket = fs::read_link(entry.path()).is_ok_and(|it| it.to_string_lossy().starts_with("socket:"));
        let (Ok(number), true) = (entry.file_name().to_string_lossy().parse(), is_socket) else { continue };
        let socket = match pidfd_getfd(&process, number, PidfdGetfdFlags::empty()) {
            Ok(copy) => Socket::from(copy),
            // Another thread has closed it since.
            Err(rustix::io::Errno::BADF) => continue,
            Err(error) => return Err(error.into()),
        };
        let port = socket.local_addr().ok().and_then(|address| address.as_socket()).map_or(0, |it| it.port());
        if (first_port..first_port + PORTS_PER_DOMAIN).contains(&port.into()) && socket.r#type()? == Type::DGRAM {
            socket.bind_device(Some(b"lo"))?;
            confined += 1;
        }
    }
    if confined == 0 { Err(io::Error::other("they were not found")) } else { Ok(()) }
}
