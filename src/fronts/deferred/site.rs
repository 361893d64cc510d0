//! The static that each call of a macro has.

use crate::dispatch::verdict::Verdict;
use crate::dispatch::{installed, is_addressed};
use crate::format::LEVELS;
use crate::format::pattern::Piece;
use crate::os::{Lock, fork};
use crate::spec::Subject;
use log::{Level, LevelFilter, Metadata, Record, RecordBuilder};
use std::panic::Location;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A call site.
#[derive(Debug)]
pub struct Site {
    verdict: Verdict,
    /// For each level, its place in the threads' tables; zero until it has one.
    numbers: [AtomicUsize; 5],
    /// Where the target is an expression, the first that it gave.
    target: OnceLock<Box<str>>,
    module: &'static str,
    file: &'static str,
    line: u32,
    pub(super) pieces: &'static [Piece],
}

/// Whether `log` would give a record this place. In a `#[track_caller]` function it gives the caller's.
#[inline(always)]
#[track_caller]
#[must_use]
pub fn is_at(file: &str, line: u32) -> bool {
    let place = Location::caller();
    place.line() == line && place.file() == file
}

impl Site {
    /// A site whose format string has these pieces.
    #[must_use]
    pub const fn new(
        module: &'static str,
        file: &'static str,
        line: u32,
        pieces: &'static [Piece],
    ) -> Self {
        let numbers = [const { AtomicUsize::new(0) }; 5];
        let target = OnceLock::new();
        Self { verdict: Verdict::new(), numbers, target, module, file, line, pieces }
    }

    /// False if a record with the site's own target is surely rejected.
    #[inline(always)]
    pub fn may_want(&self, level: Level) -> bool {
        self.verdict.may_want(level)
    }

    /// Whether `target` is the site's own.
    #[inline(always)]
    pub fn is_for(&self, target: &str) -> bool {
        self.target.get().map_or_else(|| self.adopt(target), |own| **own == *target)
    }

    #[cold]
    fn adopt(&self, target: &str) -> bool {
        /// Keeps a `fork` from copying the cell half set.
        static ADOPTING: Lock<()> = Lock::new(());
        !fork::in_critical_section() && {
            let _adopting = ADOPTING.lock();
            **self.target.get_or_init(|| target.into()) == *target
        }
    }

    /// Whether the record's arguments are to be evaluated.
    #[inline(always)]
    pub fn wants(&'static self, level: Level, target: &str, is_own_target: bool) -> bool {
        match is_own_target {
            true if self.verdict.surely_wants(level) => true,
            true => self.verdict.may_want(level) && self.judge(level, target),
            false => is_enabled(level, target),
        }
    }

    #[inline(never)]
    fn judge(&'static self, level: Level, target: &str) -> bool {
        self.verdict.fill(|| {
            let live = installed()?.load();
            let deepest = |subject| {
                let wanted =
                    |&level: &Level| is_addressed(target) || live.wants(level, target, subject);
                LEVELS.into_iter().rfind(wanted).map_or(LevelFilter::Off, |it| it.to_level_filter())
            };
            Some([Subject::EveryRecord, Subject::SomeRecord].map(deepest))
        });
        self.verdict.surely_wants(level) || is_enabled(level, target)
    }

    /// Zero if it has none yet.
    #[inline(always)]
    pub(super) fn number(&self, level: Level) -> usize {
        // Relaxed, and below: a number guards no memory.
        self.numbers[level as usize - 1].load(Ordering::Relaxed)
    }

    pub(super) fn take_number(&self, level: Level) -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let next = |number| (number == 0).then(|| NEXT.fetch_add(1, Ordering::Relaxed));
        let number = &self.numbers[level as usize - 1];
        let _ = number.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next);
        self.number(level)
    }

    /// The record that `log` would make, without its message.
    pub(super) fn record<'a>(&self, level: Level, target: &'a str) -> Record<'a> {
        let mut record = RecordBuilder::new();
        record.level(level).target(target).module_path(Some(self.module));
        record.file(Some(self.file)).line(Some(self.line)).build()
    }
}

/// A record that names its writers is theirs to judge.
#[inline(never)]
fn is_enabled(level: Level, target: &str) -> bool {
    is_addressed(target)
        || log::logger().enabled(&Metadata::builder().level(level).target(target).build())
}
