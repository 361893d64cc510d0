//! The user's filter.

use crate::clock::Zone;
use crate::dispatch::{LogLineFilter, LogLineWriter, Onward, Request, Stage, Step, complain};
use crate::entry::Entry;
use crate::format::DeferredNow;
use crate::setup::Logger;
use crate::spool::Count;
use log::Record;
use std::io;

struct Filter {
    inner: Box<dyn LogLineFilter + Send + Sync>,
    errors: Count,
}

impl Stage for Filter {
    fn step(&self) -> Step {
        Step::Edit
    }

    fn pass(&self, entry: &Entry<'_>, onward: &dyn Onward) {
        let mut now = DeferredNow::at(entry.now.time, Zone::Local);
        let outcome =
            entry.lend(|lent| self.inner.write(&mut now, lent, &Behind { entry, lent, onward }));
        complain(&self.errors, outcome, "the filter");
    }

    fn serve(&self, request: Request<'_>) {
        if let Request::Count(stats) = request {
            stats.errors += self.errors.get();
        }
    }
}

/// What the filter passes its records to.
struct Behind<'a> {
    entry: &'a Entry<'a>,
    lent: &'a Record<'a>,
    onward: &'a dyn Onward,
}

impl LogLineWriter for Behind<'_> {
    fn write(&self, now: &mut DeferredNow, record: &Record<'_>) -> io::Result<()> {
        let is_same = std::ptr::addr_eq(record, self.lent);
        let entry = if is_same { *self.entry } else { self.entry.edited(record) };
        self.onward.send(&Entry { now: now.moment(), ..entry });
        Ok(())
    }
}

/// # A filter
impl Logger {
    /// Passes each record through `filter`, once for all outputs: after the specs and the constant fields,
    /// and before the rate limit. The message has been formatted by then.
    ///
    /// It does not get what goes only to an [added writer](Self::add_writer) or an audit route, a line that
    /// tracing's own formatter has made, or the values of spans.
    #[inline]
    pub fn filter(self, filter: Box<dyn LogLineFilter + Send + Sync>) -> Self {
        self.with_stage(Filter { inner: filter, errors: Count::default() })
    }
}
