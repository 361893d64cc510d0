//! A spool's hidden folder: its name, who holds it, and its removal.

use crate::os::file::{self, LockFile, OpenFolder};
use crate::sort::sort_by;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const INFIX: &str = ".spool-";
const SET_ASIDE: &str = ".damaged";
pub(super) const TARGET: &str = "target";
pub(super) const PROGRESS: &str = "progress";
pub(super) const PATTERNS: &str = "patterns";
const LOCK: &str = "lock";
pub(super) const LANE: &str = "lane-";
pub(super) const RING: &str = "ring-";

/// Where the spools of one log live.
#[derive(Clone, Debug)]
pub(crate) struct SpoolLocation {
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

/// Whether `file` is the name `log`, perhaps with a number or a time.
pub(super) fn is_named_for(file: &OsStr, log: &OsStr) -> bool {
    let (file, log) = (file.as_encoded_bytes(), log.as_encoded_bytes());
    let dot = log.iter().rposition(|&byte| byte == b'.').unwrap_or(log.len());
    matches!(
        file.strip_prefix(&log[..dot]).and_then(|rest| rest.strip_suffix(&log[dot..])),
        Some(b"" | b"_rCURRENT" | [b'_', b'0'..=b'9', ..] | [b'_', b'r', b'0'..=b'9', ..])
    )
}

/// Opens a file of a spool for reading. None is reached through a link.
#[inline(never)]
pub(super) fn open(path: &Path) -> io::Result<File> {
    file::open_plain(File::options().read(true), path)
}

#[inline(never)]
pub(super) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes).map(|_| bytes)
}

/// Opens a file of a spool for writing, unless it has a second name, which may be anywhere.
pub(super) fn open_to_overwrite(path: &Path) -> io::Result<File> {
    let file = file::open_plain(File::options().write(true), path)?;
    #[cfg(unix)]
    if !file::has_one_name(&file.metadata()?) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    Ok(file)
}

/// Makes a new, private file in a spool.
#[inline(never)]
pub(super) fn create(path: &Path) -> io::Result<File> {
    file::open_plain(File::options().read(true).write(true).create_new(true), path)
}

/// Where [`replace`] writes first. A kill may leave it behind.
fn unfinished(path: &Path) -> PathBuf {
    path.with_extension("tmp")
}

/// Gives a file of a spool its content in one step.
pub(super) fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let unfinished = unfinished(path);
    let _ = fs::remove_file(&unfinished);
    create(&unfinished)?.write_all(content)?;
    fs::rename(unfinished, path)
}

/// Who may change a spool's folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sharing {
    Private,
    /// Whoever may change the log's folder, so that root can go on as one of them, and clean up.
    #[cfg(unix)]
    LikeLogFolder,
}

#[cfg(not(unix))]
impl Sharing {
    pub(super) fn choose(
        _site: &SpoolLocation,
        _log: &Path,
        _starter: file::User,
    ) -> io::Result<Self> {
        Ok(Self::Private)
    }
}

/// How a spool ends once its records are in the log. The marker is written first, so that a spool
/// which is half gone is never read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Remove,
    SetAside,
}

impl Ending {
    pub(super) fn begun_in(spool: &Path) -> Option<Self> {
        [Self::Remove, Self::SetAside]
            .into_iter()
            .find(|ending| spool.join(ending.marker()).exists())
    }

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
    lock: LockFile,
    /// Kept, since a last flush checks it and may not allocate.
    lock_path: PathBuf,
}

impl Folder {
    pub(super) fn create(location: &SpoolLocation, sharing: Sharing) -> io::Result<Self> {
        fs::create_dir_all(&location.folder)?;
        // A recovery that sees the folder before it is locked takes it for dead, and removes it.
        for _ in 0..8 {
            let mut name = OsString::from(".");
            name.push(&location.name);
            let random = RandomState::new().hash_one(0) as u32;
            name.push(format!("{INFIX}{}-{random:08x}", std::process::id()));
            let path = location.folder.join(name);
            file::create_private_folder(&path)?;
            let take = |open: OpenFolder| {
                // Someone may have put another folder in its place.
                if fs::read_dir(open.inside())?.next().is_some() {
                    return Ok(None);
                }
                match sharing {
                    Sharing::Private => {}
                    // A file system without owners refuses, and has no need.
                    #[cfg(unix)]
                    Sharing::LikeLogFolder => drop(open.share_like(&location.folder)),
                }
                Self::take(&path, &open)
            };
            match OpenFolder::at(&path).and_then(take) {
                Ok(Some(folder)) if folder.is_in_place() && folder.ending().is_none() => {
                    return Ok(folder);
                }
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    let _ = (fs::remove_file(path.join(LOCK)), fs::remove_dir(path));
                    return Err(error);
                }
                _ => {}
            }
        }
        Err(io::Error::other("other processes keep removing it"))
    }

    /// `None` if a live process holds it.
    pub(super) fn take(path: &Path, open: &OpenFolder) -> io::Result<Option<Self>> {
        let lock = file::lock_file(&open.inside().join(LOCK))?;
        Ok(lock.map(|lock| Self { path: path.to_owned(), lock, lock_path: path.join(LOCK) }))
    }

    #[inline(never)]
    pub(super) fn is_in_place(&self) -> bool {
        self.lock.is_held() && self.lock.is_at(&self.lock_path)
    }

    /// Opens it for a change, unless its name now leads elsewhere.
    pub(super) fn open(&self) -> io::Result<OpenFolder> {
        let open = OpenFolder::at(&self.path)?;
        let is_locked = self.lock.is_at(&open.inside().join(LOCK));
        if is_locked { Ok(open) } else { Err(io::ErrorKind::NotFound.into()) }
    }

    /// The ending that an earlier holder had begun.
    #[inline(never)]
    pub(super) fn ending(&self) -> Option<Ending> {
        Ending::begun_in(&self.path)
    }

    /// Gives the new path of a folder that is set aside.
    pub(super) fn end(self, ending: Ending) -> io::Result<Option<PathBuf>> {
        let (path, open) = (self.path.clone(), self.open()?);
        let marker = open.inside().join(ending.marker());
        // On a full disk there may be no room for a marker, and removal is what makes room.
        let marked =
            file::open_plain(File::options().write(true).create(true).truncate(false), &marker)
                .map(drop);
        if ending == Ending::SetAside {
            marked?;
            let mut aside = path.clone().into_os_string();
            aside.push(SET_ASIDE);
            // Windows renames no folder that has an open file in it.
            drop(self);
            return fs::rename(&path, &aside).map(|()| Some(aside.into()));
        }
        for entry in fs::read_dir(open.inside())? {
            let name = entry?.file_name();
            let starts = |start: &&str| name.as_encoded_bytes().starts_with(start.as_bytes());
            // Whatever else is there is not ours to delete.
            if [LANE, RING, TARGET, PROGRESS].iter().any(starts) {
                file::unlink(&open.inside().join(name)).or_else(|error| {
                    if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) }
                })?;
            }
        }
        // The patterns go after all files whose version calls for them.
        let patterns = open.inside().join(PATTERNS);
        for path in [unfinished(&patterns), patterns, marker, open.inside().join(LOCK)] {
            let _ = fs::remove_file(path);
        }
        drop(self);
        // If this fails, another recovery has just entered the empty folder, and removes it.
        let _ = fs::remove_dir(path);
        Ok(None)
    }
}

/// The files whose names start with `kind`, in the order in which they were made.
pub(super) fn files_of(spool: &Path, kind: &str) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(spool)? {
        let Ok(name) = entry.map(|entry| entry.file_name()) else { continue };
        if name.as_encoded_bytes().starts_with(kind.as_bytes()) {
            files.push(spool.join(name));
        }
    }
    sort_by(&mut files, |a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(files)
}

/// A running process may remove one meanwhile.
pub(super) fn read_all(spool: &Path, kind: &str) -> io::Result<Vec<Vec<u8>>> {
    let mut contents = Vec::new();
    for path in &files_of(spool, kind)? {
        match read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            content => contents.push(content?),
        }
    }
    Ok(contents)
}
