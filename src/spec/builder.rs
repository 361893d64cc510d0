//! Putting a spec together in code.

use super::{LogSpecification, ModuleFilter};
use log::LevelFilter;
use std::collections::BTreeMap;

/// Builds a [`LogSpecification`]. The last level set for a module wins.
///
/// ```
/// use log::LevelFilter;
/// use logspool::LogSpecification;
///
/// let spec = LogSpecification::builder().default(LevelFilter::Warn).module("app", LevelFilter::Debug).build();
/// assert_eq!(spec.to_string(), "warn, app = debug");
/// ```
#[derive(Clone, Debug, Default)]
pub struct LogSpecBuilder {
    levels: BTreeMap<Option<String>, LevelFilter>,
}

impl LogSpecBuilder {
    /// A builder whose default level is `Off`.
    #[must_use]
    #[inline]
    pub fn new() -> Self {
        Self { levels: BTreeMap::from([(None, LevelFilter::Off)]) }
    }

    /// A builder that has these rules.
    #[must_use]
    #[inline]
    pub fn from_module_filters(module_filters: &[ModuleFilter]) -> Self {
        let level = |rule: &ModuleFilter| (rule.module_name.clone(), rule.level_filter);
        Self { levels: module_filters.iter().map(level).collect() }
    }

    /// Sets the level of all modules that have none of their own.
    #[inline]
    pub fn default(&mut self, level: LevelFilter) -> &mut Self {
        self.levels.insert(None, level);
        self
    }

    /// Sets the level of the targets that start with `module_name`.
    pub fn module<M: AsRef<str>>(&mut self, module_name: M, level: LevelFilter) -> &mut Self {
        self.levels.insert(Some(module_name.as_ref().to_owned()), level);
        self
    }

    /// Removes a module's rule.
    pub fn remove<M: AsRef<str>>(&mut self, module_name: M) -> &mut Self {
        self.levels.remove(&Some(module_name.as_ref().to_owned()));
        self
    }

    /// Takes over the rules of `other`, its default level among them.
    #[inline]
    pub fn insert_modules_from(&mut self, other: LogSpecification) -> &mut Self {
        self.levels.append(&mut Self::from_module_filters(&other.module_filters).levels);
        self
    }

    /// The spec.
    #[must_use]
    #[inline]
    pub fn build(&self) -> LogSpecification {
        let rule = |(name, &level_filter): (&Option<String>, _)| ModuleFilter {
            module_name: name.clone(),
            level_filter,
        };
        LogSpecification::new(self.levels.iter().map(rule).collect(), None)
    }

    /// As [`build`](Self::build), using up the builder.
    #[must_use]
    #[inline]
    pub fn finalize(self) -> LogSpecification {
        self.build()
    }

    /// The spec, with a regular expression that messages must match.
    #[cfg(feature = "textfilter")]
    #[must_use]
    #[inline]
    pub fn build_with_textfilter(&self, text_filter: Option<regex::Regex>) -> LogSpecification {
        let text_filter = text_filter.map(|regex| super::TextFilter(Box::new(regex)));
        LogSpecification { text_filter, ..self.build() }
    }

    /// As [`build_with_textfilter`](Self::build_with_textfilter), using up the builder.
    #[cfg(feature = "textfilter")]
    #[must_use]
    #[inline]
    pub fn finalize_with_textfilter(self, text_filter: regex::Regex) -> LogSpecification {
        self.build_with_textfilter(Some(text_filter))
    }
}

impl LogSpecification {
    /// Starts a spec that is put together in code.
    #[must_use]
    #[inline]
    pub fn builder() -> LogSpecBuilder {
        LogSpecBuilder::new()
    }
}
