//! Notices about `RUST_LOG` and its siblings.

use crate::Error;
use crate::notice::{Notice, NoticeKind, quoted};
use crate::spec::{self, LogSpecification};
use std::fmt::Display;

pub(crate) const SPEC: &str = "RUST_LOG";
pub(crate) const FILE: &str = "RUST_LOG_FILE";

pub(crate) fn complaint(
    name: &str,
    value: &str,
    cause: &dyn Display,
    remedy: &dyn Display,
) -> Notice {
    Notice::new(NoticeKind::Setting, format!("{name} is {}; {cause}; {remedy}", quoted(value)))
}

/// If `RUST_LOG` is malformed, the notice that `used` takes its place.
#[inline]
pub(super) fn overruled_spec(used: &LogSpecification) -> Option<Notice> {
    let value = spec::text_in_environment()?;
    let Err(Error::Parse(cause, _)) = LogSpecification::parse(&value) else { return None };
    Some(complaint(SPEC, &value, &cause, &format_args!("using {}", quoted(&used.to_string()))))
}

/// If `RUST_LOG` gave the builder its spec, the notice that a spec file's other one takes its place.
#[inline]
pub(super) fn overruled_by_file(
    given: &LogSpecification,
    used: &LogSpecification,
) -> Option<Notice> {
    let (value, given, used) = (spec::text_in_environment()?, given.to_string(), used.to_string());
    let is_overruled = given != used && LogSpecification::parse(&value).ok()?.to_string() == given;
    let remedy = format!("using {}", quoted(&used));
    is_overruled.then(|| complaint(SPEC, &value, &"the spec file goes first", &remedy))
}

pub(crate) fn unusable_file(error: &Error) -> Notice {
    let value = std::env::var_os(FILE).unwrap_or_default();
    complaint(FILE, &value.to_string_lossy(), error, &"using stderr")
}
