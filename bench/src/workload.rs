//! What the threads of a run do.

use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use crate::named::Named;
use crate::spec::{self, Spec};

pub static ALL: &[&Workload] = &[&FLOOD, &BURSTS, &REJECTED, &FIELDS];

pub struct Workload {
    pub name: &'static str,
    pub spec: &'static Spec,
    pub needs: Scope,
    pub length: Length,
    /// How many runs each case gets in a round.
    pub turns: usize,
    /// Makes one thread's calls, and returns the durations of those that it timed one by one.
    pub log: fn(Share) -> Vec<Duration>,
    /// The lines that the file must have in the end.
    pub lines: fn(records: usize, threads: usize) -> usize,
}

/// Which workloads a contender takes part in.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Lines of text, with one level for all modules.
    Global,
    /// Lines of text, with levels per module too.
    PerModule,
    Json,
    /// tracing's spans and events.
    Spans,
    /// Only the workloads that call a contender through its own macro.
    Macro(Macro),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Macro {
    Log,
    Deferred,
    Inqjet,
    Ticklog,
    /// An event with three fields, inside a span.
    Tracing,
    /// No call at all.
    None,
}

#[derive(Clone, Copy)]
pub enum Length {
    Records(usize),
    /// As many records as the contender handles in about this time.
    Time(Duration),
}

/// One thread's part of a run.
#[derive(Clone, Copy)]
pub struct Share {
    pub thread: usize,
    pub threads: usize,
    pub records: usize,
    pub through: Macro,
}

impl Named for Workload {
    const KIND: &str = "workload";

    fn name(&self) -> &'static str {
        self.name
    }
}

/// Records as fast as the threads can make them.
pub static FLOOD: Workload = Workload {
    name: "flood",
    spec: &spec::INFO,
    needs: Scope::Global,
    length: Length::Time(Duration::from_millis(300)),
    turns: 1,
    log: flood,
    lines: |records, _| records,
};

/// Short bursts of timed calls, at a rate that every contender keeps up with.
pub static BURSTS: Workload = Workload {
    name: "bursts",
    spec: &spec::INFO,
    needs: Scope::Global,
    length: Length::Records(16_000),
    // One run's p99.9 rests on 16 calls, and varies by a third.
    turns: 3,
    log: bursts,
    lines: |records, _| records,
};

/// Debug records that pass `log`'s own check and fail the module filter.
pub static REJECTED: Workload = Workload {
    name: "rejected",
    spec: &spec::SERVICE,
    needs: Scope::PerModule,
    length: Length::Time(Duration::from_millis(250)),
    turns: 1,
    log: rejected,
    lines: |_, threads| threads,
};

pub const ROUTE: &str = "/api/orders";
/// As [`FLOOD`], with a short message and three key-values.
pub static FIELDS: Workload = Workload { name: "fields", needs: Scope::Json, log: fields, ..FLOOD };

const BURST_RECORDS: usize = 100;
const PAUSE_PER_THREAD: Duration = Duration::from_millis(1);

/// The benchmark's record: three integers and a string, none of them known at compile time.
macro_rules! record {
    ($level:ident, $target:expr, $share:expr, $number:expr) => {
        log::$level!(
            target: $target,
            "request {} on worker {} took {} us for {}",
            $number,
            $share.thread,
            $number * 7 % 1000,
            black_box(ROUTE)
        )
    };
}

impl Share {
    /// The whole of a run with one thread.
    pub fn alone(records: usize) -> Self {
        Self::new(0, 1, records)
    }

    pub fn new(thread: usize, threads: usize, records: usize) -> Self {
        Self { thread, threads, records, through: Macro::Log }
    }

    /// Logs the records without pause, numbered from 0.
    pub fn log(self) {
        self.log_as(module_path!());
    }

    #[inline(always)]
    pub fn log_as(self, target: &str) {
        for number in 0..self.records {
            record!(info, target, self, number);
        }
    }
}

/// The message of a thread's record of that number.
pub fn message(thread: usize, number: usize) -> String {
    format!("request {number} on worker {thread} took {} us for {ROUTE}", number * 7 % 1000)
}

/// The number of the record that `line` holds, if the message is whole.
pub fn number_in(line: &str) -> Option<usize> {
    let (_, message) = line.split_once("request ")?;
    let (number, rest) = message.split_once(' ')?;
    number.parse().ok().filter(|_| rest.contains(ROUTE))
}

fn flood(share: Share) -> Vec<Duration> {
    share.log();
    Vec::new()
}

fn fields(share: Share) -> Vec<Duration> {
    // The bridge from `log` drops key-values, so a subscriber is given tracing's own macro.
    let is_tracing = tracing::dispatcher::has_been_set();
    for request in 0..share.records {
        let (micros, path) = (request * 7 % 1000, black_box("/api/orders"));
        if is_tracing {
            tracing::info!(request, micros, path, "request served");
        } else {
            log::info!(request, micros, path; "request served");
        }
    }
    Vec::new()
}

fn bursts(share: Share) -> Vec<Duration> {
    // The pause grows with the threads, so that the rate of all together stays the same.
    let pause = PAUSE_PER_THREAD * share.threads as u32;
    // Filled now, so that its page faults do not fall inside a burst.
    let mut calls = vec![Duration::MAX; share.records];
    for (number, call) in calls.iter_mut().enumerate() {
        if number % BURST_RECORDS == 0 {
            thread::sleep(pause);
        }
        let start = Instant::now();
        record!(info, module_path!(), share, number);
        *call = start.elapsed();
    }
    calls
}

fn rejected(share: Share) -> Vec<Duration> {
    for number in 0..share.records {
        let target = spec::QUIET_TARGETS[number % spec::QUIET_TARGETS.len()];
        record!(debug, target, share, number);
    }
    // The one line of each thread shows that the filter does not simply reject every debug record.
    record!(debug, spec::VERBOSE_TARGET, share, share.records);
    Vec::new()
}
