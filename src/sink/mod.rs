//! Where finished lines go. A sink takes batches of whole records, always under its spool's lock.

mod after_unlock;
mod batch;
pub(crate) mod file;
mod last_line;
pub(crate) mod memory;
#[cfg(feature = "__net")]
pub(crate) mod net;
mod path_check;
mod send_queue;
mod stream;

pub(crate) use after_unlock::AfterUnlock;
pub(crate) use batch::{Batch, BatchLimits, PartialWrite};
pub(crate) use path_check::PathCheck;
pub(crate) use send_queue::{Delivery, SendQueue};
pub(crate) use stream::StreamSink;

use crate::os::{Pipe, Stream};
use file::FileSink;
use last_line::LastLine;
use std::io;

pub(crate) trait Sink: Send {
    /// What notices call this sink.
    fn name(&self) -> String;

    /// Gets ready for a record logged at the Unix time `second`.
    fn prepare(
        &mut self,
        _second: i64,
        _vigilance: PathCheck,
        _events: &mut AfterUnlock,
    ) -> io::Result<BatchLimits> {
        Ok(BatchLimits::UNLIMITED)
    }

    /// Writes a batch that is within the limits from the `prepare` just before.
    fn write(&mut self, batch: Batch<'_>) -> Result<(), PartialWrite>;

    /// The sink is about to be unlocked.
    fn before_unlock(&mut self, _events: &mut AfterUnlock) {}

    /// Arranges for the caller to wait until the sink's work in the background is done.
    fn finish(&mut self, _events: &mut AfterUnlock) {}

    /// Switches to whatever now has the sink's name. On failure the old file stays in use.
    fn reopen(&mut self, _events: &mut AfterUnlock) -> io::Result<()> {
        Ok(())
    }

    /// The process has forked, and this is the child.
    fn forked(&mut self) {}

    /// The standard stream that this sink writes to.
    fn stream(&self) -> Option<Stream> {
        None
    }

    /// What the sink has open, if that has a reader.
    fn pipe(&self) -> Option<Pipe> {
        None
    }

    /// The sending side, if `write` only queues.
    fn send_queue(&self) -> Option<std::sync::Arc<dyn SendQueue>> {
        None
    }

    fn as_file(&mut self) -> Option<&mut FileSink> {
        None
    }
}
