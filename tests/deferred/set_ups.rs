//! The macros before, beside and after all that a logger can be.

use crate::deferring_logger;
use crate::support::counting::{allocations, grow_lane, own_allocations};
use crate::support::*;
use logspool::deferred::{info, warn};
use logspool::filter::{LogLineFilter, LogLineWriter};
use logspool::{DeferredNow, Duplicate, Record, Template};
use std::sync::Mutex;
use std::{fmt, io, thread};

struct OnlyEven;

impl LogLineFilter for OnlyEven {
    fn write(
        &self,
        now: &mut DeferredNow,
        record: &Record<'_>,
        next: &dyn LogLineWriter,
    ) -> io::Result<()> {
        let is_even = record.args().to_string().ends_with(['0', '2']);
        if is_even { next.write(now, record) } else { Ok(()) }
    }
}

#[test]
fn they_are_right_in_every_set_up() {
    let child = scenario(|| {
        let log = |n| info!("n {n}");
        log(9);
        let logger = match case().as_str() {
            "own format" => deferring_logger().format(|out, _, it| write!(out, "<{}>", it.args())),
            "filter" => deferring_logger().filter(Box::new(OnlyEven)),
            "level" => deferring_logger().level_for_files(log::LevelFilter::Warn),
            _ => deferring_logger(),
        };
        let mut logger = logger.start().unwrap();
        (0..2).for_each(log);
        match case().as_str() {
            "duplicate" => logger.adapt_duplication_to_stderr(Duplicate::Info).unwrap(),
            "regex" => logger.parse_new_spec("info/3").unwrap(),
            _ => {}
        }
        (2..4).for_each(log);
        logspool::shutdown();
        log(4);
        exit_abruptly();
    });
    for (case, in_log, on_stderr) in [
        ("plain", "n 0 n 1 n 2 n 3 n 4 ", ""),
        ("own format", "<n 0> <n 1> <n 2> <n 3> <n 4> ", ""),
        ("filter", "n 0 n 2 ", ""),
        ("level", "", ""),
        ("duplicate", "n 0 n 1 n 2 n 3 n 4 ", "n 2\nn 3\nn 4\n"),
        #[cfg(feature = "textfilter")]
        ("regex", "n 0 n 1 n 3 ", ""),
    ] {
        for outcome in child.case(case).in_each_mode().map(|child| child.run()) {
            assert_eq!((&*outcome.log().replace('\n', " "), &*outcome.stderr), (in_log, on_stderr));
        }
    }
}

#[test]
fn under_another_backend_they_call_log() {
    struct Other;
    impl log::Log for Other {
        fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
            metadata.level() == log::Level::Warn
        }
        fn log(&self, record: &Record<'_>) {
            println!("{} {}", record.target(), record.args());
        }
        fn flush(&self) {}
    }
    let child = scenario(|| {
        log::set_logger(&Other).unwrap();
        let _not_installed = deferring_logger().build().unwrap();
        warn!("{} {:>4}", 1, "a");
        info!("{}", "it is rejected".parse::<u8>().unwrap());
    });
    let outcome = child.mode("async").run();
    assert_eq!((&*outcome.stdout, &*outcome.log()), ("deferred::set_ups 1    a\n", ""));
}

#[test]
fn records_of_all_kinds_and_threads_keep_one_order() {
    let child = scenario(|| {
        let logger = deferring_logger().template(Template::parse("{thread_name} {args}").unwrap());
        #[cfg(feature = "tracing")]
        let logger = logger.with_tracing();
        let (_logger, next) = (logger.start().unwrap(), Mutex::new(0));
        let log = |name: &str| {
            for _ in 0..6_000 {
                let mut n = next.lock().unwrap();
                match *n % 7 {
                    0 => log::info!("{name} {n}"),
                    #[cfg(feature = "tracing")]
                    1 => tracing::info!("{name} {n}"),
                    2 => info!("{name} {n}"),
                    _ => info!("{name} {}", *n),
                }
                *n += 1;
            }
        };
        thread::scope(|scope| {
            for name in ["a", "b", "c"] {
                thread::Builder::new()
                    .name(name.into())
                    .spawn_scoped(scope, move || log(name))
                    .unwrap();
            }
        });
    });
    for child in child.in_each_mode().chain([child.mode("async").env("LOGSPOOL_STAMPS", "shared")])
    {
        let log = child.run().log();
        for (n, line) in log.lines().enumerate() {
            assert_eq!(line, format!("{0} {0} {n}", &line[..1]));
        }
        assert_eq!(log.lines().count(), 18_000);
    }
}

#[cfg(feature = "tracing")]
#[test]
fn spans_show_and_their_rules_hold() {
    let child = scenario(|| {
        let logger = deferring_logger().template(Template::parse("{spans}|{args}").unwrap());
        let logger = logger.with_tracing().start().unwrap();
        logger.parse_new_spec("info,[loud]=debug,[quiet]=off").unwrap();
        let log = || {
            info!("info");
            logspool::deferred::debug!("debug");
        };
        log();
        tracing::info_span!("loud", id = 7).in_scope(log);
        tracing::info_span!("quiet").in_scope(log);
        log();
    });
    assert_eq!(
        child.mode("async").run().log(),
        "|info\nloud{id=7}|info\nloud{id=7}|debug\n|info\n"
    );
}

#[test]
fn the_users_code_runs_on_its_thread_and_may_log_or_panic() {
    struct Busy(u8);
    impl fmt::Display for Busy {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            info!("inner {}", self.0);
            assert!(self.0 != 1);
            f.write_str(thread::current().name().unwrap())
        }
    }
    let child = scenario(|| {
        let _logger = deferring_logger().start().unwrap();
        let log =
            || (0..3).for_each(|n| drop(std::panic::catch_unwind(|| info!("{n} {}", Busy(n)))));
        thread::Builder::new().name("caller".into()).spawn(log).unwrap().join().unwrap();
    });
    for child in child.in_each_mode() {
        assert_eq!(child.run().log(), "inner 0\n0 caller\ninner 1\ninner 2\n2 caller\n");
    }
}

fn log_request(n: u32) {
    info!("request {n} from {} took {:.2} ms", "alice", 1.5);
    info!("{:?} {n}", Some(n));
}

#[test]
fn neither_a_call_nor_the_drain_allocates() {
    let child = scenario(|| {
        let _logger = deferring_logger().format(logspool::with_thread).start().unwrap();
        (0..4).for_each(|_| grow_lane());
        // The drain's thread has then made its lanes ahead, however late it was scheduled.
        wait_until("a drain has run", || !read(LOG).is_empty());
        // A caller whose lane is full makes the line itself, in buffers that it allocates once. So does
        // one with values this long.
        info!("{:?}", Some("x".repeat(4 << 10)));
        (100_000..125_000).for_each(log_request);
        let before = allocations();
        (125_000..150_000).for_each(log_request);
        print!("{}", allocations() - before);
    });
    child.in_each_mode().for_each(|child| assert_eq!(child.run().stdout, "0"));
}

#[test]
fn nor_does_a_call_in_crash_safe_mode() {
    let child = scenario(|| {
        let logger = deferring_logger().format(logspool::with_thread).crash_safe().start().unwrap();
        let burst = || {
            logger.flush();
            let before = own_allocations();
            (1_000..1_100).for_each(log_request);
            own_allocations() - before
        };
        burst();
        print!("{}", (0..100).map(|_| burst()).sum::<usize>());
    });
    assert_eq!(child.mode("async").run().stdout, "0");
}

#[test]
fn nor_does_the_first_call_of_a_second_with_a_longer_value() {
    let child = scenario(|| {
        let _logger = deferring_logger().start().unwrap();
        let log = |text: &str| info!("{text}");
        let long = "x".repeat(1_500);
        (0..2).for_each(|_| log("short"));
        thread::sleep(std::time::Duration::from_millis(1_100));
        let before = own_allocations();
        log(&long);
        print!("{}", own_allocations() - before);
    });
    assert_eq!(child.mode("async").run().stdout, "0");
}

#[test]
fn a_record_is_out_on_time() {
    let child = scenario(|| {
        let mode = mode_flushing_every(std::time::Duration::from_millis(20));
        let _logger = deferring_logger().write_mode(mode).start().unwrap();
        for n in 0..4 {
            info!("0 {n}");
            wait_until("it is written", || count_numbered(&read(LOG)) == [n + 1]);
            // Long enough for the timer to fall asleep.
            thread::sleep(std::time::Duration::from_millis(100));
        }
    });
    child.in_each_mode().for_each(|child| assert_eq!(count_numbered(&child.run().log()), [4]));
}
