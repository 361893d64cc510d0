//! The buffer that a line is formatted into.

use crate::hint::{likely_some, unlikely};
use crate::os::per_thread;
use crate::values::KEPT_ROOM;
use std::cell::RefCell;
use std::ops::Range;
use std::{fmt, io};

/// A growing line. Its spare room is initialised, so that a short piece can be copied as one
/// fixed-size block and then cut to length.
#[derive(Debug, Default)]
pub(crate) struct Line {
    room: Vec<u8>,
    len: usize,
}

/// A piece of up to this many bytes is short.
pub(super) const SHORT: usize = 32;

per_thread::declare! {
    /// More than one, because filters, syslog's parts and `Display` impls that log need a line within
    /// a line.
    const SCRATCH: [RefCell<Line>; 8] = [const { RefCell::new(Line::new()) }; 8];
}

/// A closure on a line. As a `dyn FnMut` it would be compiled once more, for a `call_once` never used.
trait Work<R> {
    fn run(&mut self, line: &mut Line) -> R;
}

impl<R, F: FnMut(&mut Line) -> R> Work<R> for F {
    fn run(&mut self, line: &mut Line) -> R {
        self(line)
    }
}

impl Line {
    pub(crate) const fn new() -> Self {
        Self { room: Vec::new(), len: 0 }
    }

    /// A line that takes `len` bytes without allocating.
    pub(crate) fn with_room(len: usize) -> Self {
        Self { room: vec![0; len + 2 * SHORT], len: 0 }
    }

    /// Runs `work` on an empty line that nothing else is using.
    #[inline(always)]
    pub(crate) fn with<R>(mut work: impl FnMut(&mut Self) -> R) -> R {
        let first = Self::with_first(
            #[inline(always)]
            |line| work(line),
        );
        first.unwrap_or_else(move || Self::with_another(&mut work))
    }

    /// As [`with`](Self::with), for work that is usually done within another line.
    #[inline(always)]
    pub(crate) fn with_inner<R>(mut work: impl FnMut(&mut Self) -> R) -> R {
        Self::with_another(&mut work)
    }

    /// As [`with`](Self::with), unless the thread is within another line, or ending.
    #[inline(always)]
    pub(crate) fn with_first<R>(mut work: impl FnMut(&mut Self) -> R) -> Option<R> {
        SCRATCH.with(
            #[inline(always)]
            |lines| Some(likely_some(lines[0].try_borrow_mut().ok())?.reuse(&mut work)),
        )
    }

    #[inline(never)]
    fn with_another<R>(work: &mut dyn Work<R>) -> R {
        let mut work = |line: &mut Self| work.run(line);
        let reused = SCRATCH.with(|lines| {
            Some(lines[1..].iter().find_map(|line| line.try_borrow_mut().ok())?.reuse(&mut work))
        });
        reused.unwrap_or_else(|| work(&mut Self::new()))
    }

    #[inline(always)]
    fn reuse<R>(&mut self, work: &mut impl FnMut(&mut Self) -> R) -> R {
        self.len = 0;
        let outcome = work(self);
        if unlikely(self.room.len() > KEPT_ROOM) {
            *self = Self::new();
        }
        outcome
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.room[..self.len]
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let (start, len) = (self.len, bytes.len());
        let Some(to) = self.room.get_mut(start..start.wrapping_add(SHORT)) else {
            return self.push_long(bytes);
        };
        if !copy_if_short(to, bytes) {
            return self.push_long(bytes);
        }
        self.len = start + len;
    }

    #[cold]
    #[inline(never)]
    pub(super) fn push_long(&mut self, bytes: &[u8]) {
        self.extend(bytes.len()).copy_from_slice(bytes);
    }

    /// Adds `len` bytes, for the caller to fill.
    #[inline(always)]
    pub(crate) fn extend(&mut self, len: usize) -> &mut [u8] {
        let (start, end) = (self.len, self.len + len);
        if end + SHORT > self.room.len() {
            self.grow(end + SHORT);
        }
        self.len = end;
        &mut self.room[start..end]
    }

    #[cold]
    fn grow(&mut self, least: usize) {
        self.room.resize(least.next_power_of_two().max(256), 0);
    }

    #[inline(always)]
    pub(crate) fn push_fixed<const N: usize>(&mut self, bytes: &[u8; N]) {
        self.push_block(bytes, N);
    }

    /// Adds the first `len` bytes of `block`, or all.
    #[inline(always)]
    pub(crate) fn push_block<const N: usize>(&mut self, block: &[u8; N], len: usize) {
        let start = self.len;
        match self.room.get_mut(start..start.wrapping_add(N)) {
            Some(to) => to.copy_from_slice(block),
            None => self.push_long(block),
        }
        self.len = start + len.min(N);
    }

    /// The line from `start` on.
    #[inline(always)]
    pub(crate) fn tail_mut(&mut self, start: usize) -> &mut [u8] {
        &mut self.room[start..]
    }

    #[inline(never)]
    pub(crate) fn push_number(&mut self, number: impl itoa::Integer) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// As [`push`](Self::push), but not inlined into a usual record's way.
    #[inline(always)]
    pub(crate) fn push_str(&mut self, text: &str) {
        let _ = fmt::Write::write_str(self, text);
    }

    /// Adds formatted text. If a `Display` impl fails, what it wrote until then stays.
    #[inline]
    pub(crate) fn push_args(&mut self, args: &fmt::Arguments<'_>) {
        match args.as_str() {
            Some(text) => self.push_str(text),
            None => drop(fmt::write(self, *args)),
        }
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Takes what the line has from `start` on, and has `rewrite` add it again.
    #[inline(never)]
    pub(super) fn rewrite_from(&mut self, start: usize, rewrite: &dyn Fn(&mut Self, &[u8])) {
        Self::with_inner(|taken| {
            taken.push(&self.bytes()[start..]);
            self.truncate(start);
            rewrite(self, taken.bytes());
        });
    }

    pub(crate) fn move_to_end(&mut self, part: Range<usize>) {
        self.room[part.start..self.len].rotate_left(part.len());
    }
}

/// Most pieces are a few bytes, for which a call to `memcpy` costs more than the copy.
#[inline(always)]
fn copy_if_short(to: &mut [u8], bytes: &[u8]) -> bool {
    let len = bytes.len();
    if len >= 8 {
        if len <= 16 {
            copy_ends::<8>(to, bytes);
        } else if len <= SHORT {
            copy_ends::<16>(to, bytes);
        } else {
            return false;
        }
    } else if len >= 4 {
        copy_ends::<4>(to, bytes);
    } else if len > 0 {
        (to[0], to[len / 2], to[len - 1]) = (bytes[0], bytes[len / 2], bytes[len - 1]);
    }
    true
}

/// As `copy_from_slice`, for bytes that are usually few.
#[inline(always)]
pub(super) fn copy(to: &mut [u8], bytes: &[u8]) {
    if !copy_if_short(to, bytes) {
        to.copy_from_slice(bytes);
    }
}

/// Copies `N` to `2 * N` bytes as two blocks, which may overlap.
#[inline(always)]
fn copy_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
    for at in [0, from.len() - N] {
        // As arrays, since the compiler merges calls of `copy_from_slice` into one of `memcpy`.
        if let (Some(to), Some(from)) = (to[at..].first_chunk_mut::<N>(), from[at..].first_chunk())
        {
            *to = *from;
        }
    }
}

impl fmt::Write for Line {
    #[inline(never)]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}

impl io::Write for Line {
    // It is called through a pointer, and the provided methods would each have a copy.
    #[inline(never)]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes);
        Ok(bytes.len())
    }

    #[inline(never)]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write(bytes).map(drop)
    }

    /// The provided method would panic on a `Display` impl that fails.
    fn write_fmt(&mut self, args: fmt::Arguments<'_>) -> io::Result<()> {
        self.push_args(&args);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_of_every_length_are_copied_exactly() {
        let (source, mut line, mut expected) = (Vec::from_iter(0..=255), Line::new(), Vec::new());
        for len in 0..100 {
            line.push(&source[len..2 * len]);
            expected.extend_from_slice(&source[len..2 * len]);
        }
        assert_eq!(line.bytes(), expected);
    }
}
