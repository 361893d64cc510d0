//! A tracing event's values. A `log` record has no place for their order and their kinds.

use super::visiting::{self, LiveEvent};
use crate::values::{Fields, Item, KEPT_ROOM, Value};
use log::kv::{self, Source, VisitSource};
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    /// For one line, which takes the values as they are visited. The record has none of them.
    Live(&'a LiveEvent<'a>),
    /// The record has the same message and pairs.
    Copied(&'a Rc<EventCopy>),
    /// The user's code has made the record, whose message and pairs count. This only tells their kinds.
    Edited(&'a Rc<EventCopy>),
}

impl<'a> Event<'a> {
    pub(crate) fn copy(self) -> Option<&'a Rc<EventCopy>> {
        if let Self::Copied(copy) | Self::Edited(copy) = self { Some(copy) } else { None }
    }

    /// Visits the values whose keys are `wanted` as they were recorded, the message among them.
    #[inline(always)]
    pub(crate) fn for_each(
        self,
        wanted: impl Fn(&str) -> bool,
        mut visit: impl FnMut(&str, Value<'_>),
    ) {
        match self {
            Self::Live(event) => visiting::visit(event, wanted, visit),
            Self::Copied(copy) | Self::Edited(copy) => {
                copy.fields.iter().filter(|it| wanted(it.0)).for_each(|it| visit(it.0, it.1));
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct EventCopy {
    pub(crate) fields: Fields,
    /// Its `log.*` fields are its origin, and no key-values.
    pub(crate) is_from_log: bool,
    pub(crate) shows_sources: bool,
}

impl EventCopy {
    /// Has `fill` fill one whose buffers nothing else is using, and then runs `work`.
    #[inline]
    pub(crate) fn with(fill: impl FnOnce(&mut Self), work: impl FnOnce(&Rc<Self>)) {
        thread_local!(static SPARE: Cell<Option<Rc<EventCopy>>> = const { Cell::new(None) });
        let mut event = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        Rc::get_mut(&mut event).map(fill);
        work(&event);
        if let Some(Self { fields, .. }) = Rc::get_mut(&mut event) {
            fields.clear(KEPT_ROOM);
            let _ = SPARE.try_with(|spare| spare.set(Some(event)));
        }
    }

    #[inline]
    pub(crate) fn message(&self) -> Option<&str> {
        self.fields.items().iter().find(|item| item.is_message())?.pair().1.text()
    }

    /// Its key-values.
    #[inline]
    pub(crate) fn pairs(&self) -> impl Iterator<Item = &Item> {
        let is_pair = |item: &&Item| match item.pair() {
            (_, Value::Sources(_)) => self.shows_sources,
            (_, value) if item.is_message() => {
                self.fields.may_repeat && value.text() != self.message()
            }
            (key, _) => !(self.is_from_log && key.starts_with("log.")),
        };
        self.fields.distinct().filter(is_pair)
    }
}

impl Source for EventCopy {
    fn visit<'kvs>(&'kvs self, visitor: &mut dyn VisitSource<'kvs>) -> Result<(), kv::Error> {
        self.pairs().map(Item::to_kv).try_for_each(|(key, value)| visitor.visit_pair(key, value))
    }
}
