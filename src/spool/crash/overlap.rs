//! How much of an interrupted write reached the log, and the rest of a line that it tore in a renamed one.

use crate::os::file::{FileId, InUseWriter, Status};
use crate::spool::record::Stored;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// How much of other processes' lines is searched through.
const FOREIGN_BYTES: u64 = 64 << 20;

/// Opens a renamed log for appending, if that is allowed.
pub(super) type OpenRenamed<'a> = &'a dyn Fn(&Path) -> Option<File>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Overlap {
    /// So many records are in the log.
    pub(super) whole: usize,
    /// The log ends with so many bytes of the next.
    pub(super) torn: usize,
}

impl Overlap {
    /// Looks for `records` from `offset` on in the file `id`, which is `log` unless it was renamed.
    /// A record that is torn at a renamed file's end is completed there, and then counts as whole.
    pub(super) fn find(
        log: &Path,
        id: FileId,
        offset: u64,
        records: &[Stored<'_>],
        open_renamed: OpenRenamed<'_>,
    ) -> io::Result<Self> {
        let Some(path) = locate(log, id).filter(|_| !records.is_empty()) else {
            return Ok(Self::default());
        };
        let most =
            FOREIGN_BYTES + records.iter().map(|record| record.line.len() as u64).sum::<u64>();
        let (mut file, mut text) = (File::open(&path)?, Vec::new());
        file.seek(SeekFrom::Start(offset.min(file.metadata()?.len())))?;
        let is_at_the_end = (file.take(most).read_to_end(&mut text)? as u64) < most;
        let Self { whole, torn } = Self::of(&text, records);
        let torn = if is_at_the_end { torn } else { 0 };
        if torn == 0 || path == log {
            return Ok(Self { whole, torn });
        }
        let rest = &records[whole].line[torn..];
        let is_completed =
            open_renamed(&path).is_some_and(|file| InUseWriter(&file).write_all(rest).is_ok());
        Ok(Self { whole: whole + usize::from(is_completed), torn: 0 })
    }

    pub(super) fn of(mut text: &[u8], records: &[Stored<'_>]) -> Self {
        for (whole, Stored { line, .. }) in records.iter().enumerate() {
            // Lines of other processes may come between.
            let mut starts = text
                .split_inclusive(|&byte| byte == b'\n')
                .scan(text, |rest, line| Some(std::mem::replace(rest, &rest[line.len()..])));
            match starts.find(|rest| rest.starts_with(line) || line.starts_with(rest)) {
                Some(rest) if rest.len() >= line.len() => text = &rest[line.len()..],
                rest => return Self { whole, torn: rest.map_or(0, <[u8]>::len) },
            }
        }
        Self { whole: records.len(), torn: 0 }
    }
}

/// Device numbers may change when a machine restarts or a container is made anew, so within one
/// folder the index alone decides.
fn locate(log: &Path, id: FileId) -> Option<PathBuf> {
    let siblings = fs::read_dir(log.parent()?).ok()?;
    let is_it = |path: &Path| Status::at(path).is_ok_and(|status| status.id.index == id.index);
    if is_it(log) {
        return Some(log.to_owned());
    }
    for entry in siblings {
        let Ok(entry) = entry else { continue };
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_file()) && is_it(&path) {
            return Some(path);
        }
    }
    // A log that was copied along with its spool is another file with the same content.
    log.is_file().then(|| log.to_owned())
}
