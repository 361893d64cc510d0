//! The spec file: creating it, reading it, and noticing edits.
//!
//! Edits are found by reading the file four times a second. That sees every way of changing it
//! (renames, links, network file systems, equal timestamps) and uses no watch that could run out.

mod decode;

use crate::Error;
use crate::error::at;
use crate::notice::{Notice, NoticeKind};
use crate::spec::LogSpecification;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 4 << 20;

#[derive(Clone, Debug)]
pub(super) struct SpecFile {
    path: PathBuf,
    /// The content last acted on.
    #[cfg_attr(not(feature = "specfile"), allow(dead_code))]
    seen: Vec<u8>,
}

impl SpecFile {
    /// Replaces `spec` with the file's, or creates the file from `spec`.
    pub(super) fn open(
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
        let (spec, remarks) = LogSpecification::from_toml_with_remarks(&text)?;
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

#[cfg(feature = "specfile")]
impl SpecFile {
    const POLL: std::time::Duration = std::time::Duration::from_millis(250);

    /// Starts a thread that calls `apply` for each valid edit, while `wanted` says so.
    pub(super) fn watch(
        self,
        wanted: impl Fn() -> bool + Send + 'static,
        apply: impl Fn(LogSpecification) + Send + 'static,
    ) {
        let file = self.clone();
        if let Err(error) =
            crate::os::thread::spawn("logspool-spec", move || file.poll(wanted, apply))
        {
            crate::notice::report(
                self.notice(&format!("cannot start a thread: {error}; edits will not apply")),
            );
        }
    }

    fn poll(&self, wanted: impl Fn() -> bool, apply: impl Fn(LogSpecification)) {
        let mut handled = Ok(self.seen.clone());
        let mut previous = handled.clone();
        while wanted() {
            std::thread::sleep(Self::POLL);
            let content = self.read().map_err(|error| error.to_string());
            // Content counts once it is read twice in a row: a half-saved file may be valid too.
            if content == previous && content != handled {
                let mut notices = Vec::new();
                let parse = |bytes: Vec<u8>| {
                    self.parse(&bytes, &mut notices).map_err(|error| one_line(&error))
                };
                match content.clone().and_then(parse) {
                    Ok(spec) => spec.into_iter().for_each(&apply),
                    Err(cause) => {
                        notices.push(self.notice(&format!("{cause}; keeping the running spec")))
                    }
                }
                notices.into_iter().for_each(crate::notice::report);
                handled.clone_from(&content);
            }
            previous = content;
        }
    }
}

/// A TOML error draws the line between its place and its cause; a notice has no room for that.
#[cfg(feature = "specfile")]
fn one_line(error: &Error) -> String {
    match error {
        Error::SpecfileToml(toml) if toml.span().is_none() => toml.message().to_owned(),
        Error::SpecfileToml(toml) => {
            format!("{}: {}", toml.to_string().lines().next().unwrap_or_default(), toml.message())
        }
        other => other.to_string(),
    }
}
