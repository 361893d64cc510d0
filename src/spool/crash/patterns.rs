//! The `patterns` file, which makes a spool one of version 2: what its deferred records need to
//! become lines.

use super::folder::{self, Folder, LANE, PATTERNS, TARGET};
use super::{LABEL, MAGIC, WITH_PATTERNS};
use crate::clock::Time;
use crate::format::Line;
use crate::format::pattern::{MAX_STORED, Pattern};
use crate::spool::record::{checksum, word};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

/// A pattern's length (16 bits), its number (16) and its checksum (32).
const HEAD: usize = 8;

/// The numbers of the lines before and after a recorder's records. No site's pattern has them.
pub(super) const MARKERS: [u16; 2] = [u16::MAX - 1, u16::MAX];

/// The patterns that a running spool's records may have.
#[derive(Default)]
pub(super) struct Described {
    /// Ascending.
    numbers: Vec<u16>,
    /// The file's content; empty while there is no pattern.
    content: Vec<u8>,
}

impl Described {
    pub(super) fn is_empty(&self) -> bool {
        self.content.is_empty()
    }

    /// Adds a pattern, also to the spool's folder if it has one yet.
    pub(super) fn add(
        &mut self,
        number: u16,
        stored: &[u8],
        spool: Option<&Folder>,
    ) -> io::Result<()> {
        let Err(place) = self.numbers.binary_search(&number) else { return Ok(()) };
        let known = self.content.len();
        if known == 0 {
            self.content.extend(MAGIC.iter().chain(&WITH_PATTERNS.to_le_bytes()));
        }
        let sum = u64::from(checksum(number.into(), stored));
        self.content
            .extend((sum << 32 | u64::from(number) << 16 | stored.len() as u64).to_le_bytes());
        self.content.extend(stored);
        let outcome = spool.map_or(Ok(()), |spool| self.store_from(known, spool));
        match outcome {
            Ok(()) => self.numbers.insert(place, number),
            Err(_) => self.content.truncate(known),
        }
        outcome
    }

    /// Stores the content from `start` on. With the first, the spool's other files get the new version,
    /// so that a reader of version 1 leaves it alone.
    pub(super) fn store_from(&self, start: usize, spool: &Folder) -> io::Result<()> {
        let open = spool.open()?;
        let path = open.inside().join(PATTERNS);
        if start > 0 {
            // It is root's once the process has become another user.
            return overwrite(&path, start, &self.content[start..])
                .or_else(|_| folder::replace(&path, &self.content));
        }
        folder::replace(&path, &self.content)?;
        for entry in std::fs::read_dir(open.inside())? {
            let name = entry?.file_name();
            if name == TARGET || name.as_encoded_bytes().starts_with(LANE.as_bytes()) {
                match overwrite(&open.inside().join(name), 0, &self.content[..LABEL]) {
                    Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

fn overwrite(path: &Path, at: usize, bytes: &[u8]) -> io::Result<()> {
    let mut file = folder::open_to_overwrite(path)?;
    file.seek(SeekFrom::Start(at as u64))?;
    file.write_all(bytes)
}

/// The intact patterns of a spool, by their numbers.
pub(super) struct Patterns(Vec<(u16, Pattern)>);

impl Patterns {
    /// The file's content.
    pub(super) fn read(spool: &Path) -> io::Result<Vec<u8>> {
        match folder::read(&spool.join(PATTERNS)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            content => content,
        }
    }

    pub(super) fn parse(content: &[u8]) -> Self {
        let intact = |rest: &[u8]| {
            let (head, sum) = (word(rest) as u32, (word(rest) >> 32) as u32);
            let (number, len) = ((head >> 16) as u16, usize::from(head as u16));
            let stored = rest.get(HEAD..HEAD + len).filter(|_| len <= MAX_STORED)?;
            (checksum(number.into(), stored) == sum).then_some(())?;
            Some((number, Pattern::decode(stored)?, HEAD + len))
        };
        let (mut patterns, mut at) = (Vec::<(u16, _)>::new(), LABEL);
        while at < content.len() {
            at += intact(&content[at..]).map_or(1, |(number, pattern, size)| {
                patterns.insert(patterns.partition_point(|it| it.0 < number), (number, pattern));
                size
            });
        }
        Self(patterns)
    }

    /// `None` if there is no such pattern, or `values` are not its own.
    pub(super) fn line(&self, number: u16, time: Time, values: &[u8]) -> Option<Vec<u8>> {
        let found = self.0.get(self.0.partition_point(|it| it.0 < number));
        Line::with(|line| {
            found.filter(|it| it.0 == number)?.1.render(line, time, values)?;
            Some(line.bytes().to_vec())
        })
    }
}
