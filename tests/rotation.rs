//! Rotation loses nothing, across restarts and changes of the clock.

mod support;
use logspool::Cleanup::Never;
use logspool::Criterion::{AgeOrSize, Size};
use logspool::{Age, Criterion, FileSpec, Naming, WriteMode};
use support::dated::*;
use support::*;

const T: &str = "2020-03-14 09:26:53";
const DAILY: Criterion = Criterion::Age(Age::Day);

#[test]
fn an_earlier_runs_content_survives_a_restart() {
    let stamp = "r2020-03-14_09-26-53";
    for (naming, fresh, appended) in [
        (
            Naming::Numbers,
            ["r00000: 1", "rCURRENT: 2"].map(String::from),
            "rCURRENT: 1 2".to_owned(),
        ),
        (
            Naming::NumbersDirect,
            ["r00000: 1", "r00001: 2"].map(String::from),
            "r00000: 1 2".to_owned(),
        ),
        (
            Naming::Timestamps,
            [format!("{stamp}: 1"), "rCURRENT: 2".into()],
            "rCURRENT: 1 2".to_owned(),
        ),
        (
            Naming::TimestampsDirect,
            [format!("{stamp}: 1"), format!("{stamp}.restart-0000: 2")],
            format!("{stamp}: 1 2"),
        ),
    ] {
        for (append, expected) in [(false, fresh.to_vec()), (true, vec![appended])] {
            let folder = Folder::new();
            for message in ["1", "2"] {
                folder.run(
                    folder.builder(Size(100), naming, Never).o_append(append),
                    &[(T, message)],
                );
            }
            assert_eq!(folder.summary(), expected);
        }
    }
}

#[test]
fn a_restart_resumes_from_the_newest_index_and_its_real_size() {
    for (naming, last) in [(Naming::Numbers, "rCURRENT: g"), (Naming::NumbersDirect, "r00003: g")] {
        for mode in [WriteMode::Direct, WriteMode::BufferAndFlush, WriteMode::Async] {
            let folder = Folder::new();
            let builder = || folder.builder(Size(2), naming, Never).append().write_mode(mode);
            folder.run(builder(), &["a", "b", "c", "d", "e"].map(|message| (T, message)));
            folder.run(builder(), &[(T, "f"), (T, "g")]);
            assert_eq!(folder.summary(), ["r00000: a b", "r00001: c d", "r00002: e f", last]);
        }
    }
}

#[test]
fn a_file_whose_day_is_over_is_rotated_at_the_next_start() {
    let folder = Folder::new();
    for record in [(T, "1"), (T, "2"), ("2020-03-16 00:00:00", "3")] {
        folder.run(folder.builder(DAILY, Naming::Timestamps, Never).append(), &[record]);
    }
    assert_eq!(folder.summary(), ["r2020-03-14_09-26-53: 1 2", "rCURRENT: 3"]);
}

#[test]
fn buffered_records_are_divided_by_their_own_times() {
    let folder = Folder::new();
    let builder = folder.builder(AgeOrSize(Age::Day, 100), Naming::NumbersDirect, Never);
    let (before, after) = ("2020-03-14 23:59:59", "2020-03-15 00:00:00");
    let records = [
        (before, "1"),
        (after, "2"),
        (before, "late"),
        (after, "3"),
        ("2020-03-01 00:00:00", "set back"),
    ];
    folder.run(builder.write_mode(WriteMode::BufferDontFlush), &records);
    assert_eq!(folder.summary(), ["r00000: 1", "r00001: 2 late 3", "r00002: set back"]);
}

#[cfg(unix)]
#[test]
fn one_zone_governs_stamps_boundaries_and_names() {
    let child = scenario(|| {
        let folder = Folder::new();
        let builder = folder.local_builder(DAILY, Naming::TimestampsDirect, Never);
        let builder = builder.template(logspool::Template::parse("{timestamp}").unwrap());
        let times = ["2020-03-14 15:59:59", "2020-03-14 16:00:00", "2020-03-15 00:00:00"];
        folder.run(
            if case() == "utc" { builder.use_utc() } else { builder },
            &times.map(|time| (time, "")),
        );
        print!("{}", folder.summary().join("\n").replace(".000000", ""));
    })
    .env("TZ", "CST-8");
    assert_eq!(
        child.case("local").run().stdout,
        "r2020-03-14_23-59-59: 2020-03-14T23:59:59+08:00\n\
         r2020-03-15_00-00-00: 2020-03-15T00:00:00+08:00 2020-03-15T08:00:00+08:00"
    );
    assert_eq!(
        child.case("utc").run().stdout,
        "r2020-03-14_15-59-59: 2020-03-14T15:59:59Z 2020-03-14T16:00:00Z\nr2020-03-15_00-00-00: 2020-03-15T00:00:00Z"
    );
}

#[cfg(unix)]
#[test]
fn both_changes_of_summer_time_overwrite_nothing() {
    let child = scenario(|| {
        let summary = |criterion, cleanup, times: &[&str]| {
            let (folder, numbers) = (Folder::new(), ["1", "2", "3", "4"]);
            let records: Vec<_> = times.iter().copied().zip(numbers).collect();
            folder
                .run(folder.local_builder(criterion, Naming::TimestampsDirect, cleanup), &records);
            folder.summary()
        };
        let hourly = Criterion::Age(Age::Hour);
        let spring = [
            "2020-03-29 00:00:00",
            "2020-03-29 01:00:00",
            "2020-03-29 21:59:59",
            "2020-03-29 22:00:00",
        ];
        assert_eq!(
            summary(hourly, Never, &spring[..2]),
            ["r2020-03-29_01-00-00: 1", "r2020-03-29_03-00-00: 2"]
        );
        assert_eq!(
            summary(DAILY, Never, &spring),
            ["r2020-03-29_01-00-00: 1 2 3", "r2020-03-30_00-00-00: 4"]
        );

        let autumn = [
            "2020-10-25 00:00:00",
            "2020-10-25 01:00:00",
            "2020-10-25 22:59:59",
            "2020-10-25 23:00:00",
        ];
        assert_eq!(
            summary(hourly, Never, &autumn[..2]),
            ["r2020-10-25_02-00-00: 1", "r2020-10-25_02-00-00.restart-0000: 2"]
        );
        assert_eq!(
            summary(DAILY, Never, &autumn),
            ["r2020-10-25_02-00-00: 1 2 3", "r2020-10-26_00-00-00: 4"]
        );

        // 02:50, then 02:10 and 02:20 of the repeated hour: clean-up must keep the later two.
        let repeated = ["2020-10-25 00:50:00", "2020-10-25 01:10:00", "2020-10-25 01:20:00"];
        let kept = summary(Size(1), logspool::Cleanup::KeepLogFiles(2), &repeated);
        assert_eq!(
            kept,
            ["r2020-10-25_02-50-00.restart-0000: 2", "r2020-10-25_02-50-00.restart-0001: 3"]
        );
    });
    child.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3").run();
}

#[test]
fn threads_lose_nothing_while_files_rotate() {
    let child = scenario(|| {
        let logger =
            file_logger().write_mode(mode()).rotate(Size(20_000), Naming::Timestamps, Never);
        let handle = logger.start().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| (0..20).for_each(|_| handle.trigger_rotation().unwrap()));
            log_numbered(4, 10_000);
        });
    });
    for child in child.in_each_mode() {
        child.run();
        assert_eq!(count_numbered(&read_all_logs(child.path(""))), [10_000; 4]);
        assert!(names_in(child.path("")).iter().all(|name| child.read(name).len() <= 20_007));
    }
}

#[test]
fn the_environment_rotates_and_keeps_the_live_name() {
    let child = scenario(|| {
        logspool::init().unwrap();
        (0..1_000).for_each(|n| log::info!("{n:>99}"));
    })
    .to_file()
    .env("RUST_LOG_ROTATE", " Daily, 9.95kB\r");
    let compress = cfg!(feature = "compress");
    let child = child
        .env("RUST_LOG_KEEP", "3,30d,1GB")
        .env("RUST_LOG_COMPRESS", u8::from(compress).to_string());
    assert_eq!(child.run().stderr, "");
    let names = names_in(child.path(""));
    assert_eq!((names.len(), names[0].as_str()), (4, LOG));
    assert!(
        names[1..]
            .iter()
            .all(|name| name.starts_with("app_r20") && name.ends_with(".gz") == compress),
        "{names:?}"
    );
    assert!(
        read_all_logs(child.path(""))
            .ends_with(&(700..1_000).map(|n| format!("{n:>99}\n")).collect::<String>())
    );

    for (name, value, said) in [
        ("RUST_LOG_ROTATE", "weekly", "not rotating"),
        ("RUST_LOG_ROTATE", "100", "expected a size such as 100MB"),
        ("RUST_LOG_ROTATE", "daily,7", "not rotating"),
        ("RUST_LOG_ROTATE", "daily,hourly", "not rotating"),
        ("RUST_LOG_ROTATE", "", "it has no effect without RUST_LOG_ROTATE"),
        ("RUST_LOG_KEEP", "6m", "keeping all files"),
        ("RUST_LOG_COMPRESS", "zstd", "expected 1 or 0"),
    ] {
        let stderr = child.fresh().env(name, value).run().stderr;
        assert!(stderr.contains(said), "{stderr}");
    }
}

#[cfg(unix)]
#[test]
fn the_link_resolves_and_files_have_their_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    let builder = folder.builder(Size(1), Naming::NumbersDirect, Never).file_permissions(0o662);
    let writer = builder.create_symlink(elsewhere.path("links/current")).try_build().unwrap();
    for message in ["a", "b"] {
        log_at(&writer, T, message);
        assert_eq!(read(elsewhere.path("links/current")).trim(), message);
    }
    let modes = folder
        .names()
        .into_iter()
        .map(|name| folder.path(&name).metadata().unwrap().permissions().mode());
    assert_eq!(modes.map(|mode| mode & 0o777).collect::<Vec<_>>(), [0o662; 2]);
}

#[test]
fn a_writer_rotates_on_request_under_either_name() {
    use std::io::Write;
    let folder = tempfile::tempdir().unwrap();
    let spec = FileSpec::try_from(folder.path().join("app.log")).unwrap();
    let builder = logspool::writers::FileLogWriter::builder(spec);
    let builder = builder.rotate(Size(1000), Naming::Numbers, Never);
    let (mut writer, _handle) = builder.try_build_with_handle().unwrap();
    writeln!(writer, "one").unwrap();
    writer.rotate().unwrap();
    writeln!(writer, "two").unwrap();
    writer.trigger_rotation().unwrap();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let files = ["app_r00000.log", "app_r00001.log", "app_rCURRENT.log"];
    assert_eq!(files.map(read), ["one\n", "two\n", ""]);
}

#[test]
fn a_pattern_that_cannot_name_a_file_is_refused() {
    for format in ["%Q", "%Y/%m", ""] {
        let naming = Naming::TimestampsCustomFormat { current_infix: None, format };
        let error = Folder::new().builder(DAILY, naming, Never).try_build().unwrap_err();
        assert!(error.to_string().contains("the timestamp format"), "{error}");
    }
}
