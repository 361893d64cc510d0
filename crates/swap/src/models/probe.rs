//! A counted pointer whose misuse fails a model instead of being undefined.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use loom::cell::Cell;
use loom::sync::atomic::AtomicUsize;

use crate::{DataPtrConvert, RefCnt};

pub(super) struct Value {
    references: AtomicUsize,
    /// `None` while not alive. Loom reports a read that is not ordered with either change.
    number: Cell<Option<u32>>,
}

// SAFETY: loom runs one thread at a time, and panics on unordered use of `number`.
unsafe impl Sync for Value {}

impl Value {
    /// Memory for a value, which outlasts every mistake.
    pub(super) fn vacant() -> &'static Self {
        Box::leak(Box::new(Self { references: AtomicUsize::new(0), number: Cell::new(None) }))
    }

    pub(super) fn create(&'static self, number: u32) -> Probe {
        self.number.set(Some(number));
        // Relaxed: as with `Arc::new`, publishing the value is up to the cell.
        self.references.store(1, Relaxed);
        Probe(self)
    }

    pub(super) fn is_alive(&self) -> bool {
        self.number.get().is_some()
    }
}

pub(super) struct Probe(&'static Value);

impl Probe {
    pub(super) fn number(&self) -> u32 {
        self.0.number.get().expect("used after its last drop")
    }
}

impl Clone for Probe {
    fn clone(&self) -> Self {
        self.number();
        // Relaxed: as in `Arc`, so that the probe lends the cell no ordering.
        assert_ne!(self.0.references.fetch_add(1, Relaxed), 0, "revived");
        Self(self.0)
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        // AcqRel: every use comes before the last drop.
        match self.0.references.fetch_sub(1, AcqRel) {
            0 => panic!("dropped twice"),
            1 => self.0.number.set(None),
            _ => {}
        }
    }
}

// SAFETY: the memory is never freed, and a probe panics only once the cell has gone wrong.
unsafe impl RefCnt for Probe {}

// SAFETY: both directions are casts that leave the count alone, and a probe is never null.
unsafe impl DataPtrConvert<Value> for Probe {
    unsafe fn from(ptr: *const Value) -> Self {
        // SAFETY: `ptr` comes from `into_ptr`, so from a `&'static Value`.
        Self(unsafe { &*ptr })
    }

    fn into_ptr(self) -> *const Value {
        std::mem::ManuallyDrop::new(self).0
    }
}
