//! Names that are legal in a spec, but probably not what their writer meant.

use super::specification::level_name;
use super::{LogSpecification, ModuleFilter, span_syntax};
use crate::notice::quoted;
use log::LevelFilter;

/// What to tell the writer of `rule`, if anything.
fn about(rule: &ModuleFilter) -> Option<String> {
    let is_plain = |name: &&str| !name.is_empty() && span_syntax::parts(name).is_none();
    let name = rule.module_name.as_deref().filter(is_plain)?;
    let is_bare = rule.level_filter == LevelFilter::Trace;
    is_bare.then(|| near_level(name)).flatten().or_else(|| impossible_name(name))
}

/// What to tell a user whose name is neither the start of a module's path, nor of a target in one
/// of the usual styles: `http-access`, `http.access` or `http/access`.
fn impossible_name(name: &str) -> Option<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    // A name is a prefix, so it may end in half of a `::`.
    let mut rest = name.trim_end_matches(':');
    while let Some(next) = rest
        .strip_prefix("::")
        .or_else(|| rest.strip_prefix("r#"))
        .or_else(|| rest.strip_prefix(|c| is_word(c) || matches!(c, '-' | '.' | '/')))
    {
        rest = next;
    }
    let advice = if name.contains(['*', '?']) {
        "there are no wildcards: a name covers all that start with it, and a level alone the rest"
    } else if name.bytes().all(|byte| byte.is_ascii_digit()) {
        "as levels, numbers go from 0 (off) to 5 (trace)"
    } else if !name.starts_with(is_word) || !rest.is_empty() {
        "a spec looks like warn,app::db=debug"
    } else {
        return None;
    };
    Some(format!("{} is taken as a module name, which no module can have; {advice}", quoted(name)))
}

/// What to tell a user whose module name is nearly a level.
fn near_level(name: &str) -> Option<String> {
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
    let (name, meant) = (quoted(name), level_name(meant));
    Some(format!("{name} is taken as a module name; if you meant the level, write {meant}"))
}

/// Whether at most one letter was added, left out, changed, or swapped with its neighbour.
fn is_one_slip_from(word: &[u8], level: &[u8]) -> bool {
    let same = word.iter().zip(level).take_while(|(a, b)| a == b).count();
    let (a, b) = (&word[same..], &level[same..]);
    let swapped = matches!((a, b), ([p, q, x @ ..], [r, s, y @ ..]) if (p, q, x) == (s, r, y));
    swapped || a.get(1..) == Some(b) || b.get(1..) == Some(a) || a.get(1..) == b.get(1..)
}

impl LogSpecification {
    /// A sentence for each module name that was probably meant as something else.
    pub(crate) fn doubts(&self) -> Vec<String> {
        const MOST: usize = 4;
        let mut doubts = Vec::new();
        for rule in &self.module_filters {
            if !self.doubts_taken && doubts.len() < MOST {
                doubts.extend(about(rule));
            }
        }
        doubts
    }

    /// What to tell the user of a logger that sees no spans, if this spec has a rule for them.
    pub(crate) fn remark_on_span_rules(&self) -> Option<String> {
        let mut names = self.module_filters.iter().filter_map(|rule| rule.module_name.as_deref());
        let rule = crate::notice::quoted(names.find(|name| span_syntax::parts(name).is_some())?);
        Some(format!(
            "{rule} is a rule for spans, which needs Logger::with_tracing; it matches nothing"
        ))
    }

    /// As [`doubts`](Self::doubts), which then has none left.
    pub(crate) fn take_doubts(&mut self) -> Vec<String> {
        let doubts = self.doubts();
        self.doubts_taken = true;
        doubts
    }
}
