//! What the plan says about a call site, kept in the site until the configuration changes.
//!
//! A change stores the configuration, and then under the lock counts itself and resets all verdicts.
//! A verdict is stored under that lock, and only if no change was counted since before its
//! configuration was loaded. So once a change has returned, no earlier verdict is left.

use crate::os::{Lock, fork};
use log::Level;
use log::LevelFilter::{self, Off, Trace};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering};

static CHANGES: AtomicUsize = AtomicUsize::new(0);
static JUDGED: Lock<Vec<&'static Verdict>> = Lock::new(Vec::new());

/// Relaxed throughout: it guards no memory, and each field is right by itself.
#[derive(Debug)]
pub(crate) struct Verdict {
    /// Deeper levels are rejected. Between the two, the logger must be asked each time.
    deepest: AtomicU8,
    /// Levels down to this one are accepted.
    accepted: AtomicU8,
    is_judged: AtomicBool,
}

impl Verdict {
    pub(crate) const fn new() -> Self {
        let (deepest, accepted) = (AtomicU8::new(Trace as u8), AtomicU8::new(Off as u8));
        Self { deepest, accepted, is_judged: AtomicBool::new(false) }
    }

    #[inline(always)]
    pub(crate) fn may_want(&self, level: Level) -> bool {
        level as u8 <= self.deepest.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub(crate) fn surely_wants(&self, level: Level) -> bool {
        level as u8 <= self.accepted.load(Ordering::Relaxed)
    }

    /// Unless it is known, fills it in from `levels`: the deepest that is always accepted, and the deepest
    /// that ever is. They load the configuration.
    pub(crate) fn fill(&'static self, levels: impl FnOnce() -> Option<[LevelFilter; 2]>) {
        if self.is_judged.load(Ordering::Relaxed) || fork::in_critical_section() {
            return;
        }
        let number = configuration_number();
        let Some(levels) = levels() else { return };
        let mut judged = JUDGED.lock();
        if number == configuration_number() && !self.is_judged.load(Ordering::Relaxed) {
            judged.push(self);
            self.set(Some(levels));
        }
    }

    fn set(&self, levels: Option<[LevelFilter; 2]>) {
        let [accepted, deepest] = levels.unwrap_or([Off, Trace]);
        self.accepted.store(accepted as u8, Ordering::Relaxed);
        self.deepest.store(deepest as u8, Ordering::Relaxed);
        self.is_judged.store(levels.is_some(), Ordering::Relaxed);
    }
}

/// Differs after each start and each change of a configuration.
#[inline(always)]
pub(crate) fn configuration_number() -> usize {
    // Acquire: whoever reads a number then loads that configuration or a later one.
    CHANGES.load(Ordering::Acquire)
}

/// After a configuration has been stored.
pub(super) fn reset_all() {
    let mut judged = JUDGED.lock();
    // Release: see `configuration_number`.
    CHANGES.fetch_add(1, Ordering::Release);
    judged.drain(..).for_each(|verdict| verdict.set(None));
}
