//! The open log file, and whether it is still where it was opened.

use super::settings::FileSettings;
use crate::clock::Time;
use crate::os::Descriptor;
use crate::os::file::{self, Access, FileId, InUseWriter, RootSnapshot, Status};
use crate::sink::{Batch, LastLine, PartialWrite};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(Debug)]
pub(super) struct LiveFile {
    file: Descriptor<File>,
    /// Until then, a write need not ask whether the descriptor is still ours.
    trusted_until: Instant,
    pub(super) path: PathBuf,
    kind: Kind,
    root: RootSnapshot,
    /// The path is a symbolic link, which is never renamed.
    pub(super) is_link: bool,
    /// Some file systems count no links, and so make every file look deleted.
    shows_deletion: bool,
    /// Who could use the file when it was opened.
    access: Option<Access>,
    /// The length at the last check, plus what was really written since.
    pub(super) len: u64,
    /// The Unix time at which the file was begun.
    pub(super) born: i64,
    last_line: LastLine,
    /// The length when last synced; `None` before the first time.
    synced: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Regular(FileId),
    /// A pipe or a device, which is never looked after. Not every system can tell which it is.
    Stream(Option<FileId>),
}

/// What became of a file since it was opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PathState {
    InPlace,
    Renamed,
    Deleted,
}

impl LiveFile {
    /// Opens `path`, creating its folder as needed, and the file `like` the one before it.
    ///
    /// Writes always append, so that they neither overwrite another process's lines nor leave a
    /// hole when someone truncates the file.
    pub(super) fn open(
        path: &Path,
        settings: &FileSettings,
        second: i64,
        like: Option<&Access>,
    ) -> io::Result<Self> {
        let mut file = open_regardless_of_folder(path, settings, like)?;
        for _ in 0..8 {
            // Another process may have rotated it and cleaned it up before it was marked.
            if !is_gone(&file, path) {
                break;
            }
            file = open_regardless_of_folder(path, settings, like)?;
        }
        Self::adopt(
            Descriptor::with_high_number(file)?,
            path,
            RootSnapshot::now(folder_of(path)),
            second,
        )
    }

    /// Takes a file that is open for appending.
    pub(super) fn adopt(
        file: Descriptor<File>,
        path: &Path,
        root: RootSnapshot,
        second: i64,
    ) -> io::Result<Self> {
        let open = file.get().ok_or(io::ErrorKind::NotFound)?;
        let (metadata, status) = (open.metadata()?, Status::of(open));
        let shows_deletion = status.as_ref().is_ok_and(|status| !status.deleted);
        let (kind, len) = match status {
            status if !metadata.is_file() => (Kind::Stream(status.ok().map(|status| status.id)), 0),
            status => status.map(|status| (Kind::Regular(status.id), status.len))?,
        };
        Ok(Self {
            access: Access::of(open),
            file,
            trusted_until: Instant::now(),
            path: path.to_owned(),
            kind,
            root,
            is_link: path.is_symlink(),
            shows_deletion,
            len,
            born: birth(&metadata, second),
            last_line: last_line_of(path, len),
            synced: None,
        })
    }

    /// If `earlier` is this same file, goes by what it knows of the end, which may not be readable.
    pub(super) fn continue_from(&mut self, earlier: &Self) {
        if let (Kind::Regular(id), Kind::Regular(same)) = (self.kind, earlier.kind) {
            if (id, self.len) == (same, earlier.len) {
                self.last_line = earlier.last_line;
            }
        }
    }

    /// Fails if a `chroot` has given the path another meaning.
    pub(super) fn check_root(&self) -> io::Result<()> {
        self.root.check(folder_of(&self.path))
    }

    pub(super) fn access(&self) -> Option<Access> {
        self.file.get().and_then(Access::of).or_else(|| self.access.clone())
    }

    pub(super) fn can_rotate(&self) -> bool {
        self.is_regular() && !self.is_link
    }

    /// The open file. If the program has closed it, the path is opened again.
    fn file(&mut self, settings: &FileSettings) -> io::Result<&File> {
        self.file.get_or_reopen(|| {
            self.root.check(folder_of(&self.path))?;
            let id = match self.kind {
                Kind::Regular(id) => Some(id),
                Kind::Stream(id) => id,
            };
            check_descriptor(&self.path, id)?;
            match self.kind {
                // If it is another file by now, the next check finds that out.
                Kind::Regular(_) => {
                    open_regardless_of_folder(&self.path, settings, self.access.as_ref())
                }
                Kind::Stream(_) => file::open_stream(&self.path),
            }
        })
    }

    pub(super) fn is_regular(&self) -> bool {
        matches!(self.kind, Kind::Regular(_))
    }

    #[cfg(unix)]
    pub(super) fn stream(&self) -> Option<&File> {
        if self.is_regular() { None } else { self.file.get() }
    }

    pub(super) fn status(&mut self, settings: &FileSettings) -> Option<Status> {
        if self.is_regular() { self.file(settings).and_then(Status::of).ok() } else { None }
    }

    pub(super) fn sync(&mut self, settings: &FileSettings) -> io::Result<()> {
        if !self.is_regular() || self.synced == Some(self.len) {
            return Ok(());
        }
        self.file(settings)?.sync_data()?;
        // A new file's content is of no use without its name.
        if self.synced.replace(self.len).is_none() && self.check_root().is_ok() {
            file::sync_folder(folder_of(&self.path))?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn append(
        &mut self,
        settings: &FileSettings,
        batch: Batch<'_>,
    ) -> Result<(), PartialWrite> {
        let mut last_line = self.last_line;
        let mut file = Appender(self, settings);
        let ended = last_line.end_if_torn(&mut file)?;
        let outcome = last_line.append(&mut file, batch);
        (self.last_line, self.len) = (last_line, self.len + ended as u64);
        self.len +=
            outcome.as_ref().map_or_else(|partial| partial.written, |()| batch.bytes.len()) as u64;
        outcome
    }

    /// Checks the file's name, and catches up with its length.
    pub(super) fn inspect(&mut self) -> PathState {
        let Kind::Regular(id) = self.kind else { return PathState::InPlace };
        match Status::at(&self.path) {
            Ok(status) if status.id == id => {
                self.shows_deletion &= !status.deleted;
                if status.len != self.len {
                    (self.len, self.last_line) = (status.len, last_line_of(&self.path, status.len));
                }
                PathState::InPlace
            }
            // A process that gave up its privileges can still write to a file that it cannot see.
            // Windows gives this answer for a deleted file that is still open.
            Err(error) if cfg!(unix) && error.kind() == io::ErrorKind::PermissionDenied => {
                PathState::InPlace
            }
            _ => match self.file.get().map(Status::of) {
                Some(Ok(status)) if status.deleted && self.shows_deletion => PathState::Deleted,
                _ if self.check_root().is_err() => PathState::InPlace,
                // The path leads to whatever the program has opened since.
                None if file::names_a_descriptor(&self.path) => PathState::InPlace,
                _ => PathState::Renamed,
            },
        }
    }
}

struct Appender<'a>(&'a mut LiveFile, &'a FileSettings);

impl Write for Appender<'_> {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let now = Instant::now();
        if now < self.0.trusted_until {
            if let Ok(written) = self.0.file.get_unasked().write(bytes) {
                return Ok(written);
            }
        }
        self.ask_and_write(bytes, now)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Appender<'_> {
    #[inline(never)]
    fn ask_and_write(&mut self, bytes: &[u8], now: Instant) -> io::Result<usize> {
        let Self(live, settings) = self;
        #[cfg(unix)]
        if !live.is_regular() {
            return crate::os::Pipe(std::os::fd::AsRawFd::as_raw_fd(live.file(settings)?))
                .write(bytes);
        }
        let written = InUseWriter(live.file(settings)?).write(bytes)?;
        live.trusted_until = now + live.file.time_to_reuse();
        Ok(written)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// For a closed file `id`: fails if `path` names a descriptor whose number has gone to another.
pub(super) fn check_descriptor(path: &Path, id: Option<FileId>) -> io::Result<()> {
    if file::names_a_descriptor(path) && Some(Status::at(path)?.id) != id {
        return Err(io::Error::other("the program has closed that descriptor"));
    }
    Ok(())
}

/// Whether `file` has lost its name.
pub(super) fn is_gone(file: &File, path: &Path) -> bool {
    let is_named = |id| Status::at(path).is_ok_and(|named| named.id == id);
    Status::of(file).is_ok_and(|status| status.deleted && !is_named(status.id))
}

fn open_regardless_of_folder(
    path: &Path,
    settings: &FileSettings,
    like: Option<&Access>,
) -> io::Result<File> {
    let open = || file::open_to_append(path, settings.permissions, like);
    let file = match (open(), path.parent()) {
        (Err(error), Some(folder)) if error.kind() == io::ErrorKind::NotFound => {
            fs::create_dir_all(folder)?;
            open()?
        }
        (outcome, _) => outcome?,
    };
    if settings.rotation.is_some() && file.metadata()?.is_file() {
        file::mark_in_use(&file);
    }
    Ok(file)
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
    if let Ok(Some(_held)) = file::lock_if_unused(path) {
        if path.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = fs::remove_file(path);
        }
    }
}

/// How a file of `len` bytes ends. An unreadable one is taken to end well.
fn last_line_of(path: &Path, len: u64) -> LastLine {
    let stays = |file: File| {
        // Another process may be in the middle of a write, and about to end the line itself.
        std::thread::sleep(Duration::from_millis(20));
        file.metadata().is_ok_and(|found| found.len() == len)
    };
    if open_if_torn(path, len).is_some_and(stays) { LastLine::Torn } else { LastLine::Whole }
}

/// Whether the file's first `len` bytes are known to end with something other than a line end.
pub(crate) fn ends_mid_line(path: &Path, len: u64) -> bool {
    open_if_torn(path, len).is_some()
}

fn open_if_torn(path: &Path, len: u64) -> Option<File> {
    let (at, mut last) = (SeekFrom::Start(len.checked_sub(1)?), [0]);
    let mut file = File::open(path).ok()?;
    file.seek(at).and_then(|_| file.read_exact(&mut last)).ok()?;
    (last != *b"\n").then_some(file)
}
