//! The open log file, and whether it is still where it was opened.

use super::plan::Plan;
use crate::clock::Time;
use crate::os::file::{self, FileId, Status};
use crate::sink::{Batch, Shortfall, Tail};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Debug)]
pub(super) struct LiveFile {
    file: File,
    pub(super) path: PathBuf,
    /// `None` for a pipe or a device, which is never looked after.
    id: Option<FileId>,
    /// The length at the last look, plus what was really written since.
    pub(super) len: u64,
    /// The Unix time at which the file was begun.
    pub(super) born: i64,
    tail: Tail,
    /// The length when last synced; `None` before the first time.
    synced: Option<u64>,
}

/// What became of a file since it was opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    InPlace,
    Renamed,
    Deleted,
}

impl LiveFile {
    /// Opens `path`, creating it and its folder as needed.
    ///
    /// Writes always append, so that they neither overwrite another process's lines nor leave a
    /// hole when someone truncates the file.
    pub(super) fn open(path: &Path, plan: &Plan, second: i64) -> io::Result<Self> {
        let open = || file::open_to_append(path, plan.permissions);
        let file = match (open(), path.parent()) {
            (Err(error), Some(folder)) if error.kind() == io::ErrorKind::NotFound => {
                fs::create_dir_all(folder)?;
                open()?
            }
            (outcome, _) => outcome?,
        };
        let metadata = file.metadata()?;
        let born = birth(&metadata, second);
        let mut live = Self {
            file,
            path: path.to_owned(),
            id: None,
            len: 0,
            born,
            tail: Tail::Whole,
            synced: None,
        };
        if metadata.is_file() {
            if plan.rotation.is_some() {
                file::mark_in_use(&live.file);
            }
            let status = Status::of(&live.file)?;
            if status.deleted && path.symlink_metadata().is_ok_and(|found| !found.is_symlink()) {
                // Another process rotated it and cleaned it up before it was marked.
                return Self::open(path, plan, second);
            }
            (live.id, live.len, live.tail) =
                (Some(status.id), status.len, tail_of(path, status.len));
        }
        Ok(live)
    }

    pub(super) fn is_regular(&self) -> bool {
        self.id.is_some()
    }

    pub(super) fn status(&self) -> Option<Status> {
        Status::of(&self.file).ok().filter(|_| self.is_regular())
    }

    pub(super) fn sync(&mut self) -> io::Result<()> {
        if !self.is_regular() || self.synced == Some(self.len) {
            return Ok(());
        }
        self.file.sync_data()?;
        // A new file's content is of no use without its name.
        self.path
            .parent()
            .filter(|_| self.synced.replace(self.len).is_none())
            .map_or(Ok(()), file::sync_folder)
    }

    pub(super) fn append(&mut self, batch: Batch<'_>) -> Result<(), Shortfall> {
        self.len += self.tail.mend(&mut self.file)? as u64;
        let outcome = self.tail.append(&mut self.file, batch);
        self.len +=
            outcome.as_ref().map_or_else(|short| short.written, |()| batch.bytes.len()) as u64;
        outcome
    }

    /// Looks at the file's name, and catches up with its length.
    pub(super) fn inspect(&mut self) -> Fate {
        let Some(id) = self.id else { return Fate::InPlace };
        match Status::at(&self.path) {
            Ok(status) if status.id == id => {
                if status.len != self.len {
                    (self.len, self.tail) = (status.len, tail_of(&self.path, status.len));
                }
                Fate::InPlace
            }
            // A process that gave up its privileges can still write to a file that it cannot see.
            // Windows gives this answer for a deleted file that is still open.
            Err(error) if cfg!(unix) && error.kind() == io::ErrorKind::PermissionDenied => {
                Fate::InPlace
            }
            _ if Status::of(&self.file).is_ok_and(|status| status.deleted) => Fate::Deleted,
            _ => Fate::Renamed,
        }
    }

    /// The file, unless its descriptor was closed behind our back, as daemons do after a fork.
    pub(super) fn unless_closed(self) -> Option<Self> {
        if Status::of(&self.file).is_ok_and(|status| self.id.is_none_or(|id| id == status.id)) {
            return Some(self);
        }
        // The number may now be someone else's file.
        std::mem::forget(self.file);
        None
    }
}

/// When a file was begun, as far as the system knows; `now` for an empty one.
///
/// A copy is younger than its last change, hence the earlier of the two times. Windows gives a
/// file the creation time of an earlier one of that name, so there the last change decides.
pub(super) fn birth(metadata: &fs::Metadata, now: i64) -> i64 {
    let created = metadata.created().ok().filter(|_| !cfg!(windows));
    let known = created.into_iter().chain(metadata.modified()).map(|time| Time::from(time).second);
    known.filter(|&second| second > 0 && metadata.len() > 0).min().unwrap_or(now)
}

pub(super) fn remove_if_empty(path: &Path) {
    if let Ok(Some(_held)) = file::claim_if_unused(path) {
        if path.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = fs::remove_file(path);
        }
    }
}

/// How a file of `len` bytes ends. An unreadable one is taken to end well.
fn tail_of(path: &Path, len: u64) -> Tail {
    let stays = || {
        // Another process may be in the middle of a write, and about to end the line itself.
        std::thread::sleep(Duration::from_millis(20));
        path.metadata().is_ok_and(|found| found.len() == len)
    };
    if ends_mid_line(path, len) && stays() { Tail::Torn } else { Tail::Whole }
}

/// Whether the file's first `len` bytes are known to end with something other than a line end.
pub(crate) fn ends_mid_line(path: &Path, len: u64) -> bool {
    let last_byte = || -> io::Result<u8> {
        let (mut file, mut last) = (File::open(path)?, [0]);
        file.seek(SeekFrom::Start(len - 1))?;
        file.read_exact(&mut last).map(|()| last[0])
    };
    len > 0 && last_byte().is_ok_and(|last| last != b'\n')
}
