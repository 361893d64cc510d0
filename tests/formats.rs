//! Formats as closures, and what the feature `formats` adds to templates.
#![cfg(feature = "formats")]

mod support;
use chrono::{DateTime, Utc};
use log::{Level, Record, info};
use logspool::writers::{FileLogWriter, LogWriter};
use logspool::{DeferredNow, FileSpec, Template};
use proptest::prelude::*;
use std::time::{Duration, SystemTime, UNIX_EPOCH};
use support::*;

/// Windows keeps it only to 100 ns.
fn time(nanos: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_nanos(nanos)
}

/// The lines of records with these times, in nanoseconds, and messages.
fn lines(template: &str, records: &[(u64, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(LOG);
    let builder = FileLogWriter::builder(FileSpec::try_from(&path).unwrap()).use_utc();
    let writer = builder.template(Template::parse(template).unwrap()).try_build().unwrap();
    for (nanos, message) in records {
        let mut record = Record::builder();
        record.file_static(Some("a.rs")).module_path_static(Some("a")).line(Some(1));
        let mut now = DeferredNow::from(time(*nanos));
        writer.write(&mut now, &record.args(format_args!("{message}")).build()).unwrap();
    }
    read(path)
}

proptest! {
    #![proptest_config(seeded(15, 64))]

    #[test]
    fn a_time_pattern_gives_what_chrono_does(
        pattern in "%[HS](%([YmdbaHMSspfz%+]|:z|\\.f|\\.?[369]f)|[ :éf]){0,7}",
        start in 0..4_000_000_000_000_000_000_u64,
    ) {
        let records = [0, 1, 7_000, 1_000_000_000, 0].map(|later| (start + later, ""));
        let line = |&(nanos, _): &(u64, _)| {
            format!("{}|\n", DateTime::<Utc>::from(time(nanos)).format(&pattern))
        };
        prop_assert_eq!(lines(&format!("{{timestamp:{pattern}}}|"), &records), records.iter().map(line).collect::<String>());
    }

    #[test]
    fn cutting_matches_the_standard_library(text in "\\PC{0,12}", width in 0..9_usize, most in 0..9_usize) {
        let template = format!("{{args:.{most}}}|{{args:>.{most}}}|{{args:.^{width}.{most}}}|{{args:{width}.{most}}}|");
        let expected = format!("{text:.most$}|{text:>.most$}|{text:.^width$.most$}|{text:width$.most$}|\n");
        prop_assert_eq!(lines(&template, &[(0, &text)]), expected);
    }
}

#[test]
fn a_bad_pattern_is_named_and_a_percent_sign_still_fills() {
    for bad in ["{timestamp:%Q}", "{timestamp:HH:mm}", "{timestamp:%#z}", "{timestamp:%}"] {
        assert!(
            Template::parse(bad).unwrap_err().to_string().contains("needs a strftime pattern"),
            "{bad}"
        );
    }
    assert!(Template::parse("{args:.2000}").is_err() && Template::parse("{level:%H}").is_err());
    assert_eq!(lines("{timestamp:%>28}", &[(0, "")]), "%1970-01-01T00:00:00.000000Z\n");
}

#[cfg(target_os = "linux")]
#[test]
fn the_ids_are_the_systems_in_each_thread_and_in_a_forked_child() {
    let child = scenario(|| {
        logspool::init().unwrap();
        fn log() {
            let own = std::fs::read_link("/proc/thread-self").unwrap();
            #[cfg(feature = "macros")]
            use logspool::deferred::info;
            (0..2).for_each(|_| info!("{}", own.to_str().unwrap()));
        }
        log();
        std::thread::spawn(log).join().unwrap();
        unix::join(unix::fork(|| (log(), logspool::shutdown()).1));
    });
    let log = child.to_file().env("RUST_LOG_FORMAT", "{pid}/task/{thread_id} {args}").run().log();
    assert!(
        log.lines().count() == 6
            && log.lines().all(|line| line.split_once(' ').is_some_and(|(a, b)| a == b)),
        "{log}"
    );
}

/// With `0` for each digit of a time.
fn masked(text: &str) -> String {
    let mut is_escape = false;
    let mask = |c: char| {
        is_escape = c == '\x1b' || (is_escape && c != 'm');
        if c.is_ascii_digit() && !is_escape { '0' } else { c }
    };
    text.chars().map(mask).collect()
}

#[test]
fn colour_is_for_terminals_unless_the_variables_say_otherwise() {
    let child = scenario(|| {
        logspool::init().unwrap();
        log::warn!(target: "db", "a\nb");
    });
    for (format, plain, colored) in [
        ("{color}{args}", "a\nb\n", "\x1b[38;5;208ma\nb\x1b[0m\n"),
        ("{color}{level}{reset} {args}", "WARN a\nb\n", "\x1b[38;5;208mWARN\x1b[0m a\nb\n"),
        (
            "env_logger",
            "[0000-00-00T00:00:00Z WARN  db] a\n    b\n",
            "\x1b[90m[\x1b[0m0000-00-00T00:00:00Z \x1b[33mWARN \x1b[0m db\x1b[90m]\x1b[0m a\n    b\n",
        ),
        (
            "Pretty",
            "00:00:00.000 WARN  db: a\n    b\n",
            "\x1b[2m00:00:00.000\x1b[0m \x1b[33mWARN \x1b[0m \x1b[2mdb:\x1b[0m a\n    b\n",
        ),
    ] {
        let child = child.fresh().env("RUST_LOG_FORMAT", format);
        let (forced, always) =
            (child.env("CLICOLOR_FORCE", "1"), child.env("RUST_LOG_STYLE", "always"));
        for child in [&child, &forced.env("RUST_LOG_STYLE", "never"), &forced.env("NO_COLOR", "1")]
        {
            assert_eq!(masked(&child.run().stderr), plain);
        }
        for child in [&forced, &always.env("NO_COLOR", "1")] {
            assert_eq!(masked(&child.run().stderr), colored);
        }
        assert_eq!(masked(&always.env("RUST_LOG_FILE", LOG).run().log()), plain);
    }
}

#[cfg(unix)]
#[test]
fn pretty_shows_the_systems_time_and_env_loggers_line_utc() {
    let child = scenario(|| {
        logspool::Logger::from_env().start().unwrap();
        info!("{}", Utc::now().format("%M"));
    });
    let minutes_ahead = |format, at: usize| {
        let line = child.env("TZ", "XXX-5:30").env("RUST_LOG_FORMAT", format).run().stderr;
        let [shown, utc] = [&line[at..at + 2], &line[line.len() - 3..line.len() - 1]]
            .map(|it| it.parse::<u32>().unwrap());
        (60 + shown - utc) % 60
    };
    assert!((30..32).contains(&minutes_ahead("pretty", 3)) && minutes_ahead("env_logger", 15) < 2);
}

#[test]
fn a_closure_captures_for_each_output() {
    let child = scenario(|| {
        let [all, own] = ["all", "own"].map(String::from);
        let logger =
            file_logger().format_with(move |out, _, it| write!(out, "{all} {}", it.args()));
        let logger =
            logger.format_for_stdout_with(move |out, _, it| write!(out, "{own} {}", it.level()));
        logger
            .level_for_stderr(Level::Info.to_level_filter())
            .duplicate_to_stdout(logspool::Duplicate::All)
            .start()
            .unwrap();
        info!("a");
    });
    let outcome = child.run();
    assert_eq!(
        [outcome.log(), outcome.stderr, outcome.stdout],
        ["all a\n", "all a\n", "own INFO\n"]
    );
}

#[test]
fn a_mistaken_format_in_the_variable_costs_no_message() {
    let child = scenario(|| {
        logspool::init().unwrap();
        info!("kept");
    });
    for format in ["opt_format", "\"pretty\"", "%d %l %m", "{time} {msg}"] {
        let stderr = child.env("RUST_LOG_FORMAT", format).run().stderr;
        assert!(
            stderr.contains("using the default template") && stderr.ends_with("] kept\n"),
            "{stderr}"
        );
    }
}

#[test]
fn templates_pad_as_format_does() {
    let child = scenario(|| {
        macro_rules! compare {
            ($($specifier:literal)*) => {$(
                if cfg!(feature = "formats") || !$specifier.ends_with(".3") {
                    for (line, text) in [(7, ""), (42, "né"), (1_234_567, "longer than all")] {
                        let template = ["{line:", $specifier, "}|{target:", $specifier, "}|{args:", $specifier, "}"];
                        let template = logspool::Template::parse(&template.concat()).unwrap();
                        let (logger, _handle) = file_logger().template(template).build().unwrap();
                        let mut record = log::Record::builder();
                        logger.log(&record.line(Some(line)).target(text).args(format_args!("{text}")).build());
                        let due = format!(concat!("{0:", $specifier, "}|{1:", $specifier, "}|{1:", $specifier, "}\n"), line, text);
                        assert_eq!(read(LOG), due, $specifier);
                    }
                }
            )*};
        }
        compare! {
            "5" "<5" "^5" ">5" "^6" "*<5" "é^5" "0>5" "0<5" "1^5" ".<5" ":>5" "<<5" " >5" "0" "00" "<0"
            "05" "005" "<05" "^05" ">05" "*<05" "010"
            ".3" "5.3" "05.3" ">5.3" "*^8.3" "<.3" "0.3"
        }
    });
    child.run();
}
