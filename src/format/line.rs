//! The buffer that a line is formatted into.

use std::cell::RefCell;
use std::{fmt, io};

/// A growing line. Its spare room is initialised, so that a short piece can be copied as one
/// fixed-size block and then cut to length.
#[derive(Debug, Default)]
pub(crate) struct Line {
    room: Vec<u8>,
    len: usize,
}

/// A buffer that a huge record grew past this is given back.
const KEPT_ROOM: usize = 64 << 10;

thread_local! {
    /// More than one, because filtering and `Display` impls that log need a line within a line.
    static SCRATCH: [RefCell<Line>; 3] = const { [const { RefCell::new(Line::new()) }; 3] };
}

impl Line {
    pub(crate) const fn new() -> Self {
        Self { room: Vec::new(), len: 0 }
    }

    /// Runs `work` on an empty line that nothing else is using.
    #[inline(always)]
    pub(crate) fn with<R>(mut work: impl FnMut(&mut Self) -> R) -> R {
        let reused = SCRATCH.try_with(|lines| {
            let mut line = lines.iter().find_map(|line| line.try_borrow_mut().ok())?;
            line.len = 0;
            let outcome = work(&mut line);
            if line.room.len() > KEPT_ROOM {
                *line = Self::new();
            }
            Some(outcome)
        });
        reused.ok().flatten().unwrap_or_else(|| Self::with_fresh(&mut work))
    }

    #[cold]
    fn with_fresh<R>(work: &mut dyn FnMut(&mut Self) -> R) -> R {
        work(&mut Self::new())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.room[..self.len]
    }

    /// The `len` bytes after the end of the line.
    #[inline(always)]
    fn spare(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.len <= end && end <= self.room.len() {
            &mut self.room[self.len..end]
        } else {
            &mut self.grow(len)[..len]
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) -> &mut [u8] {
        self.room.resize((self.len + len).next_power_of_two().max(256), 0);
        &mut self.room[self.len..]
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let len = bytes.len();
        let to = self.room.get_mut(self.len..).and_then(<[u8]>::first_chunk_mut::<32>);
        let Some(to) = to.filter(|_| len <= 32) else { return self.push_long(bytes) };
        // Most pieces are a few bytes, for which a call to `memcpy` costs more than the copy.
        if len >= 8 {
            if len >= 16 { copy_ends::<16>(to, bytes) } else { copy_ends::<8>(to, bytes) }
        } else if len >= 4 {
            copy_ends::<4>(to, bytes);
        } else if len > 0 {
            (to[0], to[len / 2], to[len - 1]) = (bytes[0], bytes[len / 2], bytes[len - 1]);
        }
        self.len += len;
    }

    #[inline(never)]
    fn push_long(&mut self, bytes: &[u8]) {
        self.spare(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    #[inline(always)]
    pub(super) fn push_fixed<const N: usize>(&mut self, bytes: &[u8; N]) {
        self.push_block(bytes, N);
    }

    /// Adds the first `len` bytes of `block`, or all.
    #[inline(always)]
    pub(super) fn push_block<const N: usize>(&mut self, block: &[u8; N], len: usize) {
        self.spare(N).copy_from_slice(block);
        self.len += len.min(N);
    }

    /// The line from `start` on.
    #[inline(always)]
    pub(super) fn tail_mut(&mut self, start: usize) -> &mut [u8] {
        &mut self.room[start..]
    }

    #[inline(never)]
    pub(crate) fn push_number(&mut self, number: impl itoa::Integer) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Adds formatted text. If a `Display` impl fails, what it wrote until then stays.
    #[inline]
    pub(crate) fn push_args(&mut self, args: &fmt::Arguments<'_>) {
        match args.as_str() {
            Some(text) => self.push(text.as_bytes()),
            None => drop(fmt::write(self, *args)),
        }
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Takes what the line has from `start` on, and has `rewrite` add it again.
    pub(super) fn rewrite_from(&mut self, start: usize, rewrite: impl Fn(&mut Self, &[u8])) {
        Self::with(|taken| {
            taken.push(&self.bytes()[start..]);
            self.truncate(start);
            rewrite(self, taken.bytes());
        });
    }

    /// Moves the last `count` bytes back to `start`, ahead of what stands there.
    pub(super) fn move_back(&mut self, start: usize, count: usize) {
        self.room[start..self.len].rotate_right(count);
    }
}

/// Copies `N` to `2 * N` bytes as two blocks, which may overlap.
#[inline(always)]
fn copy_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
    let last = from.len() - N;
    to[..N].copy_from_slice(&from[..N]);
    to[last..last + N].copy_from_slice(&from[last..]);
}

impl fmt::Write for Line {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}

impl io::Write for Line {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes);
        Ok(bytes.len())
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
