//! The clocks and sleeping, at which the standard library panics on WebAssembly without a system.

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub(crate) use without_clock::{Instant, sleep};
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub(crate) use {std::thread::sleep, std::time::Instant};

use std::time::Duration;

/// The wall clock's time since 1970; zero before then, or without a clock.
#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
pub(crate) fn wall_clock() -> Duration {
    if cfg!(all(target_family = "wasm", target_os = "unknown")) {
        return Duration::ZERO;
    }
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// As above. The standard library's way passes four more functions, which a record finds cold.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[inline]
pub(crate) fn wall_clock() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is writable. This clock always exists.
    unsafe { libc::clock_gettime(libc::CLOCK_REALTIME, &mut time) };
    let nanos = time.tv_nsec.clamp(0, 999_999_999) as u32;
    u64::try_from(time.tv_sec).map_or(Duration::ZERO, |seconds| Duration::new(seconds, nanos))
}

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod without_clock {
    use crate::os::Counter;
    use std::ops::{Add, Sub};
    use std::sync::atomic::Ordering;
    use std::time::Duration;

    /// Each reading is a millisecond later than the one before, so that every bounded wait ends.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub(crate) struct Instant(Duration);

    impl Instant {
        pub(crate) fn now() -> Self {
            static READINGS: Counter = Counter::new(0);
            // Relaxed: it guards no memory.
            Self(Duration::from_millis(READINGS.fetch_add(1, Ordering::Relaxed)))
        }

        pub(crate) fn elapsed(&self) -> Duration {
            Self::now() - *self
        }

        pub(crate) fn checked_duration_since(&self, earlier: Self) -> Option<Duration> {
            self.0.checked_sub(earlier.0)
        }
    }

    impl Add<Duration> for Instant {
        type Output = Self;

        fn add(self, later: Duration) -> Self {
            Self(self.0.saturating_add(later))
        }
    }

    impl Sub for Instant {
        type Output = Duration;

        fn sub(self, earlier: Self) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    pub(crate) fn sleep(_: Duration) {}
}
