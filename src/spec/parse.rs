//! The grammar of spec strings.

use super::{LogSpecification, ModuleFilter, TextFilter, span_syntax};
use crate::Error;
use crate::notice::{joined, quoted, too_long};
use log::LevelFilter;

pub(super) const MAX_SPEC: usize = 1 << 20;
/// An error names at most this many bad parts.
const MAX_FAULTS: usize = 8;

pub(super) fn parse(text: &str) -> Result<LogSpecification, Error> {
    let refuse = |cause: String| Err(Error::Parse(cause, LogSpecification::default()));
    if text.len() > MAX_SPEC {
        return refuse(too_long("the spec", text, MAX_SPEC));
    }
    let (directives, pattern) = match span_syntax::split_once(text, b'/') {
        Some((_, pattern)) if pattern.contains('/') => {
            return refuse(
                "a spec has at most one '/'; write \\x2F for one in the regex".to_owned(),
            );
        }
        #[cfg(not(feature = "textfilter"))]
        Some(_) => return refuse(super::text_filter::MISSING.to_owned()),
        #[cfg(feature = "textfilter")]
        Some((directives, pattern)) => (directives, Some(pattern)),
        None => (text, None),
    };

    let (mut filters, mut faults) = (Vec::new(), Vec::new());
    for directive in split(directives).map(str::trim).filter(|part| !part.is_empty()) {
        match parse_directive(directive) {
            Ok(filter) => filters.push(filter),
            Err(cause) if faults.len() < MAX_FAULTS => {
                faults.push(format!("in {}, {cause}", quoted(directive)))
            }
            Err(_) => {}
        }
    }
    let text_filter = pattern
        .and_then(|pattern| TextFilter::new(pattern).map_err(|cause| faults.push(cause)).ok());
    let spec = LogSpecification::new(filters, text_filter);
    if faults.is_empty() { Ok(spec) } else { Err(Error::Parse(joined(&faults), spec)) }
}

fn parse_directive(directive: &str) -> Result<ModuleFilter, String> {
    if let Some(level_filter) = as_level(directive) {
        return Ok(ModuleFilter { module_name: None, level_filter });
    }
    let (name, level) = span_syntax::split_once(directive, b'=').unwrap_or((directive, ""));
    let (name, level) = (name.trim(), level.trim());
    if level.contains('=') {
        return Err("there is more than one '='".to_owned());
    }
    let target = span_syntax::parts(name).map_or(name, |(target, _)| target);
    if target.contains(char::is_whitespace) {
        return Err("the module name has a space (parts are separated by commas)".to_owned());
    }
    let level_filter = if level.is_empty() { LevelFilter::Trace } else { parse_level(level)? };
    check_name(name)?;
    Ok(ModuleFilter { module_name: Some(name.to_owned()), level_filter })
}

/// Refuses a rule for spans whose fields are flawed.
pub(super) fn check_name(_name: &str) -> Result<(), String> {
    #[cfg(feature = "tracing")]
    super::span_rule::SpanRule::parse(_name, LevelFilter::Off)?;
    Ok(())
}

fn split(directives: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(directives);
    std::iter::from_fn(move || {
        let all = rest.take()?;
        Some(span_syntax::split_once(all, b',').map_or(all, |(first, more)| {
            rest = Some(more);
            first
        }))
    })
}

pub(super) fn parse_level(text: &str) -> Result<LevelFilter, String> {
    as_level(text.trim()).ok_or_else(|| {
        format!("{} is not a level (off, error, warn, info, debug or trace)", quoted(text))
    })
}

/// A level by its name, or by its number from 0 for `off` to 5 for `trace`.
fn as_level(text: &str) -> Option<LevelFilter> {
    match text.as_bytes() {
        [digit @ b'0'..=b'9'] => LevelFilter::iter().nth(usize::from(digit - b'0')),
        _ => text.parse().ok(),
    }
}

/// Whether `text` has no part at all, as a setting has whose own variables were all empty.
pub(crate) fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || c == ',')
}

/// The value of `RUST_LOG`. A blank one counts as unset.
pub(crate) fn text_in_environment() -> Option<String> {
    std::env::var("RUST_LOG").ok().filter(|text| !is_blank(text))
}
