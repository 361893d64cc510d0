//! The event that a thread is writing. It goes the logger's way as a `log` record, which has no place
//! for its span, nor for the order and the kinds of its values; a format finds those here.

use super::entered::{SHOWN, Shown};
use super::fields::Item;
use super::{Fields, Span, Value};
use crate::os::per_thread;
use log::Record;
use log::kv::{self, Key, Source, VisitSource};
use std::cell::Cell;
use std::rc::Rc;

/// Buffers that a huge event grew past this are given back.
const KEPT_ROOM: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Event {
    pub(crate) fields: Fields,
    /// Its `log.*` fields are its origin, and no key-values.
    pub(crate) is_from_log: bool,
    pub(crate) shows_sources: bool,
    /// The address of its record, and that record's line.
    record: Cell<(usize, Option<u32>)>,
}

thread_local! {
    static SPARE: Cell<Option<Rc<Event>>> = const { Cell::new(None) };
}

per_thread::declare! {
    const WRITING: Cell<Option<Rc<Event>>> = Cell::new(None);
}

impl Event {
    /// Has `record` fill an event, in buffers that nothing else is using, and then runs `work`.
    #[inline]
    pub(crate) fn with(record: impl FnOnce(&mut Self), work: impl FnOnce(&Rc<Self>)) {
        let mut event = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        Rc::get_mut(&mut event).map(record);
        work(&event);
        if let Some(Self { fields, .. }) = Rc::get_mut(&mut event) {
            fields.clear(KEPT_ROOM);
            let _ = SPARE.try_with(|spare| spare.set(Some(event)));
        }
    }

    #[inline]
    pub(crate) fn message(&self) -> Option<&str> {
        self.fields.used().iter().find(|item| item.is_message())?.pair().1.text()
    }

    /// Its key-values.
    #[inline]
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&str, Value<&str>)> {
        self.items().map(Item::pair)
    }

    #[inline]
    fn items(&self) -> impl Iterator<Item = &Item> {
        self.fields.distinct_items().filter(|item| match item.pair() {
            (_, Value::Sources(_)) => self.shows_sources,
            (_, value) if item.is_message() => value.text() != self.message(),
            (key, _) => !(self.is_from_log && key.starts_with("log.")),
        })
    }

    /// Runs `write`, during which `record` stands for this event, inside `span`.
    #[inline]
    pub(crate) fn write_as(
        self: &Rc<Self>,
        record: &Record<'_>,
        span: Option<Span>,
        write: impl FnOnce(),
    ) {
        /// A format may panic.
        struct Restore(Option<Rc<Event>>, Shown);
        impl Drop for Restore {
            #[inline]
            fn drop(&mut self) {
                WRITING.with(|writing| writing.replace(self.0.take()));
                SHOWN.set(self.1);
            }
        }
        self.record.set((std::ptr::from_ref(record).addr(), record.line()));
        let outer = WRITING.with(|writing| writing.replace(Some(Rc::clone(self))));
        let _restore = Restore(outer, SHOWN.replace(Shown::OfEvent(span)));
        write();
    }

    /// The event that `record` was made from, if any.
    #[inline]
    pub(crate) fn behind(record: &Record<'_>) -> Option<Rc<Self>> {
        let event = WRITING.with(|writing| {
            writing.take().inspect(|it| drop(writing.replace(Some(Rc::clone(it)))))
        });
        event.filter(|event| event.record.get().1 == record.line())
    }

    /// Whether `record` is this event's own, and not a copy that a filter may have changed.
    #[inline]
    pub(crate) fn is(&self, record: &Record<'_>) -> bool {
        self.record.get().0 == std::ptr::from_ref(record).addr()
    }
}

impl Source for Event {
    fn visit<'kvs>(&'kvs self, visitor: &mut dyn VisitSource<'kvs>) -> Result<(), kv::Error> {
        self.items()
            .try_for_each(|item| visitor.visit_pair(Key::from_str(item.pair().0), item.to_kv()))
    }
}
