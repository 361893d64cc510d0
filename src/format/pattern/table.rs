//! The patterns of this process, by number. None is ever removed, so the drain reads them under no lock.

use super::{Pattern, Trailer};
use crate::clock::Time;
use crate::format::Line;
use crate::os::Lock;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// Past this many patterns or stored bytes, callers format the records of new sites.
const MOST_PATTERNS: u16 = 65_000;
const MOST_BYTES: usize = 4 << 20;
const CHUNK: usize = 256;

#[derive(Debug)]
pub(crate) struct Numbered {
    pub(crate) number: u16,
    pub(crate) pattern: Pattern,
    pub(crate) stored: Vec<u8>,
}

type Chunk = [OnceLock<Numbered>; CHUNK];

/// A cell is set only under [`INDEX`], so that no `fork` copies it half set.
static TABLE: [OnceLock<Box<Chunk>>; CHUNK] = [const { OnceLock::new() }; CHUNK];
static INDEX: Lock<Index> = Lock::new(Index { by_content: BTreeMap::new(), bytes: 0 });

struct Index {
    by_content: BTreeMap<&'static [u8], &'static Numbered>,
    bytes: usize,
}

impl Numbered {
    /// Gives `pattern` a number, unless an equal one has one. `None` past a limit.
    pub(crate) fn enter(pattern: Pattern) -> Option<&'static Self> {
        let (stored, mut index) = (pattern.encode()?, INDEX.lock());
        if let Some(known) = index.by_content.get(&stored[..]) {
            return Some(known);
        }
        let is_free = |&number: &u16| number < MOST_PATTERNS && index.bytes < MOST_BYTES;
        let number = u16::try_from(index.by_content.len()).ok().filter(is_free)?;
        let chunk = TABLE[usize::from(number) / CHUNK]
            .get_or_init(|| Box::new([const { OnceLock::new() }; CHUNK]));
        let new =
            chunk[usize::from(number) % CHUNK].get_or_init(|| Self { number, pattern, stored });
        index.bytes += new.stored.len();
        index.by_content.insert(&new.stored, new);
        Some(new)
    }

    #[inline]
    fn find(number: u16) -> Option<&'static Self> {
        TABLE[usize::from(number) / CHUNK].get()?[usize::from(number) % CHUNK].get()
    }
}

/// Adds the line of a deferred record that this process logged at the Unix time `second`.
#[inline]
pub(crate) fn render(line: &mut Line, second: i64, payload: &[u8]) -> Option<()> {
    let (values, Trailer { number, nanos }) = Trailer::split(payload)?;
    Numbered::find(number)?.pattern.render(line, Time { second, nanos }, values)
}
