//! A compiled JSON layout.

use super::builder::{JsonLayout, JsonTime};
use super::content::Content;
use super::values::{push_spans, push_value};
use super::{distinct, tracing};
use crate::clock::{Time, Zone};
use crate::entry::Entry;
use crate::format::prefix::{self, Key, LayoutId};
use crate::format::timestamp::{self, Style, put_micros};
use crate::format::{FormatOptions, Line, json_string, push_message, thread_name};
use crate::values::Value;

#[derive(Debug)]
struct Member {
    /// `,"name":`
    lead: Box<[u8]>,
    content: Content,
}

/// Members that are written together.
#[derive(Debug)]
struct Run {
    members: Vec<Member>,
    /// If their text is kept for each call site, as a line's [`prefix`] is.
    id: Option<LayoutId>,
}

impl Run {
    /// Joins neighbours that can be kept, as far as they usually fit.
    fn all_of(layout: &JsonLayout) -> Box<[Self]> {
        let time_len =
            matches!(layout.time, JsonTime::Spaced | JsonTime::Rfc3339 | JsonTime::Rfc3339Utc)
                .then_some(35);
        let (mut runs, mut room) = (Vec::<Self>::new(), 0);
        for &(ref name, content) in layout.members.iter().filter(|(_, content)| !content.is_flat())
        {
            let member = Member { lead: quoted(b",", name, b":"), content };
            let len =
                if content == Content::Time { time_len } else { content.usual_len_if_constant() };
            let len = len.map(|len| member.lead.len() + len);
            if len.is_none_or(|len| len > room) {
                runs.push(Self { members: Vec::new(), id: None });
                room = len.map_or(0, |_| prefix::LONGEST);
            }
            room = room.saturating_sub(len.unwrap_or(0));
            if let Some(run) = runs.last_mut() {
                run.members.push(member);
                let shows_target = run.members.iter().any(|it| it.content == Content::Target);
                run.id = len.map(|_| LayoutId::unique(shows_target));
            }
        }
        runs.into()
    }
}

#[derive(Debug)]
pub(super) struct Object {
    runs: Box<[Run]>,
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
        Self {
            suspects,
            runs: Run::all_of(layout),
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
        let (start, time, record) = (line.len(), entry.now.time, entry.record);
        let options = FormatOptions { zone, ..FormatOptions::default() };
        for run in &self.runs {
            match (run.id, &run.members[..]) {
                (Some(id), _) if prefix::recall(line, id.under(options), time, record) => {}
                (Some(id), members) => {
                    self.push_and_keep(id.under(options), members, line, entry, zone)
                }
                (None, members) => {
                    members.iter().for_each(|it| self.push_member(it, line, entry, zone))
                }
            }
        }
        let push_flat = |key: &str, value: Value<'_>| {
            self.push_flat_key(line, key);
            push_value(line, value);
        };
        if self.has_flat_spans {
            distinct::for_each_with_spans(entry, self.has_flat_pairs, push_flat);
        } else if self.has_flat_pairs {
            distinct::for_each_sorted(entry, push_flat);
        }
        match line.len() > start {
            // In place of the first comma.
            true => line.tail_mut(start)[0] = b'{',
            false => line.push_fixed(b"{"),
        }
        line.push_fixed(b"}");
    }

    #[inline(never)]
    fn push_and_keep(
        &self,
        id: LayoutId,
        members: &[Member],
        line: &mut Line,
        entry: &Entry<'_>,
        zone: Zone,
    ) {
        let (key, start, mut time_at) =
            (Key::new(id, entry.now.time, entry.record), line.len(), None);
        for member in members {
            if member.content == Content::Time {
                // After the quote.
                time_at = Some(line.len() - start + member.lead.len() + 1);
            }
            self.push_member(member, line, entry, zone);
        }
        key.into_iter().for_each(|key| prefix::keep(key, &line.bytes()[start..], time_at));
    }

    #[inline(always)]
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
            Content::Message => json_string::push_with(line, |line| push_message(line, entry)),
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
            Content::Pairs => push_pairs(line, entry),
            Content::EventFields => tracing::push_event_fields(line, entry),
            Content::Spans => push_spans(line, entry.span()),
            Content::Span => tracing::push_innermost(line, entry.span()),
            Content::EnteredSpans => tracing::push_entered(line, entry.span()),
            Content::FlatPairs | Content::FlatSpans => {}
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
    fn push_flat_key(&self, line: &mut Line, key: &str) {
        let clashes = |key: &str| {
            self.taken.iter().any(|name| {
                let (name, key) = (name.as_bytes(), key.as_bytes());
                let (short, long) = if name.len() < key.len() { (name, key) } else { (key, name) };
                long.get(short.len()).is_none_or(|&next| next == b'.') && long.starts_with(short)
            })
        };
        let is_suspect = match *key.as_bytes() {
            [first, second, ..] => self.suspects[usize::from(first % 64)] >> (second % 64) & 1 == 1,
            _ => true,
        };
        let is_taken = is_suspect
            && std::iter::successors(Some(key), |key| key.strip_prefix("kv.")).any(clashes);
        line.push(if is_taken { b",\"kv." } else { b",\"" });
        json_string::push_inside(line, key.as_bytes());
        line.push_fixed(b"\":");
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
    distinct::for_each_sorted(entry, |key, value| {
        line.push(if line.len() == start { b"{" } else { b"," });
        json_string::push(line, key.as_bytes());
        line.push_fixed(b":");
        push_value(line, value);
    });
    if line.len() > start {
        line.push_fixed(b"}");
    }
}
