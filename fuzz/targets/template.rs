#![no_main]

use logspool::writers::{FileLogWriter, LogWriter};
use logspool::{DeferredNow, FileSpec, Record, Template};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(template) = Template::parse(text) else { return };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.log");
    let writer = FileLogWriter::builder(FileSpec::try_from(&path).unwrap())
        .template(template)
        .try_build()
        .unwrap();
    writer
        .write(&mut DeferredNow::new(), &Record::builder().args(format_args!("é")).build())
        .unwrap();
    assert!(std::fs::read_to_string(path).unwrap().ends_with('\n'));
});
