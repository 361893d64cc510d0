//! Where the drain makes lines of deferred records. Without those, it is nothing.

use super::record::{HAS_PATTERNS, Kind, Stored};
use crate::format::{Line, pattern};

#[derive(Default)]
pub(super) struct Renderer {
    line: Option<Line>,
}

impl Renderer {
    /// Takes the room for any line, so that a last flush allocates nothing.
    #[inline]
    pub(super) fn reserve(&mut self) {
        HAS_PATTERNS.then(|| self.line.get_or_insert_with(|| Line::with_room(pattern::MAX_LINE)));
    }

    /// `None` if the record is damaged.
    #[inline(always)]
    pub(super) fn line_of<'a>(&'a mut self, entry: Stored<'a>) -> Option<&'a [u8]> {
        match entry.kind {
            Kind::Deferred if HAS_PATTERNS => {
                let line = self.line.get_or_insert_default();
                line.truncate(0);
                pattern::render(line, entry.second, entry.line).map(|()| line.bytes())
            }
            _ => Some(entry.line),
        }
    }
}
