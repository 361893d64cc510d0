//! A line's layout: texts and fields, split once into a [`prefix`] and the rest.

#[cfg(feature = "formats")]
use super::extras::Extra;
use super::padding::Padding;
use super::prefix::{self, Key, LayoutId};
use super::timestamp::{self, Style};
use super::{FormatOptions, Line, escape, pairs, thread_name};
use crate::clock::Time;
use crate::hint::cold_path;
use log::{Level, Record};

/// Something that differs from record to record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Timestamp(Style),
    Level,
    ThreadName,
    Target,
    ModulePath,
    File,
    Line,
    Pairs,
    Spans,
    /// The spans and a colon, and the pairs in braces, each with a space and if there are any.
    BracedPairs,
    Message,
}

/// A layout as it is written down.
#[derive(Clone, Debug)]
pub(super) enum Part {
    Text(String),
    /// A text for each level, from error to trace.
    ByLevel([String; 5]),
    Field(Field, Option<Padding>),
    #[cfg(feature = "formats")]
    Extra(Extra, Option<Padding>),
}

impl Part {
    #[inline(never)]
    pub(super) fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    fn shows_target(&self) -> bool {
        #[cfg(feature = "formats")]
        if matches!(self, Self::Extra(Extra::SpacedTarget, _)) {
            return true;
        }
        matches!(self, Self::Field(Field::Target, _))
    }

    /// What stands before the message in the built-in layouts.
    pub(super) fn braced_pairs() -> Option<Self> {
        cfg!(feature = "kv").then_some(Self::Field(Field::BracedPairs, None))
    }
}

/// What stands in for a field that a record does not have.
#[derive(Clone, Copy, Debug)]
pub(super) struct StandIns {
    pub(super) thread_name: &'static str,
    /// For the module and the file.
    pub(super) origin: &'static str,
    pub(super) line: &'static str,
}

pub(crate) const LEVELS: [Level; 5] =
    [Level::Error, Level::Warn, Level::Info, Level::Debug, Level::Trace];

/// The usual rests are written without going through their parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rest {
    Message,
    PairsAndMessage,
    Other,
}

/// Each record reads it, so it shares no cache line with what the heap has beside it.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Layout {
    id: LayoutId,
    /// What depends only on the call site, the thread and the time, and what follows that.
    prefix: Vec<Part>,
    rest: Vec<Part>,
    shape: Rest,
    stand_ins: StandIns,
}

impl Layout {
    pub(super) fn compile(parts: Vec<Part>, stand_ins: StandIns) -> Self {
        let mut prefix = parts;
        prefix.retain(|part| !matches!(part, Part::Text(text) if text.is_empty()));
        let mut timestamps = 0;
        let varies = |part: &Part| match part {
            // A prefix can be given new microseconds in one known place.
            Part::Field(Field::Timestamp(_), padding) => {
                timestamps += 1;
                timestamps > 1 || padding.is_some()
            }
            #[cfg(feature = "formats")]
            Part::Extra(extra, _) => extra.varies(),
            part => {
                matches!(
                    part,
                    Part::Field(
                        Field::Pairs | Field::Spans | Field::BracedPairs | Field::Message,
                        _
                    )
                )
            }
        };
        let rest = prefix.split_off(prefix.iter().position(varies).unwrap_or(prefix.len()));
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
        }
    }

    #[cfg(all(feature = "formats", feature = "__patterns"))]
    pub(super) fn extras(&self) -> impl Iterator<Item = &Extra> {
        let parts = self.prefix.iter().chain(&self.rest);
        parts.filter_map(|part| if let Part::Extra(extra, _) = part { Some(extra) } else { None })
    }

    #[inline(always)]
    pub(super) fn render(
        &self,
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) {
        if !prefix::recall(line, self.id.under(options), time, record) {
            self.write_prefix(line, time, options, record);
        }
        if self.shape != Rest::Other && !options.escape {
            if self.shape == Rest::PairsAndMessage
                && (has_spans() || record.key_values().count() > 0)
            {
                cold_path();
                self.write_field(Field::BracedPairs, line, time, options, record);
            }
            line.push_args(record.args());
        } else {
            cold_path();
            self.write(&self.rest, line, time, options, record);
        }
    }

    #[cold]
    fn write_prefix(
        &self,
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) {
        // The key comes first: were UTC forced in between, a local time must not be kept as UTC's.
        let (key, start) = (Key::new(self.id.under(options), time, record), line.len());
        let time_at = self.write(&self.prefix, line, time, options, record);
        key.into_iter().for_each(|key| {
            prefix::keep(key, &line.bytes()[start..], time_at.map(|at| at - start))
        });
    }

    /// Returns where the last timestamp starts.
    #[inline(never)]
    fn write(
        &self,
        parts: &[Part],
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) -> Option<usize> {
        let mut time_at = None;
        for part in parts {
            let start = line.len();
            match *part {
                Part::Text(ref text) => line.push(text.as_bytes()),
                Part::ByLevel(ref texts) => {
                    line.push(texts[record.level() as usize - 1].as_bytes())
                }
                Part::Field(field, padding) => {
                    time_at = matches!(field, Field::Timestamp(_)).then_some(start).or(time_at);
                    self.write_field(field, line, time, options, record);
                    finish_field(line, start, options, padding);
                }
                #[cfg(feature = "formats")]
                Part::Extra(ref extra, padding) => {
                    extra.write(line, time, options, record);
                    finish_field(line, start, options, padding);
                }
            }
        }
        time_at
    }

    #[inline(never)]
    fn write_field(
        &self,
        field: Field,
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) {
        let StandIns { thread_name, origin, line: no_line } = self.stand_ins;
        let text = match field {
            Field::Timestamp(style) => return timestamp::write(line, style, time, options.zone),
            Field::Level => record.level().as_str(),
            Field::ThreadName => {
                return thread_name::with(|name| line.push(name.unwrap_or(thread_name.as_bytes())));
            }
            Field::Target => record.target(),
            Field::ModulePath => record.module_path().unwrap_or(origin),
            Field::File => record.file().unwrap_or(origin),
            Field::Line => match record.line() {
                Some(number) => return line.push_number(number),
                None => no_line,
            },
            Field::Pairs => return pairs::write(line, record, "", ""),
            Field::Spans => return push_spans(line, b""),
            Field::BracedPairs => {
                push_spans(line, b": ");
                return pairs::write(line, record, "{", "} ");
            }
            Field::Message => return line.push_args(record.args()),
        };
        line.push(text.as_bytes());
    }
}

#[inline]
fn finish_field(line: &mut Line, start: usize, options: FormatOptions, padding: Option<Padding>) {
    if options.escape {
        escape::escape_from(line, start);
    }
    padding.into_iter().for_each(|padding| padding.apply(line, start));
}

#[inline(always)]
fn has_spans() -> bool {
    #[cfg(feature = "tracing")]
    return crate::spans::is_any_shown();
    #[cfg(not(feature = "tracing"))]
    false
}

#[cfg(feature = "tracing")]
pub(super) use super::spans::push_text as push_spans;

#[cfg(not(feature = "tracing"))]
pub(super) fn push_spans(_line: &mut Line, _after: &[u8]) {}
