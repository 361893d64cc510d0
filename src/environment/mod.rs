//! Settings from `RUST_LOG` and its siblings. A bad value gives one notice and a stand-in.

mod format;
mod init;
mod units;

pub use init::{init, shutdown};

use crate::Error;
use crate::notice::{Notice, joined, quoted};
use crate::os::Stream;
use crate::setup::variables::{FILE, SPEC, complaint, unusable_file};
use crate::sink::file::{FileSpec, Names, Retention, Rotation};
use crate::spec::{self, LogSpecification};
use crate::spool::MAX_BUFFER;
use crate::writers::write_mode::WriteMode;
use log::LevelFilter;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;
use units::{parse_criterion, parse_millis, parse_retention, parse_size, parse_switch};

const RECORDER: &str = "RUST_LOG_RECORDER";
const RATE: &str = "RUST_LOG_RATE";
const OTLP: &str = "RUST_LOG_OTLP";
const DEFAULT_BUFFER: usize = 4096;
const DEFAULT_FLUSH_MS: u64 = 1000;
/// Leaves the timer's thread as long again to be scheduled, and a burst is out within 20 ms.
const LINGER: Duration = Duration::from_millis(10);

type Levels = [LevelFilter; 2];

/// When records are written.
struct WriteModes {
    file: WriteMode,
    stream: WriteMode,
    linger: Option<Duration>,
}

/// What `RUST_LOG_FILE` names.
enum LogTo {
    Stream(Stream),
    File(FileSpec),
}

/// Reads variables, and collects what is wrong with them.
#[derive(Default)]
struct Environment {
    notices: Vec<Notice>,
}

impl Environment {
    #[inline(never)]
    fn complain(&mut self, name: &str, value: &str, cause: &dyn Display, remedy: &dyn Display) {
        self.notices.push(complaint(name, value, cause, remedy));
    }

    /// The value, unless it is blank, without the line end that a Windows file of settings leaves on it.
    #[inline(never)]
    fn text(&mut self, name: &str) -> Option<String> {
        match crate::os::variable(name)?.into_string() {
            Ok(value) => Some(value.trim_end_matches('\r').to_owned()),
            Err(value) => {
                let cause = "it is not valid Unicode";
                self.complain(name, &value.to_string_lossy(), &cause, &"using the default");
                None
            }
        }
    }

    /// Says why the value of `name`, which is readable, has no effect.
    #[inline(never)]
    fn overrule(&mut self, name: &str, cause: &dyn Display, remedy: &str) {
        let value = self.text(name).unwrap_or_default();
        self.complain(name, &value, cause, &remedy);
    }

    /// The parsed value; `None` if it is unset, blank or bad.
    fn parsed<T>(
        &mut self,
        name: &str,
        expected: &dyn Display,
        remedy: &dyn Display,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        let value = self.text(name)?;
        parse(value.trim()).or_else(|| {
            self.complain(name, &value, &format_args!("expected {expected}"), remedy);
            None
        })
    }

    fn spec(&mut self) -> LogSpecification {
        let Some(value) = self.text(SPEC).filter(|value| !spec::is_blank(value)) else {
            return LevelFilter::Info.into();
        };
        self.lenient_spec(SPEC, &value, [LevelFilter::Info, LevelFilter::Error])
    }

    /// The right parts of a spec; `stand_in` if there are none. Modules that it does not name get `elsewhere`.
    fn lenient_spec(&mut self, name: &str, value: &str, levels: Levels) -> LogSpecification {
        let [stand_in, elsewhere] = levels;
        let (spec, mut causes) = match LogSpecification::parse(value) {
            Ok(spec) => (spec, Vec::new()),
            Err(Error::Parse(cause, rest)) if rest.module_filters.is_empty() => {
                (rest.or_default_level(stand_in), vec![cause])
            }
            Err(Error::Parse(cause, rest)) => (rest, vec![cause]),
            Err(other) => (stand_in.into(), vec![other.to_string()]),
        };
        let mut spec = spec.or_default_level(elsewhere);
        causes.extend(spec.take_doubts());
        if !causes.is_empty() {
            let remedy = format!("using {}", quoted(&spec.to_string()));
            self.complain(name, value, &joined(&causes), &remedy);
        }
        spec
    }

    fn log_to(&mut self) -> LogTo {
        let value = std::env::var_os(FILE).unwrap_or_default();
        // A path need not be Unicode.
        let value = value.to_str().map_or(&*value, |text| text.trim().as_ref());
        match value.to_ascii_lowercase().to_str() {
            Some("" | "stderr") => {}
            Some("stdout") => return LogTo::Stream(Stream::Stdout),
            _ => match with_home_expanded(Path::new(value)).map(|path| FileSpec::exactly(&path)) {
                Some(Ok(file)) => return LogTo::File(file),
                Some(Err(error)) => self.notices.push(unusable_file(&error)),
                None => {
                    let cause = "the home folder is unknown, so set HOME or give a full path";
                    self.complain(FILE, &value.to_string_lossy(), &cause, &"using stderr");
                }
            },
        }
        LogTo::Stream(Stream::Stderr)
    }

    fn write_modes(&mut self) -> WriteModes {
        let earlier = self.notices.len();
        let size = self.parsed(
            "RUST_LOG_BUFFER_SIZE",
            &format_args!("a size such as 4096 or 64KiB, of at most {}MiB", MAX_BUFFER >> 20),
            &format_args!("using {DEFAULT_BUFFER}"),
            |text| usize::try_from(parse_size(text)?).ok().filter(|&size| size <= MAX_BUFFER),
        );
        let has_size = size.is_some() || self.notices.len() > earlier;
        let (expected, remedy) =
            ("a number of milliseconds such as 250", format!("using {DEFAULT_FLUSH_MS}"));
        let millis = self.parsed("RUST_LOG_FLUSH_MS", &expected, &remedy, parse_millis);
        let file = match Duration::from_millis(millis.unwrap_or(DEFAULT_FLUSH_MS)) {
            Duration::ZERO => WriteMode::Direct,
            interval => WriteMode::BufferAndFlushWith(size.unwrap_or(DEFAULT_BUFFER), interval),
        };
        let stream = if has_size { file } else { WriteMode::Direct };
        WriteModes { file, stream, linger: millis.is_none().then_some(LINGER) }
    }

    /// The recorder's spec, and its bytes for each thread.
    fn recorder(&mut self) -> Option<(LogSpecification, usize)> {
        const SIZE: &str = "RUST_LOG_RECORDER_SIZE";
        let size = self.parsed(SIZE, &"a size from 16KiB to 256MiB", &"using 1MiB", |text| {
            let size = usize::try_from(parse_size(text)?).ok();
            size.filter(|size| (16_000..=MAX_BUFFER).contains(size))
        });
        let Some(value) = self.text(RECORDER).filter(|value| !spec::is_blank(value)) else {
            size?;
            self.overrule(SIZE, &"it has no effect without RUST_LOG_RECORDER", "ignoring it");
            return None;
        };
        // `1` is a level too, but here it is surely meant as a switch.
        let spec = match parse_switch(&value) {
            Some(is_on) => is_on.then(LogSpecification::debug)?,
            None => self.lenient_spec(RECORDER, &value, [LevelFilter::Debug, LevelFilter::Off]),
        };
        Some((spec, size.unwrap_or(1 << 20)))
    }

    fn rate(&mut self) -> Option<(u32, Duration)> {
        let expected =
            "a number of records in a period of up to a day, such as 100/s, 600/min or 5/10s";
        self.parsed(RATE, &expected, &"not limiting", units::parse_rate)?
    }

    /// Says so if `name` is set in vain, since the program lacks `feature`.
    fn remark_on_missing(&mut self, feature: &str, name: &str) {
        if let Some(value) = self.text(name).filter(|it| parse_switch(it) != Some(false)) {
            self.complain(name, &value, &built_without(feature), &"ignoring it");
        }
    }

    fn switch(&mut self, name: &str) -> bool {
        self.parsed(name, &"1 or 0", &"using 0", parse_switch).unwrap_or(false)
    }

    fn rotation(&mut self) -> Option<Rotation> {
        const ROTATE: &str = "RUST_LOG_ROTATE";
        const KEEP: &str = "RUST_LOG_KEEP";
        const COMPRESS: &str = "RUST_LOG_COMPRESS";
        let earlier = self.notices.len();
        let expected = "a size such as 100MB, a period (daily, hourly or minutely), or one of each";
        let criterion = self.parsed(ROTATE, &expected, &"not rotating", parse_criterion);
        let is_unset = criterion.is_none() && self.notices.len() == earlier;
        let expected =
            "a number of files such as 7, an age such as 30d, a size such as 2GB, or one of each";
        let retention = self.parsed(KEEP, &expected, &"keeping all files", parse_retention);
        let compress = self.switch(COMPRESS);
        for (name, is_set) in [(KEEP, retention.is_some()), (COMPRESS, compress)] {
            let cause = "it has no effect without RUST_LOG_ROTATE";
            (is_set && is_unset).then(|| self.overrule(name, &cause, "ignoring it"));
        }
        let (criterion, mut retention) = (criterion?, retention.unwrap_or(Retention::ALL));
        if compress && cfg!(feature = "compress") {
            retention = Retention { plain: 0, compressed: retention.plain, ..retention };
        } else if compress {
            self.overrule(COMPRESS, &built_without("compress"), "not compressing");
        }
        Some(Rotation { criterion, names: Names::keeping_the_name(), retention })
    }
}

/// `path` with the home folder in place of a shell's name for it, since unit and compose files
/// expand none. `None` if there is no such folder.
fn with_home_expanded(path: &Path) -> Option<PathBuf> {
    let names = ["~", "$HOME", "${HOME}"];
    let Some(rest) = names.iter().find_map(|name| path.strip_prefix(name).ok()) else {
        return Some(path.to_owned());
    };
    #[allow(deprecated, reason = "it is right since Rust 1.85, and deprecated only until 1.87")]
    let home = std::env::home_dir().filter(|home| home.is_absolute())?;
    Some(home.join(rest))
}

fn built_without(feature: &str) -> String {
    format!("the program was built without logspool's `{feature}` feature")
}
