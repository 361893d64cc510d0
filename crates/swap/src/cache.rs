//! One thread's reference to the value that it last loaded, and the loans made from it.
//!
//! A loan borrows the cache's reference and is merely counted. When the cache moves on to another
//! value, it first adds a real reference for each open loan, so loans never hold the cache back.
//!
//! Loans of one address are interchangeable. One that ends takes itself off the count if the cache
//! is counting loans of its address, and otherwise releases one of the added references. So for
//! each address, the open loans always number those counted plus the references added.

use std::marker::PhantomData;

use crate::pointer::{self, DataPtrConvert};
use crate::sync::Cell;

pub(crate) struct Cache<T: Send + Sync, D: DataPtrConvert<T>> {
    /// Null, or an address with a reference that the cache owns.
    address: Cell<usize>,
    /// Wide enough that forgotten loans cannot overflow it.
    loans: Cell<u64>,
    owns: PhantomData<(D, fn() -> T)>,
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Default for Cache<T, D> {
    fn default() -> Self {
        Self { address: Cell::new(0), loans: Cell::new(0), owns: PhantomData }
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Cache<T, D> {
    #[inline]
    pub(crate) fn address(&self) -> usize {
        self.address.get()
    }

    /// Lends the cached value, if it is the one at `address`.
    #[inline]
    pub(crate) fn lend(&self, address: usize) -> Option<Loan<'_, T, D>> {
        (self.address.get() == address).then(|| {
            self.loans.set(self.loans.get() + 1);
            Loan { cache: self, address }
        })
    }

    /// Caches the value at `address` in place of the previous one, and lends it.
    ///
    /// # Safety
    ///
    /// `address` must come from a `D`, with a reference that the caller hands over.
    pub(crate) unsafe fn replace(&self, address: usize) -> Loan<'_, T, D> {
        let stale = self.address.replace(address);
        for _ in 0..self.loans.replace(1) {
            // SAFETY: the cache's reference to `stale` is not released yet.
            unsafe { pointer::retain::<T, D>(stale) };
        }
        let loan = Loan { cache: self, address };
        // SAFETY: this was the cache's reference. It goes last, with the cache in order, because
        // the value's destructor may panic or use the cell.
        unsafe { pointer::release::<T, D>(stale) };
        loan
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Drop for Cache<T, D> {
    fn drop(&mut self) {
        // SAFETY: the cache owns this reference, and no loan can be used once the cache is gone.
        unsafe { pointer::release::<T, D>(self.address.get()) };
    }
}

/// Keeps the value at one address alive.
pub(crate) struct Loan<'a, T: Send + Sync, D: DataPtrConvert<T>> {
    cache: &'a Cache<T, D>,
    address: usize,
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Loan<'_, T, D> {
    #[inline]
    pub(crate) fn address(&self) -> usize {
        self.address
    }
}

impl<T: Send + Sync, D: DataPtrConvert<T>> Drop for Loan<'_, T, D> {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        unsafe fn release<T: Send + Sync, D: DataPtrConvert<T>>(address: usize) {
            // SAFETY: passed on to the caller.
            unsafe { pointer::release::<T, D>(address) };
        }

        let loans = self.cache.loans.get();
        if self.cache.address.get() == self.address && loans != 0 {
            self.cache.loans.set(loans - 1);
        } else {
            // SAFETY: no loan of this address is counted, so `replace` added a reference for each
            // that is open, this one included.
            unsafe { release::<T, D>(self.address) };
        }
    }
}
