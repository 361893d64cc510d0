//! The sink for log servers. Writing to it only queues: a [`sender`] thread connects and sends,
//! under no lock, so that nothing a server does can hold up a log call or a fork.
#![cfg_attr(
    not(all(unix, feature = "syslog_writer", feature = "journald", feature = "otlp")),
    allow(dead_code, unused_imports, reason = "each writer uses its own transports")
)]

mod backlog;
#[cfg(feature = "otlp")]
pub(crate) mod http;
mod link;
mod linked;
mod pace;
mod queue;
mod sender;
mod socket;
mod throttle;
mod udp;

pub(crate) use backlog::{Backlog, Server, Transport, report};
pub(crate) use link::{Endpoint, Link};
pub(crate) use pace::{Failure, Pace};
pub(crate) use queue::SendBuffer;
pub(crate) use udp::UdpEndpoint;

use super::{Batch, PartialWrite, SendQueue, Sink};
use std::io;
use std::sync::Arc;

/// How many bytes of records wait for a server, unless the user says otherwise.
pub(crate) const DEFAULT_BACKLOG: usize = 8 << 20;

pub(crate) struct NetSink {
    backlog: Arc<Backlog>,
    /// Not so in a forked child until its first record.
    has_sender: bool,
}

impl NetSink {
    pub(crate) fn start(
        server: Arc<dyn Server>,
        transport: Box<dyn Transport>,
        capacity: usize,
    ) -> io::Result<Self> {
        let backlog = Arc::new(Backlog::new(server, capacity));
        sender::start(&backlog, transport)?;
        Ok(Self { backlog, has_sender: true })
    }
}

impl Sink for NetSink {
    fn name(&self) -> String {
        self.backlog.server.to_string()
    }

    fn write(&mut self, batch: Batch<'_>) -> Result<(), PartialWrite> {
        if !self.has_sender {
            sender::start(&self.backlog, Arc::clone(&self.backlog.server).transport())
                .map_err(|error| PartialWrite { written: 0, error })?;
            self.has_sender = true;
        }
        match self.backlog.accept(batch) {
            written if written == batch.bytes.len() => Ok(()),
            written => {
                Err(PartialWrite { written, error: io::Error::other("its backlog is full") })
            }
        }
    }

    fn forked(&mut self) {
        self.backlog.leave_to_parent();
        self.has_sender = false;
    }

    fn send_queue(&self) -> Option<Arc<dyn SendQueue>> {
        Some(self.backlog.clone())
    }
}

impl Drop for NetSink {
    fn drop(&mut self) {
        self.backlog.stop_sender();
    }
}
