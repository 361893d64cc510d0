//! The records that stand before and after a dump.

use crate::clock::Time;
use crate::format::Line;
use crate::format::pattern::Pattern;

/// Why the rings are written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// One that is logged.
    Record,
    /// One that is itself in the rings.
    Recorded,
    Panic,
    Request,
    Signal,
    Recovery,
}

impl Cause {
    pub(super) fn opening(self) -> &'static str {
        match self {
            Self::Record => "flight recorder begins: what came before the next record",
            Self::Recorded => "flight recorder begins: up to the record that caused this",
            Self::Panic => "flight recorder begins: what came before a panic",
            Self::Request => "flight recorder begins: on request",
            Self::Signal => "flight recorder begins: what came before a fatal signal",
            Self::Recovery => "flight recorder begins: what came before an abrupt end",
        }
    }
}

pub(super) const CLOSING: &str = "flight recorder ends";

/// The markers of the dumps in which no format can run, made ahead. A panic may come from inside one.
pub(crate) struct Markers {
    before_panic: Pattern,
    before_signal: Pattern,
    before_recovery: Pattern,
    closing: Pattern,
}

impl Markers {
    pub(crate) fn new(pattern_of: impl Fn(&'static str) -> Pattern) -> Self {
        Self {
            before_panic: pattern_of(Cause::Panic.opening()),
            before_signal: pattern_of(Cause::Signal.opening()),
            before_recovery: pattern_of(Cause::Recovery.opening()),
            closing: pattern_of(CLOSING),
        }
    }

    /// Adds the opening and the closing marker for a panic or a signal.
    pub(super) fn fill(&self, cause: Cause, lines: &mut [Line; 2], time: Time) {
        let opening = if cause == Cause::Panic { &self.before_panic } else { &self.before_signal };
        for (line, pattern) in lines.iter_mut().zip([opening, &self.closing]) {
            pattern.render(line, time, &[]);
        }
    }

    pub(super) fn for_recovery(&self) -> [&Pattern; 2] {
        [&self.before_recovery, &self.closing]
    }
}
