//! Telling files apart by what they are, not by what they are called.

use std::fs::File;
use std::io;
use std::path::Path;

/// Stays the same when a file is renamed, and differs for a new file under an old name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) index: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub(crate) id: FileId,
    pub(crate) len: u64,
    /// No name leads to the file any more.
    pub(crate) deleted: bool,
}

#[cfg(unix)]
impl Status {
    pub(crate) fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(Self::from_metadata)
    }

    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        path.metadata().map(Self::from_metadata)
    }

    fn from_metadata(metadata: std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self {
            id: FileId { device: metadata.dev(), index: metadata.ino() },
            len: metadata.len(),
            deleted: metadata.nlink() == 0,
        }
    }
}
