//! The deferred macros take what `log`'s take, and give the same lines in every set-up.
#![cfg(feature = "macros")]

mod bytes;
mod crashes;
mod mistakes;
mod set_ups;
#[path = "../support/mod.rs"]
mod support;
mod syntax;

use logspool::Logger;

#[global_allocator]
static ALLOCATOR: support::counting::Counting = support::counting::Counting;

/// Writes bare messages in a format that records can be deferred in.
fn deferring_logger() -> Logger {
    support::file_logger_deferring(true).write_mode(support::mode())
}

/// Logs the same through `log` and then through our macro, from one place.
macro_rules! both {
    ($($call:tt)+) => {{
        log::info!($($call)+);
        logspool::deferred::info!($($call)+);
    }};
}
use both;

/// Logs through `log`, and then what `both!` gave is told apart even if a message has line ends.
fn divide() {
    log::info!("{DIVIDER}");
}

const DIVIDER: &str = "-- divider --";

/// Checks that the two records between any two dividers are the same but for their times.
#[track_caller]
fn count_equal_pairs(log: &str) -> usize {
    let (mut count, mut pair) = (0, String::new());
    for line in log.split_inclusive('\n') {
        if !line.contains(DIVIDER) {
            pair.push_str(line);
        } else if !pair.is_empty() {
            let pair = without_times(&std::mem::take(&mut pair));
            let (theirs, ours) = pair.split_at(pair.len() / 2);
            assert_eq!(String::from_utf8_lossy(ours), String::from_utf8_lossy(theirs));
            count += 1;
        }
    }
    count
}

/// With zeros for the digits of each time, such as `2026-03-14T09:26:53.589793`.
fn without_times(text: &str) -> Vec<u8> {
    let mut text = text.as_bytes().to_vec();
    let fits = |(due, found): (&u8, &u8)| match due {
        b'0' => found.is_ascii_digit(),
        b'?' => true,
        _ => due == found,
    };
    for shape in [&b"0000-00-00?00:00:00.000000"[..], b"0000-00-00T00:00:00Z", b"00:00:00.000 "] {
        for start in 0..(text.len() + 1).saturating_sub(shape.len()) {
            if shape.iter().zip(&text[start..]).all(fits) {
                let time = text[start..][..shape.len()].iter_mut();
                time.filter(|it| it.is_ascii_digit()).for_each(|digit| *digit = b'0');
            }
        }
    }
    text
}
