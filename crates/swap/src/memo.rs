//! A thread's notes of the cells that it loaded lately, which spare the next load the search for its
//! slot and all counting. A cell's number picks a pair of the thread's few memos.
//!
//! While a memo names a cell and an address, this thread's cache in that cell holds that address.
//! Cell numbers are never reused, so a memo that outlives its cell is never matched, and nothing is
//! reached through it.
//!
//! A memo makes one *quick loan* at a time, which the cache keeps alive. A load under an open guard
//! takes the pair's other memo, by the cell's second number; further loads go to the cache itself.
//! If the cache moves on while the loan is open, the loan is given a real reference.
//!
//! The loan is a state and not a count, so that no load waits for what the one before it stored.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;

use crate::sync::RealAtomicU64;

/// Unique in the process, and a multiple of a memo's size, so that its low bits are a memo's offset.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct CellNumber(u64);

impl CellNumber {
    /// No cell has these numbers. A memo offers them when it has nothing to lend,
    const NONE: Self = Self(0);
    /// while its loan is open,
    const LENT: Self = Self(1);
    /// and while it has a loan open whose end must be [`Memo::close`].
    const LENT_WITH_DUTY: Self = Self(2);

    const STEP: u64 = size_of::<Memo>() as u64;

    /// A new cell's first number.
    pub(crate) fn next() -> Self {
        static NEXT: RealAtomicU64 = RealAtomicU64::new(2 * CellNumber::STEP);
        // Relaxed: only uniqueness matters, and 58 bits last for centuries.
        Self(NEXT.fetch_add(2 * Self::STEP, Relaxed))
    }

    /// The number that follows a cell's first.
    #[inline]
    pub(crate) fn second(self) -> Self {
        Self(self.0 + Self::STEP)
    }

    /// Where the number's memo lies in [`Memos`], in bytes.
    #[inline]
    pub(crate) fn offset(self) -> usize {
        self.0 as usize % size_of::<Memos>()
    }
}

/// A power of two, as a memo's size is.
const MEMOS: usize = 16;

#[repr(transparent)]
pub(crate) struct Memos([Memo; MEMOS]);

impl Memos {
    pub(crate) const fn new() -> Self {
        Self([const { Memo::new() }; MEMOS])
    }

    /// Stands in for the memos of a thread that has none, which spares each load a test for null.
    /// They may only be asked to [`lend`](Memo::lend).
    pub(crate) const fn blank() -> *const Self {
        struct Blank(Memos);
        // SAFETY: `lend` finds no offer in a blank memo, and so only reads.
        unsafe impl Sync for Blank {}
        static BLANK: Blank = Blank(Memos::new());
        &raw const BLANK.0
    }

    #[inline]
    pub(crate) fn of(&self, cell: CellNumber) -> &Memo {
        &self.0[cell.offset() / size_of::<Memo>()]
    }

    /// Has each open loan end by [`close`](Memo::close). Returns whether there is any.
    pub(crate) fn leave_duty(&self) -> bool {
        self.0.iter().filter(|memo| memo.leave_duty()).count() > 0
    }
}

#[repr(align(32))]
pub(crate) struct Memo {
    /// `cell`, if a loan can be had. One comparison thus asks both.
    offer: Cell<CellNumber>,
    address: Cell<usize>,
    cell: Cell<CellNumber>,
}

impl Memo {
    const fn new() -> Self {
        Self {
            offer: Cell::new(CellNumber::NONE),
            address: Cell::new(0),
            cell: Cell::new(CellNumber::NONE),
        }
    }

    /// Opens the quick loan, if none is open and the memo names this cell and address.
    #[inline]
    pub(crate) fn lend(&self, cell: CellNumber, address: usize) -> bool {
        if self.offer.get() != cell || self.address.get() != address {
            cold_path();
            return false;
        }
        self.offer.set(CellNumber::LENT);
        true
    }

    /// Ends the loan, unless something has happened to it that calls for [`close`](Self::close).
    #[inline]
    pub(crate) fn take_back(&self, cell: CellNumber) -> bool {
        let is_plain = self.offer.get() == CellNumber::LENT;
        if is_plain {
            self.offer.set(cell);
        }
        is_plain
    }

    /// Ends the loan and blanks the memo. Returns an address whose reference the caller now owns.
    pub(crate) fn close(&self) -> Option<usize> {
        self.offer.set(CellNumber::NONE);
        let was_withdrawn = self.cell.replace(CellNumber::NONE) == CellNumber::NONE;
        was_withdrawn.then(|| self.address.get())
    }

    /// Notes what this thread's cache in `cell` holds, unless the loan is open.
    #[inline]
    pub(crate) fn note(&self, cell: CellNumber, address: usize) {
        if !self.is_lent() {
            self.offer.set(cell);
            self.address.set(address);
            self.cell.set(cell);
        }
    }

    /// This thread's cache in `cell` is about to move on. Returns an address that the caller must
    /// first add a reference to.
    pub(crate) fn withdraw(&self, cell: CellNumber) -> Option<usize> {
        if self.cell.get() != cell {
            return None;
        }
        self.cell.set(CellNumber::NONE);
        if self.leave_duty() {
            return Some(self.address.get());
        }
        self.offer.set(CellNumber::NONE);
        None
    }

    /// Has the loan end by [`close`](Self::close). Returns whether it is open.
    fn leave_duty(&self) -> bool {
        let is_lent = self.is_lent();
        if is_lent {
            self.offer.set(CellNumber::LENT_WITH_DUTY);
        }
        is_lent
    }

    #[inline]
    fn is_lent(&self) -> bool {
        matches!(self.offer.get(), CellNumber::LENT | CellNumber::LENT_WITH_DUTY)
    }
}

/// Has this branch laid out of the way. As `std::hint::cold_path`, which needs Rust 1.95.
#[cold]
#[inline(always)]
fn cold_path() {}
