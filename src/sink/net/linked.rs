//! Sending messages as they are, over a link.

use super::backlog::{Backlog, report};
use super::queue::SendBuffer;
use super::{Endpoint, Link, NetSink};
use super::{Failure, Server, Transport};
use crate::notice::NoticeKind;
use crate::os;
use std::io::{self, ErrorKind};
use std::sync::Arc;

struct Linked {
    endpoint: Arc<Endpoint>,
    link: Option<Link>,
    in_outage: bool,
}

impl Endpoint {
    /// A sink that sends over `link` for as long as that works, and then over new ones.
    pub(crate) fn into_sink(self, link: Option<Link>, capacity: usize) -> io::Result<NetSink> {
        let endpoint = Arc::new(self);
        let first = Linked { endpoint: Arc::clone(&endpoint), link, in_outage: false };
        NetSink::start(endpoint, Box::new(first), capacity)
    }
}

impl Server for Endpoint {
    fn terminator(&self) -> Option<u8> {
        match self {
            Self::Tcp(_) => Some(b'\n'),
            #[cfg(unix)]
            Self::Stream(_) => Some(0),
            _ => None,
        }
    }

    fn transport(self: Arc<Self>) -> Box<dyn Transport> {
        Box::new(Linked { endpoint: self, link: None, in_outage: false })
    }
}

impl Transport for Linked {
    fn send(&mut self, backlog: &Backlog, buffer: &SendBuffer) -> Result<(), Failure> {
        // A link that has gone stale is replaced at once, for what is then left.
        if let Some(mut link) = self.link.take() {
            if link.is_open() && send_over(&mut link, backlog, buffer).is_ok() {
                self.link = Some(link);
            }
            return Ok(());
        }
        let was_in_outage = std::mem::replace(&mut self.in_outage, true);
        let mut link = self.endpoint.connect()?;
        if was_in_outage {
            link.distrust();
        }
        send_over(&mut link, backlog, buffer)?;
        (self.link, self.in_outage) = (Some(link), false);
        Ok(())
    }
}

/// A message that a broken link took only in part stays queued, and is sent again whole.
fn send_over(link: &mut Link, backlog: &Backlog, buffer: &SendBuffer) -> io::Result<()> {
    let SendBuffer { bytes, ends, first } = buffer;
    let (mut offset, mut whole) = (0, 0);
    while let Some(&end) = ends.get(whole) {
        let piece = if link.is_stream() { &bytes[offset..] } else { &bytes[offset..end] };
        let mut lost = 0;
        match link.send(piece) {
            Ok(0) if !piece.is_empty() => return Err(ErrorKind::WriteZero.into()),
            Ok(sent) => offset += sent,
            Err(error) if os::net::is_oversize(&error) => {
                let (size, to) = (piece.len(), &backlog.server);
                let text = format!("a record of {size} bytes was lost: {to} refuses it: {error}");
                report(NoticeKind::Loss, text);
                (offset, lost) = (end, 1);
            }
            Err(error) if is_stall(&error) && !backlog.state.lock().is_stopped => continue,
            Err(error) => return Err(error),
        }
        whole = ends.partition_point(|&end| end <= offset);
        let is_empty = backlog.settle(first + whole as u64, lost);
        if is_empty && offset == ends[whole.saturating_sub(1)] {
            // Either all was sent, or the rest has been given up.
            break;
        }
    }
    Ok(())
}

/// Whether the link is sound, but took nothing in time.
fn is_stall(error: &io::Error) -> bool {
    // On Unix, `TimedOut` is TCP's verdict that the peer is gone.
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
