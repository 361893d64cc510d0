//! A counted pointer whose misuse fails a model instead of being undefined.
//!
//! Loom runs read-modify-writes in schedule order, so a plain count would never show a decrement
//! overtaking an increment that nothing orders before it. A probe therefore keeps a ledger, in
//! which a clone counts only once a drop has seen it.

use std::cell::RefCell;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use loom::cell::Cell;
use loom::sync::atomic::{AtomicBool, AtomicUsize};

use crate::{DataPtrConvert, RefCnt};

#[derive(Default)]
struct Ledger {
    clones: usize,
    /// A bit for each clone that some drop has seen.
    seen: u32,
    drops: u32,
}

pub(super) struct Value {
    references: AtomicUsize,
    /// `None` while not alive. Loom reports a read that is not ordered with either change.
    number: Cell<Option<u32>>,
    /// Set by each clone in turn. Loom may hide one from a drop that it does not happen before.
    cloned: [AtomicBool; 8],
    ledger: RefCell<Ledger>,
}

// SAFETY: loom runs one thread at a time, and panics on unordered use of `number`.
unsafe impl Sync for Value {}

impl Value {
    /// Memory for a value, which outlasts every mistake.
    pub(super) fn vacant() -> &'static Self {
        Box::leak(Box::new(Self {
            references: AtomicUsize::new(0),
            number: Cell::new(None),
            cloned: Default::default(),
            ledger: RefCell::default(),
        }))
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
        let nth = self.0.ledger.borrow().clones;
        self.0.ledger.borrow_mut().clones += 1;
        // Relaxed: for the same reason.
        self.0.cloned[nth].store(true, Relaxed);
        Self(self.0)
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        let Ledger { clones, mut seen, .. } = *self.0.ledger.borrow();
        for (nth, cloned) in self.0.cloned[..clones].iter().enumerate() {
            // Relaxed: sure to be set only if the cell has ordered the clone before this drop.
            if seen & (1 << nth) == 0 && cloned.load(Relaxed) {
                seen |= 1 << nth;
            }
        }
        // AcqRel: every use comes before the last drop.
        let references = self.0.references.fetch_sub(1, AcqRel);
        let mut ledger = self.0.ledger.borrow_mut();
        ledger.seen |= seen;
        ledger.drops += 1;
        match references {
            0 => panic!("dropped twice"),
            1 => self.0.number.set(None),
            _ => assert!(ledger.drops <= ledger.seen.count_ones(), "a drop may overtake a clone"),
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
