//! The spelling of flexi_logger 0.9 and 0.17.
#![cfg(feature = "classic")]

mod support;
use log::{debug, error, info};
use logspool::classic::*;
use support::*;

#[test]
fn the_builder_names_and_rotates_the_file() {
    let child = scenario(|| {
        let logger =
            Logger::with_env_or_str("info").log_to_file().directory("traces").basename("app");
        let logger = logger
            .discriminant("A")
            .suffix("trc")
            .rotate_over_size(1)
            .duplicate_error()
            .print_message();
        logger.format(|record: &Record| format!("<{}>", record.args())).start().unwrap();
        info!("one");
        error!("two");
    });
    let outcome = child.run();
    assert_eq!(
        ["traces/app_A_r00000.trc", "traces/app_A_r00001.trc"].map(|name| child.read(name)),
        ["<one>\n", "<two>\n"]
    );
    assert_eq!(
        (outcome.stderr.as_str(), outcome.stdout.matches("Log is written to traces").count()),
        ("<two>\n", 2)
    );
}

#[test]
fn the_optional_forms_and_buffering_work() {
    fn two_arguments(out: &mut dyn std::io::Write, record: &Record) -> std::io::Result<()> {
        write!(out, "{}", record.args())
    }
    let child = scenario(|| {
        let logger = Logger::with_env()
            .o_log_to_file(true)
            .o_directory(None::<String>)
            .o_basename(Some("app"));
        let logger = logger
            .o_discriminant(None::<&str>)
            .o_timestamp(false)
            .o_append(true)
            .o_print_message(false);
        let logger = logger
            .o_rotate_over_size(None)
            .o_duplicate_error(false)
            .o_duplicate_info(true)
            .format(two_arguments);
        let logger =
            if case() == "timer" { logger.buffer_and_flush() } else { logger.use_buffering(true) };
        let handle = logger.start().unwrap();
        info!("{}", case());
        handle.shutdown();
        exit_abruptly();
    })
    .env("RUST_LOG", "info");
    assert_eq!(child.case("timer").run().stderr, "timer\n");
    assert_eq!(child.case("none").run().log(), "timer\nnone\n");
}

#[test]
fn specs_keep_their_good_parts_and_can_be_changed() {
    let child = scenario(|| {
        assert!(Logger::with_str("info,a b").check_parser_error().is_err());
        let spec = LogSpecification::parse("warn,a=debug").unwrap();
        assert!(spec.enabled(Level::Debug, "a") && spec.module_filters().len() == 2);

        let logger = Logger::with_str("info,a b")
            .log_target(LogTarget::StdOut)
            .format(formats::default_format);
        let mut handle: ReconfigurationHandle = logger.start_reconfigurable().unwrap();
        info!("one");
        handle.parse_and_push_temp_spec("info, classic = trace");
        debug!("two");
        handle.pop_temp_spec();
        handle.parse_new_spec("x=y");
        info!("three");
        handle.set_new_spec(LogSpecification::default(LevelFilter::Error).build());
        info!("hidden");
    });
    let outcome = child.run();
    assert_eq!(outcome.stdout, "INFO [classic] one\nDEBUG [classic] two\nINFO [classic] three\n");
    assert_eq!(outcome.stderr.matches("logspool: invalid log spec").count(), 2);
}

#[cfg(feature = "specfile")]
#[test]
fn a_spec_file_is_created_and_followed() {
    let child = scenario(|| {
        Logger::with(LogSpecification::off())
            .log_target(LogTarget::DevNull)
            .start_with_specfile("spec.toml")
            .unwrap();
        assert!(
            LogSpecification::from_toml(&read("spec.toml")).unwrap().module_filters().is_empty()
        );
        std::fs::write("spec.toml", "global_level = 'debug'").unwrap();
        wait_until("the edit applies", || log::max_level() == LevelFilter::Debug);
    });
    child.run();
}
