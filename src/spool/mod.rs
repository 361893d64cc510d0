//! A spool carries finished lines from any number of threads to one sink, in order.
//!
//! Every write mode is this one mechanism. Each thread pushes to a [`lane`] of its own; whoever
//! holds the spool's lock runs the [`drain`]. A record that has no lane (the mode is direct, the record is
//! huge, its thread is being torn down) is written by its caller, right after a drain.
//!
//! Locks are taken in the order stream, drain state, lane pool, crash files. No user code runs under
//! any: notices wait in an [`AfterUnlock`]. What logs there all the same is a [`reentry`].

mod caller;
mod crash;
mod deferred;
mod drain;
mod drain_state;
mod draining;
mod flush_state;
mod hooks;
mod lane;
mod lane_pool;
mod last_flush;
mod life;
mod memory;
mod mode;
#[cfg(all(test, logspool_loom))]
mod models;
mod record;
mod recorder;
mod reentry;
mod registry;
mod renderer;
mod sink_driver;
mod stall;
mod stats;
mod sync;
mod thread_lane;
mod worker;

pub(crate) use crash::{SpoolLocation, recover_at_start};
pub use crash::{inspect, recover};
pub(crate) use hooks::{
    Hooks, allow_hooks, before_shutdown, hook_exit, install_hooks, shut_down_all,
};
pub(crate) use last_flush::flush_last;
pub use mode::Overflow;
pub(crate) use mode::{Buffering, Drainer, MAX_BUFFER, SpoolOptions};
pub(crate) use recorder::{Cause, Markers, Recorder, Turns};
pub(crate) use stats::Count;
pub use stats::Stats;

use crate::os::signal::Requests;
use crate::os::time::Instant;
use crate::os::{CachePadded, Lock, Locked, PerProcess, Stream};
use crash::CrashFiles;
use drain_state::{DrainScope, DrainState};
use flush_state::AtomicFlushState;
use lane_pool::LanePool;
use record::Stored;
use stats::Counters;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock, Weak};

/// Turns a sentence of the logger's own into a line in the output's format.
pub(crate) type Annotator = Box<dyn Fn(&str) -> Vec<u8> + Send + Sync>;

pub(crate) struct Spool {
    this: Weak<Self>,
    buffering: Option<Buffering>,
    flush_state: AtomicFlushState,
    requests: OnceLock<&'static Requests>,
    annotator: Annotator,
    crash_files: Option<Arc<CrashFiles>>,
    sync_on_flush: bool,
    /// The stream that the sink writes to, or whether it is a file.
    stream: Option<Stream>,
    is_file: bool,
    is_hooked: AtomicBool,
    guest: OnceLock<Arc<dyn Guest>>,
    keeper: OnceLock<Box<dyn Keeper>>,
    stall: Lock<Option<Stall>>,
    counters: Arc<Counters>,
    /// The fork generation in which the sink was opened for a first record.
    opened_in: AtomicUsize,
    /// Someone is draining.
    draining: CachePadded<AtomicBool>,
    /// The background thread has been asked to drain.
    drain_requested: CachePadded<AtomicBool>,
    pool: CachePadded<Lock<PerProcess<LanePool>>>,
    drain_state: CachePadded<Lock<DrainState>>,
}

/// Since when an output has taken nothing, as far as a last flush has seen.
#[derive(Clone, Copy)]
struct Stall {
    bytes: u64,
    since: Instant,
}

/// Has lanes beside a spool's own, and now and then writes them into that spool's sink.
trait Guest: Send + Sync {
    fn lanes(&self) -> &Spool;

    /// Goes on with the dump in `state`. Returns whether it is done.
    fn go_on(&self, host: &Spool, state: &mut DrainState, scope: DrainScope) -> bool;

    /// The host's own lanes have been flushed for `ending`.
    fn after(&self, host: &Spool, ending: Ending);
}

#[derive(Clone, Copy)]
enum Ending {
    Exit,
    Panic,
    FatalSignal,
}

/// Looks after the lanes of a spool that nobody drains.
trait Keeper: Send + Sync {
    /// Takes a record that did not fit its lane's clear run.
    fn put(&self, lanes: &Spool, record: Stored<'_>);

    /// The spool whose guest they belong to.
    fn host(&self) -> Option<Arc<Spool>>;
}

impl Spool {
    /// A forked child's is its own: the parent writes out what its lanes hold.
    fn pool(&self) -> Locked<'_, PerProcess<LanePool>> {
        self.pool.lock_own()
    }

    // Through these two, a build without a recorder does without the code for it.
    #[inline(always)]
    fn guest(&self) -> Option<&dyn Guest> {
        Some(&**self.guest.get().filter(|_| record::HAS_PATTERNS)?)
    }

    #[inline(always)]
    fn keeper(&self) -> Option<&dyn Keeper> {
        Some(&**self.keeper.get().filter(|_| record::HAS_PATTERNS)?)
    }

    fn is_drained(&self) -> bool {
        self.keeper().is_none()
    }
}
