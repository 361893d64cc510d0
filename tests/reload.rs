//! Changing the spec of a running program.

mod support;
use log::LevelFilter;
use support::*;

#[test]
fn the_facades_level_follows_every_change() {
    let child = scenario(|| {
        let handle = file_logger().start().unwrap();
        log::debug!("hidden");
        handle.parse_new_spec("trace").unwrap();
        log::debug!("shown");
        for _ in 0..300 {
            std::thread::scope(|scope| {
                for level in [LevelFilter::Error, LevelFilter::Trace] {
                    let handle = &handle;
                    scope.spawn(move || handle.set_new_spec(level.into()));
                }
            });
            assert_eq!(log::max_level(), handle.current_max_level().unwrap());
        }
    });
    assert_eq!(child.run().log(), "shown\n");
}

#[cfg(feature = "specfile")]
mod spec_file {
    use super::*;
    use std::fs;
    use std::time::Duration;

    const FILE: &str = "conf/spec.toml";

    fn await_level(level: LevelFilter) {
        wait_until("the edit applies", || log::max_level() == level);
    }

    #[test]
    fn every_kind_of_edit_applies_after_the_handle_is_gone() {
        let child = scenario(|| {
            file_logger().start_with_specfile(FILE).unwrap();
            fs::write(FILE, read(FILE).replace("'info'", "'warn'")).unwrap();
            await_level(LevelFilter::Warn);

            fs::write("conf/new", "\u{FEFF}global_level = 'debug'\r\n").unwrap();
            fs::rename("conf/new", FILE).unwrap();
            await_level(LevelFilter::Debug);

            fs::remove_dir_all("conf").unwrap();
            fs::create_dir("conf").unwrap();
            let utf16 =
                "\u{FEFF}[modules]\r\napp = 'TRACE'\r\n".encode_utf16().flat_map(u16::to_le_bytes);
            fs::write(FILE, utf16.collect::<Vec<_>>()).unwrap();
            await_level(LevelFilter::Trace);

            fs::write(FILE, b"# Gr\xF6\xDFe\nglobal_level = 'error'").unwrap();
            await_level(LevelFilter::Error);
        });
        child.run();
    }

    #[test]
    fn a_file_that_overrules_the_variable_says_so() {
        let child = scenario(|| {
            logspool::Logger::try_with_env().unwrap().start_with_specfile(FILE).unwrap();
            assert_eq!(log::max_level(), LevelFilter::Debug);
        });
        for _ in ["created", "read"] {
            assert_eq!(child.env("RUST_LOG", "debug").run().stderr, "");
        }
        assert_eq!(
            child.env("RUST_LOG", "error").run().stderr,
            "logspool: RUST_LOG is \"error\"; the spec file goes first; using \"debug\"\n"
        );
    }

    #[test]
    fn a_broken_edit_is_reported_once_and_changes_nothing() {
        let child = scenario(|| {
            file_logger()
                .error_channel(logspool::ErrorChannel::File("notices".into()))
                .start_with_specfile(FILE)
                .unwrap();
            for (said, broken) in
                ["\n\nglobal_level = trace", "\nglobal_level = 'loud'"].into_iter().enumerate()
            {
                fs::write(FILE, broken).unwrap();
                wait_until("the edit is reported", || read("notices").lines().count() > said);
            }
            std::thread::sleep(Duration::from_millis(800));
            fs::write(FILE, "").unwrap();
            std::thread::sleep(Duration::from_millis(800));
            assert_eq!(log::max_level(), LevelFilter::Info);
            fs::write(FILE, "global_level = 'warn'").unwrap();
            await_level(LevelFilter::Warn);
        });
        child.run();
        let notices = child.read("notices");
        let lines: Vec<_> = notices.lines().collect();
        assert!(
            lines.len() == 2 && lines[0].contains("line 3") && lines[1].contains("line 2"),
            "{notices}"
        );
        assert!(
            lines.iter().all(
                |line| line.contains("spec.toml") && line.ends_with("keeping the running spec")
            )
        );
    }

    #[test]
    fn two_processes_share_one_file() {
        let child = scenario(|| {
            file_logger().start_with_specfile(FILE).unwrap();
            fs::write(case(), "").unwrap();
            await_level(LevelFilter::Trace);
        });
        let running = ["a", "b"].map(|name| child.case(name).spawn());
        wait_until("both have started", || ["a", "b"].iter().all(|name| child.path(name).exists()));
        fs::write(child.path(FILE), "global_level = 'trace'").unwrap();
        running.into_iter().for_each(|running| drop(running.succeed()));
    }

    #[test]
    fn an_invalid_file_fails_the_start() {
        let child = scenario(|| {
            fs::write("spec.toml", "global_level = 'loud'").unwrap();
            assert!(matches!(
                file_logger().start_with_specfile("spec.toml"),
                Err(logspool::Error::LevelFilter(_))
            ));
            assert!(matches!(
                file_logger().start_with_specfile("spec.ini"),
                Err(logspool::Error::SpecfileExtension(_))
            ));
            let error = file_logger().start_with_specfile("spec.toml").unwrap_err();
            assert!(
                format!("{error:?}")
                    .starts_with("LevelFilter(invalid log spec: spec.toml: line 1: \"loud\"")
            );
            assert_eq!(log::max_level(), LevelFilter::Off);
        });
        child.run();
    }
}
