//! Whatever another program does to the file or its folder, logging recovers.
//!
//! Windows renames no folder with an open file in it, and whether an open file can lose its name
//! depends on its version and the file system; those cases are left to Unix.

mod support;
use log::info;
use logspool::FileSpec;
use std::time::Duration;
use std::{fs, thread};
use support::*;

const FILE: &str = "logs/app.log";

fn logger() -> logspool::Logger {
    file_logger()
        .log_to_file(FileSpec::try_from(FILE).unwrap())
        .write_mode(mode_flushing_every(Duration::from_millis(200)))
}

fn interfere(how: &str) -> std::io::Result<()> {
    match how {
        "delete" => fs::remove_file(FILE),
        "rename" => fs::rename(FILE, "old.log"),
        "truncate" => fs::write(FILE, ""),
        "replace" => fs::write("new", "theirs\n").and_then(|()| fs::rename("new", FILE)),
        "leave half a line" => fs::write(FILE, "before\nhalf"),
        "remove the folder" => fs::remove_dir_all("logs"),
        "rename the folder" => fs::rename("logs", "old"),
        other => unreachable!("{other}"),
    }
}

#[test]
fn logging_recovers_within_a_flush_interval_and_the_file_stays_clean_text() {
    let child = scenario(|| {
        let handle = logger().start().unwrap();
        info!("before");
        handle.flush();
        interfere(&case()).unwrap();
        thread::sleep(Duration::from_millis(200));
        info!("after");
        wait_until("the record is in the file", || read(FILE).ends_with("after\n"));
    });
    let cases = [
        #[cfg(unix)]
        ("delete", ""),
        ("rename", ""),
        ("truncate", ""),
        #[cfg(unix)]
        ("replace", "theirs\n"),
        ("leave half a line", "before\nhalf\n"),
        #[cfg(unix)]
        ("remove the folder", ""),
        #[cfg(unix)]
        ("rename the folder", ""),
    ];
    let start = |(how, start)| {
        child.case(how).in_each_mode().map(|child| (child.spawn(), start)).collect::<Vec<_>>()
    };
    for (running, start) in cases.into_iter().flat_map(start).collect::<Vec<_>>() {
        assert_eq!(running.succeed().scenario.read(FILE), format!("{start}after\n"));
    }
}

#[cfg(unix)]
#[test]
fn the_record_straight_after_a_deletion_is_kept() {
    let child = scenario(|| {
        let handle = logger().start().unwrap();
        info!("before");
        handle.flush();
        fs::remove_file(FILE).unwrap();
        info!("after");
    });
    for child in child.in_each_mode() {
        assert!(child.run().stderr.contains("was deleted while in use"));
        assert_eq!(child.read(FILE), "after\n");
    }
}

#[test]
fn renamed_under_load_each_record_is_in_exactly_one_file() {
    let child = scenario(|| {
        let handle = logger().reopen_on_request().start().unwrap();
        thread::scope(|scope| {
            for id in 0..3 {
                let going =
                    (0..).take_while(|n| n % 100 != 0 || *n == 0 || !fs::exists("stop").unwrap());
                scope.spawn(move || going.for_each(|n| info!("{id} {n}")));
            }
            wait_until("there is a log", || !read(FILE).is_empty());
            fs::rename(FILE, "old.log").unwrap();
            #[cfg(unix)]
            if case() == "signal" {
                // SAFETY: raising a signal has no precondition.
                unsafe { libc::raise(libc::SIGHUP) };
            }
            wait_until("there is a new log", || !read(FILE).is_empty());
            let old = read("old.log").len();
            fs::write("stop", "").unwrap();
            handle.flush();
            assert_eq!(read("old.log").len(), old);
        });
        handle.flush();
        let counts = count_numbered(&(read("old.log") + &read(FILE)));
        assert!(counts.len() == 3 && counts.iter().all(|count| count % 100 == 0), "{counts:?}");
    });
    [
        #[cfg(unix)]
        "signal",
        "none",
    ]
    .into_iter()
    .for_each(|case| child.case(case).in_each_mode().for_each(|child| drop(child.run())));
}

#[cfg(unix)]
#[test]
fn a_rotation_after_the_folder_was_removed_makes_it_again() {
    use logspool::{Cleanup, Criterion, Naming};
    let child = scenario(|| {
        let handle = logger()
            .rotate(Criterion::Size(3), Naming::Numbers, Cleanup::KeepLogFiles(9))
            .start()
            .unwrap();
        info!("gone");
        handle.flush();
        handle.existing_log_files(&Default::default()).unwrap();
        fs::remove_dir_all("logs").unwrap();
        handle.trigger_rotation().unwrap();
        (0..3).for_each(|n| info!("0 {n}"));
    });
    for child in child.in_each_mode() {
        child.run();
        assert_eq!(count_numbered(&read_all_logs(child.path("logs"))), [3]);
    }
}

#[cfg(unix)]
#[test]
fn while_a_file_blocks_the_folder_records_go_to_stderr() {
    let child = scenario(|| {
        let handle = logger().start().unwrap();
        let log = |message| {
            info!("{message}");
            handle.flush();
        };
        log("before");
        fs::remove_dir_all("logs").unwrap();
        fs::write("logs", "").unwrap();
        log("diverted");
        fs::remove_file("logs").unwrap();
        log("after");
    });
    for child in child.in_each_mode() {
        assert!(child.run().stderr.lines().any(|line| line == "diverted"));
        assert!(
            child.read(FILE).starts_with("after\n")
                && child.read(FILE).contains("it missed 1 record")
        );
    }
}
