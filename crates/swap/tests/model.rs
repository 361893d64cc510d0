//! Any sequence of calls behaves like the same calls on a value and metadata behind a `Mutex`.

mod common;

use std::sync::{Arc, Mutex};
use std::thread;

use common::{Census, Value};
use logspool_swap::SwapArcOptionMeta;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Pointer = Option<Arc<Value>>;
type Cell = SwapArcOptionMeta<Value, 3>;

/// A number picks one of a few values, or `None`, so that addresses come back.
#[derive(Clone, Debug)]
enum Call {
    Load,
    DropGuard(usize),
    LoadFull,
    LoadElsewhere,
    Store(usize),
    StoreFresh,
    Swap(usize),
    CompareAndSwap(usize, usize),
    Rcu(usize),
    Update(usize),
    Set(usize),
    Unset(usize),
}

fn call() -> impl Strategy<Value = Call> {
    (0..12, 0..4usize, 0..32usize).prop_map(|(which, pick, bits)| match which {
        0 => Call::Load,
        1 => Call::DropGuard(bits),
        2 => Call::LoadFull,
        3 => Call::LoadElsewhere,
        4 => Call::Store(pick),
        5 => Call::StoreFresh,
        6 => Call::Swap(pick),
        7 => Call::CompareAndSwap(pick, bits % 4),
        8 => Call::Rcu(pick),
        9 => Call::Update(bits),
        10 => Call::Set(bits),
        _ => Call::Unset(bits),
    })
}

fn number(pointer: &Pointer) -> Option<usize> {
    pointer.as_ref().map(|value| value.number)
}

fn check(calls: Vec<Call>, census: &Census) {
    let pool = [None, Some(census.value(1)), Some(census.value(2)), Some(census.value(3))];
    // The model holds numbers, so that it keeps no value alive.
    let (cell, model) = (Cell::new(None), Mutex::new((None, 0)));
    let mut guards = Vec::new();
    for (step, call) in calls.into_iter().enumerate() {
        let (value, metadata) = &mut *model.lock().unwrap();
        let mut put = |pick: usize| std::mem::replace(value, number(&pool[pick]));
        match call {
            Call::Load => guards.push((cell.load(), *value)),
            Call::DropGuard(_) if guards.is_empty() => {}
            Call::DropGuard(which) => drop(guards.remove(which % guards.len())),
            Call::LoadFull => assert_eq!(number(&cell.load_full()), *value),
            Call::LoadElsewhere => {
                let seen = thread::scope(|scope| scope.spawn(|| number(&cell.load())).join());
                assert_eq!(seen.unwrap(), *value);
            }
            Call::Store(pick) => {
                cell.store(pool[pick].clone());
                put(pick);
            }
            Call::StoreFresh => {
                cell.store(Some(census.value(100 + step)));
                *value = Some(100 + step);
            }
            Call::Swap(pick) => assert_eq!(number(&cell.swap(pool[pick].clone())), put(pick)),
            Call::Rcu(pick) => assert_eq!(number(&cell.rcu(|_| pool[pick].clone())), put(pick)),
            Call::CompareAndSwap(current, new) => {
                let outcome = cell.compare_and_swap(&pool[current], pool[new].clone());
                let expected = match *value == number(&pool[current]) {
                    true => Ok(std::mem::replace(value, number(&pool[new]))),
                    false => Err(number(&pool[new])),
                };
                assert_eq!(outcome.as_ref().map(number).map_err(number), expected);
            }
            Call::Update(bits) => {
                cell.update_metadata(bits);
                *metadata = bits & 7;
            }
            Call::Set(bits) => {
                cell.set_in_metadata(bits);
                *metadata |= bits & 7;
            }
            Call::Unset(bits) => {
                cell.unset_in_metadata(bits);
                *metadata &= !bits;
            }
        }
        assert_eq!(cell.load_metadata(), *metadata);
        guards.iter().for_each(|(guard, then)| assert_eq!(number(guard), *then));
    }
    drop(guards);
    assert_eq!(number(&cell.into_inner()), model.into_inner().unwrap().0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(0x5a9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_cell_agrees_with_a_mutex(calls in prop::collection::vec(call(), 0..60)) {
        let census = Census::default();
        check(calls, &census);
        prop_assert_eq!(census.alive(), 0);
    }
}
