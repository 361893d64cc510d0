//! Small, reusable numbers that give each thread its own slot in every cell.
//!
//! An id is a set bit in a global bitmap. The lowest clear bit is taken, so tables grow with the
//! threads alive at once, not with those that have come and gone.
//!
//! A thread shares its id with its guards through an `Rc`. A guard kept in a thread-local may
//! outlive the thread's own share, and the id must not pass to another thread until it is gone.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::sync::AtomicUsize;
use crate::table::{Position, Table};

#[cfg(not(all(test, logspool_loom)))]
static TAKEN: Table<AtomicUsize> = Table::new();
#[cfg(not(all(test, logspool_loom)))]
thread_local!(static CURRENT: OnceCell<Rc<ThreadId>> = const { OnceCell::new() });

// Leaked because loom drops its statics before it runs the last thread-local destructors.
#[cfg(all(test, logspool_loom))]
loom::lazy_static!(static ref TAKEN: &'static Table<AtomicUsize> = Box::leak(Box::new(Table::new())););
#[cfg(all(test, logspool_loom))]
loom::thread_local!(static CURRENT: OnceCell<Rc<ThreadId>> = OnceCell::new());

/// The sole right to one position in every cell's table.
// Aligned so that the `Rc` count, which every load writes, shares its cache line with nothing.
#[repr(align(64))]
pub(crate) struct ThreadId {
    position: Position,
    word: &'static AtomicUsize,
    bit: usize,
}

impl ThreadId {
    /// The calling thread's id; once its thread-locals are destroyed, one for this use alone.
    #[inline]
    pub(crate) fn current() -> Rc<Self> {
        match CURRENT.try_with(|current| current.get().cloned()) {
            Ok(Some(id)) => id,
            _ => Self::enrol(),
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> Position {
        self.position
    }

    #[cold]
    #[inline(never)]
    fn enrol() -> Rc<Self> {
        let id = Rc::new(Self::claim());
        // This fails during thread teardown, or if the allocator has enrolled the thread
        // meanwhile. The id then lasts as long as the caller keeps it.
        let _ = CURRENT.try_with(|current| current.set(Rc::clone(&id)));
        id
    }

    fn claim() -> Self {
        let mut index = 0;
        loop {
            let word = TAKEN.get(Position::of(index));
            // Relaxed: only a hint of which bits to try.
            let mut taken = word.load(Relaxed);
            while taken != usize::MAX {
                let free = taken.trailing_ones() as usize;
                let bit = 1 << free;
                // Acquire: pairs with `drop`, to see the slots as the last holder left them.
                taken |= word.fetch_or(bit, Acquire);
                if taken & bit == 0 {
                    return Self {
                        position: Position::of(index * usize::BITS as usize + free),
                        word,
                        bit,
                    };
                }
            }
            index += 1;
        }
    }
}

impl Drop for ThreadId {
    fn drop(&mut self) {
        // Release: hands this id's slots to the next thread that claims it.
        self.word.fetch_and(!self.bit, Release);
    }
}
