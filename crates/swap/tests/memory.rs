//! What a cell allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;
use std::thread;

use logspool_swap::SwapArc;

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
    static FREED: Cell<usize> = const { Cell::new(0) };
}

/// Counts each thread's bytes.
struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: passed on to the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, ptr: *mut u8, layout: Layout) {
        FREED.set(FREED.get() + layout.size());
        // SAFETY: passed on to the caller.
        unsafe { System.dealloc(ptr, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn only_a_threads_first_load_allocates() {
    let values: Vec<_> = (1..1_000).map(Arc::new).collect();
    let cell = SwapArc::new(Arc::new(0));
    let mut guards = Vec::with_capacity(values.len());
    drop(cell.load());

    let before = ALLOCATED.get();
    for value in values {
        guards.push(cell.load());
        cell.store(value);
        drop(cell.load_full());
    }
    assert_eq!(ALLOCATED.get(), before);
}

#[test]
fn cells_that_are_gone_leave_no_memory() {
    let use_a_cell = || drop(SwapArc::new(Arc::new(0)).load());
    let in_use = || ALLOCATED.get().wrapping_sub(FREED.get());
    use_a_cell();
    let before = in_use();
    (0..10_000).for_each(|_| use_a_cell());
    assert_eq!(in_use(), before);
}

#[test]
fn threads_that_are_gone_do_not_grow_a_cell() {
    let cell = SwapArc::new(Arc::new(0));
    for _ in 0..10_000 {
        thread::scope(|scope| scope.spawn(|| drop(cell.load())).join().unwrap());
    }
    let before = FREED.get();
    drop(cell);
    let size = FREED.get() - before;
    assert!(size < 2_048, "the cell had grown to {size} bytes");
}
