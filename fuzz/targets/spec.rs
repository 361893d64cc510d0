#![no_main]

use logspool::{Error, ErrorChannel, LogSpecification, Logger};

libfuzzer_sys::fuzz_target!(
    init: drop(Logger::with(LogSpecification::off()).error_channel(ErrorChannel::DevNull).start()),
    |text: &str| {
        let _ = LogSpecification::from_toml(text);
        let (Ok(spec) | Err(Error::Parse(_, spec))) = LogSpecification::parse(text) else {
            panic!("parsing failed with another error");
        };
        let again = LogSpecification::parse(spec.to_string()).unwrap();
        assert_eq!(again.module_filters, spec.module_filters);
        // Building compiles the rules for matching.
        let (logger, _handle) = Logger::with(spec.clone()).do_not_log().build().unwrap();
        let metadata = log::Metadata::builder().target(text.trim_start_matches('{')).build();
        assert_eq!(logger.enabled(&metadata), spec.enabled(metadata.level(), metadata.target()));
    }
);
