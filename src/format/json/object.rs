//! A compiled JSON layout.

use super::builder::{JsonLayout, JsonTime};
use super::content::Content;
use super::values::{push_spans, push_value};
use super::{distinct, tracing};
use crate::clock::{Time, Zone};
use crate::entry::Entry;
use crate::format::prefix::{self, Key, LayoutId, Marks};
use crate::format::timestamp::{self, Style, put_micros};
use crate::format::{FormatOptions, Line, json_string, push_message, thread_name};
use crate::values::Value;

struct Member {
    /// `,"name":`
    lead: Box<[u8]>,
    content: Content,
    /// It is no part of the text that is kept for each call site.
    is_hole: bool,
}

pub(super) struct Object {
    /// For that text, and for the pairs if all are constant.
    id: LayoutId,
    pairs_id: LayoutId,
    members: Box<[Member]>,
    /// There is at most one for each of the message, the pairs, the spans, the span and the time.
    holes: Box<[Member]>,
    time: JsonTime,
    /// In quotes.
    levels: [Box<[u8]>; 5],
    /// The names that no flat key may have.
    taken: Box<[Box<str>]>,
    /// For each first byte of a key, modulo 64, the second ones with which it might be taken.
    suspects: [u64; 64],
    /// Flat members come last, and share what they have written.
    has_flat_pairs: bool,
    has_flat_spans: bool,
}

fn quoted(before: &[u8], text: &str, after: &[u8]) -> Box<[u8]> {
    let mut line = Line::new();
    line.push(before);
    json_string::push(&mut line, text.as_bytes());
    line.push(after);
    line.bytes().into()
}

impl Object {
    pub(super) fn new(layout: &JsonLayout) -> Self {
        let has = |flat| layout.members.iter().any(|&(_, content)| content == flat);
        let taken: Box<[Box<str>]> =
            layout.names().chain(layout.reserved.iter().copied()).map(Box::from).collect();
        let mut suspects = [0; 64];
        for name in taken.iter().map(|name| name.as_bytes()).chain([&b"kv."[..]]) {
            match *name {
                [first, second, ..] => suspects[usize::from(first % 64)] |= 1 << (second % 64),
                _ => suspects = [u64::MAX; 64],
            }
        }
        let is_text =
            matches!(layout.time, JsonTime::Spaced | JsonTime::Rfc3339 | JsonTime::Rfc3339Utc);
        let members = || {
            layout.members.iter().filter(|it| !it.1.is_flat()).map(|&(ref name, content)| Member {
                lead: quoted(b",", name, b":"),
                content,
                is_hole: content.varies() || (content == Content::Time && !is_text),
            })
        };
        Self {
            id: LayoutId::unique(has(Content::Target)),
            pairs_id: LayoutId::unique(false),
            suspects,
            members: members().collect(),
            holes: members().filter(|it| it.is_hole).collect(),
            time: layout.time,
            levels: layout.levels.each_ref().map(|name| quoted(b"", name, b"")),
            taken,
            has_flat_pairs: has(Content::FlatPairs),
            has_flat_spans: has(Content::FlatSpans),
        }
    }

    pub(super) fn render(
        &self,
        line: &mut Line,
        entry: &Entry<'_>,
        FormatOptions { zone, .. }: FormatOptions,
    ) {
        let (start, id) =
            (line.len(), self.id.under(FormatOptions { zone, ..FormatOptions::default() }));
        if !prefix::with_kept(id, entry.now.time, entry.record, |text, len, marks| {
            self.fill(line, &text[..len], marks, entry, zone)
        }) {
            self.keep_and_fill(id, line, entry, zone);
        }
        if self.has_flat_spans {
            let write = &mut |line: &mut Line, key: &str, value: Value<'_>| {
                self.push_flat(line, key, value)
            };
            distinct::with_spans(entry, self.has_flat_pairs, write, &mut |member| {
                line.push(member)
            });
        } else if self.has_flat_pairs {
            self.with_pairs(line, entry, |line| {
                distinct::sorted(
                    entry,
                    |line, key, value| self.push_flat(line, key, value),
                    |member| line.push(member),
                );
            });
        }
        match line.len() > start {
            // In place of the first comma.
            true => line.tail_mut(start)[0] = b'{',
            false => line.push_fixed(b"{"),
        }
        line.push_fixed(b"}");
    }

    #[cold]
    fn keep_and_fill(&self, id: LayoutId, line: &mut Line, entry: &Entry<'_>, zone: Zone) {
        Line::with_inner(|text| {
            let (key, mut marks) = (Key::new(id, entry.now.time, entry.record), Marks::default());
            let mut holes = marks.holes.iter_mut();
            for member in &self.members {
                match member.content {
                    // It is always there, so its key and its quotes are kept too.
                    Content::Message => {
                        [&member.lead[..], b"\""].into_iter().for_each(|it| text.push(it))
                    }
                    _ if member.is_hole => {}
                    content => {
                        // After the quote.
                        let value_at = (text.len() + member.lead.len() + 1) as u32;
                        marks.time = marks.time.or((content == Content::Time).then_some(value_at));
                        self.push_member(member, text, entry, zone);
                    }
                }
                member.is_hole.then(|| holes.next().map(|at| *at = text.len() as u32));
                (member.content == Content::Message).then(|| text.push_fixed(b"\""));
            }
            prefix::keep(key, text.bytes(), marks);
            self.fill(line, text.bytes(), &marks, entry, zone);
        });
    }

    /// Adds `text` with its holes filled.
    #[inline(always)]
    fn fill(&self, line: &mut Line, text: &[u8], marks: &Marks, entry: &Entry<'_>, zone: Zone) {
        let mut done = 0;
        let mut copy_up_to = |line: &mut Line, end: usize| {
            if end > done {
                let copy = line.extend(end - done);
                copy.copy_from_slice(&text[done..end]);
                marks.renew_time(copy, done, entry.now.time);
                done = end;
            }
        };
        for (hole, &at) in self.holes.iter().zip(&marks.holes) {
            if hole.content != Content::Spans || entry.span().is_some() {
                copy_up_to(line, at as usize);
                match hole.content {
                    Content::Message => {
                        json_string::push_inside_with(line, |line| push_message(line, entry))
                    }
                    _ => self.push_member(hole, line, entry, zone),
                }
            }
        }
        copy_up_to(line, text.len());
    }

    #[inline(never)]
    fn push_member(&self, member: &Member, line: &mut Line, entry: &Entry<'_>, zone: Zone) {
        let before = line.len();
        line.push(&member.lead);
        if self.push(member.content, line, entry, zone).is_none() {
            line.truncate(before);
        }
    }

    /// `None` if the record has no such thing.
    #[inline(always)]
    fn push(&self, content: Content, line: &mut Line, entry: &Entry<'_>, zone: Zone) -> Option<()> {
        let (before, record) = (line.len(), entry.record);
        match content {
            Content::Time => self.push_time(line, entry.now.time, zone),
            Content::Level => line.push(&self.levels[record.level() as usize - 1]),
            Content::Target => json_string::push(line, record.target().as_bytes()),
            Content::Thread => {
                thread_name::with(|name| {
                    name.into_iter().for_each(|it| json_string::push(line, it))
                });
            }
            Content::Module => json_string::push(line, record.module_path()?.as_bytes()),
            Content::File => json_string::push(line, record.file()?.as_bytes()),
            Content::Line => line.push_number(record.line()?),
            Content::Constant(json) => line.push(json.as_bytes()),
            Content::SourceLocation | Content::SourceFile => {
                line.push_fixed(b"{\"file\":");
                json_string::push(line, record.file()?.as_bytes());
                if let Some(number) = record.line().filter(|_| content == Content::SourceLocation) {
                    // A number of 64 bits is a string in protobuf's JSON.
                    line.push_fixed(b",\"line\":\"");
                    line.push_number(number);
                    line.push_fixed(b"\"");
                }
                line.push_fixed(b"}");
            }
            Content::Pairs => self.with_pairs(line, entry, |line| push_pairs(line, entry)),
            Content::EventFields => tracing::push_event_fields(line, entry),
            Content::Spans => push_spans(line, entry.span()),
            Content::Span => tracing::push_innermost(line, entry.span()),
            Content::EnteredSpans => tracing::push_entered(line, entry.span()),
            Content::Message | Content::FlatPairs | Content::FlatSpans => {}
        }
        (line.len() > before).then_some(())
    }

    #[inline(always)]
    fn push_time(&self, line: &mut Line, time: Time, zone: Zone) {
        let (style, zone) = match self.time {
            JsonTime::Spaced => (Style::Spaced, zone),
            JsonTime::Rfc3339 => (Style::Rfc3339, zone),
            JsonTime::Rfc3339Utc => (Style::Rfc3339, Zone::Utc),
            unix => return push_unix_time(line, time, unix),
        };
        line.push_fixed(b"\"");
        timestamp::write(line, style, time, zone);
        line.push_fixed(b"\"");
    }

    /// A key that already has the prefix gets another if it could be another key's, so that no two meet.
    #[inline(always)]
    fn push_flat(&self, line: &mut Line, key: &str, value: Value<'_>) {
        let is_suspect = match *key.as_bytes() {
            [first, second, ..] => self.suspects[usize::from(first % 64)] >> (second % 64) & 1 == 1,
            _ => true,
        };
        let is_taken = is_suspect && self.is_taken(key);
        line.push_block(b",\"kv.", if is_taken { 5 } else { 2 });
        json_string::push_inside(line, key.as_bytes());
        line.push_fixed(b"\":");
        push_value(line, value);
    }

    /// Has `push` add the pairs, if there are any. Constant ones alone are kept as a prefix is.
    #[inline(always)]
    fn with_pairs(&self, line: &mut Line, entry: &Entry<'_>, push: impl Fn(&mut Line)) {
        let (time, record) = (entry.now.time, entry.record);
        let id = match entry.constants() {
            _ if entry.event().is_some() || record.key_values().count() > 0 => None,
            Some(constants) => Some(self.pairs_id.with_constants(constants.number)),
            None => return,
        };
        if !id.is_some_and(|id| prefix::recall(line, id, time, record)) {
            let (key, start) = (id.and_then(|id| Key::new(id, time, record)), line.len());
            push(line);
            prefix::keep(key, &line.bytes()[start..], Marks::default());
        }
    }

    #[cold]
    fn is_taken(&self, key: &str) -> bool {
        let clashes = |key: &str| {
            self.taken.iter().any(|name| {
                let (name, key) = (name.as_bytes(), key.as_bytes());
                let (short, long) = if name.len() < key.len() { (name, key) } else { (key, name) };
                long.get(short.len()).is_none_or(|&next| next == b'.') && long.starts_with(short)
            })
        };
        std::iter::successors(Some(key), |key| key.strip_prefix("kv.")).any(clashes)
    }
}

#[inline(never)]
fn push_unix_time(line: &mut Line, time: Time, form: JsonTime) {
    let in_parts = |parts: u32| {
        i128::from(time.second) * i128::from(parts)
            + i128::from(time.nanos / (1_000_000_000 / parts))
    };
    match form {
        JsonTime::UnixMillis => line.push_number(in_parts(1_000)),
        JsonTime::UnixNanos => line.push_number(in_parts(1_000_000_000)),
        _ => {
            let mut micros = [0; 6];
            put_micros(&mut micros, time.nanos);
            line.push_number(time.second);
            line.push_fixed(b".");
            line.push_fixed(&micros);
        }
    }
}

fn push_pairs(line: &mut Line, entry: &Entry<'_>) {
    let start = line.len();
    let write = |line: &mut Line, key: &str, value: Value<'_>| {
        line.push_fixed(b",");
        json_string::push(line, key.as_bytes());
        line.push_fixed(b":");
        push_value(line, value);
    };
    distinct::sorted(entry, write, |member| line.push(member));
    if line.len() > start {
        line.tail_mut(start)[0] = b'{';
        line.push_fixed(b"}");
    }
}
