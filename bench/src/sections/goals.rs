//! logspool's goals, computed from the medians of this run.

use super::results::{Metric, Results};
use super::section::{
    DISABLED_EVENT, DISABLED_SPAN, EVENT, FILTER, JSON, LATENCY, MEMORY, REQUEST, Section,
    THROUGHPUT,
};
use crate::contenders::{
    self, Side, env_logger, flexi_logger, floor, json, logspool, minimal_logger, tracing,
};
use crate::goal::{Bound, Goal};
use crate::table;

pub fn goals(results: &Results) -> Vec<Goal> {
    let time_ratio = |case, base| results.ratio(case, base, Metric::NanosPerRecord);
    let mut goals = Vec::new();
    let mut goal = |figure: &str, threads, bound, measured| {
        goals.push(Goal::new(format!("{figure}, {}", table::threads(threads)), bound, measured));
    };

    // Each figure is the time of the first contender over that of the second, at 1, 2 and 8 threads.
    for (figure, slower, faster, bounds) in [
        (
            "4 KiB: throughput over minimal_logger's",
            &minimal_logger::DEFAULTS,
            &logspool::DEFAULTS,
            [2.5; 3].map(Bound::AtLeast),
        ),
        (
            "`BufferAndFlush`: cost over the floor's",
            &logspool::BUFFERED,
            &floor::FLOOR,
            [1.05, 1.2, 1.4].map(Bound::AtMost),
        ),
        (
            "64 KiB: cost over the floor's",
            &logspool::LARGE_BUFFER,
            &floor::FLOOR,
            [1.15, 1.3, 1.6].map(Bound::AtMost),
        ),
        (
            "`BufferAndFlush`: throughput over flexi_logger's",
            &flexi_logger::BUFFERED,
            &logspool::BUFFERED,
            [4.0; 3].map(Bound::AtLeast),
        ),
        (
            "`Async`: throughput over flexi_logger's",
            &flexi_logger::ASYNC,
            &logspool::ASYNC,
            [4.0; 3].map(Bound::AtLeast),
        ),
        (
            "`Direct`: throughput over flexi_logger's",
            &flexi_logger::DIRECT,
            &logspool::DIRECT,
            [1.2; 3].map(Bound::AtLeast),
        ),
        (
            "Rotating every 10 MB: cost over not rotating",
            &logspool::ROTATING,
            &logspool::BUFFERED,
            [1.1; 3].map(Bound::Under),
        ),
        (
            "Crash-safe `BufferAndFlush`: cost over that without it",
            &logspool::CRASH_SAFE,
            &logspool::BUFFERED,
            [1.15; 3].map(Bound::AtMost),
        ),
        (
            "Crash-safe `BufferAndFlush`: throughput over flexi_logger's `Direct`",
            &flexi_logger::DIRECT,
            &logspool::CRASH_SAFE,
            [10.0; 3].map(Bound::AtLeast),
        ),
        (
            "Crash-safe `Async`: cost over that without it",
            &logspool::ASYNC_CRASH_SAFE,
            &logspool::ASYNC,
            [1.15; 3].map(Bound::AtMost),
        ),
        (
            "Crash-safe `Async`: throughput over flexi_logger's `Direct`",
            &flexi_logger::DIRECT,
            &logspool::ASYNC_CRASH_SAFE,
            [10.0; 3].map(Bound::AtLeast),
        ),
    ] {
        for (&threads, bound) in THROUGHPUT.threads.iter().zip(bounds) {
            let ratio =
                time_ratio(THROUGHPUT.case(slower, threads), THROUGHPUT.case(faster, threads));
            goal(figure, threads, bound, ratio);
        }
    }
    // The smallest median among the contenders of one side.
    let best = |side, section: &Section, threads, metric| {
        let entrants =
            contenders::ALL.iter().filter(|contender| contenders::side_of(contender) == side);
        entrants
            .filter_map(|contender| results.median(section.case(contender, threads), metric))
            .reduce(f64::min)
    };
    for (&threads, lead) in THROUGHPUT.threads.iter().zip([2.5, 3.0, 3.0]) {
        let [ours, theirs] = [Side::Ours, Side::Peer]
            .map(|side| best(side, &THROUGHPUT, threads, Metric::NanosPerRecord));
        let ratio = theirs.zip(ours).map(|(theirs, ours)| theirs / ours);
        goal("Best mode: throughput over the fastest peer's", threads, Bound::AtLeast(lead), ratio);
    }
    for metric in [Metric::P50, Metric::P99, Metric::P999] {
        for &threads in LATENCY.threads {
            let ours = results.median(LATENCY.case(&logspool::ASYNC, threads), metric);
            let ratio = ours
                .zip(best(Side::Peer, &LATENCY, threads, metric))
                .map(|(ours, theirs)| ours / theirs);
            goal(
                &format!("`Async`: {} over the best peer's", metric.label()),
                threads,
                Bound::Under(1.0),
                ratio,
            );
        }
    }
    for peer in [
        &json::FLEXI_LOGGER,
        &json::TRACING_SUBSCRIBER,
        &json::TRACING_APPENDER,
        &json::JSON_SUBSCRIBER,
    ] {
        for &threads in JSON.threads {
            let ratio = time_ratio(JSON.case(peer, threads), JSON.case(&json::LOGSPOOL, threads));
            goal(
                &format!("JSON: throughput over {}'s", peer.name),
                threads,
                Bound::AtLeast(3.0),
                ratio,
            );
        }
    }
    for layout in [&json::LOGSPOOL_ECS, &json::LOGSPOOL_GCP] {
        for &threads in JSON.threads {
            let ratio = time_ratio(JSON.case(layout, threads), JSON.case(&json::LOGSPOOL, threads));
            goal(
                &format!("{}: time over logspool-json's", layout.name),
                threads,
                Bound::AtMost(1.1),
                ratio,
            );
        }
    }
    for &threads in EVENT.threads {
        let ours_and_best = |section: &Section| {
            let ours =
                results.median(section.case(&tracing::LOGSPOOL, threads), Metric::NanosPerRecord);
            ours.zip(best(Side::Peer, section, threads, Metric::NanosPerRecord))
        };
        for (what, section) in [("an event", &EVENT), ("a request", &REQUEST)] {
            let figure = format!("`with_tracing`, {what}: throughput over the faster peer's");
            goal(
                &figure,
                threads,
                Bound::AtLeast(4.0),
                ours_and_best(section).map(|(ours, best)| best / ours),
            );
        }
        for (what, section) in [("event", &DISABLED_EVENT), ("span", &DISABLED_SPAN)] {
            let figure = format!("`with_tracing`, a disabled {what}: ns more than the faster peer");
            goal(
                &figure,
                threads,
                Bound::AtMost(1.0),
                ours_and_best(section).map(|(ours, best)| ours - best),
            );
        }
    }
    for &threads in MEMORY.threads {
        let ours = MEMORY.case(&logspool::LARGE_BUFFER, threads);
        let peak = results.median(ours, Metric::PeakMib);
        goal("64 KiB: peak MiB", threads, Bound::Under(10.0), peak);
    }
    let rejected = |threads| FILTER.case(&logspool::DEFAULTS, threads);
    for &threads in FILTER.threads {
        let ratio = time_ratio(rejected(threads), FILTER.case(&env_logger::ENV_LOGGER, threads));
        let figure = "Rejected record: cost over env_logger's";
        goal(figure, threads, Bound::AtMost(0.7), ratio);
    }
    let figure = "Rejected record: cost over that with 1 thread";
    goal(figure, 2, Bound::AtMost(1.0), time_ratio(rejected(2), rejected(1)));
    goals.extend(super::service_section::goals(results));
    goals.extend(super::macro_sections::goals(results));
    goals
}
