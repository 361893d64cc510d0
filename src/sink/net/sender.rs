//! The thread that empties a backlog: it gathers, sends, and backs off while that fails.

use super::backlog::{Backlog, IS_SENDER, report};
use super::queue::SendBuffer;
use super::{Failure, Transport};
use crate::clock::Time;
use crate::notice::NoticeKind;
use crate::os;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

pub(super) fn start(backlog: &Arc<Backlog>, transport: Box<dyn Transport>) -> io::Result<()> {
    let sender =
        Sender { backlog: Arc::clone(backlog), transport, buffer: SendBuffer::with_room() };
    let thread = os::thread::spawn("logspool-send", move || sender.run())?;
    backlog.state.lock().sender = Some(thread);
    Ok(())
}

struct Sender {
    backlog: Arc<Backlog>,
    transport: Box<dyn Transport>,
    buffer: SendBuffer,
}

impl Sender {
    fn run(mut self) {
        IS_SENDER.set(true);
        let pace = self.backlog.pace;
        // `Some` during an outage.
        let mut pause: Option<Duration> = None;
        while let Some(flush_requests) =
            self.await_records(pause.map_or(pace.delay, |_| Duration::ZERO))
        {
            self.backlog.state.lock().queue.copy_oldest(&mut self.buffer, pace.size);
            let Err(Failure { error, respite }) = self.transport.send(&self.backlog, &self.buffer)
            else {
                pause = None;
                continue;
            };
            if pause.is_none() {
                let to = &self.backlog.server;
                let text = format!("cannot send to {to}: {error}; keeping records and retrying");
                report(NoticeKind::Write, text);
            }
            let mut state = self.backlog.state.lock();
            state.delivery.errors += 1;
            // A flush waits out a respite that is short enough.
            if respite.is_zero() {
                state.failed_requests = flush_requests;
            }
            drop(state);
            let next = *pause.insert(pause.map_or(FIRST_PAUSE, |last| LONGEST_PAUSE.min(2 * last)));
            self.rest(respite, None);
            self.rest(jittered(next).saturating_sub(respite), Some(flush_requests));
        }
    }

    /// Gives the number of flush requests that the coming attempt answers; `None` once it is stopped.
    fn await_records(&self, delay: Duration) -> Option<u64> {
        let mut since = None;
        loop {
            if let (true, Some(call)) = (self.backlog.reopen(), self.backlog.on_room.get()) {
                // This runs the user's format, whose panic must not end the sending.
                let _ = catch_unwind(AssertUnwindSafe(call));
            }
            let state = self.backlog.state.lock();
            let has_records = !state.queue.numbers().is_empty();
            let left = has_records
                .then(|| delay.saturating_sub(since.get_or_insert_with(Instant::now).elapsed()));
            if state.is_stopped {
                return None;
            } else if left.is_some_and(|left| left.is_zero() || self.backlog.is_urgent(&state)) {
                return Some(state.flush_requests);
            }
            drop(state);
            left.map_or_else(thread::park, thread::park_timeout);
        }
    }

    /// Sleeps for `pause`. If it is told how many flushes are answered, only until another asks.
    fn rest(&self, pause: Duration, answered: Option<u64>) {
        let start = Instant::now();
        while let Some(left) = pause.checked_sub(start.elapsed()) {
            let state = self.backlog.state.lock();
            if state.is_stopped || answered.is_some_and(|it| it != state.flush_requests) {
                return;
            }
            drop(state);
            thread::park_timeout(left);
        }
    }
}

/// Between half of `pause` and all, so that the clients of a server that is back do not come in step.
fn jittered(pause: Duration) -> Duration {
    let chance = Time::now().nanos / 1_000 % 512;
    pause * (512 + chance) / 1_024
}
