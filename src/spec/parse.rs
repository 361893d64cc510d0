//! The grammar of spec strings.

use super::{LogSpecification, ModuleFilter, TextFilter, level_name};
use crate::Error;
use crate::notice::quoted;
use log::LevelFilter;

pub(super) const MAX_SPEC: usize = 1 << 20;
/// An error names at most this many bad parts.
const MAX_FAULTS: usize = 8;

pub(super) fn parse(text: &str) -> Result<LogSpecification, Error> {
    let refuse = |cause: String| Err(Error::Parse(cause, LogSpecification::default()));
    if text.len() > MAX_SPEC {
        return refuse(format!("the spec has {} bytes, and the limit is {MAX_SPEC}", text.len()));
    }
    let (directives, pattern) = match text.split_once('/') {
        Some((_, pattern)) if pattern.contains('/') => {
            return refuse(
                "a spec has at most one '/'; write \\x2F for one in the regex".to_owned(),
            );
        }
        Some(_) if !cfg!(feature = "textfilter") => {
            return refuse(super::text_filter::UNAVAILABLE.to_owned());
        }
        Some((directives, pattern)) => (directives, Some(pattern)),
        None => (text, None),
    };

    let (mut filters, mut faults) = (Vec::new(), Vec::new());
    for directive in directives.split(',').map(str::trim).filter(|part| !part.is_empty()) {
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
    if faults.is_empty() { Ok(spec) } else { Err(Error::Parse(faults.join("; "), spec)) }
}

fn parse_directive(directive: &str) -> Result<ModuleFilter, String> {
    if let Ok(level_filter) = directive.parse() {
        return Ok(ModuleFilter { module_name: None, level_filter });
    }
    let (name, level) = directive.split_once('=').unwrap_or((directive, ""));
    let (name, level) = (name.trim(), level.trim());
    if level.contains('=') {
        return Err("there is more than one '='".to_owned());
    }
    if name.contains(char::is_whitespace) {
        return Err("the module name has a space (parts are separated by commas)".to_owned());
    }
    let level_filter = if level.is_empty() { LevelFilter::Trace } else { parse_level(level)? };
    Ok(ModuleFilter { module_name: Some(name.to_owned()), level_filter })
}

pub(super) fn parse_level(text: &str) -> Result<LevelFilter, String> {
    let fault =
        |_| format!("{} is not a level (off, error, warn, info, debug or trace)", quoted(text));
    text.trim().parse().map_err(fault)
}

/// What to tell a user whose module name is nearly a level.
pub(super) fn doubt(name: &str) -> Option<String> {
    let word = name.trim_matches(['"', '\'']).to_ascii_lowercase();
    let meant = match word.as_str() {
        "warning" | "warnings" => LevelFilter::Warn,
        "information" | "informational" | "notice" => LevelFilter::Info,
        "err" | "fatal" | "critical" => LevelFilter::Error,
        "verbose" | "all" => LevelFilter::Trace,
        "none" => LevelFilter::Off,
        // Real crates, one letter from a level.
        "warp" | "ffi" | "tracy" => return None,
        _ if name.parse::<LevelFilter>().is_ok() => return None,
        _ => LevelFilter::iter()
            .find(|level| is_one_slip_from(word.as_bytes(), level_name(*level).as_bytes()))?,
    };
    Some(format!(
        "{} is taken as a module name; if you meant the level, write {}",
        quoted(name),
        level_name(meant)
    ))
}

/// Whether at most one letter was added, left out, changed, or swapped with its neighbour.
fn is_one_slip_from(word: &[u8], level: &[u8]) -> bool {
    let same = word.iter().zip(level).take_while(|(a, b)| a == b).count();
    let (a, b) = (&word[same..], &level[same..]);
    let swapped = matches!((a, b), ([p, q, x @ ..], [r, s, y @ ..]) if (p, q, x) == (s, r, y));
    swapped || a.get(1..) == Some(b) || b.get(1..) == Some(a) || a.get(1..) == b.get(1..)
}
