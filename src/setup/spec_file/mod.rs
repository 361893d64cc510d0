//! The spec file: creating it and reading it.

mod decode;
mod watch;

use crate::Error;
use crate::error::at;
use crate::notice::{Notice, NoticeKind};
use crate::spec::LogSpecification;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 4 << 20;

#[derive(Clone, Debug)]
pub(crate) struct SpecFile {
    path: PathBuf,
    /// The content last acted on.
    seen: Vec<u8>,
}

impl SpecFile {
    /// Replaces `spec` with the file's, or creates the file from `spec`.
    pub(crate) fn open(
        path: &Path,
        spec: &mut LogSpecification,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Err(Error::SpecfileExtension("the spec file's name must end in .toml"));
        }
        let unusable = |error| Error::SpecfileIo(at(path)(error));
        let mut file =
            Self { path: std::path::absolute(path).map_err(unusable)?, seen: Vec::new() };
        if !file.path.exists() {
            let mut text = Vec::new();
            spec.to_toml(&mut text)?;
            file.create(&text).map_err(unusable)?;
        }
        file.seen = file.read().map_err(unusable)?;
        if let Some(read) = file.parse(&file.seen, notices).map_err(|error| naming(path, error))? {
            *spec = read;
        }
        Ok(file)
    }

    fn create(&self, text: &[u8]) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        match File::create_new(&self.path) {
            // Another process was first.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            file => file?.write_all(text),
        }
    }

    fn read(&self) -> io::Result<Vec<u8>> {
        if !self.path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        File::open(&self.path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(io::Error::other(format!("it has more than {} MiB", MAX_BYTES >> 20)));
        }
        Ok(bytes)
    }

    /// `None` for an empty file, which is what an editor leaves for a moment while it saves.
    fn parse(
        &self,
        bytes: &[u8],
        notices: &mut Vec<Notice>,
    ) -> Result<Option<LogSpecification>, Error> {
        let text = decode::decode(bytes);
        if text.trim().is_empty() {
            return Ok(None);
        }
        let (mut spec, mut remarks) = LogSpecification::from_toml_with_remarks(&text)?;
        remarks.extend(spec.take_doubts());
        notices.extend(remarks.iter().map(|remark| self.notice(remark)));
        Ok(Some(spec))
    }

    fn notice(&self, text: &str) -> Notice {
        Notice::new(NoticeKind::SpecFile, format!("{}: {text}", self.path.display()))
    }
}

/// Makes an error in the file's content name the file.
fn naming(path: &Path, error: Error) -> Error {
    let named = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    match error {
        Error::LevelFilter(cause) => Error::LevelFilter(named(&cause)),
        Error::Parse(cause, rest) => Error::Parse(named(&cause), rest),
        Error::SpecfileToml(cause) => {
            Error::SpecfileToml(serde_core::de::Error::custom(named(&cause)))
        }
        other => other,
    }
}
