//! The swappable cells under test, behind one trait.

use std::sync::{Arc, RwLock};

pub trait Cell: Sync {
    fn new(value: Arc<u64>) -> Self;
    /// Borrows the value, reads it, and lets go.
    fn load(&self) -> u64;
    fn load_full(&self) -> Arc<u64>;
    fn store(&self, value: Arc<u64>);
}

/// The three crates that share these method names.
macro_rules! cell {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            fn new(value: Arc<u64>) -> Self {
                Self::new(value)
            }

            #[inline(always)]
            fn load(&self) -> u64 {
                **self.load()
            }

            #[inline(always)]
            fn load_full(&self) -> Arc<u64> {
                self.load_full()
            }

            #[inline(always)]
            fn store(&self, value: Arc<u64>) {
                self.store(value);
            }
        }
    )*};
}

cell!(logspool_swap::SwapArc<u64>, arc_swap::ArcSwap<u64>, swap_arc::SwapArc<u64>);

impl Cell for hazarc::AtomicArc<u64> {
    fn new(value: Arc<u64>) -> Self {
        Self::new(value)
    }

    #[inline(always)]
    fn load(&self) -> u64 {
        **self.load()
    }

    #[inline(always)]
    fn load_full(&self) -> Arc<u64> {
        self.load_owned()
    }

    #[inline(always)]
    fn store(&self, value: Arc<u64>) {
        self.store(value);
    }
}

impl Cell for RwLock<Arc<u64>> {
    fn new(value: Arc<u64>) -> Self {
        Self::new(value)
    }

    #[inline(always)]
    fn load(&self) -> u64 {
        **self.read().unwrap()
    }

    #[inline(always)]
    fn load_full(&self) -> Arc<u64> {
        Arc::clone(&self.read().unwrap())
    }

    #[inline(always)]
    fn store(&self, value: Arc<u64>) {
        *self.write().unwrap() = value;
    }
}
