//! Finding the spools that dead processes left, and deciding what becomes of each.

use super::append::append;
use super::folder::{Ending, Folder, Site, log_name};
use super::keeper::LANE;
use super::salvage::salvage;
use super::target::{TARGET, Target};
use super::{LABEL, VERSION, version_of};
use crate::Error;
use crate::error::at;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::file;
use crate::sink::file::{GZ, with_ending};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Appends to a log the records that a crashed [crash-safe](crate::Logger::crash_safe) process left
/// behind, and returns how many. The next start of the program does this by itself.
///
/// `path` is the log file, or a folder, for all logs in it. A rotated or timestamped log may also be
/// named without its infix and time, as `app.log`. A name that no spool has gives 0. Running processes' spools are left alone. Counts,
/// damage and unknown versions are reported on the error channel.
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
/// If a spool cannot be read, belongs to another user, or its log cannot be written. That spool
/// stays, and the call can be repeated.
pub fn recover<P: AsRef<Path>>(path: P) -> Result<u64, Error> {
    let path = std::path::absolute(path)?;
    let (folder, file) = match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) if !path.is_dir() => (parent, Some(name)),
        _ => (&*path, None),
    };
    let mut outcomes = Vec::new();
    for (spool, log) in spools_in(folder).map_err(at(folder))? {
        let target =
            || read_target(&spool).is_some_and(|target| Some(target.path.as_os_str()) == file);
        if file.is_none_or(|file| file == log) || target() {
            outcomes.push(recover_one(&spool, &folder.join(log)).map_err(at(&spool)));
        }
    }
    Ok(outcomes.into_iter().sum::<io::Result<_>>()?)
}

/// Recovers the spools of one log. Records whose own file is unknown or closed go to `fallback`.
pub(crate) fn recover_at_start(site: &Site, fallback: &Path) {
    for (spool, _) in
        spools_in(&site.folder).unwrap_or_default().into_iter().filter(|(_, log)| *log == site.name)
    {
        if let Err(error) = recover_one(&spool, fallback) {
            say(format!(
                "cannot recover {}: {error}; leaving it for logspool::recover",
                spool.display()
            ));
        }
    }
}

fn say(text: String) {
    notice::report(Notice::new(NoticeKind::Recovery, text));
}

/// Each spool with the name of its log, the one that was changed longest ago first.
fn spools_in(folder: &Path) -> io::Result<Vec<(PathBuf, PathBuf)>> {
    let mut spools = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        if let (Some(log), true) =
            (log_name(&entry.file_name()), entry.file_type().is_ok_and(|kind| kind.is_dir()))
        {
            spools.push((entry.path(), file::path_from_bytes(log)));
        }
    }
    spools
        .sort_by_cached_key(|(spool, _)| spool.metadata().and_then(|found| found.modified()).ok());
    Ok(spools)
}

fn read_target(spool: &Path) -> Option<Target> {
    Target::decode(&fs::read(spool.join(TARGET)).ok()?)
}

fn lane_files(spool: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(spool)?
        .flatten()
        .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(LANE.as_bytes()));
    let mut lanes: Vec<_> = entries.map(|entry| entry.path()).collect();
    lanes.sort();
    Ok(lanes)
}

/// The spool's version, unless one of its files shows that it is ours.
fn unknown_version(spool: &Path) -> io::Result<Option<u64>> {
    let version = |path: PathBuf| {
        let mut label = [0; LABEL];
        File::open(path)
            .and_then(|mut file| file.read_exact(&mut label))
            .ok()
            .and_then(|()| version_of(&label))
    };
    let versions: Vec<_> =
        [spool.join(TARGET)].into_iter().chain(lane_files(spool)?).filter_map(version).collect();
    Ok(versions.first().copied().filter(|_| !versions.contains(&VERSION)))
}

/// Returns how many records it appended.
fn recover_one(spool: &Path, fallback: &Path) -> io::Result<u64> {
    let take = || {
        // A spool says which file to append to, so a stranger's is not believed.
        if !file::is_ours(spool)? {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it belongs to another user",
            ));
        }
        if let Some(version) = unknown_version(spool)? {
            say(format!(
                "{} has format version {version}, and this program reads {VERSION}; leaving it alone",
                spool.display()
            ));
            return Ok(None);
        }
        Folder::take(spool)
    };
    let folder = match take() {
        Ok(Some(folder)) if folder.is_in_place() => folder,
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => return Ok(0),
    };
    if let Some(ending) = folder.ending() {
        return folder.end(ending).map(|_| 0);
    }

    let files: Vec<_> = lane_files(spool)?.iter().map(fs::read).collect::<io::Result<_>>()?;
    let (lanes, target): (Vec<_>, _) =
        (files.iter().map(|file| salvage(file)).collect(), read_target(spool));
    let has_records =
        lanes.iter().any(|lane| !lane.in_flight.is_empty() || !lane.waiting.is_empty());
    let damaged = lanes.iter().any(|lane| lane.damaged) || (has_records && target.is_none());
    // Another process of the same log may have compressed the file since.
    let is_closed = |log: &PathBuf| !log.exists() && with_ending(log, GZ).exists();
    let own = target.as_ref().map(|target| spool.with_file_name(&target.path));
    let log = own.filter(|log| !is_closed(log)).unwrap_or_else(|| fallback.to_owned());
    let appended = if has_records {
        append(spool, &lanes, &log, target.as_ref()).map_err(at(&log))?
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
            say(format!("recovered {appended} records of a crashed process into {}", log.display()))
        }
        None => {}
    }
    Ok(appended)
}
