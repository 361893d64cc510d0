//! Where two options meet in a way that the model does not know.

use crate::plan::Filter;
use crate::program::{Once, OwnWriter};
use crate::support::*;
use log::Record;
use logspool::filter::{LogLineFilter, LogLineWriter};
use logspool::tracing_bridge::{tracing_format, tracing_json_format};
use logspool::writers::FileLogWriter;
use logspool::{DeferredNow, Duplicate, FileSpec, Logger, Snapshot, Template};
use std::error::Error;
use std::time::Duration;
use std::{fmt, io};

const HOUR: Duration = Duration::from_secs(3_600);

#[derive(Debug)]
struct Failure(&'static str, Option<Box<Failure>>);

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl Error for Failure {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.1.as_ref().map(|source| source as _)
    }
}

fn file(name: &str) -> logspool::writers::FileLogWriterBuilder {
    FileLogWriter::builder(FileSpec::try_from(name).unwrap()).format(bare)
}

/// Without the time.
fn after_level(log: &str) -> Vec<&str> {
    log.lines().map(|line| line.split_once("INFO").unwrap().1).collect()
}

#[test]
fn what_is_filtered_out_uses_no_share_of_the_limit() {
    let child = scenario(|| {
        let logger = file_logger().filter(Box::new(Filter::DropsHealthChecks));
        logger.rate_limit(3, HOUR).start().unwrap();
        ["health", "health", "health", "payment"].iter().for_each(|what| log::info!("{what}"));
    });
    assert_eq!(child.run().log(), "payment\n");
}

#[test]
fn the_limit_goes_by_the_call_whatever_the_filter_makes_of_it() {
    struct Renames;

    impl LogLineFilter for Renames {
        fn write(
            &self,
            now: &mut DeferredNow,
            old: &Record,
            next: &dyn LogLineWriter,
        ) -> io::Result<()> {
            let target = format!("shop::{}", old.target());
            next.write(now, &Record::builder().target(&target).args(*old.args()).build())
        }
    }
    let child = scenario(|| {
        let logger = file_logger().template(Template::parse("{target} {args:.31}").unwrap());
        let _handle = logger.filter(Box::new(Renames)).rate_limit(1, HOUR).start().unwrap();
        (0..2).for_each(|_| log::info!(target: "db", "noisy"));
        log::info!(target: "db", "quiet");
    });
    let log = child.run().log();
    let mut lines = Vec::from_iter(log.lines());
    lines.sort_unstable();
    let summary = "shop::db the rate limit held back 1 reco";
    assert_eq!(lines, ["shop::db noisy", "shop::db quiet", summary]);
}

#[test]
fn no_option_changes_how_a_value_is_shown() {
    let child = scenario(|| {
        let logger = Logger::from_env().with_tracing();
        let logger = match case().as_str() {
            "field" => logger.field("service", "shop"),
            "filter" => logger.filter(Box::new(Filter::Copies)),
            "two outputs" => logger.duplicate_to_stderr(Duplicate::All),
            "wrapped" => logger.format_with(|out, now, record| {
                match std::env::var("RUST_LOG_FORMAT").unwrap().as_str() {
                    "tracing" => tracing_format(out, now, record),
                    _ => tracing_json_format(out, now, record),
                }
            }),
            _ => logger,
        };
        logger.start().unwrap();
        let error =
            &Failure("red \x1b[31m", Some(Box::new(Failure("cause \x1b", None)))) as &dyn Error;
        tracing::info!(error, bytes = &b"ab"[..], float = 1.0, large = u128::MAX, "failed \x1b");
        tracing::info!(first = "a\"b", message = "second", shown = ?Some("c"));
        tracing::info!(alone = true);
        let (list, text) = (vec![1, 2], std::path::Path::new("a/b"));
        log::info!(error:err = Failure("x", None), list:serde, text:serde, debug:? = text, c = 'c'; "of log");
    });
    for format in ["tracing", "tracing-json", "{level} {kv} {args}", "pretty", "ecs", "logfmt"] {
        let lines = |case| {
            let log = child.fresh().to_file().env("RUST_LOG_FORMAT", format).case(case).run().log();
            let field = [
                r#" service="shop""#,
                r#"service="shop", "#,
                r#""service":"shop","#,
                r#","service":"shop""#,
                " service=shop",
            ];
            let log = field.iter().fold(log.replace("level=info", "INFO"), |log, it| {
                log.replace(&format!("{it},"), ",").replace(it, "")
            });
            after_level(&log.replace("INFO,", "INFO")).join("\n")
        };
        let plain = lines("plain");
        assert!(!format.starts_with("tracing") || !plain.contains('\x1b'), "{plain}");
        let wrapped = format.starts_with("tracing").then_some("wrapped");
        for case in ["field", "filter", "two outputs"].into_iter().chain(wrapped) {
            assert_eq!(lines(case), plain, "{format} with {case}");
        }
    }
}

#[test]
fn a_filter_can_change_every_value_of_an_event() {
    let child = scenario(|| {
        Logger::from_env().filter(Box::new(Filter::ReplacesValues)).with_tracing().start().unwrap();
        let error = &Failure("secret", Some(Box::new(Failure("secret", None)))) as &dyn Error;
        tracing::info!(error, "failed");
    });
    for format in ["tracing", "tracing-json", "json", "pretty"] {
        let log = child.fresh().to_file().env("RUST_LOG_FORMAT", format).run().log();
        assert!(log.contains("***") && !log.contains("secret"), "{log}");
    }
}

#[test]
fn a_filters_own_records_are_whole() {
    struct Remarks;
    impl LogLineFilter for Remarks {
        fn write(
            &self,
            now: &mut DeferredNow,
            record: &Record<'_>,
            next: &dyn LogLineWriter,
        ) -> io::Result<()> {
            if record.target() != "filter" {
                let mut own = Record::builder();
                own.target("filter").line(record.line());
                log::logger().log(&own.args(format_args!("logged")).build());
                next.write(now, &own.args(format_args!("passed on")).build())?;
            }
            next.write(now, record)
        }
    }
    let child = scenario(|| {
        file_logger()
            .format(tracing_format)
            .filter(Box::new(Remarks))
            .with_tracing()
            .start()
            .unwrap();
        tracing::info!(target: "app", n = 1);
    });
    assert_eq!(
        after_level(&child.run().log()),
        [" filter: logged", " filter: passed on", " app: n=1"]
    );
}

#[test]
fn finished_lines_are_routed_and_limited_and_dump_the_recorder() {
    let child = scenario(|| {
        let logger = Logger::from_env()
            .route_exclusively("db=info", Box::new(file("db.log").try_build().unwrap()));
        let lines = tracing_subscriber::fmt().without_time().with_ansi(false).with_target(false);
        let lines = lines.with_writer(logger.start().unwrap().tracing_writer());
        tracing::subscriber::set_global_default(lines.finish()).unwrap();
        log::debug!("recorded");
        (0..5).for_each(|n| tracing::error!("failed {n}"));
        tracing::error!("elsewhere");
        tracing::info!(target: "db", "query");
    });
    let log =
        child.to_file().env("RUST_LOG_RECORDER", "debug").env("RUST_LOG_RATE", "3/h").run().log();
    let (summaries, lines): (Vec<_>, Vec<_>) =
        log.lines().partition(|line| line.contains("held back"));
    let dump = [
        "flight recorder begins: what came before the next record",
        "recorded",
        "flight recorder ends",
    ];
    let errors = ["ERROR failed 0", "ERROR failed 1", "ERROR failed 2", "ERROR elsewhere"];
    assert_eq!(lines, [&dump[..], &errors].concat());
    let count = |line: &&str| line.split(' ').find_map(|word| word.parse::<u32>().ok()).unwrap();
    assert_eq!(summaries.iter().map(count).sum::<u32>(), 2);
    assert_eq!(child.read("db.log"), " INFO query\n");
}

#[test]
fn a_summary_is_no_new_failure() {
    let child = scenario(|| {
        logspool::init().unwrap();
        (0..2).for_each(|_| log::error!("failed"));
        log::debug!("recorded");
    });
    let log =
        child.to_file().env("RUST_LOG_RECORDER", "debug").env("RUST_LOG_RATE", "1/h").run().log();
    assert!(
        log.starts_with("failed\nthe rate limit held back 1 ") && log.lines().count() == 2,
        "{log}"
    );
}

#[test]
fn a_record_has_one_time_in_all_outputs() {
    let child = scenario(|| {
        let time = Template::parse("{timestamp:%s.%f}").unwrap();
        let other = |name| Box::new(file(name).template(time.clone()).try_build().unwrap());
        let logger = file_logger().template(time.clone()).route("info", other("route.log"));
        logger
            .add_writer("Named", other("named.log"))
            .filter(Box::new(Filter::Copies))
            .start()
            .unwrap();
        (0..100).for_each(|_| log::info!(target: "{Named,_Default}", "{}", Once::default()));
    });
    let log = child.run().log();
    assert_eq!(
        (log.lines().count(), [child.read("route.log"), child.read("named.log")]),
        (100, [log.clone(), log])
    );
}

#[test]
fn a_template_or_a_closure_reaches_the_writer_and_the_buffer() {
    let child = scenario(|| {
        let formatted = || match case().as_str() {
            "template" => file_logger().template(Template::parse("<{args}>").unwrap()),
            "closure" => file_logger().format_with(|out, _, it| write!(out, "<{}>", it.args())),
            _ => Logger::from_env(),
        };
        let record = Record::builder().args(format_args!("text")).build();
        let (logger, handle) = formatted().log_to_buffer(100, None).build().unwrap();
        logger.log(&record);
        let mut snapshot = Snapshot::new();
        handle.update_snapshot(&mut snapshot).unwrap();
        assert_eq!(snapshot.text, "<text>\n");
        for _ in 0..17 {
            formatted().log_to_writer(Box::new(OwnWriter(bare))).build().unwrap().0.log(&record);
        }
    });
    for case in ["template", "closure", "variable"] {
        let child = child.fresh().case(case).env("RUST_LOG_FORMAT", "<{args}>");
        assert!(child.run().stderr.contains("only 16 writers"));
        assert_eq!(child.read("writer.log"), "<text>\n".repeat(16) + "INFO [<unnamed>] text\n");
    }
}

#[test]
fn a_crash_safe_log_is_never_truncated_whoever_asked_for_that() {
    let child = scenario(|| {
        Logger::from_env().o_append(false).start().unwrap();
        log::info!("run");
    });
    let child = child.to_file().env("RUST_LOG_CRASH_SAFE", "1");
    child.run();
    assert_eq!(child.run().log(), "run\nrun\n");
}

#[test]
fn a_blank_variable_counts_as_unset() {
    let child = scenario(|| {
        Logger::from_env()
            .adaptive_format_for_stdout(logspool::AdaptiveFormat::Default)
            .duplicate_to_stdout(Duplicate::All)
            .start()
            .unwrap();
        log::error!("said");
    });
    let ours = "FORMAT BUFFER_SIZE FLUSH_MS ROTATE KEEP COMPRESS CRASH_SAFE RECORDER RECORDER_SIZE RATE OTLP STYLE";
    let others = ["RUST_LOG", "NO_COLOR", "CLICOLOR", "FLEXI_LOGGER_PALETTE"].map(String::from);
    let names =
        Vec::from_iter(ours.split(' ').map(|name| format!("RUST_LOG_{name}")).chain(others));
    let child = child.env("RUST_LOG_FILE", LOG).env("CLICOLOR_FORCE", "1");
    let said = |child: Scenario| {
        let outcome = child.fresh().run();
        [outcome.log().split_once(' ').unwrap().1.to_owned(), outcome.stdout, outcome.stderr]
    };
    for blank in ["", " ", "\t\r"] {
        assert_eq!(
            said(names.iter().fold(child.clone(), |child, name| child.env(name, blank))),
            said(child.clone())
        );
    }
}

#[test]
fn more_than_64_branches_each_get_their_own() {
    let child = scenario(|| {
        let route = |logger: Logger, n| {
            logger.route_exclusively(
                &format!("m{n:02}=info"),
                Box::new(file(&format!("{n}.txt")).try_build().unwrap()),
            )
        };
        (0..70).fold(file_logger(), route).rate_limit(1, HOUR).start().unwrap();
        (0..140).for_each(|n| log::info!(target: &format!("m{:02}", n % 70), "{n}"));
    });
    assert_eq!(child.run().log(), "");
    for n in 0..70 {
        assert!(
            child
                .read(&format!("{n}.txt"))
                .starts_with(&format!("{n}\nthe rate limit held back 1 "))
        );
    }
}
