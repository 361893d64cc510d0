//! A deferred record's way into its lane.
//!
//! Only a push that calls for nothing more takes the raw values. In every other case the caller fills
//! the pattern itself, and submits a line like any other. That includes a lane that has just been full: one
//! drain formats more slowly than many callers do.

use super::argument::{Arguments, Payload};
use super::site::Site;
use super::way::Way;
use super::ways::{self, Recalled};
use crate::clock::Moment;
use crate::format::Line;
use crate::format::pattern::{MAX_PAYLOAD, Trailer};
use crate::hint::cold_path;
use log::Level;

const MAX_VALUE_BYTES: usize = MAX_PAYLOAD - Trailer::SIZE;

impl Site {
    /// Logs a record that is wanted, unless it has to go through `log`. Returns whether it did.
    #[inline(always)]
    pub fn defer(&'static self, level: Level, target: &str, arguments: &impl Arguments) -> bool {
        send(self, level, target, arguments)
    }
}

#[inline(never)]
fn send(site: &Site, level: Level, target: &str, arguments: &impl Arguments) -> bool {
    // No rare case comes back to the usual record's way, which can so stay in registers.
    match ways::recall(site, level) {
        Recalled::Deferred(way, now) => send_by(way, now, arguments),
        Recalled::ThroughLog => return false,
        Recalled::Unknown => return learn_and_send(site, level, target, arguments),
    }
    true
}

#[cold]
#[inline(never)]
fn learn_and_send(site: &Site, level: Level, target: &str, arguments: &dyn Arguments) -> bool {
    ways::learn(site, level, target).map(|(way, now)| send_by(way, now, arguments)).is_some()
}

#[inline(always)]
fn send_by(way: Way, now: Moment, arguments: &(impl Arguments + ?Sized)) {
    let Some(size) = arguments.size() else {
        return send_mixed(way, now, &|payload| arguments.push(payload));
    };
    if !push(
        way,
        now,
        size,
        #[inline(always)]
        |room| _ = arguments.put(room),
    ) {
        cold_path();
        send_as_line(way, now, size, &|room| _ = arguments.put(room));
    }
}

#[inline(always)]
fn push(way: Way, now: Moment, size: usize, put: impl Fn(&mut [u8])) -> bool {
    let trailer = Trailer { number: way.pattern.number, nanos: now.time.nanos }.bytes();
    size <= MAX_VALUE_BYTES
        && way.defer(
            now,
            size + Trailer::SIZE,
            #[inline(always)]
            |payload| {
                let (values, end) = payload.split_at_mut(size);
                put(values);
                end.copy_from_slice(&trailer);
            },
        )
}

/// For a record with values that its caller formats. That code is the user's, and runs while nothing of
/// the logger's is borrowed or locked.
#[inline(never)]
fn send_mixed(way: Way, now: Moment, fill: &dyn Fn(&mut Payload<'_>)) {
    Line::with(|values| {
        fill(&mut Payload::new(values));
        let put = |room: &mut [u8]| room.copy_from_slice(values.bytes());
        if !push(way, now, values.len(), put) {
            send_as_line(way, now, values.len(), &put);
        }
    });
}

#[inline(never)]
fn send_as_line(way: Way, now: Moment, size: usize, put: &dyn Fn(&mut [u8])) {
    let send = |values: &mut [u8]| {
        put(values);
        Line::with(|line| {
            way.pattern.pattern.render(line, now.time, values);
            way.submit(now, line.bytes());
        });
    };
    match [0; 128].get_mut(..size) {
        Some(on_the_stack) => send(on_the_stack),
        None => Line::with(|values| send(values.extend(size))),
    }
}
