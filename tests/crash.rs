//! Crash-safe mode and recovery.

mod support;
use log::info;
use logspool::{FileSpec, WriteMode};
use std::path::PathBuf;
use std::{fs, process};
use support::*;

/// Logs 50 records, which stay buffered, and ends as the case says.
fn log_and_end() {
    on_idle_thread(|| (0..50).for_each(|n| info!("0 {n}")));
    match case().as_str() {
        "exit" => {}
        "abort" => process::abort(),
        "abruptly" => exit_abruptly(),
        // SAFETY: raising a signal has no precondition. The first only removes Rust's handler.
        #[cfg(unix)]
        "segfault" => (0..2).for_each(|_| _ = unsafe { libc::raise(libc::SIGSEGV) }),
        "wait" => {
            fs::write("ready", "").unwrap();
            std::thread::sleep(PATIENCE);
        }
        other => unreachable!("{other}"),
    }
}

fn start_and_end() {
    file_logger().write_mode(WriteMode::BufferDontFlush).crash_safe().start().unwrap();
    log_and_end();
}

fn spool_of(child: &Scenario) -> PathBuf {
    child.path(
        names_in(child.path(""))
            .iter()
            .find(|name| name.starts_with(".app"))
            .expect("there is no spool"),
    )
}

fn waiting(child: &Scenario) -> Running {
    let running = child.case("wait").spawn();
    wait_until("it has logged", || child.path("ready").exists());
    fs::remove_file(child.path("ready")).unwrap();
    running
}

#[test]
fn the_next_start_recovers_every_kind_of_death() {
    let child = scenario(|| {
        logspool::init().unwrap();
        if case() == "restart" { info!("0 50") } else { log_and_end() }
    })
    .to_file();
    for death in [
        "abort",
        "abruptly",
        "wait",
        #[cfg(unix)]
        "segfault",
    ] {
        let child = child.fresh();
        let victim = child.env("RUST_LOG_CRASH_SAFE", "1");
        if death == "wait" {
            drop(waiting(&victim))
        } else {
            drop(victim.case(death).spawn().wait())
        }
        // A signal that can be handled leaves nothing to recover.
        let is_flushed = cfg!(unix) && ["abort", "segfault"].contains(&death);
        assert_eq!(child.read(LOG).lines().count(), if is_flushed { 50 } else { 0 });

        let outcome = child.case("restart").run();
        assert_eq!(count_numbered(&outcome.log()), [51], "{death}");
        let says_so = outcome.stderr.starts_with("logspool: recovered 50 records");
        assert!(if is_flushed { outcome.stderr.is_empty() } else { says_so }, "{}", outcome.stderr);
        assert_eq!(names_in(child.path("")), [LOG]);
    }
}

#[test]
fn a_clean_exit_leaves_nothing_behind_and_a_live_spool_is_private_and_never_taken() {
    let child = scenario(|| {
        start_and_end();
    });
    let running = waiting(&child);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&spool_of(&child).metadata().unwrap()) & 0o777,
        0o700
    );
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 0);
    assert_eq!(count_numbered(&child.case("exit").run().log()), [50]);
    assert_eq!(names_in(child.path("")).len(), 2);
    drop(running);
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 50);
    assert_eq!(names_in(child.path("")), [LOG]);
}

#[test]
fn a_restart_does_not_truncate_a_crashed_run_away() {
    let child = scenario(|| match case().as_str() {
        "not crash-safe" => file_logger().start().map(|_| info!("one more")).unwrap(),
        _ => start_and_end(),
    });
    let lines_after = |case| child.case(case).run().log().lines().count();
    assert_eq!(["abruptly", "not crash-safe", "not crash-safe"].map(lines_after), [0, 51, 1]);
    assert_eq!(lines_after("exit"), 51);
}

#[test]
fn a_file_with_a_start_time_gets_its_own_records() {
    let child = scenario(|| {
        let logger = file_logger().log_to_file(FileSpec::default().basename("app"));
        logger.write_mode(WriteMode::Async).crash_safe().start().unwrap();
        log_and_end();
    });
    child.case("abruptly").run();
    let at_once = child.fresh();
    ["abruptly", "exit"].into_iter().for_each(|case| drop(at_once.case(case).run()));
    assert_eq!(read_all_logs(at_once.path("")).lines().count(), 100);
    std::thread::sleep(std::time::Duration::from_millis(1_100));
    child.case("exit").run();
    let counts: Vec<_> =
        names_in(child.path("")).iter().map(|name| count_numbered(&child.read(name))).collect();
    assert_eq!(counts, [[50], [50]]);
}

fn change(path: PathBuf, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

#[test]
fn a_damaged_spool_gives_up_its_intact_records_and_is_set_aside() {
    let child =
        scenario(
            || if case() == "restart" { drop(file_logger().start()) } else { start_and_end() },
        );
    type Damage = fn(&mut Vec<u8>);
    let spoil_one: Damage = |bytes| {
        let at = bytes.windows(5).position(|window| window == b"0 20\n").unwrap();
        bytes[at] = b'#';
    };
    let damages: [(_, Damage, _); 4] = [
        ("lane-0000000001", spoil_one, 49),
        ("lane-0000000001", |bytes| bytes[..384].fill(0), 50),
        ("lane-0000000001", |bytes| bytes.truncate(384 + 10 * 32 + 5), 10),
        ("target", |bytes| bytes.truncate(20), 50),
    ];
    for (file, damage, intact) in damages {
        let child = child.fresh();
        child.case("abruptly").run();
        change(spool_of(&child).join(file), damage);
        let outcome = child.case("restart").run();
        assert!(
            outcome.stderr.contains(&format!("is damaged; recovered its {intact} intact records")),
            "{}",
            outcome.stderr
        );
        assert_eq!(outcome.log().lines().count(), intact);
        assert!(
            spool_of(&child).extension().unwrap() == "damaged"
                && spool_of(&child).join(file).exists()
        );
        assert_eq!(child.case("restart").run().stderr, "");
    }
}

#[test]
fn a_spool_of_an_unknown_version_is_left_alone() {
    let child = scenario(|| {
        start_and_end();
    });
    child.case("abruptly").run();
    let spool = spool_of(&child);
    ["target", "lane-0000000001"]
        .into_iter()
        .for_each(|file| change(spool.join(file), |bytes| bytes[8] = 2));
    let contents = || {
        names_in(&spool).iter().map(|name| fs::read(spool.join(name)).unwrap()).collect::<Vec<_>>()
    };
    let before = contents();
    assert!(child.case("exit").run().stderr.contains("has format version 2"));
    assert!(contents() == before);
}

#[test]
fn a_file_that_a_kill_left_unfinished_goes_with_its_spool() {
    let child = scenario(|| {
        start_and_end();
    });
    child.case("abruptly").run();
    for file in ["target.tmp", "progress.tmp", "patterns.tmp"] {
        fs::write(spool_of(&child).join(file), "half").unwrap();
    }
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 50);
    assert_eq!(names_in(child.path("")), [LOG]);
}

/// Whatever later versions write, they must go on reading this.
#[cfg(target_endian = "little")]
#[test]
fn a_spool_of_version_1_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let spool = folder.path().join(".app.log.spool-1-0");
    fs::create_dir(&spool).unwrap();
    for file in ["target", "lane-0000000001"] {
        let stored =
            fs::File::open(format!("{}/tests/spool-v1/{file}.gz", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        std::io::copy(
            &mut flate2::read::GzDecoder::new(stored),
            &mut fs::File::create(spool.join(file)).unwrap(),
        )
        .unwrap();
    }
    assert_eq!(logspool::recover(folder.path()).unwrap(), 50);
    assert_eq!(count_numbered(&read(folder.path().join(LOG))), [50]);
    assert_eq!(names_in(folder.path()), [LOG]);
}

#[test]
fn without_a_spool_it_says_so_and_writes_directly() {
    // The log's name fits the file system's limit, and its spool's does not.
    let name = "n".repeat(250);
    let child = scenario(|| {
        logspool::init().unwrap();
        log_and_end();
    });
    let child = child.to_file().env("RUST_LOG_FILE", &name).env("RUST_LOG_CRASH_SAFE", "1");
    let stderr = child.case("abruptly").run().stderr;
    assert!(
        stderr.starts_with("logspool: cannot make crash-safe buffers: ")
            && stderr.lines().count() == 1,
        "{stderr}"
    );
    assert_eq!(count_numbered(&child.read(&name)), [50]);
}

#[cfg(unix)]
#[test]
fn a_removed_spool_is_made_again() {
    let child = scenario(|| {
        let logger = file_logger().log_to_file(FileSpec::try_from("logs/app.log").unwrap());
        let handle = logger.write_mode(WriteMode::BufferDontFlush).crash_safe().start().unwrap();
        let is_number_reused = case().ends_with("reused number");
        if case().starts_with("written") {
            info!("0 0");
            handle.flush();
        }
        info!("0 1");
        if is_number_reused {
            fs::write("logs/app.log", "").unwrap();
            fs::rename("logs/app.log", "aside").unwrap();
        }
        fs::remove_dir_all("logs").unwrap();
        // A file system may give the new log the inode of the old one. This does so for certain.
        if is_number_reused {
            fs::create_dir("logs").unwrap();
            fs::rename("aside", "logs/app.log").unwrap();
        }
        handle.flush();
        info!("0 2");
        exit_abruptly();
    });
    for case in ["empty", "empty, reused number", "written", "written, reused number"] {
        let child = child.fresh().case(case);
        child.run();
        assert_eq!(logspool::recover(child.path("logs")).unwrap(), 1, "{case}");
        assert_eq!(child.read("logs/app.log"), "0 1\n0 2\n", "{case}");
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn syncing_follows_flushes_or_levels_as_asked() {
    let child = scenario(|| {
        let logger = file_logger().write_mode(WriteMode::BufferDontFlush);
        let logger = match case().as_str() {
            "flush" => logger.sync_on_flush(),
            "level" => logger.sync_from_level(log::Level::Warn),
            _ => logger,
        };
        let handle = logger.start().unwrap();
        info!("first");
        log::error!("second");
        info!("third");
        handle.flush();
        handle.flush();
    });
    for (case, expected) in
        [("never", "write"), ("flush", "write fdatasync"), ("level", "write fdatasync write")]
    {
        let child = child.fresh().case(case);
        let inner = child.command();
        let mut strace = process::Command::new("strace");
        strace
            .args(["-f", "-y", "-o", "trace", "-e", "trace=write,fdatasync"])
            .arg(inner.get_program())
            .args(inner.get_args());
        strace
            .envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))))
            .current_dir(child.path(""));
        assert!(strace.output().unwrap().status.success());
        let trace = child.read("trace");
        let calls = trace
            .lines()
            .filter(|line| line.contains("app.log>"))
            .filter_map(|line| line.split('(').next()?.split(' ').next_back());
        assert_eq!(calls.collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn a_reset_does_not_truncate_recovered_records() {
    let child = scenario(|| {
        let handle =
            file_logger().write_mode(WriteMode::BufferDontFlush).crash_safe().start().unwrap();
        let next =
            logspool::writers::FileLogWriter::builder(FileSpec::try_from("next.log").unwrap());
        handle.reset_flw(&next.write_mode(WriteMode::BufferDontFlush)).unwrap();
        log_and_end();
    });
    ["abruptly", "exit"].into_iter().for_each(|case| drop(child.case(case).run()));
    assert_eq!(child.read("next.log").lines().count(), 100);
}

#[test]
fn a_process_that_reads_its_own_spool_keeps_it() {
    let child = scenario(|| {
        file_logger().write_mode(WriteMode::BufferDontFlush).crash_safe().start().unwrap();
        info!("first");
        let spool = PathBuf::from(&names_in(".")[0]);
        names_in(&spool).iter().for_each(|name| drop(read(spool.join(name))));
        log_and_end();
    });
    let _running = waiting(&child);
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 0);
}

#[test]
fn recovery_names_what_is_missing() {
    let child = scenario(|| match case().as_str() {
        "abruptly" => start_and_end(),
        name => assert_eq!(logspool::recover(name).unwrap(), 0),
    });
    child.case("abruptly").run();
    let stderr = child.case("ap.log").run().stderr;
    assert!(
        stderr.ends_with("ap.log does not exist, and has no spool; there is a spool for app.log\n"),
        "{stderr}"
    );
    fs::write(child.path("rotated_r00001.log"), "").unwrap();
    assert_eq!(child.case("rotated.log").run().stderr, "");

    let error = logspool::recover(child.path("lgos").join(LOG)).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with(&format!("cannot recover {}: ", child.path("lgos").display())),
        "{error}"
    );
    assert!(
        matches!(error, logspool::Error::OutputIo(cause) if cause.kind() == std::io::ErrorKind::NotFound)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_process_that_closes_all_descriptors_keeps_its_spool() {
    let child = scenario(|| {
        file_logger().write_mode(WriteMode::BufferDontFlush).crash_safe().start().unwrap();
        info!("first");
        // SAFETY: nothing here uses the descriptors but the logger, which must cope.
        (3..200).for_each(|fd| _ = unsafe { libc::close(fd) });
        log_and_end();
    });
    let running = waiting(&child);
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 0);
    drop(running);
    assert_eq!(logspool::recover(child.path(LOG)).unwrap(), 51);
}
