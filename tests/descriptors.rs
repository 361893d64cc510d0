//! The program may close all descriptors at any time, and open files of its own under the numbers.
#![cfg(unix)]

mod support;
use log::info;
use logspool::FileSpec;
use logspool::writers::{FileLogWriter, LogWriter};
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use support::*;

const MANY: usize = 200;

fn close_from(first: i32) {
    // SAFETY: nothing in the scenario uses the descriptors but the logger, which must cope.
    (first..1024).for_each(|fd| _ = unsafe { libc::close(fd) });
}

/// Enough to get the log's number, unless the scenario asks for few.
fn open_own_files() -> Vec<File> {
    let open = |_| File::options().create(true).append(true).open("own").unwrap();
    (0..std::env::var("OWN_FILES").map_or(MANY, |few| few.parse().unwrap())).map(open).collect()
}

/// With the case `fork`, runs `work` in a forked child.
fn here_or_in_child(work: impl FnOnce()) {
    if case() != "fork" {
        return work();
    }
    let mut status = 0;
    // SAFETY: the child only logs and exits, and the status is writable.
    unsafe {
        if libc::fork() == 0 {
            work();
            exit_abruptly();
        }
        libc::wait(&mut status);
    }
    assert_eq!(status, 0);
}

fn make_pipe(child: &Scenario) -> File {
    assert!(std::process::Command::new("mkfifo").arg(child.path(LOG)).status().unwrap().success());
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(child.path(LOG)).unwrap()
}

#[test]
fn records_arrive_and_the_programs_files_are_neither_written_nor_closed() {
    let child = scenario(|| {
        let mut logger = file_logger().write_mode(mode());
        if std::env::var_os("CRASH_SAFE").is_some() {
            logger = logger.crash_safe();
        }
        let handle = logger.start().unwrap();
        // A flood uses up the looks at the path.
        (0..50).for_each(|n| info!("0 {n}"));
        here_or_in_child(|| {
            close_from(3);
            let own = open_own_files();
            (50..100).for_each(|n| info!("0 {n}"));
            handle.reopen_output().unwrap();
            logspool::shutdown();
            own.iter().for_each(|mut file| file.write_all(b".").unwrap());
        });
    });
    let few = child.case("no fork").env("OWN_FILES", "6");
    for (child, own) in [(child.case("fork"), MANY), (child.case("no fork"), MANY), (few, 6)] {
        for child in child.in_each_mode().chain(child.env("CRASH_SAFE", "1").in_each_mode()) {
            let outcome = child.run();
            assert_eq!(count_numbered(&outcome.log()), [100]);
            assert_eq!([child.read("own"), outcome.stderr], [".".repeat(own), String::new()]);
            assert_eq!(names_in(child.path("")), [LOG, "own"]);
        }
        for child in child.in_each_mode() {
            let (mut pipe, mut text) = (make_pipe(&child), String::new());
            child.run();
            pipe.read_to_string(&mut text).unwrap();
            assert_eq!((count_numbered(&text), child.read("own")), (vec![100], ".".repeat(own)));
        }
    }
}

/// With several threads, that takes Linux some ten milliseconds.
#[cfg(target_os = "linux")]
#[test]
fn the_table_of_descriptors_is_not_enlarged_while_there_are_threads() {
    let child = scenario(|| {
        let table_size = || {
            let status = read("/proc/self/status");
            status.lines().find(|line| line.starts_with("FDSize:")).unwrap().to_owned()
        };
        let start = || file_logger().write_mode(mode()).start().unwrap();
        // The child has a single thread, and the smallest table whatever was inherited.
        close_from(3);
        unix::join(unix::fork(|| {
            let early = (case() == "logger first").then(start);
            on_idle_thread(|| ());
            let before = table_size();
            let handle = early.unwrap_or_else(start);
            info!("0 0");
            handle.reopen_output().unwrap();
            assert_eq!(table_size(), before);
            if case() == "logger first" {
                let is_log = |fd| {
                    fs::read_link(format!("/proc/self/fd/{fd}")).is_ok_and(|to| to.ends_with(LOG))
                };
                assert!((160..170).any(is_log));
            }
        }));
    });
    for case in ["logger first", "thread first"] {
        child.case(case).in_each_mode().for_each(|child| assert_eq!(child.run().log(), "0 0\n"));
    }
}

#[test]
fn one_output_does_not_write_to_another_that_got_its_number() {
    scenario(|| {
        let writer = |name| {
            let builder = FileLogWriter::builder(FileSpec::try_from(name).unwrap());
            builder.format(bare).try_build().unwrap()
        };
        let (idle, busy) = (writer("idle.log"), writer("busy.log"));
        for round in 1..70 {
            close_from(3);
            dated::log_at(&idle, "2020-01-01 00:00:00", "idle");
            for _ in 0..round {
                close_from(3);
                busy.reopen_output().unwrap();
                dated::log_at(&busy, "2020-01-01 00:00:00", "busy");
            }
            dated::log_at(&idle, "2020-01-01 00:00:00", "idle");
        }
        assert_eq!(read("idle.log"), "idle\n".repeat(2 * 69));
        assert_eq!(read("busy.log"), "busy\n".repeat((1..70).sum()));
    })
    .run();
}

#[test]
fn the_log_never_takes_the_place_of_a_standard_stream() {
    let child = scenario(|| {
        close_from(0);
        file_logger().write_mode(mode()).crash_safe().start().unwrap();
        info!("0 0");
        for fd in 0..3 {
            // SAFETY: the byte is readable.
            assert_eq!(unsafe { libc::write(fd, b"x".as_ptr().cast(), 1) }, -1);
        }
    });
    child.in_each_mode().for_each(|child| assert_eq!(child.run().log(), "0 0\n"));
}

#[test]
fn a_path_that_names_a_closed_descriptor_does_not_lead_to_its_successor() {
    let child = scenario(|| {
        let given = File::create("given").unwrap();
        let path = format!("/dev/fd/{}", given.as_raw_fd());
        std::mem::forget(given);
        file_logger().log_to_file(FileSpec::try_from(path).unwrap()).start().unwrap();
        case().lines().for_each(|line| info!("{line}"));
        close_from(3);
        let _own = open_own_files();
        std::thread::sleep(std::time::Duration::from_millis(150));
        info!("after");
    });
    for before in ["before\n", ""] {
        assert_eq!(split_stderr(&child.case(before).run().stderr).0, "after\n");
        assert_eq!([child.read("given"), child.read("own")], [before, ""]);
    }
}

#[test]
fn a_pipe_whose_reader_left_with_the_descriptor_is_not_waited_for() {
    let child = scenario(|| {
        file_logger().start().unwrap();
        info!("before");
        close_from(3);
        wait_until("the reader has left", || fs::exists("left").unwrap());
        info!("after");
    });
    drop(make_pipe(&child));
    let running = child.spawn();
    assert_eq!(child.read(LOG), "before\n");
    fs::write(child.path("left"), "").unwrap();
    assert_eq!(split_stderr(&running.succeed().stderr).0, "after\n");
}
