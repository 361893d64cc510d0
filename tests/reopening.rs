//! SIGHUP, and rotation by another program.
#![cfg(unix)]

mod support;
use log::info;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, thread};
use support::ways::*;
use support::*;

fn hang_up() {
    // SAFETY: raising a signal has no precondition.
    unsafe { libc::raise(libc::SIGHUP) };
}

#[test]
fn an_idle_logger_reopens_promptly_and_old_records_go_to_the_old_file() {
    let child = scenario(|| {
        start();
        (0..3).for_each(|id| on_idle_thread(move || info!("{id} 0")));
        fs::rename(LOG, "old.log").unwrap();
        hang_up();
        wait_until("the file is back", || fs::exists(LOG).unwrap());
        assert_eq!(read("old.log"), "0 0\n1 0\n2 0\n");
        info!("new");
    });
    for child in in_each_way(&child) {
        let outcome = child.run();
        assert_eq!((child.read("old.log").lines().count(), outcome.log().as_str()), (3, "new\n"));
        assert_eq!(outcome.stderr, "");
    }
}

#[test]
fn the_signal_itself_divides_the_records() {
    let child = scenario(|| {
        start();
        for n in 0..100 {
            info!("before");
            fs::rename(LOG, format!("{n}.log")).unwrap();
            hang_up();
            info!("after");
            log::logger().flush();
        }
    });
    for child in in_each_way(&child) {
        assert_eq!(child.run().log(), "after\n");
        assert!((1..100).all(|n| child.read(&format!("{n}.log")) == "after\nbefore\n"));
    }
}

#[test]
fn a_failed_reopening_keeps_the_old_file() {
    let child = scenario(|| {
        start();
        info!("first");
        fs::rename(LOG, "old.log").unwrap();
        fs::create_dir(LOG).unwrap();
        hang_up();
        info!("kept");
    });
    for child in in_each_way(&child) {
        assert!(child.run().stderr.contains("cannot reopen"));
        assert_eq!(child.read("old.log"), "first\nkept\n");
    }
}

#[test]
fn an_earlier_handler_still_runs() {
    static RAN: AtomicBool = AtomicBool::new(false);
    extern "C" fn handler(_: i32) {
        RAN.store(true, Ordering::SeqCst);
    }
    let child = scenario(|| {
        // SAFETY: the handler only stores to an atomic.
        unsafe { libc::signal(libc::SIGHUP, handler as extern "C" fn(i32) as libc::sighandler_t) };
        start();
        hang_up();
        info!("{}", RAN.load(Ordering::SeqCst));
    });
    for child in in_each_way(&child) {
        assert_eq!(child.run().log(), "true\n");
    }
}

#[test]
fn the_signal_is_left_alone_without_a_file() {
    use std::os::unix::process::ExitStatusExt;
    let child = scenario(|| {
        // SAFETY: the default action needs no handler. The test runner may have ignored the signal.
        unsafe { libc::signal(libc::SIGHUP, libc::SIG_DFL) };
        logspool::init().unwrap();
        hang_up();
    });
    assert_eq!(child.spawn().wait().status.signal(), Some(libc::SIGHUP));
}

#[cfg(target_os = "linux")]
#[test]
fn background_threads_take_no_signals() {
    let child = scenario(|| {
        start();
        let statuses = || threads_named("logspool-");
        wait_until("both threads have their names", || statuses().len() == 2);
        for status in statuses() {
            let blocked = status.lines().find_map(|line| line.strip_prefix("SigBlk:\t")).unwrap();
            let blocked = u64::from_str_radix(blocked, 16).unwrap();
            for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM, libc::SIGUSR1, libc::SIGCHLD]
            {
                assert_ne!(blocked & 1 << (signal - 1), 0, "signal {signal} is not blocked");
            }
        }
    });
    buffered_and_async(&child).for_each(|child| drop(child.run()));
}

#[test]
#[ignore = "needs logrotate"]
fn under_logrotate_each_record_is_in_exactly_one_file() {
    let child = scenario(|| {
        logspool::init().unwrap();
        thread::scope(|scope| {
            for id in 0..4 {
                scope.spawn(move || {
                    let going = (0..).take_while(|n| n % 100 != 0 || !fs::exists("stop").unwrap());
                    println!("{id} {}", going.map(|n| info!("{id} {n}")).count());
                });
            }
        });
    })
    .to_file();
    let running = child.spawn();
    let (log, pid) = (child.path(LOG), running.child.id());
    let rules =
        format!("{log:?} {{\nrotate 99\ncreate\npostrotate\nkill -HUP {pid}\nendscript\n}}\n");
    fs::write(child.path("rules"), rules).unwrap();
    for _ in 0..10 {
        wait_until("the new file is written", || {
            log.metadata().is_ok_and(|file| file.len() > 50_000)
        });
        let mut logrotate = std::process::Command::new("logrotate");
        logrotate.args(["--force", "--state", "state", "rules"]).current_dir(child.path(""));
        assert!(logrotate.status().unwrap().success());
    }
    fs::write(child.path("stop"), "").unwrap();
    let outcome = running.succeed();

    let archives: String = (1..=10).rev().map(|n| child.read(&format!("{LOG}.{n}"))).collect();
    let counts = count_numbered(&(archives + &outcome.log()));
    assert_eq!(counts.len(), 4);
    for (id, count) in counts.into_iter().enumerate() {
        assert!(
            outcome.stdout.contains(&format!("{id} {count}\n")),
            "thread {id} has {count} records"
        );
    }
}

#[test]
fn a_signal_handler_that_logs_and_exits_neither_hangs_nor_loses_in_silence() {
    extern "C" fn handler(_: i32) {
        info!("1 0");
        std::process::exit(0);
    }
    let child = scenario(|| {
        logspool::init().unwrap();
        (0..5_000).for_each(|n| info!("0 {n}"));
        // SAFETY: after the records above, neither logging nor exiting waits for the allocator.
        let this = unsafe {
            libc::signal(libc::SIGTERM, handler as extern "C" fn(i32) as libc::sighandler_t);
            libc::pthread_self() as usize
        };
        // SAFETY: the thread is alive until the signal ends the process.
        let kill = move || unsafe { libc::pthread_kill(this as _, libc::SIGTERM) };
        thread::spawn(move || {
            thread::sleep(std::time::Duration::from_millis(20));
            kill()
        });
        (5_000..u64::MAX).for_each(|n| info!("0 {n}"));
    });
    for size in ["0", "4096"] {
        let outcome = child.to_file().fresh().env("RUST_LOG_BUFFER_SIZE", size).run();
        assert!(outcome.log().contains("0 4999\n") || outcome.stderr.contains("may be lost"));
        assert!(
            (outcome.log() + &outcome.stderr).contains("1 0\n")
                || outcome.stderr.contains("may be lost")
        );
    }
}
