//! Where spans are kept: slots that are reused and never freed, so there are as many as were once
//! live together.
//!
//! # Protocol
//!
//! An id is a slot's index and its generation, which grows when the span ends. Programs may keep an id
//! for longer than its span; it then finds another generation, and so nothing.
//!
//! A slot counts its handles and its children. Whoever takes the count to zero ends the span, and
//! whoever finds it at zero leaves it so. A span's ancestors thus live as long as it does, and can be
//! walked without a lock. Only the values are behind one, and a version tells a thread whether the
//! text that it has made of them still holds.

use super::{Metadata, Timing};
use crate::os::time::{Instant, sleep};
use crate::os::{Lock, fork, on_heap, per_thread};
use crate::values::Fields;
use std::cell::{Cell, RefCell};
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::time::Duration;

const CHUNK: usize = 1 << 10;
/// Chunks come in groups, so that the table of all is small until it is used.
const GROUP: usize = 1 << 10;
/// Threads hand free slots to each other this many at a time.
const BUNDLE: usize = 32;
const NO_PARENT: u32 = u32::MAX;
/// The most text that a free slot keeps room for.
const KEPT_ROOM: usize = 1 << 10;

type Group = Box<[OnceLock<Box<[Slot; CHUNK]>>; GROUP]>;

static GROUPS: [OnceLock<Group>; 256] = [const { OnceLock::new() }; 256];
static SHARED: Lock<Shared> = Lock::new(Shared { free: Vec::new(), made: 0 });

/// False until the first span is made.
#[inline(always)]
pub(super) fn has_slots() -> bool {
    GROUPS[0].get().is_some()
}

struct Shared {
    free: Vec<u32>,
    made: usize,
}

struct Local {
    free: Vec<u32>,
    /// Buffers for the next span's values.
    spare: Fields,
}

impl Drop for Local {
    fn drop(&mut self) {
        let shared = SHARED.lock_unless_interrupted();
        shared.into_iter().for_each(|mut it| it.free.append(&mut self.free));
    }
}

per_thread::declare! {
    const LOCAL: RefCell<Local> = RefCell::new(Local { free: Vec::new(), spare: Fields::NONE });
}

thread_local! {
    /// This thread has a slot's lock. An allocator or a signal handler that logs must not ask for one.
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
}

/// Relaxed, where nothing else is said: an id reaches another thread only by the program's own means,
/// which order what was stored before.
#[derive(Default)]
#[repr(align(64))]
struct Slot {
    generation: AtomicU32,
    holders: AtomicU32,
    version: AtomicU32,
    parent: AtomicU32,
    /// What [`Span::memo`] has kept; zero if nothing.
    memo: AtomicU32,
    /// Its values have more room than a free slot keeps.
    is_large: AtomicBool,
    content: Mutex<Content>,
}

#[derive(Default)]
pub(crate) struct Content {
    pub(crate) metadata: Option<&'static Metadata<'static>>,
    pub(crate) name: &'static str,
    pub(crate) fields: Fields,
    pub(crate) timing: Option<Timing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpanId(pub(crate) NonZeroU64);

impl SpanId {
    /// For a span that there was no slot for.
    pub(crate) const NOWHERE: Self = Self(NonZeroU64::MAX);

    fn new(index: u32, generation: u32) -> Self {
        Self(NonZeroU64::MIN.saturating_add(u64::from(generation) << 32 | u64::from(index)))
    }

    /// The span, unless it has ended.
    #[inline]
    pub(crate) fn get(self) -> Option<Span> {
        Span::at((self.0.get() - 1) as u32).filter(|span| span.id == self)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) id: SpanId,
    slot: &'static Slot,
}

impl Span {
    #[inline]
    fn at(index: u32) -> Option<Self> {
        let (chunk, at) = (index as usize / CHUNK, index as usize % CHUNK);
        let slot = &GROUPS.get(chunk / GROUP)?.get()?[chunk % GROUP].get()?[at];
        Some(Self { id: SpanId::new(index, slot.generation.load(Ordering::Relaxed)), slot })
    }

    fn index(self) -> u32 {
        (self.id.0.get() - 1) as u32
    }

    #[inline]
    pub(crate) fn is_live(self) -> bool {
        self.id == SpanId::new(self.index(), self.slot.generation.load(Ordering::Relaxed))
    }

    /// Begins a span that has one handle. `record` runs the user's code, under no lock.
    #[inline]
    pub(crate) fn begin(
        name: &'static str,
        metadata: &'static Metadata<'static>,
        parent: Option<Self>,
        timing: Option<Timing>,
        record: impl FnOnce(&mut Fields),
    ) -> Option<Self> {
        let mut fields = with_local(|local| std::mem::take(&mut local.spare)).unwrap_or_default();
        record(&mut fields);
        let span = Self::at(take_slot()?)?;
        span.slot.is_large.store(fields.exceeds(KEPT_ROOM), Ordering::Relaxed);
        let filled = span.lock(|content| {
            (content.name, content.metadata, content.timing) = (name, Some(metadata), timing);
            std::mem::swap(&mut content.fields, &mut fields);
        });
        if filled.is_none() {
            give_back_shared_slots(span.index());
            return None;
        }
        fields.forget();
        with_local(|local| std::mem::swap(&mut local.spare, &mut fields));
        let parent = parent.filter(|parent| parent.hold());
        span.slot.parent.store(parent.map_or(NO_PARENT, Self::index), Ordering::Relaxed);
        span.slot.memo.store(0, Ordering::Relaxed);
        // Release: a holder of an older id, who finds this count, then finds the new generation.
        span.slot.holders.store(1, Ordering::Release);
        Some(span)
    }

    /// Adds a handle, unless the span has ended.
    #[inline]
    pub(crate) fn hold(self) -> bool {
        let more = |holders: u32| holders.checked_add(1).filter(|_| holders > 0);
        // Acquire: see `begin`.
        if self.slot.holders.fetch_update(Ordering::Acquire, Ordering::Relaxed, more).is_err() {
            return false;
        }
        #[cold]
        fn undo(index: u32) -> bool {
            Span::at(index).inspect(|successor| _ = successor.release(|_| ()));
            false
        }
        self.is_live() || undo(self.index())
    }

    /// Takes a handle away, and returns whether it was the last. `on_end` is given the span then, and
    /// each ancestor that ends with it.
    #[inline]
    pub(crate) fn release(self, on_end: impl Fn(Self)) -> bool {
        let (mut next, mut has_ended) = (Some(self), false);
        // AcqRel: whoever ends the span comes after all that its other holders did.
        let is_last = |span: &Self| {
            let less = |holders: u32| holders.checked_sub(1);
            span.slot.holders.fetch_update(Ordering::AcqRel, Ordering::Relaxed, less) == Ok(1)
        };
        while let Some(span) = next.filter(is_last) {
            on_end(span);
            if span.slot.is_large.load(Ordering::Relaxed) {
                span.shrink();
            }
            (next, has_ended) = (span.parent(), true);
            let generation = &span.slot.generation;
            generation.store(generation.load(Ordering::Relaxed).wrapping_add(1), Ordering::Relaxed);
            give_back_slot(span.index());
        }
        has_ended
    }

    #[cold]
    fn shrink(self) {
        self.lock(|content| content.fields.clear(KEPT_ROOM));
    }

    #[inline]
    fn parent(self) -> Option<Self> {
        Self::at(self.slot.parent.load(Ordering::Relaxed))
    }

    /// This span, and then its ancestors.
    #[inline]
    pub(crate) fn and_ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |span| span.parent())
    }

    /// Changes whenever a value is recorded.
    #[inline]
    pub(crate) fn version(self) -> u32 {
        self.slot.version.load(Ordering::Relaxed)
    }

    pub(crate) fn record(self, later: &Fields) {
        self.lock(|content| {
            content.fields.append(later);
            self.slot.is_large.store(content.fields.exceeds(KEPT_ROOM), Ordering::Relaxed);
            // Under the lock, so that nobody keeps the older values for the newer version.
            self.slot.version.fetch_add(1, Ordering::Relaxed);
            self.slot.memo.store(0, Ordering::Relaxed);
        });
    }

    /// A number that `work` makes of the span, which is kept until a value is recorded or `is_fresh`
    /// turns it down.
    #[inline]
    pub(crate) fn memo(
        self,
        is_fresh: impl Fn(u32) -> bool,
        work: impl FnOnce(&Content) -> u32,
    ) -> Option<u32> {
        Some(self.slot.memo.load(Ordering::Relaxed)).filter(|&memo| is_fresh(memo)).or_else(|| {
            self.lock(|content| {
                let memo = work(content);
                self.slot.memo.store(memo, Ordering::Relaxed);
                memo
            })
        })
    }

    /// Runs `work`, which is none of the user's code, on what the span holds.
    #[inline]
    pub(crate) fn lock<R>(self, work: impl FnOnce(&mut Content) -> R) -> Option<R> {
        if IS_INSIDE.replace(true) {
            return None;
        }
        let content = self.slot.content.try_lock().ok().or_else(|| wait_for(&self.slot.content));
        let outcome = content.filter(|_| self.is_live()).map(|mut content| work(&mut content));
        IS_INSIDE.set(false);
        outcome
    }
}

/// The crate's own lock would make all threads share a cache line. So a `fork` may copy this one held,
/// and its holder may be waiting for one of the crate's, if an allocator logs. A child, and a thread that
/// has one of those, therefore wait only for a while.
#[cold]
fn wait_for(content: &Mutex<Content>) -> Option<MutexGuard<'_, Content>> {
    /// The address of the last lock that was not to be had. Relaxed: it only spares a wait.
    static GIVEN_UP: AtomicUsize = AtomicUsize::new(0);
    if fork::generation() == 0 && !fork::in_critical_section() {
        return Some(content.lock().unwrap_or_else(PoisonError::into_inner));
    }
    let (start, address) = (Instant::now(), std::ptr::from_ref(content).addr());
    loop {
        let is_hopeless = GIVEN_UP.load(Ordering::Relaxed) == address;
        match content.try_lock() {
            Ok(content) => {
                is_hopeless.then(|| GIVEN_UP.store(0, Ordering::Relaxed));
                return Some(content);
            }
            Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
            Err(_) if is_hopeless || start.elapsed().as_millis() > 100 => {
                GIVEN_UP.store(address, Ordering::Relaxed);
                return None;
            }
            Err(_) => sleep(Duration::from_micros(50)),
        }
    }
}

#[inline(always)]
fn with_local<R>(work: impl FnOnce(&mut Local) -> R) -> Option<R> {
    LOCAL.with(|local| Some(work(&mut *local.try_borrow_mut().ok()?)))
}

#[inline]
fn take_slot() -> Option<u32> {
    with_local(|local| local.free.pop()).flatten().or_else(take_shared_slots)
}

#[cold]
fn take_shared_slots() -> Option<u32> {
    let mut shared = SHARED.lock_unless_interrupted()?;
    if shared.free.is_empty() {
        let (first, chunk) = (shared.made, shared.made / CHUNK);
        let group = GROUPS.get(chunk / GROUP)?;
        group.get_or_init(on_heap)[chunk % GROUP].get_or_init(on_heap);
        shared.made += CHUNK;
        shared.free.extend((first as u32..(first + CHUNK) as u32).rev());
    }
    let (taken, kept) = (shared.free.pop(), shared.free.len().saturating_sub(BUNDLE));
    with_local(|local| local.free.extend(shared.free.drain(kept..)));
    taken
}

#[inline]
fn give_back_slot(index: u32) {
    let is_kept =
        |local: &mut Local| (local.free.len() < 2 * BUNDLE).then(|| local.free.push(index));
    if with_local(is_kept).flatten().is_none() {
        give_back_shared_slots(index);
    }
}

#[cold]
fn give_back_shared_slots(index: u32) {
    if let Some(mut shared) = SHARED.lock_unless_interrupted() {
        shared.free.push(index);
        with_local(|local| shared.free.extend(local.free.drain(..BUNDLE.min(local.free.len()))));
    }
}
