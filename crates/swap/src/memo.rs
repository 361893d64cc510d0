//! A thread's note of the cell that it loaded last, which spares the next load the search for its
//! slot and leaves it one counter to keep.
//!
//! While the memo names a cell and an address, this thread's cache in that cell holds that address.
//! Cell numbers are never reused, so a memo that outlives its cell is never matched, and nothing is
//! reached through it.
//!
//! A *quick loan* borrows the cache's reference and is counted here. The memo is rewritten only when
//! none is open, so all open ones are of one value. If the cache moves on while some are, one real
//! reference is added for them all, and the last to end releases it.

use crate::sync::Cell;

/// No cell has this number.
pub(crate) const NO_CELL: u64 = 0;

/// In `loans`: the last to end has something to do. Forgotten loans cannot count up to this.
const DUTY: u64 = 1 << 63;

pub(crate) struct Memo {
    cell: Cell<u64>,
    address: Cell<usize>,
    loans: Cell<u64>,
    /// The open loans own a reference between them.
    owns: Cell<bool>,
}

impl Memo {
    pub(crate) fn new() -> Self {
        Self {
            cell: Cell::new(NO_CELL),
            address: Cell::new(0),
            loans: Cell::new(0),
            owns: Cell::new(false),
        }
    }

    /// Opens a quick loan, if the memo names this cell and address.
    #[inline]
    pub(crate) fn lend(&self, cell: u64, address: usize) -> bool {
        let matches = self.cell.get() == cell && self.address.get() == address;
        if matches {
            self.loans.set(self.loans.get() + 1);
        }
        matches
    }

    /// Ends a quick loan. Returns whether [`take_duty`](Self::take_duty) must follow.
    #[inline]
    pub(crate) fn end_loan(&self) -> bool {
        let loans = self.loans.get() - 1;
        self.loans.set(loans);
        loans == DUTY
    }

    /// After the last loan: whether the caller now owns a reference to the value.
    pub(crate) fn take_duty(&self) -> bool {
        self.loans.set(0);
        self.owns.replace(false)
    }

    /// Notes what this thread's cache in `cell` holds, unless quick loans are open.
    #[inline]
    pub(crate) fn note(&self, cell: u64, address: usize) {
        if self.loans.get() == 0 {
            self.cell.set(cell);
            self.address.set(address);
        }
    }

    /// This thread's cache in `cell` is about to move on. Returns an address that the caller must
    /// first add a reference to.
    pub(crate) fn withdraw(&self, cell: u64) -> Option<usize> {
        if self.cell.get() != cell {
            return None;
        }
        self.cell.set(NO_CELL);
        self.leave_duty().then(|| {
            self.owns.set(true);
            self.address.get()
        })
    }

    /// Makes the last open loan report to its caller. Returns whether any is open.
    pub(crate) fn leave_duty(&self) -> bool {
        let is_lent = self.loans.get() != 0;
        if is_lent {
            self.loans.set(self.loans.get() | DUTY);
        }
        is_lent
    }
}
