//! Reading what version 2 adds to a spool: deferred records, and the flight recorder's rings.

use super::folder::{RING, read_all};
use super::patterns::{MARKERS, Patterns};
use super::salvage::{Salvage, salvage_ring};
use crate::clock::Time;
use crate::format::pattern::Trailer;
use crate::sort::sort_by;
use crate::spool::record::{Kind, Stored};
use std::io;
use std::path::Path;

pub(super) struct Remains {
    rings: Vec<Vec<u8>>,
    patterns: Patterns,
    /// The lines of the deferred records; `None` for one that is damaged.
    lines: Vec<Option<Vec<u8>>>,
    markers: [Option<Vec<u8>>; 2],
}

impl Remains {
    /// After the lanes. The patterns come last, so that they include those of a running process's records.
    pub(super) fn read(spool: &Path) -> io::Result<Self> {
        let rings = read_all(spool, RING)?;
        Ok(Self {
            rings,
            patterns: Patterns::read(spool)?,
            lines: Vec::new(),
            markers: [None, None],
        })
    }

    /// Adds the rings to `lanes`, and makes lines of all deferred records. Returns the dump.
    pub(super) fn complete<'a>(&'a mut self, lanes: &mut Vec<Salvage<'a>>) -> Vec<Stored<'a>> {
        let Self { rings, patterns, lines, markers } = self;
        let first_ring = lanes.len();
        lanes.extend(rings.iter().map(|file| salvage_ring(file)));
        expand(patterns, lanes, lines);

        // What was in flight belongs to a dump that had begun, and is completed as any batch is.
        let mut dump = Vec::new();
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
        dump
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
