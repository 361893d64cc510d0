//! Carrying a plan out.

use crate::plan::*;
use crate::support::{LOG, mode};
use log::kv::{self, VisitSource};
use log::{Level, Record};
use logspool::filter::{LogLineFilter, LogLineWriter};
use logspool::tracing_bridge::{tracing_format, write_spans};
use logspool::writers::{FileLogWriter, LogWriter};
use logspool::{DeferredNow, FileSpec, FormatFunction, JsonKey, JsonLayout, Logger, Template};
use std::cell::Cell;
use std::io::{self, Write};
use std::time::Duration;
use std::{fmt, fs, panic};
use tracing_subscriber::layer::SubscriberExt;

/// As itertools' `format`.
#[derive(Default)]
pub struct Once(Cell<bool>);

impl fmt::Display for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.replace(true) { "AGAIN" } else { "once" })
    }
}

/// Writes to `writer.log`, in the format that it is told.
pub struct OwnWriter(pub FormatFunction);

impl LogWriter for OwnWriter {
    fn write(&self, now: &mut DeferredNow, record: &Record<'_>) -> io::Result<()> {
        let mut line = Vec::new();
        self.0(&mut line, now, record)?;
        line.push(b'\n');
        fs::File::options().append(true).create(true).open("writer.log")?.write_all(&line)
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }

    fn format(&mut self, format: FormatFunction) {
        self.0 = format;
    }
}

fn pairs_of<'r>(record: &'r Record<'_>) -> Vec<(kv::Key<'r>, kv::Value<'r>)> {
    struct Collect<'r>(Vec<(kv::Key<'r>, kv::Value<'r>)>);
    impl<'r> VisitSource<'r> for Collect<'r> {
        fn visit_pair(&mut self, key: kv::Key<'r>, value: kv::Value<'r>) -> Result<(), kv::Error> {
            self.0.push((key, value));
            Ok(())
        }
    }
    let mut all = Collect(Vec::new());
    record.key_values().visit(&mut all).unwrap();
    all.0
}

impl LogLineFilter for Filter {
    fn write(
        &self,
        now: &mut DeferredNow,
        record: &Record<'_>,
        next: &dyn LogLineWriter,
    ) -> io::Result<()> {
        let (message, mut pairs) = (record.args().to_string(), pairs_of(record));
        match self {
            Self::DropsHealthChecks if message.contains("health") => return Ok(()),
            Self::DropsHealthChecks => return next.write(now, record),
            Self::Copies => {}
            Self::ReplacesValues => pairs.iter_mut().for_each(|pair| pair.1 = "***".into()),
        }
        next.write(
            now,
            &record.to_builder().key_values(&pairs).args(format_args!("{message}")).build(),
        )
    }
}

fn own_format(out: &mut dyn Write, _: &mut DeferredNow, record: &Record<'_>) -> io::Result<()> {
    write!(out, "{} {} <", record.level(), record.target())?;
    write_spans(out)?;
    let pairs =
        Vec::from_iter(pairs_of(record).iter().map(|(key, value)| format!("{key}={value:?}")));
    write!(out, "> <{}> {}", pairs.join(", "), record.args())
}

impl Format {
    /// Hands `builder` to the one of its two methods that takes this format.
    fn set<B>(
        self,
        builder: B,
        function: fn(B, FormatFunction) -> B,
        template: fn(B, Template) -> B,
    ) -> B {
        let unknown =
            [JsonKey::Time, JsonKey::Thread, JsonKey::Module, JsonKey::File, JsonKey::Line];
        match self {
            Self::Default => function(builder, logspool::default_format),
            Self::Tracing => function(builder, tracing_format),
            Self::Function => function(builder, own_format),
            Self::Template => template(
                builder,
                Template::parse("{level} {target} <{spans}> <{kv}> {args}").unwrap(),
            ),
            Self::Json => template(
                builder,
                unknown.into_iter().fold(JsonLayout::json(), JsonLayout::omit).build().unwrap(),
            ),
        }
    }

    fn file(self, name: &str) -> Box<FileLogWriter> {
        let builder = FileLogWriter::builder(FileSpec::try_from(name).unwrap()).write_mode(mode());
        Box::new(
            self.set(builder, |it, f| it.format(f), |it, t| it.template(t)).try_build().unwrap(),
        )
    }
}

impl Spec {
    fn text(&self) -> String {
        let regex = self.words.map(|words| format!("/{}", words.join("|"))).unwrap_or_default();
        format!("{}, {} = {}{regex}", self.default, self.module.0, self.module.1)
    }
}

fn logger_for(plan: &Plan) -> Logger {
    let (mut logger, file) =
        (Logger::try_with_str(plan.spec.text()).unwrap(), FileSpec::try_from(LOG).unwrap());
    logger = match plan.writer {
        Some((format, level)) => format
            .set(logger, Logger::format, Logger::template)
            .log_to_file_and_writer(file, Box::new(OwnWriter(logspool::opt_format)))
            .level_for_writer(level),
        None => logger.log_to_file(file),
    };
    logger = plan.file.0.set(logger, Logger::format_for_files, Logger::template_for_files);
    logger = plan.stderr.0.set(logger, Logger::format_for_stderr, Logger::template_for_stderr);
    logger = logger.level_for_files(plan.file.1).duplicate_to_stderr(plan.stderr.1.into());
    for (place, route) in plan.routes.iter().enumerate() {
        let (spec, writer) = (&route.spec.text(), route.format.file(&route_file(place)));
        logger = match (route.is_audit, route.is_exclusive) {
            (false, false) => logger.route(spec, writer),
            (false, true) => logger.route_exclusively(spec, writer),
            (true, false) => logger.audit_route(spec, writer),
            (true, true) => logger.audit_route_exclusively(spec, writer),
        };
    }
    if let Some((spec, level)) = plan.recorder {
        logger = logger.flight_recorder(&spec.text(), 1 << 16).dump_recorder_from_level(level);
    }
    if let Some(records) = plan.limit {
        logger = logger.rate_limit(records, Duration::from_secs(3_600));
    }
    if let Some(filter) = plan.filter {
        logger = logger.filter(Box::new(filter));
    }
    logger = plan.fields.iter().fold(logger, |logger, &(key, text)| logger.field(key, text));
    logger = if plan.logs_panics { logger.log_panics() } else { logger };
    logger.add_writer("Named", plan.named.file("named.log")).write_mode(mode())
}

pub fn run(plan: &Plan) {
    panic::set_hook(Box::new(|_| ()));
    let logger = match plan.tracing {
        Tracing::Subscriber => logger_for(plan).with_tracing(),
        Tracing::LayerWithSpans => logger_for(plan).with_spans(),
        Tracing::Layer => logger_for(plan),
    };
    let logger = logger.start().unwrap();
    if plan.tracing != Tracing::Subscriber {
        let subscriber = tracing_subscriber::registry().with(logger.tracing_layer());
        tracing::subscriber::set_global_default(subscriber).unwrap();
    }
    for (n, step) in plan.steps.iter().enumerate() {
        match *step {
            Step::Log { site, is_in_span } => {
                let _span = is_in_span
                    .then(|| tracing::error_span!(target: "app", "job", id = 7).entered());
                log_at(site, n);
            }
            Step::NewSpec(spec) => logger.parse_new_spec(&spec.text()).unwrap(),
            Step::Dump => logger.dump_recorder(),
            Step::Panic => drop(panic::catch_unwind(|| panic!("boom"))),
        }
    }
}

/// Each use of `at` is a place of its own in the source.
fn log_at(site: Site, n: usize) {
    macro_rules! at {
        ($($front:ident)::+, $($call:tt)+) => {
            match site.target {
                "app" => at!(@ [$($front)::+] target: "app", $($call)+),
                "db" => at!(@ [$($front)::+] target: "db", $($call)+),
                "access" => at!(@ [$($front)::+] target: "access", $($call)+),
                _ => at!(@ [$($front)::+] target: "{Named,_Default}", $($call)+),
            }
        };
        (@ [$($front:tt)+] $($call:tt)+) => {
            match site.level {
                Level::Error => $($front)+::error!($($call)+),
                Level::Warn => $($front)+::warn!($($call)+),
                Level::Info => $($front)+::info!($($call)+),
                Level::Debug => $($front)+::debug!($($call)+),
                Level::Trace => $($front)+::trace!($($call)+),
            }
        };
    }
    let (who, what) = (Once::default(), Once::default());
    match (site.front, site.says) {
        (Front::Log, Says::Number) => at!(log, "number {}", n),
        (Front::Log, Says::Health) => at!(log, "health {}", n),
        (Front::Log, Says::Pairs) => at!(log, who:% = who, n = n; "pairs {}", what),
        (Front::Log, Says::Service) => at!(log, service = "own"; "service {}", n),
        (Front::Deferred, Says::Number) => at!(logspool::deferred, "number {}", n),
        (Front::Deferred, Says::Health) => at!(logspool::deferred, "health {}", n),
        (Front::Deferred, Says::Pairs) => {
            at!(logspool::deferred, who:% = who, n = n; "pairs {}", what)
        }
        (Front::Deferred, Says::Service) => {
            at!(logspool::deferred, service = "own"; "service {}", n)
        }
        (Front::Tracing, Says::Number) => at!(tracing, "number {}", n),
        (Front::Tracing, Says::Health) => at!(tracing, "health {}", n),
        (Front::Tracing, Says::Pairs) => at!(tracing, who = %who, n = n, "pairs {}", what),
        (Front::Tracing, Says::Service) => at!(tracing, service = "own", "service {}", n),
    }
}
