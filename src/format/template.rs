//! Reading templates such as `{timestamp} [{level:<5}] {args}`.

use super::extras::{self, Extra};
use super::field::{Field, StandIns};
use super::layout::{Layout, Part};
use super::padding::{Content, MAX_WIDTH, Padding};
use super::timestamp::Style;
use super::{Body, adaptive};
use crate::Error;
use crate::debug::debug_by;
use crate::notice::{quoted, too_long};
use crate::os::Stream;
use std::fmt;
use std::sync::Arc;

/// Whether templates have time patterns, ids, cutting and colour.
const HAS_EXTRAS: bool = !extras::FIELDS.is_empty();
const MAX_TEMPLATE: usize = 16 << 10;

const FIELDS: [(&str, Field); 11] = [
    ("timestamp", Field::Timestamp(Style::Rfc3339)),
    ("level", Field::Level),
    ("thread_name", Field::ThreadName),
    ("target", Field::Target),
    ("module_path", Field::ModulePath),
    ("file", Field::File),
    ("line", Field::Line),
    ("args", Field::Message),
    ("kv", Field::Pairs),
    ("message", Field::Message),
    ("spans", Field::Spans),
];

/// A line format that is compiled once: from text, or by a `JsonLayout`.
///
/// The fields are `timestamp`, `level`, `thread_name`, `target`, `module_path`, `file`, `line`, `kv`,
/// `spans` and `args` (or `message`). They pad as in `format!`, and `{{` and `}}` give braces. The default is
/// the template of [`init`](crate::init).
///
/// The default feature `formats` adds `pid` and `thread_id`, cutting as in `{target:<20.20}`, and a
/// [`strftime`](chrono::format::strftime) pattern as in `{timestamp:%H:%M:%S%.3f}`. What stands between
/// `{color}` and `{reset}` takes the level's colour on a terminal.
///
/// ```
/// use logspool::{Logger, Template};
///
/// let template = Template::parse("{timestamp} {level:>5} {target}: {args}")?;
/// Logger::try_with_str("info")?.template(template).start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Clone)]
pub struct Template {
    pub(super) body: Body,
    /// For a terminal. Not compiled yet, since the logger may still set a palette.
    pub(super) colored: Option<Arc<[Part]>>,
}

impl Template {
    /// Compiles a template.
    ///
    /// # Errors
    /// [`Error::Template`] for an unknown field, a bad time pattern, a width over 1024, or more than 16 KiB of text.
    #[inline]
    pub fn parse(text: &str) -> Result<Self, Error> {
        match Self::parse_leniently(text) {
            (template, None) => Ok(template),
            (_, Some(flaw)) => Err(Error::Template(flaw.cause)),
        }
    }

    pub(crate) fn parse_leniently(text: &str) -> (Self, Option<Flaw>) {
        let (mut parts, flaw) = parse(text);
        let side = |part: &Part| if let Part::Color(side) = *part { Some(side) } else { None };
        let Some(last) = parts.iter().rev().find_map(side).filter(|_| HAS_EXTRAS) else {
            return (Self::compile(parts), flaw);
        };
        // Or the colour would run on into the next line.
        parts.extend((last == 0).then_some(Part::Color(1)));
        (Self::adaptive(parts.clone(), parts), flaw)
    }

    pub(super) fn compile(parts: Vec<Part>) -> Self {
        let stand_ins = StandIns { thread_name: "unnamed", origin: "", line: "" };
        Self { body: Body::Layout(Arc::new(Layout::compile(parts, stand_ins))), colored: None }
    }

    pub(super) fn adaptive(plain: Vec<Part>, colored: Vec<Part>) -> Self {
        Self { colored: Some(colored.into()), ..Self::compile(plain) }
    }

    /// This template as `stream` is to show it.
    pub(super) fn on(&self, stream: Stream) -> Self {
        match &self.colored {
            Some(parts) if HAS_EXTRAS && adaptive::template_wants_color(stream) => {
                Self::compile(parts.iter().cloned().map(Part::painted).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Default for Template {
    fn default() -> Self {
        Self::compile(default_parts())
    }
}

debug_by!(Template);

fn default_parts() -> Vec<Part> {
    let mut parts = parse("{timestamp} [{level:<5}] T[{thread_name}] [{file}:{line}] ").0;
    parts.extend(Part::braced_pairs());
    parts.push(Part::Field(Field::Message, None));
    parts
}

/// The first thing wrong with a template, and what stands in for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub(crate) cause: String,
    pub(crate) remedy: &'static str,
}

/// The parts of `text`. A flawed template still gives usable ones.
fn parse(text: &str) -> (Vec<Part>, Option<Flaw>) {
    if text.len() > MAX_TEMPLATE {
        let cause = too_long("the template", text, MAX_TEMPLATE);
        return (default_parts(), Some(Flaw { cause, remedy: "using the default template" }));
    }
    let (mut parts, mut first_flaw, mut rest) = (Vec::new(), None, text);
    while let Some(brace) = rest.find(['{', '}']) {
        parts.push(Part::text(&rest[..brace]));
        rest = &rest[brace..];
        let used = if rest.starts_with("{{") || rest.starts_with("}}") {
            parts.push(Part::text(&rest[..1]));
            2
        } else if rest.starts_with('}') {
            parts.push(Part::text("}"));
            1
        } else {
            // A field that is still open at the end counts as closed.
            let written = rest.find('}').map_or(rest, |close| &rest[..=close]);
            first_flaw = first_flaw.or(add_field(&mut parts, written));
            written.len()
        };
        rest = &rest[used..];
    }
    parts.push(Part::text(rest));
    (parts, first_flaw)
}

fn add_field(parts: &mut Vec<Part>, written: &str) -> Option<Flaw> {
    let inside = written[1..].trim_end_matches('}');
    let (name, specifier) = inside.split_once(':').unwrap_or((inside, ""));
    let name = name.trim();
    let is_number = ["line", "pid", "thread_id"].contains(&name);
    let padding =
        Padding::parse(specifier, if is_number { Content::Number } else { Content::Text });
    let flaw = |cause: &dyn fmt::Display, remedy| {
        let lacking = if HAS_EXTRAS { "" } else { "; the feature `formats` allows more" };
        Some(Flaw { cause: format!("{} {cause}{lacking}", quoted(written)), remedy })
    };
    let is_pattern =
        padding.is_none() && specifier.contains(|c: char| c == '%' || c.is_alphabetic());
    if HAS_EXTRAS && name == "timestamp" && is_pattern {
        let Some(time) = Extra::time(specifier).filter(|_| specifier.contains('%')) else {
            parts.push(Part::Field(FIELDS[0].1, None));
            let cause = "needs a strftime pattern, such as %H:%M:%S%.3f";
            return flaw(&cause, "printing the usual time");
        };
        parts.extend(time.into_iter().map(|extra| Part::Extra(extra, None)));
        return None;
    }
    let colors: &[_] = if HAS_EXTRAS { &["color", "reset"] } else { &[] };
    let part = (FIELDS.iter().find(|it| it.0 == name).map(|it| Part::Field(it.1, padding)))
        .or(extras::FIELDS.into_iter().find(|it| it.0 == name).map(|it| Part::Extra(it.1, padding)))
        .or(colors.iter().position(|it| *it == name).map(Part::Color));
    let Some(part) = part else {
        let known = FIELDS[1..].iter().fold(FIELDS[0].0.to_owned(), |all, it| all + ", " + it.0);
        let known = known + if HAS_EXTRAS { ", pid, thread_id, color, reset" } else { "" };
        parts.push(Part::text(written));
        let cause = format!("is not a field (the fields are {known}; write {{{{ for a brace)");
        return flaw(&cause, "printing it as written");
    };
    parts.push(part);
    (padding.is_none() && !specifier.is_empty()).then_some(())?;
    let cause = format!("needs a width of at most {MAX_WIDTH}, such as :<5, :>8 or :*^10");
    flaw(&cause, "printing the field without padding")
}
