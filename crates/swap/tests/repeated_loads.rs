//! A thread's second load of a cell takes a shorter way than its first, with the same promises.

mod common;

use std::cell::RefCell;
use std::sync::{Arc, mpsc};
use std::thread;

use common::{Census, Value};
use logspool_swap::{SwapArc, SwapArcGuard};

fn load_again(cell: &SwapArc<Value>) -> SwapArcGuard<'_, Value> {
    drop(cell.load());
    cell.load()
}

#[test]
fn the_last_of_several_guards_drops_a_replaced_value() {
    let census = Census::default();
    let (cell, other) = (SwapArc::new(census.value(1)), SwapArc::new(census.value(9)));
    let [first, second] = [(); 2].map(|()| load_again(&cell));
    cell.store(census.value(2));
    assert_eq!((load_again(&cell).number, load_again(&other).number), (2, 9));
    drop(first);
    assert_eq!((second.number, census.alive()), (1, 3));
    drop(second);
    assert_eq!((load_again(&cell).number, census.alive()), (2, 2));
}

#[test]
fn two_cells_of_one_value_keep_it_separately() {
    let census = Census::default();
    let [kept, dropped] = [&census.value(1); 2].map(|value| SwapArc::new(Arc::clone(value)));
    drop(load_again(&dropped));
    let guard = kept.load();
    kept.store(census.value(2));
    drop(dropped);
    assert_eq!((guard.number, census.alive()), (1, 2));
}

#[test]
fn more_cells_than_shortcuts_keep_their_own_values() {
    let census = Census::default();
    let cells: Vec<_> = (0..40).map(|n| SwapArc::new(census.value(n))).collect();
    let guards: Vec<_> = cells.iter().map(load_again).collect();
    for (n, cell) in cells.iter().enumerate() {
        cell.store(census.value(100 + n));
        assert_eq!(load_again(cell).number, 100 + n);
    }
    assert!(guards.iter().map(|guard| guard.number).eq(0..40));
    assert_eq!(census.alive(), 80);
    drop(guards);
    assert!(cells.iter().map(|cell| load_again(cell).number).eq(100..140));
    assert_eq!(census.alive(), 40);
}

#[test]
fn a_guard_that_outlives_its_threads_id_keeps_its_value_from_later_threads() {
    /// Tells the test that it is being destroyed, and waits before it reads its guard.
    struct Late(SwapArcGuard<'static, Value>, mpsc::SyncSender<usize>);
    impl Drop for Late {
        fn drop(&mut self) {
            [0, 0].into_iter().for_each(|step| self.1.send(step).unwrap());
            self.1.send(self.0.number).unwrap();
        }
    }
    thread_local! {
        static LATE: RefCell<Option<Late>> = const { RefCell::new(None) };
    }
    static CELL: std::sync::OnceLock<SwapArc<Value>> = std::sync::OnceLock::new();
    let census = Census::default();
    let cell = CELL.get_or_init(|| SwapArc::new(census.value(1)));
    let (sender, steps) = mpsc::sync_channel(0);
    // `LATE` is registered before the thread's id is, and so destroyed after it.
    let holder = thread::spawn(|| {
        LATE.with(|late| *late.borrow_mut() = Some(Late(load_again(cell), sender)))
    });
    steps.recv().unwrap();
    cell.store(census.value(2));
    // Windows starts no thread while another runs its destructors.
    #[cfg(unix)]
    thread::spawn(|| assert_eq!(cell.load().number, 2)).join().unwrap();
    assert_eq!(census.alive(), 2);
    assert_eq!(steps.iter().last(), Some(1));
    holder.join().unwrap();
}
