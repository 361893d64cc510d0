//! `RUST_LOG_FORMAT`.

use super::units::normalised;
use super::{Environment, built_without};
use crate::format::{self, FormatChoice, Template};

const NAME: &str = "RUST_LOG_FORMAT";

/// The format of this name, or the feature that it needs. `None` if there is no such name.
fn named(name: &str) -> Option<Result<FormatChoice, &'static str>> {
    macro_rules! by_feature {
        ($($name:literal needs $feature:literal: $format:expr;)*) => {
            #[allow(unreachable_patterns, reason = "unless a feature is missing")]
            match name {
                $(#[cfg(feature = $feature)] $name => Some(Ok($format)),)*
                $($name => Some(Err($feature)),)*
                _ => None,
            }
        };
    }
    by_feature! {
        "env-logger" needs "formats": Template::env_logger().into();
        "pretty" needs "formats": Template::pretty().into();
        "json" needs "json": FormatChoice::of(format::json::json_format);
        "ecs" needs "json": format::json::JsonLayout::ecs().compile().into();
        "gcp" needs "json": format::json::JsonLayout::gcp().compile().into();
        "logfmt" needs "logfmt": FormatChoice::of(format::logfmt::logfmt_format);
        "tracing" needs "tracing": FormatChoice::of(format::tracing_text::tracing_format);
        "tracing-json" needs "tracing": FormatChoice::of(format::json::tracing_json_format);
    }
}

/// One word, or another logger's pattern. As a template, it would stand in place of every message.
fn is_mistaken(value: &str) -> bool {
    !value.contains('{') && (value.split_whitespace().count() == 1 || value.contains('%'))
}

impl Environment {
    pub(super) fn format(&mut self) -> Option<FormatChoice> {
        let value = self.text(NAME)?;
        let cause = match named(&normalised(&value).replace('_', "-")) {
            Some(Ok(format)) => return Some(format),
            Some(Err(feature)) => built_without(feature),
            None if is_mistaken(&value) => {
                "expected json, logfmt or a template such as \"{level} {args}\", or one of pretty, \
                 env_logger, ecs, gcp, tracing and tracing-json"
                    .to_owned()
            }
            None => match Template::parse_leniently(&value) {
                (template, None) => return Some(template.into()),
                (template, Some(flaw)) if value.contains("args") || value.contains("message") => {
                    self.complain(NAME, &value, &flaw.cause, &flaw.remedy);
                    return Some(template.into());
                }
                (_, Some(flaw)) => flaw.cause,
            },
        };
        self.complain(NAME, &value, &cause, &"using the default template");
        None
    }
}
