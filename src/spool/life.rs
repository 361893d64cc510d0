//! A spool from its start to its end.

use super::crash::CrashFiles;
use super::drain_state::{DrainScope, DrainState};
use super::flush_state::AtomicFlushState;
use super::mode::{Buffering, SpoolOptions};
use super::sink_driver::SinkDriver;
use super::stats::{Counters, Stats};
use super::{Annotator, Spool, flush_last, hooks, registry};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::signal::{self, Trigger};
use crate::os::{
    CachePadded, Lock, Stream, before_each_fork, exit, fork, stall_limit, teardown, thread,
    wait_briefly_while,
};
use crate::sink::{AfterUnlock, PathCheck, Sink};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

impl Spool {
    pub(crate) fn start(
        sink: Box<dyn Sink>,
        options: SpoolOptions,
        annotator: Annotator,
    ) -> Arc<Self> {
        let buffering = options.buffering.filter(|_| thread::ARE_AVAILABLE);
        let spool = Self::new(sink, buffering, options, annotator);
        if let Some(send_queue) = spool.counters.send_queue() {
            // A drain notes the gap in the log, even if nothing more is logged.
            let this = spool.this.clone();
            send_queue.on_room(Box::new(move || {
                this.upgrade().iter().for_each(|spool| spool.drain(PathCheck::Routine))
            }));
        }
        registry::register(&spool);
        before_each_fork(hooks::before_fork);
        spool.start_worker();
        spool
    }

    pub(super) fn new(
        mut sink: Box<dyn Sink>,
        buffering: Option<Buffering>,
        SpoolOptions { crash_safe_at, sync_on_flush, .. }: SpoolOptions,
        annotator: Annotator,
    ) -> Arc<Self> {
        let crash_files = crash_safe_at
            .filter(|_| thread::ARE_AVAILABLE)
            .map(|location| Arc::new(CrashFiles::new(location)));
        let (stream, is_file) = (sink.stream(), sink.as_file().is_some());
        let counters = Arc::new(Counters::new(sink.send_queue(), stream.is_some()));
        let driver = SinkDriver::new(sink, Arc::clone(&counters), crash_files.clone());
        Arc::new_cyclic(|this| Self {
            this: this.clone(),
            buffering,
            flush_state: AtomicFlushState::default(),
            requests: OnceLock::new(),
            annotator,
            crash_files,
            sync_on_flush,
            stream,
            is_file,
            is_hooked: AtomicBool::new(false),
            guest: OnceLock::new(),
            keeper: OnceLock::new(),
            stall: Lock::new(None),
            counters,
            opened_in: AtomicUsize::new(usize::MAX),
            draining: CachePadded(AtomicBool::new(false)),
            drain_requested: CachePadded(AtomicBool::new(false)),
            pool: CachePadded(Lock::default()),
            drain_state: CachePadded(Lock::new(DrainState::new(driver))),
        })
    }

    /// Opens the sink as for a record logged at `second`, unless this process has done so.
    pub(crate) fn open(&self, second: i64) {
        // Acquire and Release: whoever skips the opening may rely on it.
        let is_open = || self.opened_in.load(Ordering::Acquire) == fork::generation();
        if is_open() {
            return;
        }
        // Until it is open there is no lane to drain, so a stream that the program has locked holds
        // nobody up. Another thread may have opened it meanwhile, and its records need that lock.
        if let Some(guard) = self.lock_drain_state(None).filter(|_| !is_open()) {
            self.drain_locked(guard, DrainScope::all(PathCheck::Routine), &mut |state| {
                state.driver.open(second);
                self.buffering.iter().for_each(|_| state.drain.reserve_batch());
                self.opened_in.store(fork::generation(), Ordering::Release);
            });
        }
    }

    /// From now on, `trigger` reopens the sink.
    pub(crate) fn reopen_on(&self, trigger: Trigger) -> io::Result<()> {
        signal::listen(hooks::LISTENER_TASKS)?;
        let requests = signal::subscribe(trigger)?;
        self.drain_state.lock().served = requests.latest();
        self.requests.get_or_init(|| requests);
        Ok(())
    }

    /// Returns once the records of all calls that have returned are with the operating system.
    pub(crate) fn flush(&self) {
        self.drain_then(PathCheck::Now, &mut |state| self.sync_if_asked(state));
        self.await_send_queue();
    }

    /// Gives a sink that only queues a bounded time to send.
    pub(super) fn await_send_queue(&self) {
        self.counters.send_queue().into_iter().for_each(|send_queue| send_queue.flush());
    }

    /// As [`flush`](Self::flush), and then they are on the disk.
    pub(crate) fn sync(&self) {
        self.drain_then(PathCheck::Routine, &mut |state| state.driver.sync());
    }

    /// Whether a record is with the sink after `period` at the latest, with no call to flush.
    pub(crate) fn writes_within(&self, period: Duration) -> bool {
        self.buffering.is_none_or(|buffering| buffering.period().is_some_and(|own| own <= period))
    }

    pub(crate) fn stream(&self) -> Option<Stream> {
        self.stream
    }

    pub(crate) fn is_file(&self) -> bool {
        self.is_file
    }

    /// Whether there may be records that only a hook can write out in time.
    pub(super) fn holds_records(&self) -> bool {
        self.buffering.is_some() || self.guest().is_some()
    }

    pub(crate) fn stats(&self) -> Stats {
        self.counters.stats()
    }

    /// Flushes, and waits for the sink's work in the background. A stalled output is left as it is.
    #[inline(never)]
    pub(crate) fn finish(&self) {
        self.flush_last_then(&mut |state| {
            self.sync_if_asked(state);
            state.driver.finish();
        });
    }

    /// Finishes, and has every later record written at once. What a stalled output holds up is lost.
    pub(crate) fn shut_down(&self) {
        self.flush_state.stop_buffering();
        if self.counters.send_queue().is_some() {
            // A full backlog must get its chance to make room for the lanes and for a gap's note.
            flush_last(&|visit| visit(self), Duration::MAX);
        }
        let mut pending_notices = None;
        let mut close = |state: &mut DrainState| {
            self.sync_if_asked(state);
            self.crash_files.iter().for_each(|crash_files| crash_files.close());
            state.driver.report_open_gaps();
            state.driver.finish();
            pending_notices = Some(Arc::downgrade(&state.pending_notices));
        };
        if !self.flush_last_then(&mut close) {
            self.give_up(&mut close);
        }
        stall_limit::during(|| {
            self.counters.send_queue().into_iter().for_each(|send_queue| send_queue.close());
            match pending_notices {
                // An exit would cut off the notices that other threads are still giving.
                Some(pending_notices) => wait_briefly_while(&|| pending_notices.strong_count() > 1),
                None if self.buffering.is_none() => {}
                None if teardown::has_killed_threads() => drop(Stream::Stderr.write_all(exit::CUT_SHORT)),
                None if fork::in_critical_section() => drop(Stream::Stderr.write_all(
                    b"logspool: a signal handler interrupted a write; buffered records may be lost\n",
                )),
                None => {
                    let output = self.stream.map_or("an output".to_owned(), |it| it.to_string());
                    let text = format!("{output} has stalled; buffered records may be lost");
                    notice::report(Notice::new(NoticeKind::Loss, text));
                }
            }
        });
    }

    /// Gives `work` the sink, once all earlier records have gone to the file that it now has open.
    pub(crate) fn with_sink<R>(
        &self,
        work: impl FnOnce(&mut dyn Sink, &mut AfterUnlock) -> io::Result<R>,
    ) -> io::Result<R> {
        let (mut work, mut outcome) = (Some(work), None);
        self.drain_then(PathCheck::BeforeReopening, &mut |DrainState { driver, .. }| {
            outcome = work.take().map(|work| work(&mut *driver.sink, &mut driver.after_unlock));
            driver.note_target();
        });
        outcome.unwrap_or_else(|| Err(io::Error::other("a signal handler interrupted a write")))
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        if self.is_drained() {
            self.shut_down();
            self.wake_worker();
        }
    }
}
