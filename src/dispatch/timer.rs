//! Flushing the user's writers on time. They may buffer, and have no spool whose timer would do it.
//!
//! A record starts a thread, which flushes after each interval and ends after one without a record.
//! Callers use no fence, so one may have missed that an interval was over; the thread therefore
//! flushes after the quiet interval too.

use crate::notice::{self, Notice, NoticeKind};
use crate::os::{self, fork};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

pub(crate) struct Timer {
    /// A [`State`]. Relaxed throughout: it guards no memory, and a writer orders its own calls.
    state: AtomicU64,
    period: Duration,
    flush: Box<dyn Fn() + Send + Sync>,
}

#[derive(Clone, Copy)]
enum State {
    Stopped,
    /// The thread runs, and no record has come in this interval.
    Quiet,
    Due,
}

impl State {
    /// With the fork generation, since a child does not have its parent's thread.
    fn word(self) -> u64 {
        fork::generation() << 2 | self as u64
    }
}

impl Timer {
    pub(crate) fn new(period: Duration, flush: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self { state: State::Stopped.word().into(), period, flush: Box::new(flush) })
    }

    /// A writer has just been given a record.
    pub(super) fn wind(self: &Arc<Self>) {
        let due = State::Due.word();
        if self.state.load(Relaxed) != due
            && ![due, State::Quiet.word()].contains(&self.state.swap(due, Relaxed))
        {
            let (timer, period) = (Arc::downgrade(self), self.period);
            if let Err(error) = os::thread::spawn("logspool-writers", move || run(&timer, period)) {
                (self.flush)();
                self.state.store(State::Stopped.word(), Relaxed);
                let text = format!("cannot start the writers' flush thread: {error}; flushing now");
                notice::report(Notice::new(NoticeKind::Write, text));
            }
        }
    }

    /// Returns whether the timer must go on.
    fn tick(&self) -> bool {
        let [stopped, quiet, due] = [State::Stopped, State::Quiet, State::Due].map(State::word);
        let was_due = self.state.swap(quiet, Relaxed) == due;
        // The panic hook has reported it, and later records still need their flush.
        let _ = catch_unwind(AssertUnwindSafe(&self.flush));
        was_due || self.state.compare_exchange(quiet, stopped, Relaxed, Relaxed).is_err()
    }
}

fn run(timer: &Weak<Timer>, period: Duration) {
    loop {
        std::thread::sleep(period);
        if !timer.upgrade().is_some_and(|timer| timer.tick()) {
            return;
        }
    }
}
