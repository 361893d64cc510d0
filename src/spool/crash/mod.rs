//! Crash-safe mode: lanes in mapped files, and recovering what a dead process left in them.
//!
//! # Protocol
//!
//! The kernel keeps every store to a mapped file, however the process ends. A log call returns only
//! after its record and the lane's `head` are stored, and `tail` moves only after the record is in
//! the log. So a dead process's lanes hold all that the log lacks, and perhaps one batch more: the
//! one that was being written.
//!
//! To tell how much of that batch arrived, the drain first notes in each lane how far the batch
//! reaches (`taken`) and how long the log is (`offset`). Recovery looks for the batch's records in
//! the log from there on. A batch never spans a rotation, and the `target` file names the log before
//! any batch goes to it.
//!
//! Recovery changes no lane. It notes in `progress` where in the log it begins, so that after a kill
//! the next recovery can look for its records in the same way.
//!
//! `docs/spool-format.md` has the layout of the files.

mod append;
mod files;
mod folder;
pub mod inspect;
mod overlap;
mod patterns;
mod recovery;
mod remains;
mod salvage;
mod target;
#[cfg(test)]
mod tests;
#[cfg(unix)]
mod trust;

pub(super) use files::{CrashFiles, LaneFiles};
pub(crate) use folder::SpoolLocation;
pub use recovery::recover;
pub(crate) use recovery::recover_at_start;

use super::record::word;

const VERSION: u64 = 1;
/// The version of a spool that may hold deferred records or a recorder's rings, and has their patterns.
const WITH_PATTERNS: u64 = 2;
const MAGIC: &[u8; 8] = b"logspool";
/// Every file of a spool starts with the magic and the version.
const LABEL: usize = 16;

/// The label, and the word that follows it.
fn label_and(version: u64, word: u64) -> [u8; LABEL + 8] {
    let mut start = [0; LABEL + 8];
    start.copy_from_slice([*MAGIC, version.to_le_bytes(), word.to_le_bytes()].as_flattened());
    start
}

/// The version of a file, if it has a label.
fn version_of(bytes: &[u8]) -> Option<u64> {
    bytes.get(..LABEL)?.strip_prefix(MAGIC).map(word)
}

/// Whether a `target` or a lane has a label under which it is laid out as here.
fn is_labelled(bytes: &[u8]) -> bool {
    matches!(version_of(bytes), Some(VERSION | WITH_PATTERNS))
}
