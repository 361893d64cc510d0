//! A steady-state log call allocates nothing.

mod support;
use support::counting::{Counting, allocations, grow_lane};
use support::*;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Prints how many allocations 50,000 calls of `log` make, on any thread, after as many to warm up.
fn print_allocations(log: impl Fn(u32)) {
    (100_000..150_000).for_each(&log);
    let before = allocations();
    (150_000..200_000).for_each(&log);
    let made = allocations() - before;
    print!("{made}");
}

#[test]
fn a_log_call_allocates_nothing() {
    let child = scenario(|| {
        logspool::init().unwrap();
        print_allocations(|n| {
            log::info!("request {n} from {} took {:.2} ms", "alice", 1.5);
            log::debug!("rejected {n}");
        });
    })
    .env("RUST_LOG_FILE", LOG)
    .env("RUST_LOG", "info,other=debug");
    // A quick timer makes batches of all sizes.
    for (size, interval) in [("0", "1000"), ("4096", "1000"), ("64KiB", "1000"), ("64KiB", "1")] {
        let child = child.fresh().env("RUST_LOG_FLUSH_MS", interval);
        let outcome = child.env("RUST_LOG_BUFFER_SIZE", size).run();
        assert_eq!(
            (outcome.stdout.as_str(), outcome.log().lines().count()),
            ("0", 100_000),
            "{size}, {interval} ms"
        );
    }
}

#[test]
fn no_write_mode_allocates_with_a_built_in_format() {
    let child = scenario(|| {
        file_logger().format(logspool::with_thread).write_mode(mode()).start().unwrap();
        grow_lane();
        print_allocations(|n| match n {
            175_000 => log::warn!("a call site that is first met late"),
            _ => log::info!("request {n}"),
        });
    });
    child.in_each_mode().for_each(|child| assert_eq!(child.run().stdout, "0"));
}

#[cfg(unix)]
#[test]
fn following_the_zone_allocates_nothing() {
    let child = scenario(|| {
        file_logger().format(logspool::opt_format).start().unwrap();
        print_allocations(|n| {
            if n == 175_000 {
                std::thread::sleep(std::time::Duration::from_millis(1_100));
            }
            log::info!("request {n}");
        });
    });
    for zone in ["CET-1CEST,M3.5.0,M10.5.0/3", ":/etc/localtime"] {
        assert_eq!(child.env("TZ", zone).run().stdout, "0", "{zone}");
    }
}

#[cfg(all(feature = "json", feature = "logfmt"))]
#[test]
fn key_values_allocate_nothing() {
    let child = scenario(|| {
        logspool::Logger::from_env().field("service", "shop").start().unwrap();
        print_allocations(|n| log::info!(user = "a \"b\"", n, took:? = (1.5, 2); "line\n{n}"));
    });
    for format in ["json", "ecs", "gcp", "logfmt", "{kv} {args}"] {
        assert_eq!(
            child.to_file().fresh().env("RUST_LOG_FORMAT", format).run().stdout,
            "0",
            "{format}"
        );
    }
}

#[cfg(feature = "formats")]
#[test]
fn a_time_pattern_allocates_only_for_each_new_second() {
    let child = scenario(|| {
        logspool::init().unwrap();
        print_allocations(|n| log::info!("line\n{n}"));
    });
    for format in ["env_logger", "{timestamp:%T%.3f %:z} {pid} {thread_id} {args:.9}"] {
        let outcome = child.to_file().fresh().env("RUST_LOG_FORMAT", format).run();
        assert!(outcome.stdout.parse::<u32>().unwrap() < 300, "{format}: {}", outcome.stdout);
    }
}

#[cfg(feature = "otlp")]
#[test]
fn for_otlp_only_the_backlog_allocates_as_it_doubles() {
    let child = scenario(|| {
        let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", server.local_addr().unwrap());
        let writer = logspool::writers::OtlpWriter::builder().endpoint(url).build().unwrap();
        let _logger = logspool::Logger::try_with_str("info").unwrap().log_to_writer(writer).start();
        let log = |n| log::info!(user = "bob", n, took:? = (1.5, 2); "request {n}");
        (0..5_000).for_each(log);
        let before = support::counting::own_allocations();
        (0..5_000).for_each(log);
        println!("{}", support::counting::own_allocations() - before);
        exit_abruptly();
    });
    assert!(child.run().stdout.trim().parse::<u32>().unwrap() <= 4);
}
