//! What `load` returns.

use std::borrow::Borrow;
use std::fmt;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::sync::Arc;

use crate::cache::Loan;
use crate::pointer::{self, DataPtrConvert};
use crate::protocol::Shared;
use crate::thread_id::{QuickLoan, ThreadId};

/// The value that a cell held when it was [loaded](crate::SwapArcAnyMeta::load).
///
/// It dereferences to the pointer `D`, and stays the same whatever is stored later. Holding it
/// delays nobody. Forgetting it is safe, but may leak the value and the thread's place in cells.
///
/// ```
/// # use std::sync::Arc;
/// let cell = logspool_swap::SwapArc::new(Arc::new("old"));
/// let guard = cell.load();
/// cell.store(Arc::new("new"));
///
/// let pointer: &Arc<&str> = &guard;
/// assert_eq!(**pointer, "old");
/// ```
///
/// A guard stays on its thread; use [`load_full`](crate::SwapArcAnyMeta::load_full) to send a value.
///
/// ```compile_fail,E0277
/// let cell = logspool_swap::SwapArc::new(std::sync::Arc::new(1));
/// let guard = cell.load();
/// std::thread::scope(|scope| drop(scope.spawn(move || drop(guard))));
/// ```
///
/// It cannot be shared with another thread either:
///
/// ```compile_fail,E0277
/// fn share(_: &impl Sync) {}
/// share(&logspool_swap::SwapArc::from_pointee(1).load());
/// ```
///
/// And the cell can neither move nor end while it lives:
///
/// ```compile_fail,E0505
/// let cell = logspool_swap::SwapArc::from_pointee(1);
/// let guard = cell.load();
/// let moved = cell;
/// drop(guard);
/// ```
pub struct SwapArcGuard<
    'a,
    T: Send + Sync,
    D: DataPtrConvert<T> = Arc<T>,
    const METADATA_BITS: u32 = 0,
> {
    value: ManuallyDrop<D>,
    _hold: Hold<'a, T, D>,
}

/// What keeps a guard's value alive.
enum Hold<'a, T: Send + Sync, D: DataPtrConvert<T>> {
    Quick(ManuallyDrop<QuickLoan<T, D>>),
    Cached(ManuallyDrop<CachedLoan<'a, T, D>>),
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Drop for Hold<'_, T, D> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: each loan is taken once, here.
        unsafe {
            match self {
                Self::Quick(loan) => drop(ManuallyDrop::take(loan)),
                Self::Cached(loan) => ManuallyDrop::take(loan).end(),
            }
        }
    }
}

struct CachedLoan<'a, T: Send + Sync, D: DataPtrConvert<T>> {
    // Fields drop in order: the loan ends while the id is still this thread's.
    loan: Loan<'a, T, D>,
    _id: ThreadId,
}

impl<'a, T: Send + Sync, D: DataPtrConvert<T>> CachedLoan<'a, T, D> {
    /// Out of line, so that a load is small enough to be inlined wherever it is used.
    #[cold]
    #[inline(never)]
    fn open<const METADATA_BITS: u32>(
        shared: &'a Shared<T, D, METADATA_BITS>,
        address: usize,
    ) -> Self {
        let _id = ThreadId::current();
        // SAFETY: this keeps the id for longer than the loan, and so cannot be sent.
        Self { loan: unsafe { shared.load(&_id, address) }, _id }
    }

    /// Drops the loan, out of line too.
    #[cold]
    #[inline(never)]
    fn end(self) {}
}

impl<'a, T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32>
    SwapArcGuard<'a, T, D, METADATA_BITS>
{
    #[inline]
    pub(crate) fn load(shared: &'a Shared<T, D, METADATA_BITS>) -> Self {
        let address = shared.address();
        // SAFETY: the guard borrows the cell.
        let (address, _hold) = match unsafe { shared.load_quickly(address) } {
            Some(loan) => (address, Hold::Quick(ManuallyDrop::new(loan))),
            None => {
                let cached = CachedLoan::open(shared, address);
                (cached.loan.address(), Hold::Cached(ManuallyDrop::new(cached)))
            }
        };
        // SAFETY: the address comes from a `D`, and the loan lasts as long as the view.
        Self { value: unsafe { pointer::view(address) }, _hold }
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> Deref
    for SwapArcGuard<'_, T, D, METADATA_BITS>
{
    type Target = D;

    #[inline]
    fn deref(&self) -> &D {
        &self.value
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> Borrow<D>
    for SwapArcGuard<'_, T, D, METADATA_BITS>
{
    fn borrow(&self) -> &D {
        self
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32> AsRef<D>
    for SwapArcGuard<'_, T, D, METADATA_BITS>
{
    fn as_ref(&self) -> &D {
        self
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T> + fmt::Display, const METADATA_BITS: u32> fmt::Display
    for SwapArcGuard<'_, T, D, METADATA_BITS>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        D::fmt(self, f)
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T> + fmt::Debug, const METADATA_BITS: u32> fmt::Debug
    for SwapArcGuard<'_, T, D, METADATA_BITS>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        D::fmt(self, f)
    }
}
