//! A spool's hidden folder: its name, who holds it, and its removal.

use crate::os::file::{self, Hold, Status};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

const INFIX: &str = ".spool-";
const SET_ASIDE: &str = ".damaged";
const LOCK: &str = "lock";

/// Where the spools of one log live.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) folder: PathBuf,
    /// The log's name without start time or infix.
    pub(crate) name: OsString,
}

/// The name of the log whose spool is called `spool`, if that is a spool's name.
pub(super) fn log_name(spool: &OsStr) -> Option<&[u8]> {
    let rest = spool.as_encoded_bytes().strip_prefix(b".")?;
    let at = rest.windows(INFIX.len()).rposition(|window| window == INFIX.as_bytes())?;
    let id = &rest[at + INFIX.len()..];
    (!id.is_empty() && id.iter().all(|&byte| byte.is_ascii_hexdigit() || byte == b'-'))
        .then_some(&rest[..at])
}

/// How a spool ends once its records are in the log. The marker is written first, so that a spool
/// which is half gone is never read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Remove,
    SetAside,
}

impl Ending {
    fn marker(self) -> &'static str {
        match self {
            Self::Remove => "done",
            Self::SetAside => "salvaged",
        }
    }
}

/// A folder that no other process or thread will touch while this value, and this process, lives.
#[derive(Debug)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    lock: Hold,
}

impl Folder {
    pub(super) fn create(site: &Site) -> io::Result<Self> {
        fs::create_dir_all(&site.folder)?;
        // A recovery that sees the folder before it is locked takes it for dead, and removes it.
        for _ in 0..8 {
            let mut name = OsString::from(".");
            name.push(&site.name);
            name.push(format!(
                "{INFIX}{}-{:08x}",
                std::process::id(),
                RandomState::new().hash_one(0) as u32
            ));
            let path = site.folder.join(name);
            file::create_private_folder(&path)?;
            match Self::take(&path) {
                Ok(Some(folder)) if folder.is_in_place() && folder.ending().is_none() => {
                    return Ok(folder);
                }
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    let _ = fs::remove_dir_all(path);
                    return Err(error);
                }
                _ => {}
            }
        }
        Err(io::Error::other("other processes keep removing it"))
    }

    /// `None` if a live process holds it.
    pub(super) fn take(path: &Path) -> io::Result<Option<Self>> {
        Ok(file::hold(&path.join(LOCK))?.map(|lock| Self { path: path.to_owned(), lock }))
    }

    pub(super) fn is_in_place(&self) -> bool {
        matches!((Status::at(&self.path.join(LOCK)), self.lock.status()), (Ok(named), Ok(held)) if named.id == held.id)
    }

    /// The ending that an earlier holder had begun.
    pub(super) fn ending(&self) -> Option<Ending> {
        [Ending::Remove, Ending::SetAside]
            .into_iter()
            .find(|ending| self.path.join(ending.marker()).exists())
    }

    /// Gives the new path of a folder that is set aside.
    pub(super) fn end(self, ending: Ending) -> io::Result<Option<PathBuf>> {
        let (path, marker) = (self.path.clone(), self.path.join(ending.marker()));
        // On a full disk there may be no room for a marker, and removal is what makes room.
        let marked = File::create(&marker).map(drop);
        if ending == Ending::SetAside {
            marked?;
            let mut aside = path.clone().into_os_string();
            aside.push(SET_ASIDE);
            // Windows renames no folder that has an open file in it.
            drop(self);
            return fs::rename(&path, &aside).map(|()| Some(aside.into()));
        }
        for entry in fs::read_dir(&path)? {
            let entry = entry?.path();
            if entry != marker && !entry.ends_with(LOCK) {
                file::unlink(&entry).or_else(|error| {
                    if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) }
                })?;
            }
        }
        let _ = (fs::remove_file(marker), fs::remove_file(path.join(LOCK)));
        drop(self);
        // If this fails, another recovery has just entered the empty folder, and removes it.
        let _ = fs::remove_dir(path);
        Ok(None)
    }
}
