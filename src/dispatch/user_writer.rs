//! A writer that the user gave the logger, and the timer that flushes it.
//!
//! Such a writer may buffer, and has no spool whose timer would see to that. So a record starts a
//! thread, which flushes after each interval that had a record, and ends after one that had none.
//! Each writer has its own, so that a slow one delays no other.

use super::output::as_record;
use super::writer::LogWriter;
use crate::clock::Zone;
use crate::entry::Entry;
use crate::format::DeferredNow;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::wait_briefly_while;
use crate::os::{self, Lock, PerProcess, fork, user_code};
use crate::spool::Count;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, fence};
use std::sync::{Arc, Weak};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

const NOT_DUE: usize = usize::MAX;

pub(crate) struct UserWriter {
    pub(crate) inner: Box<dyn LogWriter>,
    errors: Arc<Count>,
    period: Option<Duration>,
    /// The fork generation in which a record came that is not flushed yet. Relaxed
    /// throughout: the fences and the lock of `timer` order it.
    due_in: AtomicUsize,
    timer: Lock<PerProcess<Option<Thread>>>,
    /// Only [`new`](Self::new) names the function, so a program without writers does not carry it.
    take: fn(&Arc<Self>, &Entry<'_>),
    is_ticking: AtomicBool,
}

/// Counts and reports a failure of the user's code.
pub(crate) fn complain(errors: &Count, outcome: io::Result<()>, what: &str) {
    if let Err(error) = outcome {
        errors.add(1);
        notice::report(Notice::new(NoticeKind::Write, format!("{what} failed: {error}")));
    }
}

impl UserWriter {
    pub(crate) fn new(
        inner: Box<dyn LogWriter>,
        period: Option<Duration>,
        errors: Arc<Count>,
    ) -> Arc<Self> {
        let (due_in, timer, is_ticking) = (NOT_DUE.into(), Lock::default(), false.into());
        Arc::new(Self { inner, errors, period, due_in, timer, take: Self::take, is_ticking })
    }

    pub(super) fn has_timer(&self) -> bool {
        self.period.is_some()
    }

    pub(super) fn write(self: &Arc<Self>, entry: &Entry<'_>) {
        (self.take)(self, entry);
    }

    fn take(self: &Arc<Self>, entry: &Entry<'_>) {
        match self.inner.__own_output() {
            Some(own) => own.write(entry),
            None => as_record(entry, &|entry| {
                let mut now = DeferredNow::at(entry.now.time, Zone::Local);
                let outcome = entry.lend(|record| self.inner.write(&mut now, record));
                complain(&self.errors, outcome, "a writer");
            }),
        }
        self.schedule_flush();
    }

    pub(crate) fn flush(&self) {
        self.due_in.store(NOT_DUE, Ordering::Relaxed);
        // SeqCst: pairs with the fences in `schedule_flush` and `tick`.
        fence(Ordering::SeqCst);
        complain(&self.errors, self.inner.flush(), "flushing a writer");
    }

    /// After a [`flush`](Self::flush), which leaves the timer nothing to begin.
    pub(crate) fn shut_down(&self) {
        // Acquire: pairs with the Release in `tick`.
        wait_briefly_while(&|| self.is_ticking.load(Ordering::Acquire) && !user_code::is_running());
        self.inner.shutdown();
    }

    /// What follows each record. One that a timed flush logs does not count, or it would never end;
    /// nor does one from a signal handler whose thread may hold the timer's lock.
    fn schedule_flush(self: &Arc<Self>) {
        let counts = |_: &Duration| !user_code::is_running() && !fork::in_critical_section();
        let Some(period) = self.period.filter(counts) else { return };
        // SeqCst: either this thread sees that a flush has begun, or that flush sees the record.
        fence(Ordering::SeqCst);
        if self.due_in.load(Ordering::Relaxed) != fork::generation() {
            self.due_in.store(fork::generation(), Ordering::Relaxed);
            let outcome = os::thread::ARE_AVAILABLE.then(|| self.start_timer(period));
            if !matches!(outcome, Some(Ok(()))) {
                // While the record is still due, so that a flush which logs does not come here again.
                if let Ok(flushed) = catch_unwind(AssertUnwindSafe(|| self.inner.flush())) {
                    complain(&self.errors, flushed, "flushing a writer");
                }
                self.due_in.store(NOT_DUE, Ordering::Relaxed);
            }
            complain(&self.errors, outcome.unwrap_or(Ok(())), "starting a writer's flush thread");
        }
    }

    fn start_timer(self: &Arc<Self>, period: Duration) -> io::Result<()> {
        let mut timer = self.timer.lock_own();
        if timer.is_none() {
            let (this, start) = (Arc::downgrade(self), Instant::now());
            let thread = os::thread::spawn("logspool-writer", move || run(&this, start, period))?;
            **timer = Some(thread);
        }
        Ok(())
    }

    fn is_due(&self) -> bool {
        self.due_in.load(Ordering::Relaxed) == fork::generation()
    }

    /// Nobody has asked for this flush, so its panic, which the hook reports, goes no further.
    fn flush_if_due(&self) {
        if self.is_due() {
            let _ = catch_unwind(AssertUnwindSafe(|| self.flush()));
        }
    }

    /// Returns whether the timer must go on.
    fn tick(&self) -> bool {
        let mut timer = self.timer.lock_own();
        if !self.is_due() {
            **timer = None;
            return false;
        }
        drop(timer);
        // Relaxed, and SeqCst: either this sees another thread's flush, or `shut_down` sees this.
        self.is_ticking.store(true, Ordering::Relaxed);
        fence(Ordering::SeqCst);
        self.flush_if_due();
        // Release: pairs with the Acquire in `shut_down`.
        self.is_ticking.store(false, Ordering::Release);
        true
    }
}

impl Drop for UserWriter {
    fn drop(&mut self) {
        self.flush_if_due();
        self.timer.lock_own().iter().for_each(Thread::unpark);
    }
}

fn run(writer: &Weak<UserWriter>, mut start: Instant, period: Duration) {
    while writer.strong_count() > 0 {
        if let Some(left) = period.checked_sub(start.elapsed()) {
            thread::park_timeout(left);
            continue;
        }
        start = Instant::now();
        // The writer may be dropped here, which is the user's code too.
        if !user_code::run(|| writer.upgrade().is_some_and(|writer| writer.tick())) {
            return;
        }
    }
}
