//! Which records are logged.

mod builder;
mod doubt;
mod matcher;
mod parse;
mod reading;
mod sieve;
#[cfg_attr(not(feature = "tracing"), path = "no_span_filter.rs")]
mod span_filter;
#[cfg(feature = "tracing")]
mod span_rule;
mod span_syntax;
mod specification;
mod subject;
#[cfg(test)]
mod tests;
#[cfg_attr(not(feature = "textfilter"), path = "no_text_filter.rs")]
mod text_filter;
#[cfg(feature = "specfile_without_notification")]
mod toml;

pub use builder::LogSpecBuilder;
pub(crate) use matcher::Matcher;
pub(crate) use parse::{is_blank, text_in_environment};
pub(crate) use sieve::Sieve;
pub use specification::{LogSpecification, ModuleFilter};
pub(crate) use subject::Subject;
use text_filter::TextFilter;
