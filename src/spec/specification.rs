//! A spec as a value.

use super::TextFilter;
use crate::sort::{sort_by, sorted_indices};
use log::{Level, LevelFilter};
use std::fmt;

/// The level for the modules whose names start with a given text, or for all others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuleFilter {
    /// The start of the names; `None` for the default level.
    pub module_name: Option<String>,
    /// The deepest level that is logged.
    pub level_filter: LevelFilter,
}

/// Says which records are logged, by module, level and text.
///
/// As a string, a spec is a comma-separated list, optionally followed by `/` and a regular
/// expression that messages must match:
///
/// | Part | Meaning |
/// |---|---|
/// | `warn` | the default level: `off`, `error`, `warn`, `info`, `debug` or `trace`, in any case |
/// | `2` | the same: the digits 0 to 5 stand for those levels, also after `=` |
/// | `app::db=debug` | the level for every target that starts with `app::db` |
/// | `app::db` | the same as `app::db=trace` |
/// | `app[request{id=7}]=debug` | with `Logger::with_tracing`, the level inside such a span; each part is optional |
///
/// The longest matching name decides, and of two rules for one name the last. `my-crate` also
/// matches `my_crate`. Without a default level, other targets are not logged.
///
/// ```
/// use log::Level;
/// use logspool::LogSpecification;
///
/// let spec = LogSpecification::parse("warn, app::db = debug")?;
/// assert!(spec.enabled(Level::Debug, "app::db::pool"));
/// assert!(!spec.enabled(Level::Info, "hyper"));
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LogSpecification {
    /// The rules, longest name first.
    pub module_filters: Vec<ModuleFilter>,
    pub(super) text_filter: Option<TextFilter>,
    /// Whoever read the spec has already reported its doubtful names.
    pub(super) doubts_taken: bool,
    /// A name ends only where a module's does.
    pub(super) whole_modules: bool,
}

macro_rules! by_level {
    ($($name:ident: $level:ident, $doc:literal;)*) => {$(
        #[doc = $doc]
        #[must_use]
        pub fn $name() -> Self {
            LevelFilter::$level.into()
        }
    )*};
}

impl LogSpecification {
    /// Of two filters for one name, the later is kept.
    pub(super) fn new(module_filters: Vec<ModuleFilter>, text_filter: Option<TextFilter>) -> Self {
        let name = |at: usize| &module_filters[at].module_name;
        let length = |at: usize| name(at).as_ref().map(String::len);
        let mut kept =
            sorted_indices(module_filters.len(), &|a, b| name(a).cmp(name(b)).then(b.cmp(&a)));
        kept.dedup_by_key(|at| name(*at));
        sort_by(&mut kept, |&a, &b| length(b).cmp(&length(a)).then(a.cmp(&b)));
        let module_filters = kept.iter().map(|&at| module_filters[at].clone()).collect();
        Self { module_filters, text_filter, doubts_taken: false, whole_modules: false }
    }

    by_level! {
        off: Off, "Logs nothing.";
        error: Error, "Logs errors.";
        warn: Warn, "Logs warnings and errors.";
        info: Info, "Logs `info` and above.";
        debug: Debug, "Logs `debug` and above.";
        trace: Trace, "Logs everything.";
    }

    /// The rules, longest name first.
    #[must_use]
    pub fn module_filters(&self) -> &Vec<ModuleFilter> {
        &self.module_filters
    }

    /// The regular expression that messages must match.
    #[cfg(feature = "textfilter")]
    #[must_use]
    pub fn text_filter(&self) -> Option<&regex::Regex> {
        self.text_filter.as_ref().map(|filter| &*filter.0)
    }

    /// Whether a record of `level` from the target `writing_module` passes the module filters.
    #[must_use]
    #[inline]
    pub fn enabled(&self, level: Level, writing_module: &str) -> bool {
        let rules = self.module_filters.iter();
        let fitting = rules.filter_map(|rule| Some((self.fit(rule, writing_module)?, rule)));
        let best = fitting.max_by_key(|(fit, _)| *fit);
        best.is_some_and(|(_, rule)| level <= rule.level_filter)
    }

    /// The level set for exactly this name, or with `None` the default level.
    #[must_use]
    pub fn level_for_module(&self, module: Option<&str>) -> Option<LevelFilter> {
        let rule = self.module_filters.iter().find(|rule| rule.module_name.as_deref() == module);
        rule.map(|rule| rule.level_filter)
    }

    pub(crate) fn with_whole_modules(self, whole_modules: bool) -> Self {
        Self { whole_modules, ..self }
    }

    /// The deepest level of any rule.
    pub(crate) fn max_level(&self) -> LevelFilter {
        self.module_filters.iter().map(|rule| rule.level_filter).max().unwrap_or(LevelFilter::Off)
    }

    /// This spec, with `level` as its default level if it has none.
    pub(crate) fn or_default_level(mut self, level_filter: LevelFilter) -> Self {
        if self.level_for_module(None).is_none() {
            self.module_filters.push(ModuleFilter { module_name: None, level_filter });
        }
        self
    }
}

impl From<LevelFilter> for LogSpecification {
    fn from(level: LevelFilter) -> Self {
        let none = Self::default();
        if level == LevelFilter::Off { none } else { none.or_default_level(level) }
    }
}

/// The default level, then the modules; without the regular expression.
impl fmt::Display for LogSpecification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        if let Some(default) = self.level_for_module(None) {
            f.write_str(level_name(default))?;
            separator = ", ";
        }
        for ModuleFilter { module_name, level_filter } in &self.module_filters {
            if let Some(name) = module_name {
                write!(f, "{separator}{name} = {}", level_name(*level_filter))?;
                separator = ", ";
            }
        }
        Ok(())
    }
}

pub(super) fn level_name(level: LevelFilter) -> &'static str {
    ["off", "error", "warn", "info", "debug", "trace"][level as usize]
}
