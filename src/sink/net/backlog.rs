//! What the sink and its sender share: the records that wait, and the count of those that left.

use super::pace::{Failure, Pace};
use super::queue::{Queue, SendBuffer};
use crate::notice::{self, Notice, NoticeKind};
use crate::os::{Lock, stall_limit};
use crate::sink::{Batch, Delivery, SendQueue};
use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// How long a flush waits for a server that is slow.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

thread_local! {
    /// A callback for notices may flush on such a thread, which must not wait for itself.
    pub(super) static IS_SENDER: Cell<bool> = const { Cell::new(false) };
}

/// A server, whatever its protocol. Its text is what notices call it.
pub(crate) trait Server: fmt::Display + Send + Sync {
    /// What ends a message on a stream.
    fn terminator(&self) -> Option<u8> {
        None
    }

    fn pace(&self) -> Pace {
        Pace::AT_ONCE
    }

    /// For a new sender, as in a forked child. It has not connected yet.
    fn transport(self: Arc<Self>) -> Box<dyn Transport>;
}

/// One sender's way to the server.
pub(crate) trait Transport: Send {
    /// Sends some of the messages in `buffer`, and [settles](Backlog::settle) those that are done with.
    fn send(&mut self, backlog: &Backlog, buffer: &SendBuffer) -> Result<(), Failure>;
}

pub(crate) struct Backlog {
    pub(super) server: Arc<dyn Server>,
    pub(super) pace: Pace,
    capacity: usize,
    pub(super) state: Lock<State>,
    pub(super) on_room: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) queue: Queue,
    pub(super) delivery: Delivery,
    pub(super) sender: Option<Thread>,
    pub(super) is_stopped: bool,
    /// How many flushes have asked for an attempt, and how many of them a failed one has answered.
    pub(super) flush_requests: u64,
    pub(super) failed_requests: u64,
    /// The messages before this number are waited for.
    awaited: u64,
    /// Records are refused until half the room is free, so that an outage leaves one gap.
    full: bool,
    /// The oldest message when a flush last gave up. Until it leaves, no flush waits again.
    stalled_at: Option<u64>,
    /// A flush found the server too slow for the messages before this number. An ending flushes several
    /// times, and does not wait for them again until it closes.
    outwaited: u64,
}

impl State {
    fn wake_sender(&self) {
        self.sender.iter().for_each(Thread::unpark);
    }
}

impl Backlog {
    pub(super) fn new(server: Arc<dyn Server>, capacity: usize) -> Self {
        let state = Lock::new(State { queue: Queue::with_room(), ..State::default() });
        Self { pace: server.pace(), server, capacity, state, on_room: OnceLock::new() }
    }

    /// Queues the records that there is room for, and says where in `batch` they end.
    pub(super) fn accept(&self, batch: Batch<'_>) -> usize {
        let mut state = self.state.lock();
        let mut start = 0;
        for &end in batch.ends {
            state.full |= state.queue.size() > self.capacity;
            if state.full {
                break;
            }
            // The transport's own mark takes the place of the line end.
            let line = &batch.bytes[start..end];
            state.queue.push(line.strip_suffix(b"\n").unwrap_or(line), self.server.terminator());
            start = end;
        }
        state.wake_sender();
        start
    }

    /// Whether what is queued should not wait for more.
    pub(super) fn is_urgent(&self, state: &State) -> bool {
        state.queue.numbers().start < state.awaited
            || state.queue.size() >= self.pace.size.min(self.capacity / 2)
    }

    /// Counts the messages before the number `end` as sent, but for `lost` of them. Returns whether
    /// none is left.
    pub(crate) fn settle(&self, end: u64, lost: u64) -> bool {
        let mut state = self.state.lock();
        // Those that were given up meanwhile are counted already.
        let (records, size) = state.queue.remove_before(end);
        let sent = records.saturating_sub(lost);
        state.delivery.records += sent;
        state.delivery.bytes += (size * sent).checked_div(records).unwrap_or(0);
        state.delivery.lost += records - sent;
        state.delivery.errors += u64::from(lost > 0);
        state.queue.numbers().is_empty()
    }

    /// Lets records in again if that is due, and says whether it was.
    pub(super) fn reopen(&self) -> bool {
        let mut state = self.state.lock();
        let due = state.full && state.queue.size() <= self.capacity / 2;
        state.full &= !due;
        due
    }

    /// In a forked child: what is queued is for the parent to send.
    pub(super) fn leave_to_parent(&self) {
        let mut state = self.state.lock();
        let fresh = State { delivery: state.delivery, ..State::default() };
        // The handle is of a thread that does not exist here.
        std::mem::forget(std::mem::replace(&mut *state, fresh).sender);
    }

    pub(super) fn stop_sender(&self) {
        if let Some(mut state) = self.state.lock_unless_interrupted() {
            state.is_stopped = true;
            state.wake_sender();
        }
    }

    /// Waits until what is queued now has left, an attempt has failed, or patience has run out.
    /// `None` in a signal handler that interrupted the lock's holder.
    fn await_sender(&self) -> Option<()> {
        let mut state = self.state.lock_unless_interrupted()?;
        let mut awaited = state.queue.numbers();
        let is_in_vain = state.stalled_at == Some(awaited.start)
            || (stall_limit::applies() && awaited.start < state.outwaited);
        if awaited.is_empty() || is_in_vain || IS_SENDER.get() {
            return Some(());
        }
        state.awaited = awaited.end;
        state.flush_requests += 1;
        let request = state.flush_requests;
        state.wake_sender();
        drop(state);

        let (start, mut progress) = (Instant::now(), Instant::now());
        loop {
            thread::sleep(Duration::from_micros(200));
            let mut state = self.state.lock_unless_interrupted()?;
            let oldest = state.queue.numbers().start;
            if oldest >= awaited.end || state.failed_requests >= request {
                return Some(());
            } else if start.elapsed() > LONGEST_WAIT {
                state.outwaited = awaited.end;
                return Some(());
            } else if oldest != awaited.start {
                (awaited.start, progress) = (oldest, Instant::now());
            } else if progress.elapsed() > self.pace.stall {
                state.stalled_at = Some(oldest);
                return Some(());
            }
        }
    }
}

/// For the sender's thread. A broken error channel may be set to panic, which must not end the sending.
pub(crate) fn report(kind: NoticeKind, text: String) {
    let _ = std::panic::catch_unwind(|| notice::report(Notice::new(kind, text)));
}

impl SendQueue for Backlog {
    fn flush(&self) {
        self.await_sender();
    }

    fn close(&self) {
        let Some(mut state) = self.state.lock_unless_interrupted() else { return };
        // This is the last chance, so even a server that has stalled before gets it.
        (state.stalled_at, state.outwaited) = (None, 0);
        let end = state.queue.numbers().end;
        drop(state);
        self.await_sender();

        let Some(mut state) = self.state.lock_unless_interrupted() else { return };
        let (lost, _) = state.queue.remove_before(end);
        state.delivery.lost += lost;
        state.wake_sender();
        drop(state);
        if lost > 0 {
            let text = format!("{lost} records were lost: {} did not take them", self.server);
            notice::report(Notice::new(NoticeKind::Loss, text));
        }
    }

    fn has_room(&self) -> bool {
        let state = self.state.lock();
        !state.full && state.sender.is_some()
    }

    fn on_room(&self, call: Box<dyn Fn() + Send + Sync>) {
        self.on_room.get_or_init(|| call);
    }

    fn delivery(&self) -> Delivery {
        self.state.lock_unless_interrupted().map(|state| state.delivery).unwrap_or_default()
    }
}

impl fmt::Debug for Backlog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backlog").field("server", &self.server.to_string()).finish_non_exhaustive()
    }
}
