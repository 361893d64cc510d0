//! The wall clock, extended by the cycle counter, and checked about once a millisecond while records come.
//!
//! A record needs a stamp anyway, so where stamps are cycles its time comes almost free. The counter's
//! rate is measured against the wall clock, and relied on only while two measurements in a row agree.
//! Within each span a thread checks the outcome against the wall clock, and has it measured anew if it
//! is off. A step, a slew or a faked clock thus shows within one span. An error of half a microsecond
//! may pass, in either direction.

use super::{Moment, NANOS_PER_SECOND, Time};
use crate::hint::{cold_path, unlikely};
use crate::os::{CachePadded, Lock, ticks};
use std::cell::Cell;
use std::ops::RangeInclusive;

/// The most cycles from one check to the next: about a millisecond.
const SPAN: u64 = 1 << 21;
/// A reading that took more cycles than this was interrupted, and is no base for others.
const MAX_READ: u64 = 1 << 10;
/// Rates agree if they differ by at most one part in this many: 0.25 µs over a span.
const AGREEMENT: u64 = 4096;
/// By how many nanoseconds the wall clock, read just after a stamp, may lead that stamp's time.
const LEAD: RangeInclusive<i64> = -100..=500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Anchor {
    cycle: u64,
    time: Time,
    /// Nanoseconds per cycle, times 2^32.
    rate: u64,
    /// How many cycles past `cycle` the rate may be applied to. Zero unless the rate is steady.
    reach: u64,
}

/// What a reading of the wall clock says of an anchor.
#[derive(Debug, PartialEq, Eq)]
enum Check {
    /// The anchor for one more span, and its time for the stamp.
    Agrees(Anchor, Time),
    Off,
    /// The reading came so long after the stamp that it could hide an error.
    TooSlow,
}

/// The latest anchor. A thread whose own is off copies it, if nobody else is just doing so.
static SHARED: CachePadded<Lock<Anchor>> = CachePadded(Lock::new(Anchor::NONE));

thread_local! {
    static ANCHOR: Cell<Anchor> = const { Cell::new(Anchor::NONE) };
    /// The latest record came [late](Anchor::is_late).
    static IS_CHECK_DUE: Cell<bool> = const { Cell::new(false) };
}

impl Anchor {
    const NONE: Self =
        Self { cycle: 0, time: Time { second: 0, nanos: 0 }, rate: u64::MAX, reach: 0 };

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

    /// Whether `cycle` is near the end of the reach. The next record then does the check. It often follows
    /// at once, whereas the first past the reach has often had a pause, and finds the caches cold.
    #[inline]
    fn is_late(self, cycle: u64) -> bool {
        cycle.wrapping_sub(self.cycle).wrapping_add(SPAN / 4) >= self.reach
    }

    /// The wall clock read `time` between `cycle` and `end`.
    fn check(self, cycle: u64, time: Time, end: u64) -> Check {
        if end.wrapping_sub(cycle) > MAX_READ {
            return Check::TooSlow;
        }
        let agreement = || {
            let reach = cycle.checked_sub(self.cycle)?.checked_add(SPAN)?;
            reach.checked_mul(self.rate).filter(|_| self.reach > 0)?;
            let longer = Self { reach, ..self };
            let own = longer.extend(cycle).filter(|own| own.second == time.second)?;
            let lead = i64::from(time.nanos) - i64::from(own.nanos);
            LEAD.contains(&lead).then_some(Check::Agrees(longer, own))
        };
        agreement().unwrap_or(Check::Off)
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
        Self { cycle, time, rate, reach: if is_steady { SPAN } else { 0 } }
    }
}

/// The present.
#[inline(always)]
pub(crate) fn now() -> Moment {
    let stamp = ticks::record_stamp();
    let anchor = ANCHOR.try_with(Cell::get).unwrap_or(Anchor::NONE);
    let is_check_due = IS_CHECK_DUE.try_with(|due| due.replace(anchor.is_late(stamp))) == Ok(true);
    match anchor.extend(stamp) {
        Some(time) if !unlikely(is_check_due) => Moment { stamp, time },
        _ => {
            cold_path();
            Moment { stamp, time: read(stamp) }
        }
    }
}

/// A check that was due stays so until the thread has a good anchor.
#[inline(never)]
fn read(stamp: u64) -> Time {
    let time = Time::now();
    let Some(anchor) = ANCHOR.try_with(Cell::get).ok().filter(|_| ticks::are_cycles()) else {
        return time;
    };
    match anchor.check(stamp, time, ticks::stamp()) {
        Check::Agrees(longer, own) => {
            keep(longer);
            return own;
        }
        Check::Off if stamp.wrapping_sub(anchor.cycle) >= SPAN => copy_shared(),
        Check::Off | Check::TooSlow => {}
    }
    time
}

#[cold]
fn copy_shared() {
    SHARED.try_lock().into_iter().for_each(|mut shared| keep(shared.renew()));
}

fn keep(anchor: Anchor) {
    let _ = ANCHOR.try_with(|kept| kept.set(anchor));
    let _ = IS_CHECK_DUE.try_with(|due| due.set(false));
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
        let (anchor, cycle) = (anchor_after(&[0, 0, 0]), 90 * SPAN);
        let longer = Anchor { reach: 88 * SPAN, ..anchor };
        let check = anchor.check(cycle, time_at(cycle, 80), cycle + 200);
        assert_eq!(check, Check::Agrees(longer, time_at(cycle, 0)));
        assert_eq!(longer.extend(cycle + SPAN - 2), Some(time_at(cycle + SPAN - 2, 0)));
        assert_eq!(longer.extend(cycle + SPAN), None);
    }

    #[test]
    fn an_anchor_that_is_off_unsteady_or_far_away_gets_no_more() {
        let (steady, cycle) = (anchor_after(&[0, 0, 0]), 5 * SPAN);
        let next_second = Time { second: 1_001, ..time_at(cycle, 0) };
        for time in [time_at(cycle, -101), time_at(cycle, 501), next_second] {
            assert_eq!(steady.check(cycle, time, cycle + 200), Check::Off, "{time:?}");
        }
        assert_eq!(anchor_after(&[0, 0]).check(cycle, time_at(cycle, 0), cycle), Check::Off);
        for far in [0, 1 << 40, u64::MAX] {
            assert_eq!(steady.check(far, time_at(cycle, 0), far), Check::Off, "{far}");
        }
        let frozen = Anchor { rate: 0, ..steady };
        assert_eq!(frozen.check(SPAN, frozen.time, SPAN), Check::Off);
    }

    #[test]
    fn a_slow_reading_does_not_hide_that_an_anchor_runs_ahead() {
        // The anchor is 2 µs ahead, and the wall clock is read 2.2 µs after the stamp.
        let (anchor, cycle) = (anchor_after(&[0, 0, 0]), 5 * SPAN);
        assert_eq!(anchor.check(cycle, time_at(cycle, 200), cycle + 4_400), Check::TooSlow);
    }

    #[test]
    fn only_the_end_of_a_span_is_late() {
        let anchor = anchor_after(&[0, 0, 0]);
        assert!(!anchor.is_late(3 * SPAN + SPAN / 2) && anchor.is_late(4 * SPAN - 10));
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
