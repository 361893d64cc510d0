//! Streams and pipes: whole lines beside other writers, and readers that are slow or have stalled.

mod support;
use log::info;

use std::io::{self, Read};
use std::process::{self, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};
use support::*;

/// All that `pipe` gives, read so slowly that it is mostly full.
#[cfg(unix)]
fn read_slowly(mut pipe: impl Read) -> String {
    let (mut all, mut piece) = (Vec::new(), [0; 3_000]);
    while let len @ 1.. = pipe.read(&mut piece).unwrap() {
        all.extend(&piece[..len]);
        thread::sleep(Duration::from_micros(200));
    }
    String::from_utf8(all).unwrap()
}

fn to_stream(child: &Scenario, stream: &str, buffer: &str) -> Scenario {
    child.fresh().to_file().env("RUST_LOG_FILE", stream).env("RUST_LOG_BUFFER_SIZE", buffer).shown()
}

#[test]
fn a_stream_is_buffered_only_if_a_size_is_set() {
    let child = scenario(|| {
        logspool::init().unwrap();
        info!("kept");
        if case() == "abruptly" {
            exit_abruptly();
        }
    });
    for stream in ["stdout", "stderr"] {
        for (size, ending, expected) in [
            ("", "abruptly", "kept\n"),
            ("0", "abruptly", "kept\n"),
            ("4KiB", "abruptly", ""),
            ("4KiB", "exit", "kept\n"),
        ] {
            let outcome = to_stream(&child, stream, size).case(ending).run();
            assert_eq!(outcome.stdout + &outcome.stderr, expected);
        }
    }
}

#[test]
fn no_record_begins_in_the_middle_of_a_printed_line() {
    let child = scenario(|| {
        logspool::init().unwrap();
        let (id, padding) = (std::hint::black_box(2), "0".repeat(2_000));
        thread::scope(|scope| {
            scope.spawn(|| log_numbered(2, 10_000));
            for n in 0..3_000 {
                // Stdout's own buffer would hold a short line together.
                if case() == "stdout" {
                    println!("{id} {padding}{n}")
                } else {
                    eprintln!("{id} {n}")
                }
            }
        });
    });
    for (stream, size) in [("stderr", ""), ("stderr", "1KiB"), ("stdout", ""), ("stdout", "1KiB")] {
        let outcome = to_stream(&child, stream, size).case(stream).run();
        assert_eq!(count_numbered(&(outcome.stdout + &outcome.stderr)), [10_000, 10_000, 3_000]);
    }
    #[cfg(unix)]
    {
        let child = to_stream(&child, "stdout", "16KiB").case("stdout");
        let mut running = child.spawn_with(|command| _ = command.stdout(Stdio::piped()));
        let text = read_slowly(running.child.stdout.take().unwrap());
        let (_, text) = text.split_once(START_OF_OUTPUT).unwrap();
        assert_eq!(count_numbered(text), [10_000, 10_000, 3_000]);
        running.succeed();
    }
}

#[cfg(unix)]
#[test]
fn processes_that_share_a_slow_pipe_tear_no_line() {
    let child = scenario(|| {
        let log = |id| {
            let logger = match case().as_str() {
                "stream" => file_logger().log_to_stderr(),
                _ => {
                    file_logger().log_to_file(logspool::FileSpec::try_from("/dev/stderr").unwrap())
                }
            };
            let large = logspool::WriteMode::BufferAndFlush;
            let is_async = matches!(mode(), logspool::WriteMode::AsyncWith { .. });
            logger.write_mode(if is_async { mode() } else { large }).start().unwrap();
            (0..40_000).for_each(|n| info!("{id} {n}"));
        };
        let other = unix::fork(|| log(0));
        log(1);
        unix::join(other);
    });
    for (output, mode) in [("stream", "buffered"), ("stream", "async"), ("path", "buffered")] {
        let child = child.case(output).mode(mode).shown();
        let mut running = child.spawn_with(|command| _ = command.stderr(Stdio::piped()));
        assert_eq!(count_numbered(&read_slowly(running.child.stderr.take().unwrap())), [40_000; 2]);
        running.succeed();
    }
}

#[test]
fn an_exit_waits_for_a_slow_reader() {
    let child = scenario(|| {
        logspool::init().unwrap();
        (0..60_000).for_each(|n| info!("0 {n}"));
    });
    let child = to_stream(&child, "stderr", "4MiB");
    let mut running = child.spawn_with(|command| _ = command.stderr(Stdio::piped()));
    let mut pipe = running.child.stderr.take().unwrap();
    // Longer than a stall in all, and never at once.
    let (mut all, mut piece) = (Vec::new(), [0; 16 << 10]);
    while let len @ 1.. = pipe.read(&mut piece).unwrap() {
        all.extend(&piece[..len]);
        thread::sleep(Duration::from_micros(len as u64 * 6));
    }
    assert_eq!(count_numbered(&String::from_utf8(all).unwrap()), [60_000]);
    running.succeed();
}

/// Has a thread log until a full pipe stops it.
fn log_until_stuck() {
    static LOGGED: AtomicUsize = AtomicUsize::new(0);
    thread::spawn(|| {
        loop {
            // Long lines, since each write to a pipe takes Wine longer than the one before.
            log::warn!("{:0200}", LOGGED.fetch_add(1, SeqCst));
        }
    });
    wait_until("the thread is stuck", || {
        let before = LOGGED.load(SeqCst);
        thread::sleep(Duration::from_millis(200));
        before > 0 && LOGGED.load(SeqCst) == before
    });
}

#[test]
fn a_stalled_stream_keeps_no_ending_from_coming_and_no_file_from_being_flushed() {
    let child = scenario(|| {
        let file = logspool::FileSpec::try_from(LOG).unwrap();
        let file = logspool::writers::FileLogWriter::builder(file).format(bare);
        let logger = file_logger().log_to_stderr().write_mode(mode()).flush_on_signals();
        std::panic::set_hook(Box::new(|_| ()));
        let handle = logger.start().unwrap();
        let file = file.write_mode(logspool::WriteMode::BufferDontFlush);
        let (mut file, _keep) = file.try_build_with_handle().unwrap();
        info!("this thread has a lane too");
        log_until_stuck();
        io::Write::write_all(&mut file, b"kept\n").unwrap();
        match case().as_str() {
            "drop" => drop(handle),
            "panic" => drop(std::panic::catch_unwind(|| std::panic::panic_any(()))),
            #[cfg(unix)]
            // A direct write cannot wait for its reader anywhere but under the lock.
            "fork" if mode() != logspool::WriteMode::Direct => {
                unix::join(unix::fork(|| exit_abruptly()))
            }
            #[cfg(unix)]
            "signal" => unix::raise(libc::SIGTERM),
            _ => {}
        }
        process::exit(3);
    });
    let endings = [
        "exit",
        "drop",
        "panic",
        #[cfg(unix)]
        "fork",
        #[cfg(unix)]
        "signal",
    ];
    let children = endings
        .into_iter()
        .flat_map(|it| child.case(it).in_each_mode().map(|child| (child, it)).collect::<Vec<_>>());
    let spawn = |(child, ending): (Scenario, _)| {
        (child.spawn_with(|command| _ = command.stderr(Stdio::piped())), ending)
    };
    for (running, ending) in children.map(spawn).collect::<Vec<_>>() {
        let outcome = running.wait();
        assert_eq!(outcome.status.code(), (ending != "signal").then_some(3), "{ending}");
        assert_eq!(outcome.log(), "kept\n");
    }
}

#[test]
fn init_ends_beside_a_stalled_stream() {
    let child = scenario(|| {
        logspool::init().unwrap();
        log_until_stuck();
        std::fs::write("ending", "").unwrap();
        process::exit(3);
    });
    for size in ["", "4096"] {
        let child = to_stream(&child, "stderr", size);
        let running = child.spawn_with(|command| _ = command.stderr(Stdio::piped()));
        wait_until("it is ending", || child.path("ending").exists());
        let start = Instant::now();
        assert_eq!(running.wait().status.code(), Some(3));
        // It gives up after 2 s. The rest is for a busy machine.
        assert!(start.elapsed() < Duration::from_secs(15), "{:?}", start.elapsed());
    }
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_thread_that_is_stuck_in_its_write() {
    use std::os::unix::process::ExitStatusExt;
    let child = scenario(|| {
        unix::usual_signals();
        logspool::init().unwrap();
        // SAFETY: the call has no precondition.
        let this = unsafe { libc::pthread_self() } as usize;
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(500));
            // SAFETY: that thread never ends.
            unsafe { libc::pthread_kill(this as libc::pthread_t, libc::SIGTERM) };
        });
        (0..u64::MAX).for_each(|n| info!("0 {n}"));
    });
    let child = to_stream(&child, "stderr", "4096");
    let running = child.spawn_with(|command| _ = command.stderr(Stdio::piped()));
    assert_eq!(running.wait().status.signal(), Some(libc::SIGTERM));
}

#[cfg(unix)]
#[test]
fn what_a_stalled_reader_has_not_taken_is_kept_until_the_exit_and_then_counted() {
    let child = scenario(|| {
        logspool::init().unwrap();
        (0..60_000).for_each(|n| info!("0 {n}"));
        assert!(std::panic::catch_unwind(|| panic!("caught")).is_err());
        std::fs::write("panicked", "").unwrap();
        if case() == "resumes" {
            log::logger().flush();
        }
    });
    for reader in ["resumes", "stalls"] {
        let child = to_stream(&child, "stdout", "4MiB").case(reader);
        let mut running = child.spawn_with(|command| _ = command.stdout(Stdio::piped()));
        wait_until("the panic is over", || child.path("panicked").exists());
        assert!(reader == "resumes" || running.ends());
        let stdout = io::read_to_string(running.child.stdout.take().unwrap()).unwrap();
        let written = count_numbered(&stdout[stdout.find("0 0\n").unwrap()..])[0];
        let (stderr, missed) = (running.succeed().stderr, 60_000 - written);
        assert_eq!(missed == 0, reader == "resumes");
        assert_eq!(stderr.contains(&format!("it missed {missed} records")), missed > 0, "{stderr}");
    }
}

#[test]
fn a_stream_that_the_program_keeps_locked_is_written_at_the_end() {
    let child = scenario(|| {
        #[cfg(unix)]
        unix::usual_signals();
        logspool::init().unwrap();
        let _locked = io::stdout().lock();
        on_idle_thread(|| info!("0 0"));
        info!("0 1");
        #[cfg(unix)]
        if case() == "signal" {
            unix::raise(libc::SIGTERM);
        }
        process::exit(0);
    });
    for ending in ["exit", "signal"] {
        let outcome = to_stream(&child, "stdout", "4096").case(ending).spawn().wait();
        assert_eq!(count_numbered(&outcome.stdout), [2]);
    }
}

#[cfg(unix)]
#[test]
fn a_child_logs_though_its_parent_was_printing() {
    let child = scenario(|| {
        file_logger()
            .duplicate_to_stderr(logspool::Duplicate::All)
            .write_mode(mode())
            .start()
            .unwrap();
        on_idle_thread(|| std::mem::forget(io::stderr().lock()));
        unix::join(unix::fork(|| info!("from the child")));
    });
    child.in_each_mode().for_each(|child| assert_eq!(child.run().stderr, "from the child\n"));
}

#[cfg(unix)]
#[test]
fn a_child_prints_though_its_parent_was_logging() {
    let child = scenario(|| {
        file_logger().log_to_stderr().write_mode(mode()).start().unwrap();
        thread::scope(|scope| {
            scope.spawn(|| log_numbered(2, 30_000));
            (0..50).for_each(|n| unix::join(unix::fork(|| drop((n, io::stderr().lock())))));
        });
    });
    child
        .in_each_mode()
        .for_each(|child| assert_eq!(count_numbered(&child.run().stderr), [30_000; 2]));
}

#[cfg(unix)]
#[test]
fn a_daemons_own_file_is_not_taken_for_stderr() {
    use std::os::fd::AsRawFd;
    let child = scenario(|| {
        let handle = file_logger().log_to_stderr().write_mode(mode()).start().unwrap();
        unix::join(unix::fork(|| {
            // SAFETY: nothing in this child uses the descriptor but the logger, which must cope.
            unsafe { libc::close(2) };
            let own = std::fs::File::create("own").unwrap();
            assert_eq!(own.as_raw_fd(), 2);
            info!("lost");
            handle.flush();
            assert_eq!((handle.stats().records_dropped, read("own").as_str()), (1, ""));
            let meant = std::fs::File::create(LOG).unwrap();
            // SAFETY: both descriptors are open.
            unsafe { libc::dup2(meant.as_raw_fd(), std::os::fd::IntoRawFd::into_raw_fd(own)) };
            info!("redirected");
        }));
    });
    child.in_each_mode().for_each(|child| assert!(child.run().log().starts_with("redirected\n")));
}
