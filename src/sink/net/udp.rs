//! The way to a server over UDP.

use super::socket::{SEND_TIMEOUT, own};
use super::throttle::{DEFAULT_RATE, Throttle};
use crate::os::{Descriptor, Lock};
use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// How long a host gets to answer that nothing listens on a UDP port.
const ROUND_TRIP: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(crate) struct UdpEndpoint {
    /// The socket is kept, and shared with forked children: its port may not be free twice.
    socket: Lock<Option<Arc<Descriptor<UdpSocket>>>>,
    local: SocketAddr,
    pub(super) server: SocketAddr,
    pub(crate) datagrams_per_second: NonZeroU32,
}

#[derive(Debug)]
pub(crate) struct UdpLink {
    socket: Arc<Descriptor<UdpSocket>>,
    throttle: Throttle,
    /// The next datagram waits for a refusal, so that a dead port does not get the backlog.
    pub(super) distrusted: bool,
}

impl UdpEndpoint {
    /// Takes over a connected socket.
    pub(crate) fn new(socket: UdpSocket) -> io::Result<Self> {
        Ok(Self {
            local: socket.local_addr()?,
            server: socket.peer_addr()?,
            socket: Lock::new(Some(share(socket)?)),
            datagrams_per_second: DEFAULT_RATE,
        })
    }

    pub(super) fn connect(&self) -> io::Result<UdpLink> {
        let kept = self.socket.lock().clone();
        let socket = kept.filter(|socket| socket.is_ours()).map_or_else(|| self.renew(), Ok)?;
        Ok(UdpLink {
            socket,
            throttle: Throttle::new(self.datagrams_per_second),
            distrusted: false,
        })
    }

    /// Replaces a socket that the program has closed. If the parent still has the port, any will do.
    fn renew(&self) -> io::Result<Arc<Descriptor<UdpSocket>>> {
        let closed = self.socket.lock().take();
        drop(closed);
        let mut any_port = self.local;
        any_port.set_port(0);
        let socket = UdpSocket::bind(&[self.local, any_port][..])?;
        socket.connect(self.server)?;
        let socket = share(socket)?;
        *self.socket.lock() = Some(Arc::clone(&socket));
        Ok(socket)
    }
}

fn share(socket: UdpSocket) -> io::Result<Arc<Descriptor<UdpSocket>>> {
    socket.set_write_timeout(Some(SEND_TIMEOUT))?;
    Descriptor::new(socket).map(Arc::new)
}

impl UdpLink {
    pub(super) fn send(&mut self, message: &[u8]) -> io::Result<usize> {
        self.throttle.wait(message.len());
        let sent = own(self.socket.get())?.send(message)?;
        if std::mem::take(&mut self.distrusted) {
            thread::sleep(ROUND_TRIP);
        }
        // A socket that was closed meanwhile has still sent the datagram.
        let refusal = self.socket.get().map_or(Ok(None), UdpSocket::take_error)?;
        refusal.map_or(Ok(sent), Err)
    }
}
