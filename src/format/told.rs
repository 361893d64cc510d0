//! A template or a closure as a plain function, which is all that a `LogWriter` can be told.

use super::{DeferredNow, Format, FormatChoice, FormatFunction, FormatOptions, function};
use log::Record;
use std::io::{Result, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) const MOST_TOLD: usize = 16;
/// A writer may call its function on any thread and at any time, so each keeps its format for good.
static FORMATS: [OnceLock<Format>; MOST_TOLD] = [const { OnceLock::new() }; MOST_TOLD];

fn nth<const N: usize>(out: &mut dyn Write, now: &mut DeferredNow, record: &Record) -> Result<()> {
    let Some(format) = FORMATS[N].get() else { return Ok(()) };
    function::serve(&|line, entry, _| format.encode(line, entry), out, now, record)
}

/// `None` once the process has used them up.
#[inline]
pub(crate) fn as_function(choice: FormatChoice, options: FormatOptions) -> Option<FormatFunction> {
    static TAKEN: AtomicUsize = AtomicUsize::new(0);
    macro_rules! functions {
        ($($n:literal)*) => { [$(nth::<$n> as FormatFunction),*] };
    }
    if let function @ Some(_) = choice.function() {
        return function;
    }
    // Relaxed: only uniqueness matters.
    let place = TAKEN.fetch_add(1, Ordering::Relaxed);
    FORMATS.get(place)?.get_or_init(|| Format::new(choice, options));
    Some(functions!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)[place])
}
