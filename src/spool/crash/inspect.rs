//! Reading spools without changing them, for the `logspool` command. None of it is part of the API.
//!
//! It takes no lock, so the spool may be a running process's.

use super::append::unwritten;
use super::folder::Ending;
use super::recovery::{read_target, refusal, spools_in};
use super::remains::Remains;
use std::io;
use std::path::{Path, PathBuf};

/// A spool's folder.
#[derive(Debug)]
pub struct Spool {
    /// Its own path.
    pub path: PathBuf,
    /// The name of its log, without start time or infix.
    pub log: PathBuf,
}

/// What a spool held at one moment, as finished lines in their order.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Content {
    /// What the log still lacks.
    pub unwritten: Vec<u8>,
    /// What the flight recorder holds.
    pub recorded: Vec<u8>,
    /// Some records could not be read.
    pub is_damaged: bool,
}

/// The spools in a folder. The one that was changed longest ago comes first.
///
/// # Errors
/// If the folder cannot be read.
pub fn spools(folder: &Path) -> io::Result<Vec<Spool>> {
    let found = spools_in(folder)?.into_iter();
    Ok(found.map(|it| Spool { path: it.spool, log: it.log }).collect())
}

impl Spool {
    /// Reads it. One that has just been removed is empty.
    ///
    /// # Errors
    /// If a file cannot be read, or the spool's version is unknown.
    pub fn read(&self) -> io::Result<Content> {
        let content = self.read_once()?;
        // A ring that its thread overwrites during the reading looks damaged too, but changes.
        Ok(Content { is_damaged: content.is_damaged && self.read_once()? == content, ..content })
    }

    fn read_once(&self) -> io::Result<Content> {
        let read = || {
            if let Some(cause) = refusal(&self.path)? {
                return Err(io::Error::other(format!("it {cause}")));
            }
            let mut remains = Remains::read(&self.path)?;
            let (records, target) = (remains.records(), read_target(&self.path).map(|it| it.0));
            let log = self.path.with_file_name(target.as_ref().map_or(&self.log, |it| &it.path));
            let unwritten = unwritten(&self.path, &records.lanes, &log, target.as_ref())?;
            let recorded =
                records.dump.get(1..records.dump.len().saturating_sub(1)).unwrap_or_default();
            let [unwritten, recorded] = [&unwritten[..], recorded]
                .map(|all| all.iter().flat_map(|it| it.line).copied().collect());
            let is_damaged = records.lanes.iter().any(|it| it.damaged);
            Ok(Content { unwritten, recorded, is_damaged })
        };
        match read() {
            _ if Ending::begun_in(&self.path).is_some() || !self.path.exists() => {
                Ok(Content::default())
            }
            outcome => outcome,
        }
    }
}
