//! The value that one thread last loaded from a cell, and the loans made of it.
//!
//! The slot's hazard keeps that value alive, so a loan is merely counted. Before the cache moves on
//! to another value, it adds a real reference for each open loan, so loans never hold it back.
//!
//! Loans of one address are interchangeable. One that ends takes itself off the count if the cache
//! is counting loans of its address, and otherwise releases one of the added references. So for
//! each address, the open loans always number those counted plus the references added.

use std::marker::PhantomData;

use crate::pointer::{self, DataPtrConvert};
use crate::sync::Cell;

pub(crate) struct Cache<T: Send + Sync, D: DataPtrConvert<T>> {
    /// Null, or the address that the slot's hazard names.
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

    /// Gives each counted loan a reference of its own.
    ///
    /// # Safety
    ///
    /// The cached value must be alive.
    pub(crate) unsafe fn secure_loans(&self) {
        for _ in 0..self.loans.replace(0) {
            // SAFETY: passed on to the caller.
            unsafe { pointer::retain::<T, D>(self.address.get()) };
        }
    }

    /// Caches the value at `address` in place of the previous one, and lends it.
    ///
    /// # Safety
    ///
    /// No loan may be counted. `address` must come from a `D`, and stay alive until the loans are
    /// next secured.
    pub(crate) unsafe fn move_to(&self, address: usize) -> Loan<'_, T, D> {
        self.address.set(address);
        self.loans.set(1);
        Loan { cache: self, address }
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
            // SAFETY: no loan of this address is counted, so `secure_loans` added a reference for
            // each that is open, this one included.
            unsafe { release::<T, D>(self.address) };
        }
    }
}
