//! One rule for spans, and what it matches.

use super::{matcher, span_syntax};
use crate::notice::{last_line_of, quoted, too_long};
use crate::values::{Fields, Value};
use log::LevelFilter;
use regex::{Regex, RegexBuilder};
use tracing_core::Metadata;

const MAX_PATTERN: usize = 4 << 10;
const MAX_COMPILED: usize = 1 << 20;

pub(super) struct SpanRule {
    pub(super) target: String,
    name: Option<String>,
    fields: Vec<(String, Option<Wanted>)>,
    pub(super) level: LevelFilter,
}

/// A rule's value is the first of these that it can be read as.
enum Wanted {
    Bool(bool),
    U64(u64),
    I64(i64),
    F64(f64),
    /// It must match all of a text.
    Pattern(Regex),
}

impl SpanRule {
    /// `None` if `name` is a module's.
    pub(super) fn parse(name: &str, level: LevelFilter) -> Result<Option<Self>, String> {
        let Some((target, inside)) = span_syntax::parts(name) else { return Ok(None) };
        let (name, fields) =
            inside.strip_suffix('}').and_then(|it| it.split_once('{')).unwrap_or((inside, ""));
        let field = |text: &str| {
            let (key, value) =
                text.split_once('=').map_or((text, None), |(key, value)| (key, Some(value)));
            match key.trim() {
                "" => Err("a field has no name (write [span{field=value}])".to_owned()),
                key => Ok((key.to_owned(), value.map(Wanted::parse).transpose()?)),
            }
        };
        Ok(Some(Self {
            target: target.to_owned(),
            name: Some(name.trim().to_owned()).filter(|name| !name.is_empty()),
            fields: split_fields(fields).map(field).collect::<Result<_, _>>()?,
            level,
        }))
    }

    pub(super) fn has_values(&self) -> bool {
        self.fields.iter().any(|(_, wanted)| wanted.is_some())
    }

    /// A rule that names neither a span nor a value is for events with those fields too.
    pub(super) fn is_for_events(&self) -> bool {
        self.name.is_none() && !self.has_values()
    }

    /// Whether it says anything of spans that a module's rule would not.
    pub(super) fn is_for_spans(&self) -> bool {
        self.name.is_some() || !self.fields.is_empty()
    }

    /// Of two rules that match, the greater says more exactly what it means. Among equals, `off` wins.
    pub(super) fn precedence(&self) -> (usize, bool, usize, bool) {
        (self.target.len(), self.name.is_some(), self.fields.len(), self.level == LevelFilter::Off)
    }

    pub(super) fn fits_target(&self, metadata: &Metadata<'_>) -> bool {
        matcher::fit_name(&self.target, metadata.target()).is_some()
    }

    /// Whether a call site has the rule's target, name and fields, whatever their values.
    pub(super) fn fits(&self, metadata: &Metadata<'_>) -> bool {
        let has = |key: &str| {
            metadata.fields().iter().any(|it| it.name().trim_start_matches("r#") == key)
        };
        self.fits_target(metadata)
            && self.name.as_ref().is_none_or(|name| name == metadata.name())
            && self.fields.iter().all(|(key, _)| has(key))
    }

    pub(super) fn matches(&self, metadata: &Metadata<'_>, fields: &Fields) -> bool {
        let has = |key: &str, wanted: &Wanted| {
            fields.iter().any(|(known, value)| known == key && wanted.is(value))
        };
        self.fits(metadata)
            && self.fields.iter().all(|(key, wanted)| wanted.as_ref().is_none_or(|it| has(key, it)))
    }
}

/// A comma within a pattern's own brackets, as in `a{2,3}`, parts no fields.
fn split_fields(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut is_escaped) = (0_u32, false);
    let parts = text.split(move |c| {
        match c {
            _ if std::mem::take(&mut is_escaped) => return false,
            '\\' => is_escaped = true,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

impl Wanted {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let plain = (text.parse().map(Self::Bool).ok())
            .or_else(|| text.parse().map(Self::U64).ok())
            .or_else(|| text.parse().map(Self::I64).ok())
            .or_else(|| text.parse().map(Self::F64).ok());
        if let Some(plain) = plain {
            return Ok(plain);
        } else if text.len() > MAX_PATTERN {
            return Err(too_long("a value", text, MAX_PATTERN));
        }
        let compile = |pattern: &str| RegexBuilder::new(pattern).size_limit(MAX_COMPILED).build();
        // By itself first, so that it cannot close the group around it.
        let whole = compile(text).and_then(|_| compile(&format!("^(?:{text})$")));
        let flaw = |cause| format!("the value {} is no valid regex: {cause}", quoted(text));
        whole.map(Self::Pattern).map_err(|error| flaw(last_line_of(&error)))
    }

    fn is(&self, value: Value<'_>) -> bool {
        match (self, value) {
            (&Self::Bool(wanted), Value::Bool(value)) => wanted == value,
            (&Self::U64(wanted), Value::U64(value)) => wanted == value,
            (&Self::U64(wanted), Value::I64(value)) => wanted.try_into() == Ok(value),
            (&Self::I64(wanted), Value::I64(value)) => wanted == value,
            (&Self::F64(wanted), Value::F64(value)) => {
                (wanted - value).abs() < f64::EPSILON || (wanted.is_nan() && value.is_nan())
            }
            (Self::Pattern(it), Value::Str(text) | Value::Formatted(text)) => it.is_match(text),
            (Self::Pattern(it), Value::Error(text)) => it.is_match(text),
            _ => false,
        }
    }
}
