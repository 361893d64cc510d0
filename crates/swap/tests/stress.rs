//! Every kind of call at once. CI also runs this under ThreadSanitizer and AddressSanitizer.

mod common;

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread;

use common::{Census, Value};
use logspool_swap::{SwapArc, SwapArcAnyMeta};

const ROUNDS: usize = 30_000;

#[test]
fn no_update_and_no_metadata_change_is_lost() {
    let census = Census::default();
    let cell = SwapArcAnyMeta::<Value, _, 2>::new(census.value(0));
    thread::scope(|scope| {
        for bit in [1, 2] {
            let (cell, census) = (&cell, &census);
            scope.spawn(move || {
                (0..ROUNDS).for_each(|_| drop(cell.rcu(|old| census.value(old.number + 1))))
            });
            scope.spawn(move || {
                for _ in 0..ROUNDS {
                    cell.set_in_metadata(bit);
                    assert_eq!(cell.load_metadata() & bit, bit);
                    cell.unset_in_metadata(bit);
                    assert_eq!(cell.load_metadata() & bit, 0);
                }
            });
        }
    });
    assert_eq!(cell.into_inner().number, 2 * ROUNDS);
    assert_eq!(census.alive(), 0);
}

#[test]
fn guards_of_threads_that_come_and_go_outlast_swaps() {
    let census = Census::default();
    let cell = SwapArc::new(census.value(0));
    let read = || {
        let mut held = VecDeque::new();
        for _ in 0..ROUNDS / 100 {
            let guard = cell.load();
            held.push_back((guard.number, guard));
            if held.len() > 3 {
                let (then, guard) = held.pop_front().unwrap();
                assert_eq!(guard.number, then);
            }
        }
    };
    let swap_each = |first: usize| -> usize {
        (first..first + ROUNDS).map(|number| cell.swap(census.value(number)).number).sum()
    };
    let taken_out: usize = thread::scope(|scope| {
        let writers = [1, ROUNDS + 1].map(|first| scope.spawn(move || swap_each(first)));
        for _ in 0..100 {
            for reader in [scope.spawn(read), scope.spawn(read)] {
                reader.join().unwrap();
            }
        }
        writers.map(|writer| writer.join().unwrap()).iter().sum()
    });
    assert_eq!(taken_out + cell.into_inner().number, (1..=2 * ROUNDS).sum());
    assert_eq!(census.alive(), 0);
}

#[test]
fn into_inner_gives_the_only_reference() {
    let cell = SwapArc::from_pointee(7);
    thread::scope(|scope| drop(scope.spawn(|| assert_eq!(**cell.load(), 7))));
    assert_eq!(Arc::into_inner(cell.into_inner()), Some(7));
}
