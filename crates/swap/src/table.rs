//! An array that grows without a lock and never moves its entries.
//!
//! Bucket `n` has `2^n` entries and is allocated when one of them is first asked for.

use std::marker::PhantomData;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{ptr, slice};

use crate::sync::{AtomicPtr, AtomicUsize};

/// Few in the models, where each costs a scheduling point when a table is dropped.
const BUCKETS: usize = if cfg!(all(test, logspool_loom)) { 2 } else { 32 };

/// An index into a [`Table`], split once so that a look-up need not do it.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    /// Less than `BUCKETS`.
    bucket: usize,
    /// Less than `2^bucket`.
    offset: usize,
}

impl Position {
    pub(crate) fn of(index: usize) -> Self {
        let bucket = (index + 1).ilog2() as usize;
        assert!(bucket < BUCKETS, "logspool-swap: too many threads");
        let offset = index + 1 - (1 << bucket);
        Self { bucket, offset }
    }
}

pub(crate) struct Table<E> {
    /// No bucket from this one on is allocated.
    end: AtomicUsize,
    buckets: [AtomicPtr<E>; BUCKETS],
    owns: PhantomData<E>,
}

impl<E> Table<E> {
    #[cfg(not(all(test, logspool_loom)))]
    pub(crate) const fn new() -> Self {
        Self {
            end: AtomicUsize::new(0),
            buckets: [const { AtomicPtr::new(ptr::null_mut()) }; BUCKETS],
            owns: PhantomData,
        }
    }

    /// Loom's atomics cannot be made in a constant.
    #[cfg(all(test, logspool_loom))]
    pub(crate) fn new() -> Self {
        Self {
            end: AtomicUsize::new(0),
            buckets: std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut())),
            owns: PhantomData,
        }
    }

    /// The entry at `position`, which starts as `E::default()`.
    #[inline]
    pub(crate) fn get(&self, position: Position) -> &E
    where
        E: Default,
    {
        // SAFETY: `Position::of` keeps `bucket` below `BUCKETS`.
        let bucket = unsafe { self.buckets.get_unchecked(position.bucket) };
        // Acquire: pairs with `allocate`, to see the entries initialised and `end` raised.
        let mut entries = bucket.load(Acquire);
        if entries.is_null() {
            entries = self.allocate(position.bucket);
        }
        // SAFETY: the bucket has more than `offset` entries, and lives as long as the table.
        unsafe { &*entries.add(position.offset) }
    }

    #[cold]
    #[inline(never)]
    fn allocate(&self, bucket: usize) -> *mut E
    where
        E: Default,
    {
        let fresh: Box<[E]> = (0..1_usize << bucket).map(|_| E::default()).collect();
        let fresh = Box::into_raw(fresh);
        // Relaxed: published with the bucket, below.
        self.end.fetch_max(bucket + 1, Relaxed);
        let entries = &self.buckets[bucket];
        // Release: publishes our entries. Acquire: sees those of a thread that came first.
        match entries.compare_exchange(ptr::null_mut(), fresh.cast(), Release, Acquire) {
            Ok(_) => fresh.cast(),
            Err(winner) => {
                // SAFETY: `fresh` came from `into_raw` above and was never shared.
                drop(unsafe { Box::from_raw(fresh) });
                winner
            }
        }
    }

    /// Visits at least every entry whose `get` happens before this call, or before a `SeqCst` fence
    /// that precedes one of the caller's.
    #[inline]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&E)) {
        // Relaxed: `end` only rises, and did so before any such `get` returned.
        let end = self.end.load(Relaxed);
        for (n, bucket) in self.buckets.iter().take(end).enumerate() {
            // Acquire: pairs with `allocate`, to see the entries initialised.
            let entries = bucket.load(Acquire);
            if !entries.is_null() {
                // SAFETY: bucket `n` has `2^n` entries, and lives as long as the table.
                let entries = unsafe { slice::from_raw_parts(entries, 1 << n) };
                entries.iter().for_each(&mut visit);
            }
        }
    }
}

impl<E> Drop for Table<E> {
    fn drop(&mut self) {
        // Boxes are collected first, so that one entry's panic does not leak the later buckets.
        let boxes: [Option<Box<[E]>>; BUCKETS] = std::array::from_fn(|n| {
            // Relaxed: `&mut self` comes after every other use.
            let entries = self.buckets[n].load(Relaxed);
            // SAFETY: `allocate` made bucket `n` from a box of `2^n` entries, and none is borrowed.
            (!entries.is_null())
                .then(|| unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(entries, 1 << n)) })
        });
        drop(boxes);
    }
}
