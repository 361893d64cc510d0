//! The `log::Log` implementation: one load of the live configuration, the spec, then the outputs.

mod output;

pub(crate) use output::Output;

use crate::clock;
use crate::format::Line;
use crate::spec::{LogSpecification, Matcher};
use log::{Log, Metadata, Record};
use logspool_swap::SwapArc;
use std::sync::Arc;

/// All that a record's way depends on. It never changes; reconfiguring stores a new one.
struct Snapshot {
    spec: LogSpecification,
    matcher: Matcher,
    output: Output,
}

pub(crate) struct Dispatch {
    live: SwapArc<Snapshot>,
}

impl Dispatch {
    pub(crate) fn new(spec: LogSpecification, output: Output) -> Self {
        Self {
            live: SwapArc::new(Arc::new(Snapshot { matcher: Matcher::new(&spec), spec, output })),
        }
    }
}

impl Snapshot {
    /// Out of line, so that a rejected record does not pay for this function's stack frame.
    #[inline(never)]
    fn accept(&self, record: &Record<'_>) {
        let Some(filter) = self.spec.message_filter() else {
            return self.output.write(clock::now(), record);
        };
        // The message is formatted once, so what was matched is what is written.
        Line::with(|line| {
            line.push_args(record.args());
            let message = String::from_utf8_lossy(line.bytes());
            if filter.matches(&message) {
                self.output.write(
                    clock::now(),
                    &record.to_builder().args(format_args!("{message}")).build(),
                );
            }
        });
    }
}

impl Log for Dispatch {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        self.live.load().matcher.enabled(metadata.level(), metadata.target())
    }

    fn log(&self, record: &Record<'_>) {
        let live = self.live.load();
        if live.matcher.enabled(record.level(), record.target()) {
            live.accept(record);
        }
    }

    fn flush(&self) {
        self.live.load().output.spool.flush();
    }
}
