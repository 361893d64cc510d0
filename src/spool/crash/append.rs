//! Appending a spool's records to the log, each once, wherever an earlier attempt was cut off.

use super::folder::{self, PROGRESS};
use super::overlap::{OpenRenamed, Overlap};
use super::salvage::Salvage;
use super::target::Target;
use crate::os::file::{self, FileId, InUseWriter, Status};
use crate::sink::file::{ends_mid_line, spare_from_truncation};
use crate::sort::sort_by;
use crate::spool::record::Stored;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// Returns how many records were missing from `log`, which is open as `file`.
pub(super) fn append(
    spool: &Path,
    lanes: &[Salvage<'_>],
    (file, log): (File, &Path),
    target: Option<&Target>,
    open_renamed: OpenRenamed<'_>,
) -> io::Result<u64> {
    file::mark_in_use(&file);
    let status = Status::of(&file)?;
    spare_from_truncation(status.id);

    let in_flight = in_flight(lanes);
    let progress = match Progress::load(spool) {
        Some(progress) => progress,
        None => {
            let id = target.map_or(status.id, |target| target.id);
            let drained = drained(lanes, &in_flight, log, id, open_renamed)?;
            let offset = status.len.saturating_sub(drained.torn as u64);
            Progress { drained, id: status.id, offset }.store(spool)?
        }
    };
    let records = after(progress.drained, in_flight, lanes);
    let Overlap { whole, torn } =
        Overlap::find(log, progress.id, progress.offset, &records, open_renamed)?;
    let mut missing = Vec::new();
    records[whole..].iter().for_each(|record| missing.extend_from_slice(record.line));
    if torn == 0 && !missing.is_empty() && ends_mid_line(log, file.metadata()?.len()) {
        InUseWriter(&file).write_all(b"\n")?;
    }
    InUseWriter(&file).write_all(&missing[torn..])?;
    Ok((records.len() - whole) as u64)
}

/// What [`append`] would append, with a record that is torn in the log as a whole. It changes nothing.
pub(super) fn unwritten<'a>(
    spool: &Path,
    lanes: &[Salvage<'a>],
    log: &Path,
    target: Option<&Target>,
) -> io::Result<Vec<Stored<'a>>> {
    let in_flight = in_flight(lanes);
    let Some(progress) = Progress::load(spool) else {
        let drained = target
            .map(|target| drained(lanes, &in_flight, log, target.id, &|_| None))
            .transpose()?;
        return Ok(after(drained.unwrap_or_default(), in_flight, lanes));
    };
    let mut records = after(progress.drained, in_flight, lanes);
    let appended = Overlap::find(log, progress.id, progress.offset, &records, &|_| None)?;
    Ok(records.split_off(appended.whole))
}

/// The batch that was being written.
fn in_flight<'a>(lanes: &[Salvage<'a>]) -> Vec<Stored<'a>> {
    let mut records = Vec::new();
    lanes.iter().for_each(|lane| records.extend_from_slice(&lane.in_flight));
    sort_by_stamp(&mut records);
    records
}

/// How much of that batch is in the file `id`.
fn drained(
    lanes: &[Salvage<'_>],
    in_flight: &[Stored<'_>],
    log: &Path,
    id: FileId,
    open_renamed: OpenRenamed<'_>,
) -> io::Result<Overlap> {
    let offsets = lanes.iter().filter(|lane| !lane.in_flight.is_empty()).map(|lane| lane.offset);
    Overlap::find(log, id, offsets.min().unwrap_or(0), in_flight, open_renamed)
}

/// The records that the drain had not written whole, in their order.
fn after<'a>(
    drained: Overlap,
    mut records: Vec<Stored<'a>>,
    lanes: &[Salvage<'a>],
) -> Vec<Stored<'a>> {
    records.drain(..drained.whole.min(records.len()));
    lanes.iter().for_each(|lane| records.extend_from_slice(&lane.waiting));
    // A record that has been begun must be the one to go on.
    let begun = usize::from(drained.torn > 0).min(records.len());
    sort_by_stamp(&mut records[begun..]);
    records
}

/// It is stable, and so breaks ties by lane as the drain does.
fn sort_by_stamp(records: &mut [Stored<'_>]) {
    sort_by(records, |a, b| a.stamp.cmp(&b.stamp));
}

/// What the first recovery found, and where it began to append.
struct Progress {
    drained: Overlap,
    id: FileId,
    offset: u64,
}

impl Progress {
    fn load(spool: &Path) -> Option<Self> {
        let text = String::from_utf8(folder::read(&spool.join(PROGRESS)).ok()?).ok()?;
        let (mut words, mut numbers) = (text.split_whitespace(), [0; 5]);
        for number in &mut numbers {
            *number = words.next()?.parse().ok()?;
        }
        let [whole, torn, device, index, offset] = words.next().is_none().then_some(numbers)?;
        let drained = Overlap { whole: whole as usize, torn: torn as usize };
        Some(Self { drained, id: FileId { device, index }, offset })
    }

    fn store(self, spool: &Path) -> io::Result<Self> {
        let Self { drained: Overlap { whole, torn }, id: FileId { device, index }, offset } = self;
        let text = format!("{whole} {torn} {device} {index} {offset}\n");
        folder::replace(&spool.join(PROGRESS), text.as_bytes()).map(|()| self)
    }
}
