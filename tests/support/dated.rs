//! A rotating file whose clock the test sets, record by record.

use super::{LOG, bare, names_in, read_unpacked};
use logspool::writers::{FileLogWriter, FileLogWriterBuilder, LogWriter};
use logspool::{Cleanup, Criterion, FileSpec, Naming};
use std::fs;
use std::time::SystemTime;
use tempfile::TempDir;

pub struct Folder(pub TempDir);

/// A time in UTC, such as `2020-03-14 09:26:53`.
pub fn utc(time: &str) -> SystemTime {
    chrono::NaiveDateTime::parse_from_str(time, "%Y-%m-%d %H:%M:%S").unwrap().and_utc().into()
}

pub fn log_at(writer: &FileLogWriter, time: &str, message: &str) {
    let mut record = log::Record::builder();
    writer.write(&mut utc(time).into(), &record.args(format_args!("{message}")).build()).unwrap();
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with_files(names: &[&str]) -> Self {
        let folder = Self::new();
        names.iter().for_each(|name| fs::write(folder.path(name), "old\n").unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    /// In the system's time zone.
    pub fn local_builder(
        &self,
        criterion: Criterion,
        naming: Naming,
        cleanup: Cleanup,
    ) -> FileLogWriterBuilder {
        FileLogWriter::builder(FileSpec::try_from(self.path(LOG)).unwrap())
            .format(bare)
            .rotate(criterion, naming, cleanup)
    }

    pub fn builder(
        &self,
        criterion: Criterion,
        naming: Naming,
        cleanup: Cleanup,
    ) -> FileLogWriterBuilder {
        self.local_builder(criterion, naming, cleanup).use_utc()
    }

    /// One run of a program: the records at their times. The files are then dated like the last.
    pub fn run(&self, builder: FileLogWriterBuilder, records: &[(&str, &str)]) {
        let writer = builder.try_build().unwrap();
        records.iter().for_each(|(time, message)| log_at(&writer, time, message));
        drop(writer);
        self.names().iter().for_each(|name| self.date(name, utc(records.last().unwrap().0)));
    }

    pub fn date(&self, name: &str, time: SystemTime) {
        if let Ok(file) = fs::File::options().write(true).open(self.path(name)) {
            file.set_modified(time).unwrap();
        }
    }

    pub fn names(&self) -> Vec<String> {
        names_in(self.0.path())
    }

    /// `INFIX: LINE LINE` for each file, by name.
    pub fn summary(&self) -> Vec<String> {
        let describe = |name: String| {
            let text = read_unpacked(self.path(&name));
            format!(
                "{}: {}",
                name.replace("app_", "").replace(".log", ""),
                text.trim_end().replace('\n', " ")
            )
        };
        self.names().into_iter().map(describe).collect()
    }
}
