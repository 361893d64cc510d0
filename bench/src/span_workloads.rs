//! What the threads of a run do through tracing. Each works inside a span that all of them share.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Duration;

use tracing::{Span, debug, debug_span, info, info_span};

use crate::workload::{FLOOD, Scope, Share, Workload};

pub static ALL: &[&Workload] = &[&EVENT, &REQUEST, &DISABLED_EVENT, &DISABLED_SPAN];

/// Events with a message and three fields.
pub static EVENT: Workload =
    Workload { name: "event", needs: Scope::Spans, log: |share| in_server(share, serve), ..FLOOD };

/// A span with two fields is entered four times, as a future's is, and sees one event.
pub static REQUEST: Workload = Workload {
    name: "request",
    log: |share| {
        in_server(share, |id| {
            let span = info_span!("request", id, method = black_box("GET"));
            (0..3).for_each(|_| span.in_scope(|| black_box(())));
            span.in_scope(|| serve(id));
        })
    },
    ..EVENT
};

/// Below every level of the spec.
pub static DISABLED_EVENT: Workload = Workload {
    name: "disabled-event",
    log: |share| then_one_line(share, |request| debug!(request, "request served")),
    lines: |_, threads| threads,
    ..EVENT
};

pub static DISABLED_SPAN: Workload = Workload {
    name: "disabled-span",
    log: |share| then_one_line(share, |id| drop(debug_span!("request", id).enter())),
    ..DISABLED_EVENT
};

#[inline(always)]
pub fn serve(request: usize) {
    info!(request, micros = request * 7 % 1000, path = black_box("/api/orders"), "request served");
}

#[inline(always)]
fn in_server(share: Share, work: impl Fn(usize)) -> Vec<Duration> {
    static SERVER: LazyLock<Span> = LazyLock::new(|| info_span!("server", port = 8080));
    SERVER.in_scope(|| (0..share.records).for_each(|number| work(black_box(number))));
    Vec::new()
}

/// The line shows that the subscriber is there at all.
#[inline(always)]
fn then_one_line(share: Share, work: impl Fn(usize)) -> Vec<Duration> {
    in_server(share, work);
    in_server(Share::alone(1), serve)
}
