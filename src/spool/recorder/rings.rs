//! Lanes that overwrite their oldest records. A thread whose ring is full takes their spool's lock, and
//! discards records as a drain would release them.

use crate::notice::{self, Notice, NoticeKind};
use crate::os::{fork, ticks};
use crate::sink::{Batch, PartialWrite, PathCheck, Sink};
use crate::spool::drain_state::DrainScope;
use crate::spool::flush_state::FlushState;
use crate::spool::lane::{RING_AT, Writer};
use crate::spool::memory::Memory;
use crate::spool::mode::{Buffering, Drainer, MAX_BUFFER, SpoolOptions};
use crate::spool::record::{self, Stored};
use crate::spool::thread_lane::{ThreadLane, with_thread_lanes};
use crate::spool::{Keeper, Spool};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};

/// All rings together take this much, or eight of them if that is more.
const BUDGET: usize = 64 << 20;

/// A ring is never due.
const NEVER_DRAINED: Buffering =
    Buffering { size: 0, interval: None, linger: None, drainer: Drainer::Caller };

/// The rings have no sink of their own.
struct Nowhere;

impl Sink for Nowhere {
    fn name(&self) -> String {
        "the flight recorder".to_owned()
    }

    fn write(&mut self, _: Batch<'_>) -> Result<(), PartialWrite> {
        Ok(())
    }
}

/// Rings of up to `size` bytes for each thread.
pub(super) fn start(host: &Spool, size: usize) -> Arc<Spool> {
    let capacity = 1 << size.clamp(Buffering::SMALLEST_LANE, MAX_BUFFER).ilog2();
    let (sink, options) = (Box::new(Nowhere), SpoolOptions::default());
    let rings = Spool::new(sink, Some(NEVER_DRAINED), options, Box::new(|_| Vec::new()));
    // Relaxed: see `install_hooks`. The hooks are the host's.
    rings.is_hooked.store(true, Ordering::Relaxed);
    // Relaxed: see `prepare_host`.
    rings.opened_in.store(fork::generation(), Ordering::Relaxed);
    rings.keeper.get_or_init(|| Box::new(Overwriter { host: host.this.clone(), capacity }));
    rings
}

struct Overwriter {
    host: Weak<Spool>,
    capacity: usize,
}

impl Keeper for Overwriter {
    fn put(&self, rings: &Spool, entry: Stored<'_>) {
        let put = |lane: &mut ThreadLane| lane.writer().map(|ring| put_in(rings, ring, entry));
        let outcome = rings.with_own_lane(put).flatten().or_else(|| {
            let mut ring = self.acquire_ring(rings, entry.second)?;
            let is_put = put_in(rings, &mut ring, entry);
            // A thread that is being torn down only borrows it.
            let mut ring = Some(ring);
            with_thread_lanes(|lanes| {
                lanes.retain(ThreadLane::is_usable);
                ring.take().map(|ring| lanes.push(ThreadLane::new(rings, ring, &NEVER_DRAINED)))
            });
            ring.into_iter().for_each(|ring| rings.pool().give_back(ring));
            Some(is_put)
        });
        let cause = match outcome {
            Some(true) => return,
            Some(false) => "it is longer than a quarter of its thread's ring",
            None => "the memory for rings is used up",
        };
        let text = format!("the flight recorder leaves out a record, since {cause}");
        notice::report(Notice::new(NoticeKind::Record, text));
    }

    fn host(&self) -> Option<Arc<Spool>> {
        self.host.upgrade()
    }
}

impl Overwriter {
    /// An ended thread's ring, whose records stay until they are overwritten, or else a new one.
    fn acquire_ring(&self, rings: &Spool, second: i64) -> Option<Writer> {
        let (capacity, host) = (self.capacity, self.host()?);
        let crash_files = host.crash_files.as_deref();
        prepare_host(rings, &host, second);
        rings.lock_undrained()?.drain.reserve_batch();
        let mut pool = rings.pool();
        if let Some(spare) = pool.take_spare() {
            return Some(spare);
        }
        let budget = BUDGET.max(capacity.saturating_mul(8));
        let capacity = match pool.bytes() < budget / 2 {
            true => capacity,
            false => (capacity / 16).max(Buffering::SMALLEST_LANE),
        };
        (pool.bytes() + capacity <= budget).then_some(())?;
        let (memory, refusal) = match crash_files.map(|files| files.ring(RING_AT + capacity)) {
            Some(Ok(memory)) => (memory, None),
            other => (Memory::on_heap(RING_AT + capacity).ok()?, other.and_then(Result::err)),
        };
        let mut ring = pool.enter(memory);
        drop(pool);
        // Or it would start clear runs by itself, whose starts it does not note.
        ring.set_threshold(NEVER_DRAINED.size);
        if let Some(error) = refusal.filter(|_| host.flush_state.get() != FlushState::Unbuffered) {
            let text = format!(
                "cannot make the flight recorder crash-safe: {error}; keeping it in memory"
            );
            notice::report(Notice::new(NoticeKind::File, text));
        }
        Some(ring)
    }
}

fn put_in(rings: &Spool, ring: &mut Writer, mut entry: Stored<'_>) -> bool {
    if entry.stamp < ring.last_stamp() {
        // As in any lane; or the ring was another thread's a moment ago.
        entry.stamp = ticks::stamp();
    }
    let size = record::size(entry.line.len());
    ring.push_if_clear(entry)
        || (size <= ring.capacity() / 4
            && rings.lock_undrained().is_some_and(|_no_reader| ring.start_run_over_oldest(size))
            && ring.push_if_clear(entry))
}

/// Only a crash-safe host opens its log, which the spool must name. A run that logs nothing thus
/// leaves no file. A forked child's host must follow it, or no signal would dump.
fn prepare_host(rings: &Spool, host: &Spool, second: i64) {
    // Relaxed: the swap only picks the thread that does it.
    if host.crash_files.is_some() {
        host.open(second);
    } else if rings.opened_in.swap(fork::generation(), Ordering::Relaxed) != fork::generation() {
        let scope = DrainScope::all(PathCheck::Routine);
        if let Some(guard) = host.lock_drain_state(None) {
            host.drain_locked(guard, scope, &mut |_| ());
        }
    }
}
