//! Types, values, specifiers and formats, against `log`'s macro.

use crate::support::*;
use crate::{both, count_equal_pairs, divide};
use logspool::{Logger, Template, WriteMode};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use std::borrow::Cow;
use std::fmt::{self, Binary, Debug, Display, LowerExp, LowerHex, Octal, UpperExp, UpperHex};

const ROUNDS: usize = 12;

macro_rules! each {
    ($value:ident: $($format:literal)*) => {$(
        both!($format, $value);
        divide();
    )*};
}

fn any_type(value: impl Display + Debug) {
    each!(value: "{}" "{:?}" "{:#?}" "<{0}|{0:?}>" "{:12}" "{:<12?}" "{:^13}" "{:>#12?}" "{:012}" "{:.0}");
    each!(value: "{:.3?}" "{:^9.2}" "{:#020.4?}" "{:255.255}" "{:300}" "{:+}" "{:*^12}" "{:<08}" "{: >7}");
}

fn any_number(value: impl Display + Debug + LowerExp + UpperExp) {
    each!(value: "{:e}" "{:E}" "{:12.2e}" "{:#015E}" "{:+e}");
    any_type(value);
}

fn any_integer<T: Display + Debug + LowerExp + UpperExp + LowerHex + UpperHex + Octal + Binary>(
    value: T,
) {
    each!(value: "{:x}" "{:#X}" "{:#010x}" "{:<#12o}" "{:b}" "{:#034b}" "{:x?}" "{:#X?}");
    any_number(value);
}

/// Writes its text, and then fails if that is of odd length.
struct Unreliable(String);

impl Display for Unreliable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)?;
        if self.0.len() % 2 == 1 { Err(fmt::Error) } else { Ok(()) }
    }
}

fn log_all_kinds() {
    fn draw<S: Strategy>(runner: &mut TestRunner, strategy: S) -> S::Value {
        strategy.new_tree(runner).unwrap().current()
    }
    let runner = &mut TestRunner::deterministic();
    macro_rules! integers {
        ($round:ident: $($type:ty)*) => {$(
            any_integer([<$type>::MIN, <$type>::MAX].get($round).copied().unwrap_or_else(|| draw(runner, any::<$type>())));
        )*};
    }
    for round in 0..ROUNDS {
        integers!(round: u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
        any_number(
            [f64::NAN, -0.0, f64::MIN]
                .get(round)
                .copied()
                .unwrap_or_else(|| draw(runner, any::<f64>())),
        );
        any_number(draw(runner, prop::num::f32::ANY));
        any_type(draw(runner, any::<bool>()));
        any_type(draw(runner, any::<char>()));
        any_type(draw(runner, any::<std::net::IpAddr>()));
        let text = draw(runner, "(?s)[\"\\\\\n\u{1b}\u{85}\u{2028}]?.{0,40}\n?");
        any_type(text.as_str());
        any_type(Cow::from(&text));
        any_type(text.repeat(if round == 1 { 300 } else { 1 }));
        both!("{round} \"{text}\"\t{:>9} {{{:?}}} {}", Unreliable(text.clone()), [round], 1.5);
        divide();
    }
}

fn check_formats(child: &Scenario, formats: &[&str]) {
    for format in formats {
        let child = child.fresh().case(format).env("TZ", "XST-5:45").shown();
        let pairs = count_equal_pairs(&child.run().log());
        assert!(pairs > ROUNDS * 500, "{pairs}");
    }
}

fn start_in(format: &str) -> logspool::LoggerHandle {
    let logger: Logger = file_logger().write_mode(WriteMode::Async);
    let logger = match format {
        "with_thread" => logger.format(logspool::with_thread),
        "escaped" => logger.format(logspool::opt_format).escape_control_characters(),
        "windows" => logger.template(Template::default()).use_windows_line_ending().use_utc(),
        #[cfg(feature = "colors")]
        "colored" => logger.format(logspool::colored_detailed_format),
        #[cfg(feature = "json")]
        "json" => logger.format(logspool::json_format).field("service", "shop"),
        #[cfg(feature = "logfmt")]
        "logfmt" => logger.format(logspool::logfmt_format),
        #[cfg(feature = "tracing")]
        "tracing" => logger.format(logspool::tracing_bridge::tracing_format),
        #[cfg(feature = "tracing")]
        "tracing-json" => logger.format(logspool::tracing_bridge::tracing_json_format),
        #[cfg(feature = "json")]
        "ecs" => logger.template(logspool::JsonLayout::ecs().build().unwrap()).field("n", 1),
        #[cfg(feature = "formats")]
        "env_logger" => logger.template(Template::env_logger()),
        #[cfg(feature = "formats")]
        "pretty" => logger.template(Template::pretty()),
        template => logger.template(Template::parse(template).unwrap()),
    };
    logger.start().unwrap()
}

#[test]
fn the_text_formats_give_the_bytes_that_log_gives() {
    let child = scenario(|| {
        let _logger = start_in(&case());
        log_all_kinds();
    });
    check_formats(&child, &["with_thread", "escaped", "windows", "{target} {args:>30}|"]);
}

#[cfg(all(feature = "colors", feature = "logfmt", feature = "tracing"))]
#[test]
fn so_do_the_coloured_and_the_structured_ones() {
    let child = scenario(|| {
        let _logger = start_in(&case());
        log_all_kinds();
    });
    check_formats(&child, &["colored", "json", "logfmt", "tracing", "tracing-json", "ecs"]);
}

#[cfg(feature = "formats")]
#[test]
fn so_do_the_presets() {
    let child = scenario(|| {
        let _logger = start_in(&case());
        log_all_kinds();
    });
    check_formats(&child, &["env_logger", "pretty"]);
}

#[test]
fn a_record_has_the_time_of_its_call_in_the_zone_of_that_time() {
    let child = scenario(|| {
        let _logger = start_in("{timestamp} {args}");
        for n in 0..9 {
            (n == 6).then(logspool::DeferredNow::force_utc);
            both!("{n}");
            log::info!("{n}");
            std::thread::sleep(std::time::Duration::from_millis(130));
        }
    });
    let log = child.env("TZ", "XST-5:45").run().log();
    let times: Vec<_> = log.lines().map(|line| line.split_once(' ').unwrap().0).collect();
    let parse = |time: &&str| chrono::DateTime::parse_from_rfc3339(time).unwrap();
    let slack = chrono::TimeDelta::microseconds(5);
    assert_eq!(times.len(), 27);
    for three in times.chunks(3) {
        let [before, ours, after] = [0, 1, 2].map(|n| parse(&three[n]));
        assert!((before - slack..=after + slack).contains(&ours), "{three:?}");
        assert_eq!(ours.offset(), before.offset());
    }
    assert!(times[26].ends_with('Z') && (cfg!(windows) || times[1].ends_with("+05:45")));
}

#[cfg(feature = "formats")]
#[test]
fn a_time_pattern_is_deferred_only_if_it_has_a_hole_for_all_that_changes() {
    let child = scenario(|| {
        let _logger = start_in(&case());
        for _ in 0..6 {
            logspool::deferred::info!("{}", chrono::Utc::now().timestamp_micros());
            std::thread::sleep(std::time::Duration::from_millis(220));
        }
    });
    for pattern in ["%F %T%.3f", "%d.%m.%Y %H:%M:%S%.6f", "%s"] {
        let log = child
            .fresh()
            .case(&format!("{{timestamp:{pattern}}}|{{args}}"))
            .env("TZ", "UTC")
            .run()
            .log();
        assert_eq!(log.lines().count(), 6);
        for (shown, micros) in log.lines().map(|line| line.split_once('|').unwrap()) {
            let shown = chrono::NaiveDateTime::parse_from_str(shown, pattern).unwrap().and_utc();
            let slack = if pattern == "%s" { 1_000_000 } else { 2_000 };
            assert!(shown.timestamp_micros() > micros.parse::<i64>().unwrap() - slack, "{log}");
        }
    }
}
