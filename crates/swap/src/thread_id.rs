//! Small, reusable numbers that give each thread its own slot in every cell.
//!
//! An id is a set bit in a global bitmap. The lowest clear bit is taken, so tables grow with the
//! threads alive at once, not with those that have come and gone.
//!
//! A thread and its guards each hold a counted handle to the id. A guard kept in a thread-local may
//! outlive the thread's own handle, and the id must not pass to another thread until it is gone.
//! A load after that claims an id for as long as its guard lives. An open [`QuickLoan`] keeps the id
//! as a handle does.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::memo::{CellNumber, Memo, Memos};
use crate::pointer::{self, DataPtrConvert};
use crate::sync::{AtomicUsize, per_thread};
use crate::table::{Position, Table};

#[cfg(not(all(test, logspool_loom)))]
static TAKEN: Table<AtomicUsize> = Table::new();

// Leaked because loom drops its statics before it runs the last thread-local destructors.
#[cfg(all(test, logspool_loom))]
loom::lazy_static! {
    static ref TAKEN: &'static Table<AtomicUsize> = Box::leak(Box::new(Table::new()));
}

per_thread! {
    /// The blank memos, or a live claim of this thread. Having no destructor, it is read without
    /// any check.
    static CURRENT: Cell<*const Memos> = Cell::new(Memos::blank());
    /// Keeps the claim between loads, until the thread exits.
    static KEEPER: Cell<Option<ThreadId>> = Cell::new(None);
}

/// One bit of `TAKEN`, set by this thread.
// Aligned so that the counters, which loads write, share their cache lines with nothing.
#[repr(C, align(64))]
struct Claim {
    /// First, so that a claim's address is that of its memos.
    memos: Memos,
    /// Wide enough that forgotten handles cannot overflow it.
    handles: Cell<u64>,
    position: Position,
    word: &'static AtomicUsize,
    bit: usize,
}

impl Claim {
    fn lowest_free() -> Self {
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
                        memos: Memos::new(),
                        handles: Cell::new(0),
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

impl Drop for Claim {
    fn drop(&mut self) {
        // Release: hands this id's slots to the next thread that claims it.
        self.word.fetch_and(!self.bit, Release);
    }
}

/// This thread's sole right to one position in every cell's table. Neither `Send` nor `Sync`.
// Not an `Rc`, whose drop takes the handle's address and so forces every guard onto the stack.
pub(crate) struct ThreadId(NonNull<Claim>);

impl ThreadId {
    #[inline]
    pub(crate) fn current() -> Self {
        let memos = CURRENT.try_with(Cell::get).ok().filter(|&memos| memos != Memos::blank());
        match memos.and_then(|memos| NonNull::new(memos.cast_mut())) {
            // SAFETY: `free` clears `CURRENT` before it frees a claim.
            Some(memos) => unsafe { Self::share(memos.cast()) },
            None => Self::enrol(),
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> Position {
        self.claim().position
    }

    #[inline]
    pub(crate) fn memo(&self, cell: CellNumber) -> &Memo {
        self.claim().memos.of(cell)
    }

    #[inline]
    fn claim(&self) -> &Claim {
        // SAFETY: a claim lives at least until its last handle is dropped.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    ///
    /// `claim` must be live, and made by `enrol` on this thread.
    #[inline]
    unsafe fn share(claim: NonNull<Claim>) -> Self {
        let id = Self(claim);
        id.claim().handles.set(id.claim().handles.get() + 1);
        id
    }

    #[cold]
    #[inline(never)]
    fn enrol() -> Self {
        let claim = NonNull::from(Box::leak(Box::new(Claim::lowest_free())));
        // SAFETY: the claim was made just above.
        let (id, kept) = unsafe { (Self::share(claim), Self::share(claim)) };
        // Either may fail during thread teardown, which only makes the next load enrol again.
        let _ = KEEPER.try_with(|keeper| keeper.set(Some(kept)));
        let _ = CURRENT.try_with(|current| current.set(claim.as_ptr().cast()));
        id
    }

    /// # Safety
    ///
    /// The last handle to `claim` must be gone. If quick loans are open, the last of them frees it.
    #[cold]
    #[inline(never)]
    unsafe fn free(claim: NonNull<Claim>) {
        // SAFETY: the claim is freed only below.
        if unsafe { claim.as_ref() }.memos.leave_duty() {
            return;
        }
        // If this fails, `CURRENT` is destroyed and its content can never be read again.
        let _ = CURRENT.try_with(|current| current.set(Memos::blank()));
        // SAFETY: `enrol` leaked this box, and nothing points to it any more.
        drop(unsafe { Box::from_raw(claim.as_ptr()) });
    }
}

impl Drop for ThreadId {
    #[inline]
    fn drop(&mut self) {
        let handles = self.claim().handles.get() - 1;
        self.claim().handles.set(handles);
        if handles == 0 {
            // SAFETY: this was the last handle.
            unsafe { Self::free(self.0) };
        }
    }
}

/// Keeps the value at one address alive, by a [`Memo`] of this thread's claim.
pub(crate) struct QuickLoan<T: Send + Sync, D: DataPtrConvert<T>> {
    /// Derived from the pointer to the whole claim.
    memo: NonNull<Memo>,
    cell: CellNumber,
    owns: PhantomData<(D, fn() -> T)>,
}

impl<T: Send + Sync, D: DataPtrConvert<T>> QuickLoan<T, D> {
    /// # Safety
    ///
    /// The cell numbered `cell` must hold a `D`, and outlive the loan's use.
    #[inline]
    pub(crate) unsafe fn open(cell: CellNumber, address: usize) -> Option<Self> {
        let memos = CURRENT.try_with(Cell::get).ok()?;
        // SAFETY: the blank memos are static, `free` clears `CURRENT` before it frees a claim, and
        // a memo lies at every offset.
        unsafe {
            let memo = NonNull::new_unchecked(memos.cast_mut()).byte_add(cell.offset()).cast();
            Memo::lend(memo.as_ref(), cell, address).then(|| Self { memo, cell, owns: PhantomData })
        }
    }

    /// # Safety
    ///
    /// These must be the fields of an open loan, which is not used again.
    #[cold]
    #[inline(never)]
    unsafe fn close(memo: NonNull<Memo>, cell: CellNumber) {
        // SAFETY: only a claim's memos lend, and the loan has kept the claim alive. This handle
        // takes over, and frees the claim if it is the only one.
        let id = unsafe { ThreadId::share(memo.byte_sub(cell.offset()).cast()) };
        if let Some(address) = id.memo(cell).close() {
            // SAFETY: the reference was added for this loan. The memo is in order, so the value's
            // destructor may panic or use a cell.
            unsafe { pointer::release::<T, D>(address) };
        }
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Drop for QuickLoan<T, D> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: a claim is not freed while a quick loan is open, and this one ends only here.
        unsafe {
            if !self.memo.as_ref().take_back(self.cell) {
                Self::close(self.memo, self.cell);
            }
        }
    }
}
