//! Appending what dead processes left in their spools to their logs.

use super::folder::{Ending, Folder, Site, log_name};
use super::keeper::LANE;
use super::overlap::Overlap;
use super::salvage::{Salvage, salvage};
use super::target::{TARGET, Target};
use super::{LABEL, VERSION, version_of};
use crate::Error;
use crate::error::at;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::file::{self, FileId, Status};
use crate::sink::file::{GZ, spare_from_truncation, with_ending};
use crate::spool::record::Entry;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const PROGRESS: &str = "progress";

/// Appends to a log the records that a crashed [crash-safe](crate::Logger::crash_safe) process left
/// behind, and returns how many. The next start of the program does this by itself.
///
/// `path` is the log file, or a folder, for all logs in it. A rotated or timestamped log may also be
/// named without its infix and time, as `app.log`. Running processes' spools are left alone. Counts,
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

/// Returns how many records were missing.
fn append(
    spool: &Path,
    lanes: &[Salvage<'_>],
    log: &Path,
    target: Option<&Target>,
) -> io::Result<u64> {
    log.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = file::open_to_append(
        log,
        target.filter(|_| !log.exists()).map(|target| target.permissions),
    )?;
    file::mark_in_use(&file);
    let status = Status::of(&file)?;
    spare_from_truncation(status.id);

    // The sorts are stable, and so break ties by lane as the drain does.
    let mut records: Vec<Entry<'_>> =
        lanes.iter().flat_map(|lane| lane.in_flight.iter().copied()).collect();
    records.sort_by_key(|record| record.stamp);
    let progress = match Progress::load(spool) {
        Some(progress) => progress,
        None => {
            let offset = lanes
                .iter()
                .filter(|lane| !lane.in_flight.is_empty())
                .map(|lane| lane.offset)
                .min();
            let drained = Overlap::find(
                log,
                target.map_or(status.id, |target| target.id),
                offset.unwrap_or(0),
                &records,
            )?;
            Progress {
                drained,
                id: status.id,
                offset: status.len.saturating_sub(drained.torn as u64),
            }
            .store(spool)?
        }
    };
    records.drain(..progress.drained.whole.min(records.len()));
    records.extend(lanes.iter().flat_map(|lane| &lane.waiting));
    // A record that has been begun must be the one to go on.
    let begun = usize::from(progress.drained.torn > 0).min(records.len());
    records[begun..].sort_by_key(|record| record.stamp);

    let Overlap { whole, torn } = Overlap::find(log, progress.id, progress.offset, &records)?;
    let missing = records[whole..].iter().map(|record| record.line).collect::<Vec<_>>().concat();
    if torn == 0 && !missing.is_empty() && ends_mid_line(log) {
        file.write_all(b"\n")?;
    }
    file.write_all(&missing[torn..])?;
    Ok((records.len() - whole) as u64)
}

fn ends_mid_line(log: &Path) -> bool {
    let mut last = [0];
    let read = File::open(log)
        .and_then(|mut file| file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)));
    read.is_ok() && last != *b"\n"
}

/// What the first recovery found, and where it began to append.
struct Progress {
    drained: Overlap,
    id: FileId,
    offset: u64,
}

impl Progress {
    fn load(spool: &Path) -> Option<Self> {
        let text = fs::read_to_string(spool.join(PROGRESS)).ok()?;
        let numbers: Vec<u64> =
            text.split_whitespace().map(|number| number.parse().ok()).collect::<Option<_>>()?;
        let [whole, torn, device, index, offset] = numbers.try_into().ok()?;
        Some(Self {
            drained: Overlap { whole: whole as usize, torn: torn as usize },
            id: FileId { device, index },
            offset,
        })
    }

    fn store(self, spool: &Path) -> io::Result<Self> {
        let Self { drained: Overlap { whole, torn }, id: FileId { device, index }, offset } = self;
        let unfinished = spool.join(PROGRESS).with_extension("tmp");
        fs::write(&unfinished, format!("{whole} {torn} {device} {index} {offset}\n"))?;
        fs::rename(unfinished, spool.join(PROGRESS)).map(|()| self)
    }
}
