//! Emptying an earlier run's file, unless that would undo a recovery.

use crate::os::Lock;
use crate::os::file::{FileId, Status};
use std::path::Path;
use std::{fs, io};

/// Files that this process has given a crashed run's last records.
static SPARED: Lock<Vec<FileId>> = Lock::new(Vec::new());

pub(crate) fn spare_from_truncation(id: FileId) {
    SPARED.lock().push(id);
}

pub(super) fn truncate(path: &Path) -> io::Result<()> {
    match Status::at(path) {
        Ok(status) if path.is_file() && !SPARED.lock().contains(&status.id) => {
            fs::File::create(path).map(drop)
        }
        _ => Ok(()),
    }
}
