//! The files of one spool, read into memory, and the records in them.

use super::folder::{LANE, read_all};
use super::salvage::{Salvage, salvage};
use super::version_2;
use crate::spool::record::{HAS_PATTERNS, Stored};
use std::io;
use std::path::Path;

pub(super) struct Remains {
    lanes: Vec<Vec<u8>>,
    version_2: Option<version_2::Remains>,
}

/// Finished lines, all of them.
pub(super) struct Records<'a> {
    pub(super) lanes: Vec<Salvage<'a>>,
    /// The flight recorder's, in their order and between their markers; or none.
    pub(super) dump: Vec<Stored<'a>>,
}

impl Remains {
    pub(super) fn read(spool: &Path) -> io::Result<Self> {
        let lanes = read_all(spool, LANE)?;
        let version_2 = HAS_PATTERNS.then(|| version_2::Remains::read(spool)).transpose()?;
        Ok(Self { lanes, version_2 })
    }

    pub(super) fn records(&mut self) -> Records<'_> {
        let mut lanes = self.lanes.iter().map(|file| salvage(file)).collect();
        let version_2 = self.version_2.as_mut().filter(|_| HAS_PATTERNS);
        Records { dump: version_2.map_or_else(Vec::new, |it| it.complete(&mut lanes)), lanes }
    }
}

impl<'a> Records<'a> {
    /// All that a recovery appends. The dump is one more lane, which comes after all others.
    pub(super) fn into_lanes(mut self) -> Vec<Salvage<'a>> {
        if HAS_PATTERNS {
            self.lanes.push(Salvage { waiting: self.dump, ..Salvage::default() });
        }
        self.lanes
    }
}
