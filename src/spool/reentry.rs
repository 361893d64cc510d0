//! Records that are logged inside one of the logger's locks, as by an allocator or a signal handler.
//!
//! Such a call takes no lock, since its own thread may hold it. Whatever it cannot do without one is
//! done when the thread has let go of them all.

use super::record::Stored;
use super::{Spool, thread_lane};
use crate::os::Stream;
use crate::os::fork::{self, Interruption};
use std::cell::{Cell, RefCell};
use std::sync::Weak;

/// More records than this under one lock are dropped, and counted.
const MOST: usize = 1024;

struct Postponed {
    spool: Weak<Spool>,
    generation: usize,
    stamp: u64,
    second: i64,
    /// `None` if it is in its lane, and only what follows a push is left to do.
    line: Option<Vec<u8>>,
}

/// What is left at its drop belongs to a thread that ends the process without leaving its lock.
#[derive(Default)]
struct Queue(Vec<Postponed>);

impl Queue {
    /// Hands `deliver` this process's records, oldest first.
    #[inline(never)]
    fn empty(&mut self, deliver: &dyn Fn(&Spool, &Postponed)) {
        for record in self.0.drain(..).filter(|record| record.generation == fork::generation()) {
            record.spool.upgrade().into_iter().for_each(|spool| deliver(&spool, &record));
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.empty(&|spool, record| record.line.iter().for_each(|line| spool.divert(line)));
    }
}

thread_local! {
    static POSTPONED: RefCell<Queue> = const { RefCell::new(Queue(Vec::new())) };
    static IS_RESUMING: Cell<bool> = const { Cell::new(false) };
}

impl Spool {
    #[cold]
    pub(super) fn postpone(&self, entry: Stored<'_>, is_pushed: bool) {
        let is_kept = POSTPONED.try_with(|all| {
            let mut all = all.try_borrow_mut().ok().filter(|all| all.0.len() < MOST)?;
            all.0.push(Postponed {
                spool: self.this.clone(),
                generation: fork::generation(),
                stamp: entry.stamp,
                second: entry.second,
                line: (!is_pushed).then(|| entry.line.to_vec()),
            });
            Some(())
        });
        match is_kept {
            Ok(Some(())) => fork::postpone(Interruption::Record, resume),
            _ if is_pushed => {}
            Ok(None) => self.counters.overflowed.add(1),
            // The thread is being torn down.
            Err(_) => self.divert(entry.line),
        }
    }

    /// For a record that cannot get the spool's lock.
    pub(super) fn divert(&self, line: &[u8]) {
        if !self.is_drained() {
            return;
        }
        // What is encoded for a server may be no text.
        let is_binary = self.counters.send_queue().is_some() && line.contains(&0);
        let is_diverted = !is_binary && Stream::Stderr.write_lines(line).is_ok();
        if is_diverted { &self.counters.diverted } else { &self.counters.lost }.add(1);
    }
}

fn take() -> Queue {
    let taken = POSTPONED.try_with(|all| Some(std::mem::take(&mut *all.try_borrow_mut().ok()?)));
    taken.ok().flatten().unwrap_or_default()
}

/// What is postponed meanwhile waits for the next time, so that it cannot go on without end.
fn resume() {
    struct Resuming;
    impl Drop for Resuming {
        fn drop(&mut self) {
            IS_RESUMING.set(false);
        }
    }
    if thread_lane::are_in_use() || IS_RESUMING.replace(true) {
        return fork::postpone(Interruption::Record, resume);
    }
    let _resuming = Resuming;
    take().empty(&|spool, &Postponed { stamp, second, ref line, .. }| match line {
        Some(line) => spool.submit(stamp, second, line),
        None => spool.finish_submit(stamp, second, &[], true),
    });
}

/// For an exit that does not run the destructors of thread-locals first.
pub(super) fn divert_postponed() {
    drop(take());
}
