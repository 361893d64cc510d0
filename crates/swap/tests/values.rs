//! What loads return and when values are dropped, under ordinary and awkward use.

mod common;

use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::Arc;
use std::{mem, thread};

use common::{Census, Value};
use logspool_swap::{SwapArc, SwapArcOption, SwapArcOptionMeta};

#[test]
fn a_stored_none_is_seen() {
    let cell = SwapArcOption::new(None);
    let empty = cell.load();
    cell.store(Some(Arc::new(1_u8)));
    assert_eq!(cell.load_full(), Some(Arc::new(1)));
    cell.store(None);
    assert_eq!((&*empty, &*cell.load()), (&None, &None));
}

#[test]
fn zero_sized_values_are_told_apart() {
    let (first, second) = (Arc::new(()), Arc::new(()));
    let cell = SwapArc::new(Arc::clone(&first));
    assert!(Arc::ptr_eq(&cell.load(), &first));
    cell.store(Arc::clone(&second));
    assert!(Arc::ptr_eq(&cell.load(), &second));
}

#[test]
#[should_panic(expected = "METADATA_BITS is 3, but the alignment of u32 leaves 2")]
fn more_metadata_than_the_alignment_allows_is_refused() {
    SwapArcOptionMeta::<u32, 3>::new(None);
}

#[test]
fn cells_cross_threads_and_unwinding() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(cell: T) -> T {
        cell
    }
    let cell = shared(SwapArc::new(Arc::new(7)));
    assert_eq!(format!("{cell:?} {}", cell.load()), "SwapArc(7) 7");
}

#[test]
fn a_replaced_value_goes_at_the_next_load() {
    let census = Census::default();
    let cell = SwapArc::new(census.value(0));
    drop(cell.load());
    (1..100).for_each(|number| cell.store(census.value(number)));
    assert_eq!(census.alive(), 2);
    assert_eq!(cell.load().number, 99);
    assert_eq!(census.alive(), 1);
}

#[test]
fn nested_guards_keep_their_values_across_stores() {
    let census = Census::default();
    let cell = SwapArc::new(census.value(0));
    let mut guards = Vec::new();
    for number in 1..=50 {
        guards.push([cell.load(), cell.load()]);
        cell.store(census.value(number));
    }
    assert_eq!(cell.load().number, 50);
    for (number, [first, second]) in guards.into_iter().enumerate() {
        drop(first);
        assert_eq!((second.number, census.alive()), (number, 51 - number));
    }
    assert_eq!(census.alive(), 1);
}

#[test]
fn guards_survive_their_value_being_stored_again() {
    for old_guard_first in [true, false] {
        let census = Census::default();
        let cell = SwapArc::new(census.value(0));
        let old = cell.load();
        cell.store(census.value(1));
        assert_eq!(cell.load().number, 1);
        cell.store(Arc::clone(&old));
        let new = cell.load();
        let (first, last) = if old_guard_first { (old, new) } else { (new, old) };
        drop(first);
        cell.store(census.value(2));
        assert_eq!((cell.load().number, last.number, census.alive()), (2, 0, 2));
        drop(last);
        assert_eq!(census.alive(), 1);
    }
}

#[test]
fn a_cell_can_be_moved_after_a_forgotten_guard() {
    let census = Census::default();
    let cell = SwapArc::new(census.value(0));
    mem::forget(cell.load());
    let moved = Box::new(cell);
    assert_eq!(moved.load().number, 0);
    drop(moved);
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_forgotten_guard_hides_no_store_and_leaks_only_its_value() {
    let census = Census::default();
    let cell = SwapArc::new(census.value(0));
    mem::forget(cell.load());
    for number in 1..10 {
        cell.store(census.value(number));
        assert_eq!(cell.load().number, number);
    }
    drop(cell);
    assert_eq!(census.alive(), 1);
}

#[test]
fn cells_at_reused_addresses_share_nothing() {
    let census = Census::default();
    for number in 0..10_000 {
        let cell = Box::new(SwapArc::new(census.value(number)));
        assert_eq!((cell.load().number, census.alive()), (number, 1));
    }
}

#[test]
fn a_destructor_may_use_the_cell() {
    let census = Census::default();
    let cell = Arc::new(SwapArc::new(census.value(0)));
    let (inner, next) = (Arc::clone(&cell), census.value(3));
    cell.store(census.with_drop(1, move || {
        assert_eq!(inner.load().number, 2);
        inner.store(Arc::clone(&next));
        assert_eq!(inner.load().number, 3);
    }));
    assert_eq!(cell.load().number, 1);
    cell.store(census.value(2));
    assert_eq!(cell.load().number, 2);
    assert_eq!((cell.load().number, census.alive()), (3, 1));
}

#[test]
fn a_panicking_destructor_leaves_the_cell_usable() {
    type Step = fn(&SwapArc<Value>, Arc<Value>);
    let in_store: Step = |cell, next| cell.store(next);
    let in_load: Step = |cell, next| {
        drop(cell.load());
        cell.store(next);
        drop(cell.load());
    };
    let in_guard: Step = |cell, next| {
        let _last_holder = cell.load();
        cell.store(next);
        drop(cell.load());
    };
    for step in [in_store, in_load, in_guard] {
        let census = Census::default();
        let cell = SwapArc::new(census.with_drop(0, || panic!("in a destructor")));
        assert!(catch_unwind(AssertUnwindSafe(|| step(&cell, census.value(1)))).is_err());
        assert_eq!(cell.load().number, 1);
        cell.store(census.value(2));
        assert_eq!((cell.load().number, census.alive()), (2, 1));
    }
}

#[test]
fn one_panicking_destructor_does_not_leak_the_other_values() {
    for panicking in 0..3 {
        let census = Census::default();
        let value = |number| census.with_drop(number, move || assert_ne!(number, panicking));
        let cell = SwapArc::new(value(0));
        drop(cell.load());
        cell.store(value(1));
        thread::scope(|scope| scope.spawn(|| drop(cell.load())).join().unwrap());
        cell.store(value(2));
        assert!(catch_unwind(move || drop(cell)).is_err());
        assert_eq!(census.alive(), 0);
    }
}

#[test]
fn a_pointer_without_room_for_tags_is_refused_and_released() {
    #[derive(Clone)]
    struct Odd(Arc<u8>);
    // SAFETY: it is an `Arc`.
    unsafe impl logspool_swap::RefCnt for Odd {}
    // SAFETY: as for `Arc`, with each address one higher.
    unsafe impl logspool_swap::DataPtrConvert<u8> for Odd {
        unsafe fn from(ptr: *const u8) -> Self {
            // SAFETY: this undoes `into_ptr`.
            Self(unsafe { Arc::from_raw(ptr.wrapping_sub(1)) })
        }

        fn into_ptr(self) -> *const u8 {
            Arc::into_raw(self.0).wrapping_add(1)
        }
    }
    let value = Arc::new(1);
    let made = std::panic::catch_unwind(|| logspool_swap::SwapArcAny::new(Odd(Arc::clone(&value))));
    let said = made.err().unwrap().downcast::<String>().unwrap();
    assert!(said.contains("expected the bits 0x3 to be clear"), "{said}");
    assert_eq!(Arc::strong_count(&value), 1);
}
