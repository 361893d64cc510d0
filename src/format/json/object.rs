//! A compiled JSON layout.

use super::builder::{JsonLayout, JsonTime};
use super::content::Content::{self, Flat, Of};
use super::content::JsonKey as Key;
use super::pairs::Pairs;
use super::values::{push_spans, push_value};
use super::{distinct, tracing};
use crate::clock::{Time, Zone};
use crate::entry::Entry;
use crate::format::prefix::{self, LayoutId, Marks};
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
    /// For that text, and for the pairs' recipe.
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
    /// Flat members come last, and share what they have written.
    has_flat_pairs: bool,
    has_flat_spans: bool,
    /// It has the pairs in an object, or flat but without the spans.
    has_recipe: bool,
}

/// What one line is made from.
struct Source<'a> {
    entry: &'a Entry<'a>,
    pairs: &'a Pairs<'a>,
    zone: Zone,
}

fn written(write: impl FnOnce(&mut Line)) -> Box<[u8]> {
    let mut line = Line::new();
    write(&mut line);
    line.bytes().into()
}

impl Object {
    pub(super) fn new(layout: &JsonLayout) -> Self {
        let has = |flat| layout.members.iter().any(|&(_, content)| content == flat);
        let is_text =
            matches!(layout.time, JsonTime::Spaced | JsonTime::Rfc3339 | JsonTime::Rfc3339Utc);
        let members = || {
            layout.members.iter().filter(|it| !it.1.is_flat()).map(|&(ref name, content)| Member {
                lead: written(|line| push_key(line, b",\"", name.as_bytes())),
                content,
                is_hole: content.varies() || (content == Of(Key::Time) && !is_text),
            })
        };
        let quoted = |name: &String| written(|line| json_string::push(line, name.as_bytes()));
        Self {
            id: LayoutId::unique(has(Of(Key::Target))),
            pairs_id: LayoutId::unique(false),
            members: members().collect(),
            holes: members().filter(|it| it.is_hole).collect(),
            time: layout.time,
            levels: layout.levels.each_ref().map(quoted),
            taken: layout.names().chain(layout.reserved.iter().copied()).map(Box::from).collect(),
            has_flat_pairs: has(Flat(Key::Pairs)),
            has_flat_spans: has(Flat(Key::Spans)),
            has_recipe: has(Of(Key::Pairs)) || (has(Flat(Key::Pairs)) && !has(Flat(Key::Spans))),
        }
    }

    pub(super) fn render(&self, line: &mut Line, entry: &Entry<'_>, options: FormatOptions) {
        let mut render = |pairs: &Pairs<'_>| {
            self.render_from(line, &Source { entry, pairs, zone: options.zone });
        };
        let needs_pairs = self.has_recipe && entry.may_have_pairs();
        if needs_pairs { Pairs::of(entry, render) } else { render(&Pairs::default()) }
    }

    fn render_from(&self, line: &mut Line, source @ &Source { entry, pairs, zone }: &Source<'_>) {
        let (start, options) = (line.len(), FormatOptions { zone, ..FormatOptions::default() });
        let fill =
            |text: &prefix::Text, len, marks: &_| self.fill(line, &text[..len], marks, source);
        if !prefix::with_kept(self.id.under(options), entry.now.time, entry.record, fill) {
            self.keep_and_fill(self.id.under(options), line, source);
        }
        if self.has_flat_spans {
            let write = &mut |line: &mut Line, key: &str, value: Value<'_>| {
                self.push_flat_key(line, key.as_bytes());
                push_value(line, value);
            };
            distinct::with_spans(entry, self.has_flat_pairs, write, &mut |it| line.push(it));
        } else if self.has_flat_pairs {
            pairs.push(line, entry, self.pairs_id, &|line, key| self.push_flat_key(line, key));
        }
        (line.len() == start).then(|| line.push_fixed(b","));
        enclose(line, start);
    }

    #[cold]
    fn keep_and_fill(&self, id: LayoutId, line: &mut Line, source: &Source<'_>) {
        let key = prefix::Key::new(id, source.entry.now.time, source.entry.record);
        Line::with_inner(|text| {
            let mut marks = Marks::default();
            let mut holes = marks.holes.iter_mut();
            for member in &self.members {
                match member.content {
                    // It is always there, so its key and its quotes are kept too.
                    Of(Key::Message) => [&*member.lead, b"\""].iter().for_each(|it| text.push(it)),
                    _ if member.is_hole => {}
                    content => {
                        // After the quote.
                        let value_at = (text.len() + member.lead.len() + 1) as u32;
                        marks.time = marks.time.or((content == Of(Key::Time)).then_some(value_at));
                        self.push_member(member, text, source);
                    }
                }
                member.is_hole.then(|| holes.next().map(|at| *at = text.len() as u32));
                (member.content == Of(Key::Message)).then(|| text.push_fixed(b"\""));
            }
            prefix::keep(key, text.bytes(), marks);
            self.fill(line, text.bytes(), &marks, source);
        });
    }

    /// Adds `text` with its holes filled.
    #[inline(always)]
    fn fill(&self, line: &mut Line, text: &[u8], marks: &Marks, source: &Source<'_>) {
        let (mut done, entry) = (0, source.entry);
        let mut copy_up_to = |line: &mut Line, end: usize| {
            if end > done {
                let copy = line.extend(end - done);
                copy.copy_from_slice(&text[done..end]);
                marks.renew_time(copy, done, entry.now.time);
                done = end;
            }
        };
        for (hole, &at) in self.holes.iter().zip(&marks.holes) {
            if hole.content != Of(Key::Spans) || entry.span().is_some() {
                copy_up_to(line, at as usize);
                match hole.content {
                    Of(Key::Message) => match source.pairs.message {
                        Some(text) => json_string::push_inside(line, text),
                        None => json_string::push_inside_with(line, |it| push_message(it, entry)),
                    },
                    _ => self.push_member(hole, line, source),
                }
            }
        }
        copy_up_to(line, text.len());
    }

    #[inline(never)]
    fn push_member(&self, member: &Member, line: &mut Line, source: &Source<'_>) {
        let before = line.len();
        line.push(&member.lead);
        if self.push(member.content, line, source).is_none() {
            line.truncate(before);
        }
    }

    /// `None` if the record has no such thing.
    #[inline(always)]
    fn push(&self, content: Content, line: &mut Line, source: &Source<'_>) -> Option<()> {
        let Source { entry: entry @ Entry { record, .. }, pairs, zone } = *source;
        let before = line.len();
        match content {
            Of(Key::Time) => self.push_time(line, entry.now.time, zone),
            Of(Key::Level) => line.push(&self.levels[record.level() as usize - 1]),
            Of(Key::Target) => json_string::push(line, record.target().as_bytes()),
            Of(Key::Thread) => thread_name::with(|it| _ = it.map(|it| json_string::push(line, it))),
            Of(Key::Module) => json_string::push(line, record.module_path()?.as_bytes()),
            Of(Key::File) => json_string::push(line, record.file()?.as_bytes()),
            Of(Key::Line) => line.push_number(record.line()?),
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
            Of(Key::Pairs) => {
                pairs.push(line, entry, self.pairs_id, &|line, key| push_key(line, b",\"", key));
                (line.len() > before).then(|| enclose(line, before));
            }
            Content::EventFields => tracing::push_event_fields(line, entry),
            Of(Key::Spans) => push_spans(line, entry.span()),
            Of(Key::Span) => tracing::push_innermost(line, entry.span()),
            Content::EnteredSpans => tracing::push_entered(line, entry.span()),
            Of(Key::Message) | Flat(_) => {}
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
    fn push_flat_key(&self, line: &mut Line, key: &[u8]) {
        let clashes = |key: &[u8]| {
            self.taken.iter().map(|name| name.as_bytes()).any(|name| {
                let (short, long) = if name.len() < key.len() { (name, key) } else { (key, name) };
                long.get(short.len()).is_none_or(|&next| next == b'.') && long.starts_with(short)
            })
        };
        let is_taken = std::iter::successors(Some(key), |it| it.strip_prefix(b"kv.")).any(clashes);
        push_key(line, if is_taken { b",\"kv." } else { b",\"" }, key);
    }
}

fn push_key(line: &mut Line, opening: &[u8], key: &[u8]) {
    line.push(opening);
    json_string::push_inside(line, key);
    line.push_fixed(b"\":");
}

/// Makes an object of the members from `start` on, each of which begins with a comma.
#[inline(always)]
fn enclose(line: &mut Line, start: usize) {
    line.tail_mut(start)[0] = b'{';
    line.push_fixed(b"}");
}

#[inline(never)]
fn push_unix_time(line: &mut Line, time: Time, form: JsonTime) {
    let nanos = i128::from(time.second) * 1_000_000_000 + i128::from(time.nanos);
    match form {
        JsonTime::UnixMillis => line.push_number(nanos.div_euclid(1_000_000)),
        JsonTime::UnixNanos => line.push_number(nanos),
        _ => {
            let mut micros = [0; 6];
            put_micros(&mut micros, time.nanos);
            line.push_number(time.second);
            line.push_fixed(b".");
            line.push_fixed(&micros);
        }
    }
}
