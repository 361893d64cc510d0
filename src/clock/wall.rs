//! The wall clock, read at least once a millisecond and extended by the cycle counter in between.
//!
//! A record needs a stamp anyway, so where stamps are cycles its time comes almost free. The counter's
//! rate is measured against the wall clock, and relied on only while two measurements in a row agree.
//! Within each span a thread checks the outcome against the wall clock, and has it measured anew if it
//! is off. A step, a slew or a faked clock thus shows within one span.

use super::{Moment, NANOS_PER_SECOND, Time};
use crate::hint::cold_path;
use crate::os::{CachePadded, Lock, ticks};
use std::cell::Cell;
use std::ops::RangeInclusive;

/// How many cycles a reading is extended for: about a millisecond.
const SPAN: u64 = 1 << 21;
/// A reading that took more cycles than this was interrupted, and is no base for others.
const MAX_READ: u64 = 1 << 10;
/// Rates agree if they differ by at most one part in this many: 0.25 µs over a span.
const AGREEMENT: u64 = 4096;
/// By how many nanoseconds the wall clock, read just after a stamp, may lead that stamp's time.
const LEAD: RangeInclusive<i64> = 0..=500;

#[derive(Clone, Copy)]
struct Anchor {
    cycle: u64,
    time: Time,
    /// Nanoseconds per cycle, times 2^32.
    rate: u64,
    /// How many cycles past `cycle` the rate may be applied to.
    reach: u64,
    /// The rate agreed with the one before.
    is_steady: bool,
}

/// The latest anchor. A thread whose own is off copies it, if nobody else is just doing so.
static SHARED: CachePadded<Lock<Anchor>> = CachePadded(Lock::new(Anchor::NONE));

thread_local! {
    static ANCHOR: Cell<Anchor> = const { Cell::new(Anchor::NONE) };
}

impl Anchor {
    const NONE: Self = Self {
        cycle: 0,
        time: Time { second: 0, nanos: 0 },
        rate: u64::MAX,
        reach: 0,
        is_steady: false,
    };

    #[inline]
    fn extend(self, cycle: u64) -> Option<Time> {
        let elapsed = cycle.wrapping_sub(self.cycle);
        if elapsed >= self.reach {
            return None;
        }
        let nanos = u64::from(self.time.nanos) + ((elapsed * self.rate) >> 32);
        // The turn of a second decides dates and rotation, so it is always really read.
        (nanos < u64::from(NANOS_PER_SECOND))
            .then_some(Time { second: self.time.second, nanos: nanos as u32 })
    }

    /// What is left after a record at `cycle`. In a span's second half that is nothing, so that the check
    /// falls to a record that follows another, and not to one that finds the caches cold after a pause.
    #[inline]
    fn used_at(self, cycle: u64) -> Self {
        let is_early = cycle.wrapping_sub(self.cycle) + SPAN / 2 < self.reach;
        Self { reach: self.reach * u64::from(is_early), ..self }
    }

    /// The anchor for one more span, if it agrees with the wall clock's `time` just after `cycle`.
    fn confirmed(self, cycle: u64, time: Time) -> Option<(Self, Time)> {
        let reach = cycle.wrapping_sub(self.cycle).checked_add(SPAN)?;
        reach.checked_mul(self.rate).filter(|_| self.is_steady)?;
        let longer = Self { reach, ..self };
        let own = longer.extend(cycle).filter(|own| own.second == time.second)?;
        LEAD.contains(&(i64::from(time.nanos) - i64::from(own.nanos))).then_some((longer, own))
    }

    /// Reads the wall clock again if a span has passed. The caller has just read it, so this
    /// reading is not slowed by cold caches.
    fn renew(&mut self) -> Self {
        let before = ticks::stamp();
        if before.wrapping_sub(self.cycle) >= SPAN {
            let (time, took) = (Time::now(), ticks::stamp().wrapping_sub(before));
            if took <= MAX_READ {
                *self = self.after(before + took / 2, time);
            }
        }
        *self
    }

    /// The anchor to use once the wall clock has read `time` at `cycle`.
    fn after(self, cycle: u64, time: Time) -> Self {
        let cycles = cycle.wrapping_sub(self.cycle);
        if cycles < SPAN {
            return self;
        }
        let nanos = i128::from(time.second - self.time.second) * i128::from(NANOS_PER_SECOND)
            + (i128::from(time.nanos) - i128::from(self.time.nanos));
        let rate = u64::try_from((nanos << 32) / i128::from(cycles)).unwrap_or(u64::MAX);
        let is_steady = rate < u64::MAX / SPAN && rate.abs_diff(self.rate) <= rate / AGREEMENT;
        Self { cycle, time, rate, reach: if is_steady { SPAN } else { 0 }, is_steady }
    }
}

/// The present.
#[inline(always)]
pub(crate) fn now() -> Moment {
    let stamp = ticks::record_stamp();
    let extended = ANCHOR.try_with(
        #[inline(always)]
        |anchor| anchor.get().extend(stamp).inspect(|_| anchor.set(anchor.get().used_at(stamp))),
    );
    let Ok(Some(time)) = extended else {
        cold_path();
        return Moment { stamp, time: read(stamp) };
    };
    Moment { stamp, time }
}

#[inline(never)]
fn read(stamp: u64) -> Time {
    let (time, anchor) = (Time::now(), ANCHOR.try_with(Cell::get).unwrap_or(Anchor::NONE));
    if let Some((longer, time)) = anchor.confirmed(stamp, time) {
        let _ = ANCHOR.try_with(|anchor| anchor.set(longer));
        return time;
    }
    if ticks::are_cycles() && stamp.wrapping_sub(anchor.cycle) >= SPAN {
        renew();
    }
    time
}

#[cold]
fn renew() {
    if let Some(mut shared) = SHARED.try_lock() {
        let _ = ANCHOR.try_with(|anchor| anchor.set(shared.renew()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The anchor after one reading per span of a 2 GHz counter, each off by the given nanoseconds.
    fn anchor_after(steps: &[i64]) -> Anchor {
        (1..).zip(steps).fold(Anchor::NONE, |anchor, (n, step)| {
            let nanos = (n * SPAN / 2) as i64 + step;
            anchor.after(n * SPAN, Time { second: 1_000, nanos: nanos as u32 })
        })
    }

    #[test]
    fn a_steady_clock_is_extended_for_one_span() {
        let anchor = anchor_after(&[0, 0, 0]);
        let expected = Time { second: 1_000, nanos: (3 * SPAN / 2) as u32 + 500 };
        assert_eq!(anchor.extend(3 * SPAN + 1_000), Some(expected));
        assert_eq!(anchor.extend(4 * SPAN), None);
        assert_eq!(anchor.extend(3 * SPAN - 1), None);
    }

    #[test]
    fn a_stepped_clock_is_not_extended() {
        for step in [5_000, -5_000, -3_000_000] {
            assert_eq!(anchor_after(&[0, 0, 0, step]).extend(4 * SPAN + 1), None);
        }
    }

    /// `cycle`'s time by the 2 GHz counter, and `lead` nanoseconds more.
    fn time_at(cycle: u64, lead: i64) -> Time {
        Time { second: 1_000, nanos: (cycle as i64 / 2 + lead) as u32 }
    }

    #[test]
    fn a_clock_that_agrees_gives_one_more_span() {
        let cycle = 90 * SPAN;
        let (longer, time) = anchor_after(&[0, 0, 0]).confirmed(cycle, time_at(cycle, 80)).unwrap();
        assert_eq!(time, time_at(cycle, 0));
        assert_eq!(longer.extend(cycle + SPAN - 2), Some(time_at(cycle + SPAN - 2, 0)));
        assert_eq!(longer.extend(cycle + SPAN), None);
    }

    #[test]
    fn a_clock_that_is_off_or_was_unsteady_confirms_nothing() {
        let (steady, cycle) = (anchor_after(&[0, 0, 0]), 5 * SPAN);
        let next_second = Time { second: 1_001, ..time_at(cycle, 0) };
        for time in [time_at(cycle, -1), time_at(cycle, 501), next_second] {
            assert!(steady.confirmed(cycle, time).is_none(), "{time:?}");
        }
        assert!(anchor_after(&[0, 0]).confirmed(cycle, time_at(cycle, 0)).is_none());
        for far in [0, 1 << 40, u64::MAX] {
            assert!(steady.confirmed(far, time_at(cycle, 0)).is_none(), "{far}");
        }
    }

    #[test]
    fn a_record_late_in_a_span_leaves_the_check_to_the_next() {
        let (anchor, early, late) = (anchor_after(&[0, 0, 0]), 3 * SPAN + 10, 4 * SPAN - 10);
        assert_eq!(anchor.used_at(early).extend(late), Some(time_at(late, 0)));
        assert_eq!(anchor.used_at(late).extend(late + 2), None);
        assert!(anchor.used_at(late).confirmed(late + 2, time_at(late + 2, 0)).is_some());
    }

    #[test]
    fn times_follow_the_system_clock() {
        let nanos = |time: Time| i128::from(time.second) * 1_000_000_000 + i128::from(time.nanos);
        for _ in 0..200_000 {
            let before = nanos(Time::now());
            let ours = nanos(now().time);
            let after = nanos(Time::now());
            assert!((before - 2_000..=after + 2_000).contains(&ours), "{before} {ours} {after}");
        }
    }
}
