//! Settings from `RUST_LOG` and its siblings. A bad value gives one notice and a stand-in.

use super::units::{parse_millis, parse_size};
use crate::format::{DEFAULT_TEMPLATE, Format};
use crate::notice::{Notice, NoticeKind, quoted};
use crate::os::Stream;
use crate::spool::{Buffering, MAX_BUFFER};
use crate::{Error, LogSpecification};
use log::LevelFilter;
use std::path::PathBuf;
use std::time::Duration;

const DEFAULT_BUFFER: usize = 4096;
const DEFAULT_FLUSH_MS: u64 = 1000;

pub(super) enum Destination {
    Stream(Stream),
    File(PathBuf),
}

/// Reads variables, and collects what is wrong with them.
#[derive(Default)]
pub(super) struct Environment {
    pub(super) notices: Vec<Notice>,
}

impl Environment {
    pub(super) fn complain(&mut self, name: &str, value: &str, cause: &str, remedy: &str) {
        let text = format!("{name} is {}; {cause}; {remedy}", quoted(value));
        self.notices.push(Notice::new(NoticeKind::Setting, text));
    }

    /// The value without the line end that a Windows file of settings leaves on it.
    fn text(&mut self, name: &str) -> Option<String> {
        match std::env::var_os(name)?.into_string() {
            Ok(value) => Some(value.trim_end_matches('\r').to_owned()),
            Err(value) => {
                self.complain(
                    name,
                    &value.to_string_lossy(),
                    "it is not valid Unicode",
                    "using the default",
                );
                None
            }
        }
    }

    /// The parsed value; `None` if it is unset, blank or bad.
    fn parsed<T>(
        &mut self,
        name: &str,
        expected: &str,
        remedy: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        let value = self.text(name).filter(|value| !value.trim().is_empty())?;
        parse(value.trim()).or_else(|| {
            self.complain(name, &value, &format!("expected {expected}"), remedy);
            None
        })
    }

    pub(super) fn spec(&mut self) -> LogSpecification {
        const NAME: &str = "RUST_LOG";
        let Some(value) = self.text(NAME) else { return LevelFilter::Info.into() };
        let (spec, mut causes) = match LogSpecification::parse(&value) {
            Ok(spec) => (spec, Vec::new()),
            Err(Error::Parse(cause, rest)) if rest.module_filters.is_empty() => {
                (rest.or_default_level(LevelFilter::Info), vec![cause])
            }
            Err(Error::Parse(cause, rest)) => (rest, vec![cause]),
            Err(other) => (LevelFilter::Info.into(), vec![other.to_string()]),
        };
        let spec = spec.or_default_level(LevelFilter::Error);
        causes.extend(spec.doubts().take(4));
        if !causes.is_empty() {
            self.complain(
                NAME,
                &value,
                &causes.join("; "),
                &format!("using {}", quoted(&spec.to_string())),
            );
        }
        spec
    }

    pub(super) fn destination(&mut self) -> Destination {
        let value = std::env::var_os("RUST_LOG_FILE").unwrap_or_default();
        // A path need not be Unicode.
        let Some(text) = value.to_str().map(str::trim) else {
            return Destination::File(value.into());
        };
        match text.to_ascii_lowercase().as_str() {
            "" | "stderr" => Destination::Stream(Stream::Stderr),
            "stdout" => Destination::Stream(Stream::Stdout),
            _ => Destination::File(text.into()),
        }
    }

    pub(super) fn buffering(&mut self) -> Option<Buffering> {
        let size = self.parsed(
            "RUST_LOG_BUFFER_SIZE",
            &format!("a size such as 4096 or 64KiB, of at most {}MiB", MAX_BUFFER >> 20),
            &format!("using {DEFAULT_BUFFER}"),
            |text| usize::try_from(parse_size(text)?).ok().filter(|&size| size <= MAX_BUFFER),
        );
        let millis = self.parsed(
            "RUST_LOG_FLUSH_MS",
            "a number of milliseconds such as 250",
            &format!("using {DEFAULT_FLUSH_MS}"),
            parse_millis,
        );
        let (size, millis) = (size.unwrap_or(DEFAULT_BUFFER), millis.unwrap_or(DEFAULT_FLUSH_MS));
        (size > 0 && millis > 0)
            .then_some(Buffering { size, interval: Some(Duration::from_millis(millis)) })
    }

    pub(super) fn format(&mut self) -> Format {
        const NAME: &str = "RUST_LOG_FORMAT";
        let value = self.text(NAME).unwrap_or_else(|| DEFAULT_TEMPLATE.to_owned());
        let (format, flaw) = Format::from_template(&value);
        if let Some(flaw) = flaw {
            self.complain(NAME, &value, &flaw.cause, flaw.remedy);
        }
        format
    }
}
