//! One record with all that belongs to it, as every front builds it and every built-in format reads it.

use crate::clock::Moment;
use crate::spans::{self, Event, Span, lent};
use crate::values::{Constants, Value, for_each_pair_of};
use log::Record;

/// Where an entry comes from, which decides what it is exempt from; `dispatch/stage.rs` has the table.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    /// A log call, or an event.
    Call,
    /// That call's record, which a stage has replaced.
    Edited(&'a Record<'a>),
    Panic,
    /// What a stage says of records that it has held back.
    Summary,
    /// A line that tracing's own formatter has made.
    Finished(&'a [u8]),
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    /// Its level and its place. Ask the entry itself for the message and the pairs.
    pub(crate) record: &'a Record<'a>,
    pub(crate) now: Moment,
    pub(crate) origin: Origin<'a>,
    /// Once the user's values have been formatted: the message, which the record then has too.
    pub(crate) message: Option<&'a str>,
    pub(crate) span: Option<Span>,
    pub(crate) event: Option<Event<'a>>,
    pub(crate) constants: Option<&'a Constants>,
}

impl<'a> Entry<'a> {
    /// A record outside any span.
    #[inline(always)]
    pub(crate) fn new(record: &'a Record<'a>, now: Moment) -> Self {
        let origin = Origin::Call;
        Self { record, now, origin, message: None, span: None, event: None, constants: None }
    }

    /// A record inside the spans that this thread is in.
    #[inline(always)]
    pub(crate) fn here(record: &'a Record<'a>, now: Moment) -> Self {
        Self { span: spans::current_if_any(), ..Self::new(record, now) }
    }

    // Through these three, a build that cannot have such a thing does without the code for it.
    #[inline(always)]
    pub(crate) fn span(&self) -> Option<Span> {
        self.span.filter(|_| spans::CAN_EXIST)
    }

    #[inline(always)]
    pub(crate) fn event(&self) -> Option<Event<'a>> {
        self.event.filter(|_| spans::CAN_EXIST)
    }

    #[inline(always)]
    pub(crate) fn constants(&self) -> Option<&'a Constants> {
        self.constants.filter(|_| cfg!(feature = "kv"))
    }

    /// This entry with another message and other pairs: all those of `record`, which may have come from
    /// [`lend`](Self::lend).
    pub(crate) fn edited<'b>(&'b self, record: &'b Record<'b>) -> Entry<'b> {
        let event = self.event().and_then(Event::copy).map(Event::Edited);
        let is_call = matches!(self.origin, Origin::Call);
        let origin = if is_call { Origin::Edited(self.record) } else { self.origin };
        Entry { record, origin, message: None, event, constants: None, ..*self }
    }

    /// The level and the place that it was logged with.
    #[inline(always)]
    pub(crate) fn site(&self) -> &'a Record<'a> {
        if let Origin::Edited(call) = self.origin { call } else { self.record }
    }

    /// Runs `work` on this entry with `text` as its message, which is its own or its first.
    #[inline]
    pub(crate) fn saying<R>(&self, text: &str, work: impl FnOnce(&Entry<'_>) -> R) -> R {
        let (mut record, message) = (self.record.to_builder(), Some(text));
        work(&Entry { record: &record.args(format_args!("{text}")).build(), message, ..*self })
    }

    /// As [`saying`](Self::saying), where `text` takes the place of what the user said.
    #[inline]
    pub(crate) fn with_message(&self, text: &str, work: impl FnOnce(&Entry<'_>)) {
        Entry { constants: self.constants, ..self.edited(self.record) }.saying(text, work);
    }

    /// Beside the constant ones.
    #[inline(always)]
    pub(crate) fn may_have_pairs(&self) -> bool {
        self.event().is_some() || self.record.key_values().count() > 0
    }

    /// Visits the constant fields, and then its own pairs.
    #[inline(always)]
    pub(crate) fn for_each_pair(&self, mut visit: impl FnMut(&str, Value<'_>)) {
        self.shown_constants().for_each(|(key, value)| visit(key, value));
        self.for_each_own_pair(visit);
    }

    /// Those that no pair of its own wins over.
    #[inline]
    pub(crate) fn shown_constants(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        let all = self.constants().into_iter().flat_map(|constants| constants.fields.iter());
        all.filter(|(key, _)| match self.event() {
            // Its front has made sure.
            Some(Event::Live(_)) => true,
            _ => self.record.key_values().get((*key).into()).is_none(),
        })
    }

    #[inline(always)]
    pub(crate) fn for_each_own_pair(&self, mut visit: impl FnMut(&str, Value<'_>)) {
        match self.event() {
            Some(live @ Event::Live(_)) => live.for_each(
                |_| true,
                #[inline(always)]
                |key, value| {
                    if !(value.is_text() && key == "message") {
                        visit(key, value);
                    }
                },
            ),
            Some(Event::Copied(copy)) => {
                copy.pairs().map(|item| item.pair()).for_each(|(key, value)| visit(key, value));
            }
            _ => for_each_pair_of(self.record, |key, it| visit(key.as_str(), Value::Log(&it))),
        }
    }

    /// Runs the user's code on a record that has all the pairs.
    pub(crate) fn lend<R>(&self, work: impl FnOnce(&Record<'_>) -> R) -> R {
        let (both, extended, edited);
        let entry = match self.constants() {
            Some(constants) => {
                both = constants.ahead_of(self.record.key_values());
                extended = self.record.to_builder().key_values(&both).build();
                edited = self.edited(&extended);
                &edited
            }
            None => self,
        };
        lent::during(entry.record, entry.span(), entry.event(), || work(entry.record))
    }

    /// Runs `work` on the entry of a record that comes from the user's code.
    pub(crate) fn behind(record: &Record<'_>, now: Moment, work: impl FnOnce(&Entry<'_>)) {
        lent::find(record, |span, event| work(&Entry { span, event, ..Entry::new(record, now) }))
    }
}
