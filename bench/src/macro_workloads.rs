//! Workloads that call each contender through its own macro.

use std::hint::{black_box, spin_loop};
use std::time::{Duration, Instant};

use crate::spec;
use crate::workload::{self, Length, Macro, ROUTE, Scope, Share, Workload};

pub static ALL: &[&Workload] = &[&BURST_MEANS, &BURST_CALLS, &RECORDED, &FLOOD, &REJECTED, &DRAIN];

const BURST: usize = 20;
const PAUSE: Duration = Duration::from_micros(100);

/// A call is shorter than a reading of the clock, so each burst gives the mean of its calls.
pub static BURST_MEANS: Workload = Workload {
    name: "burst-means",
    length: Length::Records(4_000 * BURST),
    turns: 5,
    log: |share| with_call(share, Means),
    ..FLOOD
};

/// The same bursts, with each call timed.
pub static BURST_CALLS: Workload =
    Workload { name: "burst-calls", log: |share| with_call(share, Calls), ..BURST_MEANS };

/// The same bursts, for a flight recorder, which leaves nothing in the file.
pub static RECORDED: Workload = Workload { name: "recorded", lines: |_, _| 0, ..BURST_MEANS };

pub static FLOOD: Workload = Workload {
    name: "macro-flood",
    needs: Scope::Macro(Macro::Log),
    log: |share| with_call(share, Flood),
    ..workload::FLOOD
};

/// A debug record that passes `log`'s own check and fails its module's rule.
pub static REJECTED: Workload = Workload {
    name: "macro-rejected",
    spec: &spec::SERVICE,
    log: rejected,
    lines: |_, _| 0,
    ..FLOOD
};

/// Fills the lanes, and times the flush that empties them.
pub static DRAIN: Workload = Workload {
    name: "drain",
    length: Length::Records(300_000),
    turns: 3,
    log: |share| {
        with_call(share, Flood);
        let start = Instant::now();
        log::logger().flush();
        vec![start.elapsed() / share.records as u32]
    },
    ..FLOOD
};

/// A loop, which is compiled once for each macro.
trait Pace {
    fn run(self, records: usize, call: impl Fn(usize)) -> Vec<Duration>;
}

fn with_call(share: Share, pace: impl Pace) -> Vec<Duration> {
    macro_rules! through {
        ($($path:ident)::+) => {
            pace.run(share.records, #[inline(always)] |number| {
                let (number, thread) = (number as u64, share.thread as u64);
                let (took, route) = (number * 7 % 1000, black_box(ROUTE));
                $($path)::+!("request {} on worker {} took {} us for {}", number, thread, took, route);
            })
        };
    }
    match share.through {
        Macro::Log => through!(log::info),
        Macro::Deferred => through!(logspool::deferred::info),
        Macro::Inqjet => through!(inqjet::info),
        Macro::Ticklog => {
            // Its macro needs those that `configure!` has put at the crate's root.
            use crate::*;
            through!(ticklog::info)
        }
        Macro::Tracing => tracing::info_span!("server", port = 8080)
            .in_scope(|| pace.run(share.records, crate::span_workloads::serve)),
        Macro::None => Vec::new(),
    }
}

struct Flood;

impl Pace for Flood {
    #[inline(never)]
    fn run(self, records: usize, call: impl Fn(usize)) -> Vec<Duration> {
        (0..records).for_each(call);
        Vec::new()
    }
}

struct Means;

impl Pace for Means {
    #[inline(never)]
    fn run(self, records: usize, call: impl Fn(usize)) -> Vec<Duration> {
        // Filled now, so that its page faults do not fall inside a burst.
        let mut means = vec![Duration::MAX; records.div_ceil(BURST)];
        for (first, mean) in (0..records).step_by(BURST).zip(&mut means) {
            let burst = first..records.min(first + BURST);
            pause();
            let start = Instant::now();
            burst.clone().for_each(&call);
            *mean = start.elapsed() / burst.len() as u32;
        }
        means
    }
}

struct Calls;

impl Pace for Calls {
    #[inline(never)]
    fn run(self, records: usize, call: impl Fn(usize)) -> Vec<Duration> {
        let mut calls = vec![Duration::MAX; records];
        for (number, took) in calls.iter_mut().enumerate() {
            (number % BURST == 0).then(pause);
            let start = Instant::now();
            call(number);
            *took = start.elapsed();
        }
        calls
    }
}

/// Keeps the core, as a program that counts nanoseconds does.
fn pause() {
    let start = Instant::now();
    while start.elapsed() < PAUSE {
        spin_loop();
    }
}

fn rejected(share: Share) -> Vec<Duration> {
    macro_rules! through {
        ($($path:ident)::+) => {
            Flood.run(share.records, |number| {
                let number = black_box(number);
                $($path)::+!(target: "shop::db::query", "request {number} for {}", black_box(ROUTE));
            })
        };
    }
    match share.through {
        Macro::Deferred => through!(logspool::deferred::debug),
        Macro::None => Flood.run(share.records, |number| _ = black_box(number)),
        _ => through!(log::debug),
    }
}
