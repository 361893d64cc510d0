//! The benchmark's line, formatted without waste: for the floor, and for a peer whose own
//! formatter cannot give this content.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::time::{SystemTime, UNIX_EPOCH};

use chrono::DateTime;
use log::Level;

/// The same line in the template language that logspool and minimal_logger share.
pub const TEMPLATE: &str = "{timestamp} {level} [{file}:{line}] {args}";

/// Enough for the benchmark's line, so that a buffer of this size need not grow.
pub const USUAL_BYTES: usize = 128;

const BLANK: [u8; 28] = *b"1970-01-01T00:00:00.000000Z ";
const MICROS_AT: usize = 20;

thread_local! {
    static TIMESTAMP: RefCell<Timestamp> = const { RefCell::new(Timestamp { second: 0, text: BLANK }) };
}

/// The text of the latest time, whose date part is rebuilt once a second.
struct Timestamp {
    second: u64,
    text: [u8; BLANK.len()],
}

impl Timestamp {
    #[inline]
    fn text(&mut self, time: SystemTime) -> &str {
        let time = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        if time.as_secs() != self.second {
            self.set_second(time.as_secs());
        }
        let micros = time.subsec_micros();
        let pairs = [micros / 10_000, micros / 100 % 100, micros % 100];
        for (digits, pair) in self.text[MICROS_AT..].chunks_exact_mut(2).zip(pairs) {
            digits.copy_from_slice(&DIGIT_PAIRS[pair as usize]);
        }
        // SAFETY: `text` starts as ASCII, and only ASCII is written into it.
        unsafe { std::str::from_utf8_unchecked(&self.text) }
    }

    #[cold]
    fn set_second(&mut self, second: u64) {
        let time = DateTime::from_timestamp(second as i64, 0).unwrap_or_default();
        let date = time.format("%Y-%m-%dT%H:%M:%S.").to_string();
        self.text[..MICROS_AT].copy_from_slice(date.as_bytes());
        self.second = second;
    }
}

const DIGIT_PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut n = 0;
    while n < 100 {
        pairs[n as usize] = [b'0' + n / 10, b'0' + n % 10];
        n += 1;
    }
    pairs
};

/// Appends the timestamp and a space.
#[inline]
pub fn push_timestamp(out: &mut String, time: SystemTime) {
    TIMESTAMP.with_borrow_mut(|timestamp| out.push_str(timestamp.text(time)));
}

/// Appends what follows the timestamp, short of the newline.
#[inline]
pub fn push_body(
    out: &mut String,
    level: Level,
    file: Option<&str>,
    line: Option<u32>,
    message: fmt::Arguments<'_>,
) {
    out.push_str(level.as_str());
    out.push_str(" [");
    out.push_str(file.unwrap_or_default());
    out.push(':');
    out.push_str(itoa::Buffer::new().format(line.unwrap_or_default()));
    out.push_str("] ");
    out.write_fmt(message).expect("a String takes any text");
}
