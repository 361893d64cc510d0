//! An allocator that counts, for a test binary to make its global one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

pub struct Counting;

// SeqCst: a test reads them after the threads that it counts have done their work.
static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

pub fn allocations() -> usize {
    ALLOCATIONS.load(Ordering::SeqCst)
}

thread_local! {
    static OWN_ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

/// Those of this thread.
pub fn own_allocations() -> usize {
    OWN_ALLOCATIONS.get()
}

pub fn live_bytes() -> usize {
    LIVE_BYTES.load(Ordering::SeqCst)
}

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::SeqCst);
        OWN_ALLOCATIONS.set(OWN_ALLOCATIONS.get() + 1);
        LIVE_BYTES.fetch_add(layout.size(), Ordering::SeqCst);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Ordering::SeqCst);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Has this thread's lane grow to its full size, which it otherwise does whenever the drain first falls behind.
pub fn grow_lane() {
    log::info!("{}", "x".repeat(100 << 10));
}
