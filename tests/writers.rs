//! Writers of the user's own, and `FileLogWriter` as one.

mod support;
use log::{LevelFilter, Record, info};
use logspool::writers::{FileLogWriter, FileLogWriterBuilder, LogWriter};
use logspool::{DeferredNow, FileSpec, Logger, WriteMode};
use std::fs;
use std::io::{self, Write};
use std::sync::Mutex;
use std::time::Duration;
use support::*;

const TIMED: [&str; 2] = ["buffered", "async"];

/// Holds its records back until a flush, which panics after it has written the text `panic`.
#[derive(Default)]
struct Hoarder(Mutex<String>);

impl LogWriter for Hoarder {
    fn write(&self, _: &mut DeferredNow, record: &Record<'_>) -> io::Result<()> {
        *self.0.lock().unwrap() += &format!("{}\n", record.args());
        Ok(())
    }

    fn flush(&self) -> io::Result<()> {
        let text = std::mem::take(&mut *self.0.lock().unwrap());
        fs::File::options().create(true).append(true).open(LOG)?.write_all(text.as_bytes())?;
        assert_ne!(text, "panic\n");
        Ok(())
    }
}

fn file_writer(path: impl Into<std::path::PathBuf>) -> FileLogWriterBuilder {
    FileLogWriter::builder(FileSpec::try_from(path).unwrap()).format(bare)
}

fn timed_logger() -> Logger {
    Logger::with(LevelFilter::Info).write_mode(mode_flushing_every(Duration::from_millis(20)))
}

fn log_and_await(text: &str) {
    info!(target: "{Added,_Default}", "{text}");
    for file in [LOG, "added.log"] {
        wait_until("the timer has flushed", || read(file).ends_with(&format!("{text}\n")));
    }
}

fn start_both() -> logspool::LoggerHandle {
    let added = file_writer("added.log").write_mode(WriteMode::BufferDontFlush);
    let logger = timed_logger().add_writer("Added", Box::new(added.try_build().unwrap()));
    logger.log_to_writer(Box::<Hoarder>::default()).start().unwrap()
}

#[test]
fn the_interval_holds_for_writers_even_after_a_flush_has_panicked() {
    let child = scenario(|| {
        let _handle = start_both();
        log_and_await("first");
        info!("panic");
        wait_until("the timer has panicked", || read(LOG).ends_with("panic\n"));
        log_and_await("last");
    });
    for mode in TIMED {
        assert_eq!(child.fresh().mode(mode).run().log(), "first\npanic\nlast\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_writers_timer_ends_when_idle_and_starts_again() {
    let child = scenario(|| {
        let _handle = start_both();
        for text in ["first", "second"] {
            log_and_await(text);
            wait_until("it has ended", || threads_named("logspool-writer").is_empty());
        }
    });
    assert_eq!(child.mode("buffered").run().log(), "first\nsecond\n");
}

/// Takes a while to flush, under its lock, and prints when it begins and ends.
#[derive(Default)]
struct Slow(Mutex<()>);

impl LogWriter for Slow {
    fn write(&self, _: &mut DeferredNow, _: &Record<'_>) -> io::Result<()> {
        drop(self.0.lock());
        Ok(())
    }

    fn flush(&self) -> io::Result<()> {
        let _held = self.0.lock();
        print!("(");
        fs::write("flushing", "")?;
        std::thread::sleep(Duration::from_millis(200));
        println!(")");
        Ok(())
    }

    fn shutdown(&self) {
        println!("shutdown");
    }
}

#[test]
fn a_timed_flush_is_not_cut_short_and_none_follows_shutdown() {
    let child = scenario(|| {
        let handle = timed_logger().log_to_writer(Box::<Slow>::default()).start().unwrap();
        info!("first");
        wait_until("the timer is flushing", || fs::exists("flushing").unwrap());
        match case().as_str() {
            "shutdown" => {
                handle.shutdown();
                std::thread::sleep(Duration::from_millis(100));
            }
            // SAFETY: the child only logs and leaves, and `status` is valid for the call.
            #[cfg(unix)]
            "fork" => unsafe {
                let (pid, mut status) = (libc::fork(), -1);
                if pid == 0 {
                    libc::alarm(20);
                    info!("this needs the writer's lock");
                    exit_abruptly();
                }
                assert_eq!((libc::waitpid(pid, &mut status, 0), status), (pid, 0));
            },
            _ => {}
        }
        std::mem::forget(handle);
    })
    .mode("buffered");
    assert_eq!(child.fresh().case("exit").run().stdout, "()\n");
    assert_eq!(child.fresh().case("fork").run().stdout, "()\n");
    assert_eq!(child.fresh().case("shutdown").run().stdout, "()\n()\nshutdown\n");
}

#[test]
fn a_stuck_writer_delays_no_other_and_a_flush_that_logs_comes_to_rest() {
    struct Flushes(fn());
    impl LogWriter for Flushes {
        fn write(&self, _: &mut DeferredNow, _: &Record<'_>) -> io::Result<()> {
            Ok(())
        }

        fn flush(&self) -> io::Result<()> {
            self.0();
            Ok(())
        }
    }
    let child = scenario(|| {
        let talkative = Flushes(|| {
            info!(target: "{Added}", "flushing");
            fs::write(LOG, read(LOG) + "flushed\n").unwrap();
        });
        let stuck = Flushes(|| std::thread::sleep(2 * PATIENCE));
        let logger = timed_logger().log_to_writer(Box::new(stuck));
        let _handle = logger.add_writer("Added", Box::new(talkative)).start().unwrap();
        info!("for the stuck one");
        info!(target: "{Added}", "first");
        wait_until("the other has flushed", || !read(LOG).is_empty());
        std::thread::sleep(Duration::from_millis(200));
        exit_abruptly();
    });
    assert_eq!(child.mode("buffered").run().log(), "flushed\n");
}

#[test]
fn a_dropped_logger_flushes_what_its_timer_had_not() {
    let child = scenario(|| {
        let logger = Logger::with(LevelFilter::Info).write_mode(mode());
        let (logger, _) = logger.log_to_writer(Box::<Hoarder>::default()).build().unwrap();
        logger.log(&Record::builder().args(format_args!("kept")).build());
    });
    assert_eq!(child.mode("buffered").run().log(), "kept\n");
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn without_a_thread_each_record_is_flushed_at_once() {
    let child = scenario(|| {
        // No thread can get its stack from here on.
        let limit = libc::rlimit { rlim_cur: 1, rlim_max: libc::RLIM_INFINITY };
        let _handle = timed_logger().log_to_writer(Box::<Hoarder>::default()).start().unwrap();
        // SAFETY: `limit` is valid for the call.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        (0..2).for_each(|n| info!("{n}"));
        exit_abruptly();
    });
    let outcome = child.mode("buffered").run();
    assert_eq!(outcome.log(), "0\n1\n");
    assert!(outcome.stderr.contains("starting a writer's flush thread failed"));
}

#[test]
fn raw_bytes_after_half_a_line_get_one_line_end_and_no_more() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(LOG);
    fs::write(&path, "half").unwrap();
    let (mut writer, _handle) = file_writer(&path).append().try_build_with_handle().unwrap();
    for piece in ["a", "b", "c\n"] {
        writer.write_all(piece.as_bytes()).and_then(|()| writer.flush()).unwrap();
    }
    assert_eq!(read(path), "half\nabc\n");
}
