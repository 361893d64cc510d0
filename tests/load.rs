//! What a logger takes of the machine, under load and after it.
#![cfg(target_os = "linux")]

mod support;
use log::info;
use logspool::WriteMode;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;
use support::*;

const MIB: usize = 1 << 20;

/// A number in the text of a `status` file of `/proc`.
fn figure(status: &str, name: &str) -> usize {
    let line = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

fn heap_bytes() -> usize {
    figure(&read("/proc/self/status"), "RssAnon:") << 10
}

/// The mode of [`mode_flushing_every`], with a buffer of 4 MiB.
fn large(flush_interval: Duration) -> WriteMode {
    match mode() {
        WriteMode::BufferAndFlushWith(..) => WriteMode::BufferAndFlushWith(4 * MIB, flush_interval),
        WriteMode::AsyncWith { .. } => {
            WriteMode::AsyncWith { pool_capa: 4, message_capa: MIB, flush_interval }
        }
        direct => direct,
    }
}

#[test]
fn memory_is_taken_lazily_and_returned_after_a_burst_while_its_threads_live() {
    const THREADS: usize = 4;
    let padding = " ".repeat(2_000);
    let child = scenario(|| {
        let before = heap_bytes();
        let is_small = || heap_bytes() < before + 4 * MIB;
        file_logger().write_mode(large(Duration::from_millis(100))).start().unwrap();
        let (step, padding) = (&Barrier::new(THREADS + 1), &padding);
        let pause = move || (step.wait(), step.wait());
        thread::scope(|scope| {
            for id in 0..THREADS {
                scope.spawn(move || {
                    for burst in [0..1, 1..5_000, 5_000..10_000] {
                        burst.for_each(|n| info!("{id} {n}{padding}"));
                        pause();
                    }
                });
            }
            for burst in 0..3 {
                step.wait();
                if (burst == 0 && !is_small()) || !happens(is_small) {
                    eprintln!("after burst {burst}: {} bytes more", heap_bytes() - before);
                    std::process::exit(1);
                }
                step.wait();
            }
        });
    });
    for child in child.in_each_mode() {
        let log = child.run().log();
        let unpadded = log.lines().flat_map(|line| [line.strip_suffix(&padding).unwrap(), "\n"]);
        let log: String = unpadded.collect();
        assert_eq!(count_numbered(&log), [10_000; THREADS]);
    }
}

#[test]
fn threads_that_come_and_go_leave_no_memory() {
    let child = scenario(|| {
        file_logger().write_mode(mode()).start().unwrap();
        let log_on_new_threads = |numbers: std::ops::Range<usize>| {
            numbers.for_each(|n| thread::spawn(move || info!("0 {n}")).join().unwrap());
            heap_bytes()
        };
        let before = log_on_new_threads(0..100);
        assert!(log_on_new_threads(100..3_000) < before + MIB);
    });
    child.in_each_mode().for_each(|child| assert_eq!(count_numbered(&child.run().log()), [3_000]));
}

#[test]
fn an_idle_loggers_threads_stop_waking() {
    let child = scenario(|| {
        let logger = file_logger().write_mode(mode_flushing_every(Duration::from_millis(5)));
        logger.reopen_on_request().start().unwrap();
        log_numbered(2, 5_000);
        let wake_ups = || {
            let ours = threads_named("logspool-");
            ours.iter().map(|status| figure(status, "voluntary_ctxt_switches:")).sum::<usize>()
        };
        wait_until("sixty intervals pass without one", || {
            let before = wake_ups();
            thread::sleep(Duration::from_millis(300));
            before > 0 && wake_ups() == before
        });
    });
    child.in_each_mode().for_each(|child| assert_eq!(child.run().log().lines().count(), 10_000));
}
