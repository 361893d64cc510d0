//! The bridge across the user's code. A format function, a filter or a writer takes a bare `Record`, and
//! may hand it on to a format or a writer of this crate's, which then finds its span and its event here.

use super::{Event, EventCopy, Span, current_if_any};
use crate::os::per_thread;
use log::Record;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
struct Lent {
    span: Option<Span>,
    event: Option<Rc<EventCopy>>,
    /// The address of the record, if that has just the event's values.
    mirror: Option<usize>,
}

per_thread::declare! {
    const LENT: RefCell<Option<Lent>> = RefCell::new(None);
}

/// Runs the user's code in `work`, to which it has lent `record`.
#[inline]
pub(crate) fn during<R>(
    record: &Record<'_>,
    span: Option<Span>,
    event: Option<Event<'_>>,
    work: impl FnOnce() -> R,
) -> R {
    /// That code may panic.
    struct Restore(Option<Lent>);
    impl Drop for Restore {
        fn drop(&mut self) {
            super::CAN_EXIST.then(|| swap(self.0.take()));
        }
    }
    let _restore = super::CAN_EXIST.then(|| {
        let mirror = matches!(event, Some(Event::Copied(_))).then(|| address(record));
        let lent = Lent { span, event: event.and_then(Event::copy).cloned(), mirror };
        swap(Some(lent)).map(Restore)
    });
    work()
}

/// Hands `work` the span and the event of a record that the user's code has passed on or made.
pub(crate) fn find(record: &Record<'_>, work: impl FnOnce(Option<Span>, Option<Event<'_>>)) {
    let Some(Lent { span, event, mirror }) = lent() else { return work(current_if_any(), None) };
    let kind = if mirror == Some(address(record)) { Event::Copied } else { Event::Edited };
    work(span, event.as_ref().map(kind))
}

/// The span of the record that is lent, or else the one that this thread is in.
pub(crate) fn span() -> Option<Span> {
    lent().map_or_else(current_if_any, |lent| lent.span)
}

/// Returns what was lent before; `None` in a signal handler that has interrupted this.
fn swap(new: Option<Lent>) -> Option<Option<Lent>> {
    LENT.with(|lent| Some(std::mem::replace(&mut *lent.try_borrow_mut().ok()?, new)))
}

fn lent() -> Option<Lent> {
    super::CAN_EXIST.then(|| LENT.with(|lent| lent.try_borrow().ok()?.clone()))?
}

fn address(record: &Record<'_>) -> usize {
    std::ptr::from_ref(record).addr()
}
