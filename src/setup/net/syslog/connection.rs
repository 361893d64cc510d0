//! The ways to reach a syslog server.

use crate::sink::net::{Endpoint, Link};
use std::io;
use std::net::{ToSocketAddrs, UdpSocket};
#[cfg(unix)]
use std::path::{self, Path};
use std::sync::Arc;

/// A connection to a syslog server, which a [`SyslogWriter`](super::SyslogWriter) renews whenever it
/// breaks. A host name is resolved once, here.
///
/// ```no_run
/// let connection = logspool::writers::SyslogConnection::try_tcp("logs.example.com:514")?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct SyslogConnection {
    pub(super) endpoint: Endpoint,
    pub(super) link: Link,
}

impl SyslogConnection {
    fn open(endpoint: Endpoint) -> io::Result<Self> {
        Ok(Self { link: endpoint.connect()?, endpoint })
    }

    /// Over TCP. Each message ends in a line feed.
    ///
    /// # Errors
    /// If none of the server's addresses accepts within three seconds.
    pub fn try_tcp<T: ToSocketAddrs>(server: T) -> io::Result<Self> {
        Self::open(Endpoint::Tcp(server.to_socket_addrs()?.collect()))
    }

    /// Over UDP, from the address `local`, such as `"0.0.0.0:0"`.
    ///
    /// # Errors
    /// If `local` cannot be bound, or there is no route to `server`.
    pub fn try_udp<T: ToSocketAddrs>(local: T, server: T) -> io::Result<Self> {
        let socket = UdpSocket::bind(local)?;
        socket.connect(server)?;
        let server = socket.peer_addr()?;
        Self::open(Endpoint::Udp(Arc::new(socket), server))
    }

    /// Over a Unix datagram socket, such as `/dev/log`.
    ///
    /// # Errors
    /// If nothing listens there.
    #[cfg(unix)]
    pub fn try_datagram<P: AsRef<Path>>(path: P) -> io::Result<Self> {
        Self::open(Endpoint::Datagram(path::absolute(path)?))
    }

    /// Over a Unix stream socket. Each message ends in a zero byte.
    ///
    /// # Errors
    /// If nothing listens there.
    #[cfg(unix)]
    pub fn try_stream<P: AsRef<Path>>(path: P) -> io::Result<Self> {
        Self::open(Endpoint::Stream(path::absolute(path)?))
    }

    /// Through the C library's `syslog`, which writes a header of its own and reports no failure.
    /// Building the writer calls `openlog`, which holds for the whole process.
    #[cfg(unix)]
    #[must_use]
    pub fn syslog_call() -> Self {
        Self { endpoint: Endpoint::Call, link: Link::Call }
    }
}
