//! Standard output or standard error as a sink.

use super::{Batch, Shortfall, Sink, Tail};
use crate::os::Stream;

#[derive(Debug)]
pub(crate) struct StreamSink {
    stream: Stream,
    tail: Tail,
}

impl StreamSink {
    pub(crate) fn new(stream: Stream) -> Self {
        Self { stream, tail: Tail::Whole }
    }
}

impl Sink for StreamSink {
    fn name(&self) -> String {
        self.stream.to_string()
    }

    fn write(&mut self, batch: Batch<'_>) -> Result<(), Shortfall> {
        self.tail.append(&mut self.stream, batch)
    }
}
