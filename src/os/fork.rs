//! Keeping `fork` from copying a held lock into the child.
//!
//! A child has only the thread that forked, so a lock that another thread held would stay locked
//! for good. Every lock of this crate is therefore held in a [`CriticalSection`], and `fork` waits until
//! no thread is in one. The child then finds all state unlocked and consistent, and learns from
//! [`generation`] that the lanes and threads it inherited are its parent's.

use super::CachePadded;
use super::time::sleep;
use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering, compiler_fence};
use std::time::Duration;

/// The number of threads in a critical section, and [`FORKING`]. Each lock writes it, and each
/// record reads [`GENERATION`].
static GATE: CachePadded<AtomicUsize> = CachePadded(AtomicUsize::new(0));
const FORKING: usize = 1 << (usize::BITS - 1);
static GENERATION: AtomicUsize = AtomicUsize::new(0);

type Postponed = Cell<Option<fn()>>;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static POSTPONED: [Postponed; 2] = const { [const { Cell::new(None) }; 2] };
}

/// How many forks lie between the start of the program and this process.
#[inline]
pub(crate) fn generation() -> usize {
    // Relaxed: written only in a child that has no second thread yet.
    GENERATION.load(Ordering::Relaxed)
}

/// Whether this thread is inside the logger's locks, as when a signal handler interrupted it there.
pub(crate) fn in_critical_section() -> bool {
    DEPTH.try_with(Cell::get).is_ok_and(|depth| depth > 0)
}

/// What reached a thread inside the logger's locks, in the order in which it is seen to.
#[derive(Clone, Copy)]
pub(crate) enum Interruption {
    Record,
    #[cfg(unix)]
    FatalSignal,
}

/// Has this thread run `work` once it holds no lock. This is safe in a signal handler.
pub(crate) fn postpone(interruption: Interruption, work: fn()) {
    let _ = POSTPONED.try_with(|postponed| postponed[interruption as usize].set(Some(work)));
}

/// Whether this thread holds a lock, or has yet to run what was postponed under one.
pub(crate) fn is_interrupted() -> bool {
    let is_any = |postponed: &[Postponed; 2]| postponed.iter().any(|slot| slot.get().is_some());
    in_critical_section() || POSTPONED.try_with(is_any) == Ok(true)
}

/// Runs what was postponed. The thread holds no lock.
#[inline]
pub(crate) fn resume_postponed() {
    // SeqCst: a signal handler that found this thread in a critical section has run before the look below.
    compiler_fence(Ordering::SeqCst);
    let _ = POSTPONED.try_with(|postponed| {
        for slot in postponed.iter().filter(|slot| slot.get().is_some()) {
            slot.take().into_iter().for_each(|work| work());
        }
    });
}

/// Holds off `fork` while it lives. Sections nest.
pub(crate) struct CriticalSection(PhantomData<*const ()>);

impl CriticalSection {
    #[inline(never)]
    pub(crate) fn new() -> Self {
        if DEPTH.try_with(|depth| depth.replace(depth.get() + 1)) == Ok(0) {
            // Acquire: nothing that the section covers may move ahead of it.
            while GATE.fetch_add(1, Ordering::Acquire) & FORKING != 0 {
                // Relaxed, twice: nothing was touched, and the increment above decides.
                GATE.fetch_sub(1, Ordering::Relaxed);
                wait_while(|| GATE.load(Ordering::Relaxed) & FORKING != 0);
            }
        }
        Self(PhantomData)
    }
}

impl Drop for CriticalSection {
    fn drop(&mut self) {
        if DEPTH.try_with(|depth| depth.replace(depth.get().saturating_sub(1))) == Ok(1) {
            // Release: the forking thread must see everything done under the section.
            GATE.fetch_sub(1, Ordering::Release);
            resume_postponed();
        }
    }
}

fn wait_while(blocked: impl Fn() -> bool) {
    while blocked() {
        sleep(Duration::from_micros(50));
    }
}

/// The forking thread's side, for [`atfork`](super::atfork).
#[cfg(unix)]
pub(super) mod gate {
    use super::{DEPTH, FORKING, GATE, GENERATION, in_critical_section, wait_while};
    use std::sync::atomic::Ordering;
    use std::time::{Duration, Instant};

    const OPEN_SPAN: Duration = Duration::from_millis(20);

    /// Returns once no other thread is in a critical section, or can enter one.
    ///
    /// A write may be stuck, and is not to keep all other outputs waiting; so the gate opens in between.
    pub(in crate::os) fn close() {
        // A thread that forks from inside a lock cannot wait for those who wait for that lock.
        let interrupted = in_critical_section();
        // Neither other libraries' fork handlers nor a signal handler may wait at the gate on this thread.
        let _ = DEPTH.try_with(|depth| depth.set(depth.get() + 1));
        for attempt in 0.. {
            // Acquire, twice: pairs with the Release of each section that ends.
            wait_while(|| GATE.fetch_or(FORKING, Ordering::Acquire) & FORKING != 0);
            let is_busy = || !interrupted && GATE.load(Ordering::Acquire) != FORKING;
            let (start, patience) = (Instant::now(), OPEN_SPAN * (1 + attempt % 16));
            while start.elapsed() < patience {
                if !is_busy() {
                    return;
                }
                std::thread::sleep(Duration::from_micros(50));
            }
            // Relaxed: nothing was done behind the gate.
            GATE.fetch_and(!FORKING, Ordering::Relaxed);
            std::thread::sleep(OPEN_SPAN);
        }
    }

    fn leave() {
        let _ = DEPTH.try_with(|depth| depth.set(depth.get().saturating_sub(1)));
    }

    pub(in crate::os) fn open_in_parent() {
        leave();
        // Release: pairs with the Acquire of the next critical section.
        GATE.fetch_and(!FORKING, Ordering::Release);
    }

    /// Also starts the next generation.
    pub(in crate::os) fn open_in_child() {
        leave();
        // Relaxed, twice: this is the only thread.
        GENERATION.fetch_add(1, Ordering::Relaxed);
        GATE.store(usize::from(in_critical_section()), Ordering::Relaxed);
    }
}
