//! Finding the spools that dead processes left, and deciding what becomes of each.

use super::append::append;
use super::folder::{
    self, Ending, Folder, LANE, PATTERNS, SpoolLocation, TARGET, is_named_for, log_name,
};
use super::remains::Remains;
use super::target::Target;
use super::{LABEL, VERSION, WITH_PATTERNS, version_of};
use crate::Error;
use crate::error::{at, not_recovered};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::file::{self, OpenFolder, Trust};
use crate::sink::file::{GZ, with_ending};
use crate::sort::sort_by;
use crate::spool::record::HAS_PATTERNS;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Appends to a log the records that a crashed [crash-safe](crate::Logger::crash_safe) process left
/// behind, and returns how many. The next start of the program does this by itself.
///
/// `path` is the log file, or a folder, for all logs in it. A rotated or timestamped log may also be
/// named without its infix and time, as `app.log`. Running processes' spools are left alone. Counts,
/// damage and unknown versions are reported on the error channel. So is a name that neither a log nor
/// a spool has; it gives 0, since that is also how things stand before a program's first start.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("app.log");
/// let recovered = logspool::recover(&path)?;
/// assert_eq!(recovered, 0);
/// # Ok::<(), logspool::Error>(())
/// ```
///
/// # Errors
/// If the folder is missing, a spool cannot be read, or its log cannot be written. Another user's
/// spool is an error too, except for root on Linux, and then only towards a file that the user could
/// write or replace. That spool stays, and the call can be repeated.
pub fn recover<P: AsRef<Path>>(path: P) -> Result<u64, Error> {
    Ok(std::path::absolute(path).and_then(|path| recover_all(&path)).map_err(not_recovered)?)
}

#[inline]
fn recover_all(path: &Path) -> io::Result<u64> {
    let (folder, file) = match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) if !path.is_dir() => (parent, Some(name)),
        _ => (path, None),
    };
    let (spools, mut outcomes) = (spools_in(folder).map_err(at(folder))?, Vec::new());
    for Found { spool, log, .. } in &spools {
        let target =
            || read_target(spool).is_some_and(|(target, _)| Some(target.path.as_os_str()) == file);
        if file.is_none_or(|file| file == log) || target() {
            outcomes.push(recover_one(spool, &folder.join(log), file).map_err(at(spool)));
        }
    }
    let entries = || fs::read_dir(folder).into_iter().flatten().flatten();
    let has_files = |log| entries().any(|entry| is_named_for(&entry.file_name(), log));
    if outcomes.is_empty() && file.is_some_and(|log| !has_files(log)) {
        let hint =
            spools.last().map(|last| format!("; there is a spool for {}", last.log.display()));
        let (path, hint) = (path.display(), hint.unwrap_or_default());
        say(format!("nothing to recover: {path} does not exist, and has no spool{hint}"));
    }
    outcomes.into_iter().sum()
}

/// Recovers the spools of one log. Records whose own file is unknown or closed go to `fallback`.
pub(crate) fn recover_at_start(location: &SpoolLocation, fallback: &Path) {
    let spools = spools_in(&location.folder).unwrap_or_default();
    for Found { spool, .. } in spools.iter().filter(|found| found.log == location.name) {
        if let Err(error) = recover_one(spool, fallback, Some(&location.name)) {
            let spool = spool.display();
            say(format!("cannot recover {spool}: {error}; leaving it for logspool::recover"));
        }
    }
}

#[inline(never)]
fn say(text: String) {
    notice::report(Notice::new(NoticeKind::Recovery, text));
}

/// A spool's folder, as a listing shows it.
pub(super) struct Found {
    pub(super) spool: PathBuf,
    /// The name of its log.
    pub(super) log: PathBuf,
    changed: Option<SystemTime>,
}

/// The one that was changed longest ago comes first.
pub(super) fn spools_in(folder: &Path) -> io::Result<Vec<Found>> {
    let mut spools = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        if let (Some(log), true) =
            (log_name(&entry.file_name()), entry.file_type().is_ok_and(|kind| kind.is_dir()))
        {
            let spool = entry.path();
            let changed = spool.metadata().and_then(|found| found.modified()).ok();
            spools.push(Found { spool, log: file::path_from_bytes(log), changed });
        }
    }
    sort_by(&mut spools, |a, b| a.changed.cmp(&b.changed));
    Ok(spools)
}

/// The file is closed again: Windows neither removes nor renames a folder with an open file in it.
pub(super) fn read_target(spool: &Path) -> Option<(Target, io::Result<fs::Metadata>)> {
    let (file, mut bytes) = (folder::open(&spool.join(TARGET)).ok()?, Vec::new());
    (&file).read_to_end(&mut bytes).ok()?;
    Some((Target::decode(&bytes)?, file.metadata()))
}

/// Why this program cannot read the spool, unless one of its files shows a version that it knows.
pub(super) fn refusal(spool: &Path) -> io::Result<Option<String>> {
    let (mut files, mut first) = (folder::files_of(spool, LANE)?, None);
    files.insert(0, spool.join(TARGET));
    for path in &files {
        let mut label = [0; LABEL];
        let read = folder::open(path).and_then(|mut file| file.read_exact(&mut label));
        match read.ok().and_then(|()| version_of(&label)) {
            Some(VERSION) => return Ok(None),
            Some(WITH_PATTERNS) if HAS_PATTERNS && spool.join(PATTERNS).exists() => {
                return Ok(None);
            }
            version => first = first.or(version),
        }
    }
    Ok(first.map(|version| {
        let cause = match version {
            WITH_PATTERNS if HAS_PATTERNS => "but has lost its patterns",
            WITH_PATTERNS => "which needs logspool's `macros` or `recorder` feature",
            _ => "which this program does not know",
        };
        format!("has format version {version}, {cause}")
    }))
}

#[inline(never)]
fn belongs_to_another() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "it belongs to another user")
}

/// Returns how many records it appended. `asked_for` is the log's name, if the caller gave one.
#[cfg_attr(not(unix), allow(unused_variables))]
fn recover_one(spool: &Path, fallback: &Path, asked_for: Option<&OsStr>) -> io::Result<u64> {
    let take = || {
        let open = OpenFolder::at(spool).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => belongs_to_another(),
            _ => error,
        })?;
        let trust = match open.trust()? {
            Trust::None => return Err(belongs_to_another()),
            trust => trust,
        };
        if let Some(cause) = refusal(open.inside())? {
            say(format!("{} {cause}; leaving it alone", spool.display()));
            return Ok(None);
        }
        Ok(Folder::take(spool, &open)?.map(|folder| (folder, open, trust)))
    };
    let (folder, open, trust) = match take() {
        Ok(Some(taken)) if taken.0.is_in_place() => taken,
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => return Ok(0),
    };
    if let Some(ending) = folder.ending() {
        return folder.end(ending).map(|_| 0);
    }

    let mut remains = Remains::read(open.inside())?;
    let lanes = remains.records().into_lanes();
    let (target, target_status) = read_target(open.inside()).unzip();
    let has_records =
        lanes.iter().any(|lane| !lane.in_flight.is_empty() || !lane.waiting.is_empty());
    let damaged = lanes.iter().any(|lane| lane.damaged) || (has_records && target.is_none());
    // Another process of the same log may have compressed the file since.
    let is_closed = |log: &PathBuf| !log.exists() && with_ending(log, GZ).exists();
    let own = target.as_ref().map(|target| spool.with_file_name(&target.path));
    let log = own.filter(|log| !is_closed(log)).unwrap_or_else(|| fallback.to_owned());
    let permissions = target.as_ref().map(|target| target.permissions);
    let open_log = || match trust {
        #[cfg(unix)]
        Trust::Limited(owner) => {
            let written = target_status.transpose()?;
            let (folder, author) =
                (spool.parent().unwrap_or(spool), written.as_ref().map(file::User::owning));
            super::trust::ForeignSpool { folder, owner, author, asked_for }.open(&log, permissions)
        }
        _ => {
            log.parent().map_or(Ok(()), fs::create_dir_all)?;
            file::open_to_append(&log, permissions.filter(|_| !log.exists()), None)
        }
    };
    let open_renamed = |renamed: &Path| match trust {
        // Only the spool says that this file was the log.
        #[cfg(unix)]
        Trust::Limited(owner) => {
            let folder = spool.parent()?;
            let foreign =
                super::trust::ForeignSpool { folder, owner, author: None, asked_for: None };
            foreign.open(renamed, permissions).ok()
        }
        _ => file::open_plain(fs::File::options().append(true), renamed).ok(),
    };
    let appended = if has_records {
        open_log()
            .and_then(|file| {
                append(open.inside(), &lanes, (file, &log), target.as_ref(), &open_renamed)
            })
            .map_err(at(&log))?
    } else {
        0
    };

    match folder.end(if damaged { Ending::SetAside } else { Ending::Remove })? {
        Some(aside) => say(format!(
            "a crashed process's spool is damaged; recovered its {appended} intact records into {}, but others may be missing \
             or repeated; it is kept as {}",
            log.display(),
            aside.display()
        )),
        None if appended > 0 => {
            let plural = if appended == 1 { "" } else { "s" };
            let log = log.display();
            say(format!("recovered {appended} record{plural} of a crashed process into {log}"))
        }
        None => {}
    }
    Ok(appended)
}
