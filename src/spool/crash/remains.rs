//! The files of one spool, read into memory, and the records in them.

use super::folder::{LANE, RING, read_all};
use super::patterns::{MARKERS, Patterns};
use super::salvage::{Salvage, salvage, salvage_ring};
use crate::clock::Time;
use crate::format::pattern::Trailer;
use crate::sort::sort_by;
use crate::spool::record::{HAS_PATTERNS, Kind, Stored};
use std::io;
use std::path::Path;

#[derive(Default)]
pub(super) struct Remains {
    lanes: Vec<Vec<u8>>,
    /// What version 2 adds: the flight recorder's rings, and the file of the deferred records' patterns.
    rings: Vec<Vec<u8>>,
    patterns: Vec<u8>,
    /// The lines of the deferred records; `None` for one that is damaged.
    lines: Vec<Option<Vec<u8>>>,
    markers: [Option<Vec<u8>>; 2],
}

/// Finished lines, all of them.
pub(super) struct Records<'a> {
    pub(super) lanes: Vec<Salvage<'a>>,
    /// The flight recorder's, in their order and between their markers; or none.
    pub(super) dump: Vec<Stored<'a>>,
}

impl Remains {
    pub(super) fn read(spool: &Path) -> io::Result<Self> {
        let mut this = Self { lanes: read_all(spool, LANE)?, ..Self::default() };
        if HAS_PATTERNS {
            // The patterns come last, so that they include those of a running process's records.
            (this.rings, this.patterns) = (read_all(spool, RING)?, Patterns::read(spool)?);
        }
        Ok(this)
    }

    pub(super) fn records(&mut self) -> Records<'_> {
        let Self { lanes, rings, patterns, lines, markers } = self;
        let (mut lanes, mut dump) = (Vec::from_iter(lanes.iter().map(|it| salvage(it))), vec![]);
        if !HAS_PATTERNS {
            return Records { lanes, dump };
        }
        let (first_ring, patterns) = (lanes.len(), Patterns::parse(patterns));
        lanes.extend(rings.iter().map(|file| salvage_ring(file)));
        expand(&patterns, &mut lanes, lines);

        // What was in flight belongs to a dump that had begun, and is completed as any batch is.
        lanes[first_ring..].iter_mut().for_each(|ring| dump.append(&mut ring.waiting));
        sort_by(&mut dump, |a, b| a.stamp.cmp(&b.stamp));
        if let Some((first, last)) = dump.first().copied().zip(dump.last().copied()) {
            let times =
                [Time::at_second(first.second), Time { second: last.second, nanos: 999_999_999 }];
            *markers = [0, 1].map(|n| patterns.line(MARKERS[n], times[n], &[]));
            let marker = |n: usize| {
                Stored::line(0, times[n].second, markers[n].as_deref().unwrap_or_default())
            };
            let (opening, closing) = (marker(0), marker(1));
            lanes[first_ring].damaged |= markers.contains(&None);
            dump.insert(0, opening);
            dump.push(closing);
        }
        dump.iter_mut().for_each(|entry| entry.stamp = u64::MAX);
        Records { lanes, dump }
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

/// Keeps the new lines in `lines`. A record without its pattern is left out, and its lane is damaged.
fn expand<'a>(patterns: &Patterns, lanes: &mut [Salvage<'a>], lines: &'a mut Vec<Option<Vec<u8>>>) {
    let line_of = |entry: &Stored<'_>| {
        let (values, Trailer { number, nanos }) = Trailer::split(entry.line)?;
        patterns.line(number, Time { second: entry.second, nanos }, values)
    };
    let all = lanes.iter().flat_map(|lane| lane.in_flight.iter().chain(&lane.waiting));
    lines.extend(all.filter(|entry| entry.kind == Kind::Deferred).map(line_of));
    let mut lines = lines.iter();
    for Salvage { in_flight, waiting, damaged, .. } in lanes {
        for entries in [in_flight, waiting] {
            entries.retain_mut(|entry| {
                if entry.kind == Kind::Deferred {
                    let Some(Some(line)) = lines.next() else {
                        *damaged = true;
                        return false;
                    };
                    *entry = Stored::line(entry.stamp, entry.second, line);
                }
                true
            });
        }
    }
}
