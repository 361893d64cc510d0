//! A line's layout: texts and fields, split once into a [`prefix`] and the rest.

use super::extras::Extra;
use super::field::{Field, StandIns};
use super::padding::Padding;
use super::prefix::{self, Key, LayoutId, Marks};
use super::{FormatOptions, LEVELS, Line, color, escape, push_message, spans, text};
use crate::entry::Entry;
use crate::hint::{cold_path, unlikely};
use crate::spans::Event;

/// A layout as it is written down.
#[derive(Clone)]
pub(super) enum Part {
    Text(String),
    /// A text for each level, from error to trace.
    ByLevel([String; 5]),
    /// Where the level's colour begins (0) or ends (1). A layout has a text in its place, or nothing.
    Color(usize),
    Field(Field, Option<Padding>),
    Extra(Extra, Option<Padding>),
}

impl Part {
    #[inline(never)]
    pub(super) fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    /// With the palette's text in place of a colour. The palette is then settled.
    pub(super) fn painted(self) -> Self {
        let Self::Color(side) = self else { return self };
        Self::ByLevel(LEVELS.map(|level| color::escapes(level)[side].clone()))
    }

    fn shows_target(&self) -> bool {
        matches!(self, Self::Field(Field::Target, _))
            || matches!(self, Self::Extra(extra, _) if extra.shows_target())
    }

    /// What stands before the message in the built-in layouts.
    pub(super) fn braced_pairs() -> Option<Self> {
        cfg!(feature = "kv").then_some(Self::Field(Field::BracedPairs, None))
    }
}

/// The usual rests are written without going through their parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rest {
    Message,
    PairsAndMessage,
    Other,
}

/// Each record reads it, so it shares no cache line with what the heap has beside it.
#[repr(align(64))]
pub(crate) struct Layout {
    id: LayoutId,
    /// What depends only on the call site, the thread and the time, and what follows that.
    prefix: Vec<Part>,
    rest: Vec<Part>,
    shape: Rest,
    stand_ins: StandIns,
    /// Probing it shows all that it may ever write.
    pub(super) is_pure: bool,
}

impl Layout {
    pub(super) fn compile(parts: Vec<Part>, stand_ins: StandIns) -> Self {
        let (mut prefix, mut rest, mut timestamps, mut is_pure) = (vec![], vec![], 0, true);
        for part in parts {
            let varies = match &part {
                Part::Color(_) => continue,
                Part::Text(text) if text.is_empty() => continue,
                // A prefix can be given new microseconds in one known place.
                Part::Field(Field::Timestamp(_), padding) => {
                    timestamps += 1;
                    timestamps > 1 || padding.is_some()
                }
                Part::Field(field, _) => field.varies(),
                Part::Extra(extra, _) => extra.varies(),
                _ => false,
            };
            is_pure &= !matches!(&part, Part::Extra(it, _) if !it.is_pure());
            if varies || !rest.is_empty() { &mut rest } else { &mut prefix }.push(part);
        }
        Self {
            id: LayoutId::unique(prefix.iter().any(Part::shows_target)),
            shape: match rest[..] {
                [Part::Field(Field::Message, None)] => Rest::Message,
                [Part::Field(Field::BracedPairs, None), Part::Field(Field::Message, None)] => {
                    Rest::PairsAndMessage
                }
                _ => Rest::Other,
            },
            prefix,
            rest,
            stand_ins,
            is_pure,
        }
    }

    #[inline(never)]
    pub(super) fn render_apart(&self, line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
        self.render(line, entry, options);
    }

    #[inline(always)]
    pub(super) fn render(&self, line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
        if !prefix::recall(line, self.id.under(options), entry.now.time, entry.record) {
            self.write_prefix(line, entry, options);
        }
        if self.shape == Rest::Other || options.escape {
            cold_path();
            self.write(&self.rest, line, entry, options);
            return;
        }
        if self.shape == Rest::PairsAndMessage {
            if unlikely(entry.span().is_some() || entry.may_have_pairs()) {
                if let Some(live @ Event::Live(_)) = entry.event() {
                    spans::push_text(line, entry.span(), b": ");
                    return text::push_live_pairs_and_message(line, live, entry);
                }
                Field::BracedPairs.write(line, entry, options.zone, &self.stand_ins);
            } else if let Some(constants) = entry.constants() {
                line.push_str(&constants.braced);
            }
        }
        push_message(line, entry);
    }

    #[cold]
    fn write_prefix(&self, line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
        // The key comes first: were UTC forced in between, a local time must not be kept as UTC's.
        let (key, start) =
            (Key::new(self.id.under(options), entry.now.time, entry.record), line.len());
        let time_at = self.write(&self.prefix, line, entry, options);
        let marks = Marks { time: time_at.map(|at| (at - start) as u32), ..Marks::default() };
        prefix::keep(key, &line.bytes()[start..], marks);
    }

    /// Returns where the last timestamp starts.
    #[inline(never)]
    fn write(
        &self,
        parts: &[Part],
        line: &mut Line,
        entry: &Entry<'_>,
        options: FormatOptions,
    ) -> Option<usize> {
        let (mut time_at, level) = (None, entry.record.level());
        for part in parts {
            let start = line.len();
            match *part {
                Part::Text(ref text) => line.push_str(text),
                Part::ByLevel(ref texts) => line.push_str(&texts[level as usize - 1]),
                Part::Color(_) => {}
                Part::Field(field, _) => {
                    time_at = matches!(field, Field::Timestamp(_)).then_some(start).or(time_at);
                    field.write(line, entry, options.zone, &self.stand_ins);
                }
                Part::Extra(ref extra, _) => extra.write(line, entry, options),
            }
            if let Part::Field(_, padding) | Part::Extra(_, padding) = part {
                options.escape.then(|| escape::escape_from(line, start));
                padding.iter().for_each(|padding| padding.apply(line, start));
            }
        }
        time_at
    }
}
