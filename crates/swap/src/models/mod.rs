//! Loom models over the real cell, tables and thread ids.
//!
//! ```text
//! RUSTFLAGS="--cfg logspool_loom" cargo test -p logspool-swap --release --lib
//! ```

mod probe;

use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Release};

use loom::sync::atomic::AtomicBool;
use loom::thread::{self, JoinHandle};

use crate::SwapArcAnyMeta;
use probe::{Probe, Value};

/// A cell that starts at 0, and the values 1 and 2 to store in it.
struct World<const BITS: u32 = 0> {
    cell: SwapArcAnyMeta<Value, Probe, BITS>,
    values: [&'static Value; 3],
    flag: AtomicBool,
}

impl<const BITS: u32> World<BITS> {
    fn store(&self, number: u32) {
        self.cell.store(self.values[number as usize].create(number));
    }

    fn load(&self) -> u32 {
        self.cell.load().number()
    }

    // An `Rc` adds no ordering of its own, and loom's threads all share one real thread.
    fn spawn(self: &Rc<Self>, run: fn(&Self)) -> JoinHandle<()> {
        let world = Rc::clone(self);
        thread::spawn(move || run(&world))
    }

    /// Runs `main` beside `others`, then checks that every value is gone with the cell.
    fn check(preemptions: usize, main: fn(&Self), others: &'static [fn(&Self)]) {
        let mut model = loom::model::Builder::new();
        model.preemption_bound.get_or_insert(preemptions);
        model.check(move || {
            let values = [(); 3].map(|()| Value::vacant());
            let world = Rc::new(Self {
                cell: SwapArcAnyMeta::new(values[0].create(0)),
                values,
                flag: AtomicBool::new(false),
            });
            let threads: Vec<_> = others.iter().map(|&run| world.spawn(run)).collect();
            main(&world);
            for thread in threads {
                thread.join().unwrap();
            }
            drop(world);
            assert!(!values.iter().any(|value| value.is_alive()), "leaked");
        });
    }
}

type Plain = World<0>;

#[test]
fn loads_never_go_back_while_a_writer_stores() {
    Plain::check(
        4,
        |world| assert!([world.load(), world.load(), world.load()].is_sorted()),
        &[|world| {
            world.store(1);
            world.store(2);
        }],
    );
}

#[test]
fn two_writers_and_a_reader_drop_each_value_once() {
    Plain::check(
        3,
        |world| assert!(world.load() <= 2),
        &[|world| world.store(1), |world| world.store(2)],
    );
}

#[test]
fn writers_that_keep_metadata_drop_each_value_once() {
    World::<2>::check(
        2,
        |world| assert!(world.load() <= 2),
        &[|world| world.store(1), |world| world.store(2)],
    );
}

#[test]
fn a_delayed_writer_cannot_answer_a_later_load() {
    Plain::check(
        5,
        |world| {
            world.load();
            world.store(2);
            assert_ne!(world.load(), 0);
        },
        &[|world| world.store(1)],
    );
}

#[test]
fn a_finished_store_is_seen_by_a_later_load() {
    Plain::check(
        4,
        |world| {
            world.load();
            // Acquire and Release: make the store happen before the load.
            if world.flag.load(Acquire) {
                assert_eq!(world.load(), 1);
            }
        },
        &[|world| {
            world.store(1);
            world.flag.store(true, Release);
        }],
    );
}

#[test]
fn storing_a_cached_value_again_publishes_earlier_writes() {
    Plain::check(
        3,
        |world| {
            world.load();
            // Acquire and Release: with the flag set, a 0 can only be the one stored again.
            if world.flag.load(Acquire) && world.load() == 0 {
                assert!(!world.values[2].is_alive());
            }
        },
        &[|world| {
            let zero = world.cell.load_full();
            world.store(1);
            world.flag.store(true, Release);
            drop(world.values[2].create(2));
            world.cell.store(zero);
        }],
    );
}

#[test]
fn a_value_stored_twice_is_dropped_once() {
    Plain::check(
        2,
        |world| assert!(world.load() <= 1),
        &[|world| world.cell.store(world.cell.load_full()), |world| world.store(1)],
    );
}

#[test]
fn nested_guards_keep_their_values_across_stores() {
    Plain::check(
        3,
        |world| {
            let outer = world.cell.load();
            let first = outer.number();
            let inner = world.cell.load();
            assert_eq!(outer.number(), first);
            drop(outer);
            assert!(world.load() >= inner.number());
        },
        &[|world| {
            world.store(1);
            world.store(2);
        }],
    );
}

#[test]
fn a_quick_loan_keeps_its_value_when_the_cache_moves_on() {
    Plain::check(
        3,
        |world| {
            world.load();
            let quick = world.cell.load();
            assert!(world.load() >= quick.number());
        },
        &[|world| world.store(1)],
    );
}

#[test]
fn threads_share_new_buckets_and_inherit_slots() {
    Plain::check(
        1,
        |world| {
            world.load();
            world.store(1);
        },
        &[|world| assert!(world.load() <= 1), |world| assert!(world.load() <= 1)],
    );
}

#[test]
fn metadata_changes_and_stores_do_not_undo_each_other() {
    World::<2>::check(
        2,
        |world| {
            world.cell.set_in_metadata(0b01);
            assert!(world.load() <= 2);
            assert_eq!(world.cell.load_metadata() & 0b01, 0b01);
        },
        &[
            |world| {
                world.store(1);
                assert_ne!(world.load(), 0);
            },
            |world| {
                world.cell.set_in_metadata(0b10);
                world.store(2);
                assert_eq!(world.cell.load_metadata() & 0b10, 0b10);
            },
        ],
    );
}

#[test]
fn a_metadata_change_publishes_earlier_writes() {
    World::<2>::check(
        3,
        |world| {
            // Loom would not by itself move this load behind the other thread's load and swap.
            thread::yield_now();
            assert!(world.cell.load_metadata() == 0 || !world.values[2].is_alive());
        },
        &[|world| {
            drop(world.values[2].create(2));
            world.cell.update_metadata(1);
        }],
    );
}

/// Loom would not by itself move the load between the other thread's load and its fence.
fn load_late<const BITS: u32>(world: &World<BITS>) {
    thread::yield_now();
    assert!(world.load() <= 1);
}

#[test]
fn a_store_that_keeps_metadata_publishes_its_value() {
    World::<2>::check(3, load_late, &[|world| world.store(1)]);
}

#[test]
fn a_compare_and_swap_publishes_its_value_to_a_first_load() {
    Plain::check(
        3,
        load_late,
        &[|world| {
            let zero = world.cell.load_full();
            assert!(world.cell.compare_and_swap(&zero, world.values[1].create(1)).is_ok());
        }],
    );
}

#[test]
fn a_compare_and_swap_publishes_its_value_and_settles_readers() {
    Plain::check(
        3,
        |world| assert!([world.load(), world.load()].is_sorted()),
        &[|world| {
            let zero = world.cell.load_full();
            let old = world.cell.compare_and_swap(&zero, world.values[1].create(1));
            assert_eq!(old.ok().map(|old| old.number()), Some(0));
            world.store(2);
        }],
    );
}

#[test]
fn a_compare_and_swap_settles_readers_of_a_value_that_no_cache_holds() {
    Plain::check(
        3,
        |world| assert!(world.load() <= 2),
        &[|world| {
            let one = world.values[1].create(1);
            world.cell.store(one.clone());
            assert!(world.cell.compare_and_swap(&one, world.values[2].create(2)).is_ok());
        }],
    );
}
