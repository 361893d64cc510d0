//! Format functions, which take a bare `Record`: calling the user's, and offering ours as such.

use super::{DeferredNow, FormatOptions, Line, escape, push_message};
use crate::clock::Moment;
use crate::entry::Entry;
use crate::notice::{self, Notice, NoticeKind};
use log::Record;
use std::io::{self, Write};

/// Writes one record, without a line end. See [`DeferredNow`] for an example.
pub type FormatFunction = fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()>;

pub(crate) type FormatClosure =
    dyn Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()> + Send + Sync;

pub(super) fn call(function: &FormatClosure, line: &mut Line, entry: &Entry, how: FormatOptions) {
    let mut call = |entry: &Entry<'_>| {
        let mut now = DeferredNow::at(entry.now.time, how.zone);
        if let Err(error) = entry.lend(|record| function(line, &mut now, record)) {
            let text = format!("a format function failed: {error}; keeping what it wrote");
            notice::report(Notice::new(NoticeKind::Record, text));
        }
    };
    if !how.escape {
        return call(entry);
    }
    // A function's own line ends and colours are meant, so it is handed an escaped message.
    Line::with_inner(|message| {
        push_message(message, entry);
        escape::escape_from(message, 0);
        entry.with_message(&String::from_utf8_lossy(message.bytes()), &mut call);
    });
}

/// Does what a format function does, by a format of this crate's.
#[inline(never)]
pub(super) fn serve(
    encode: &dyn Fn(&mut Line, &Entry<'_>, FormatOptions),
    out: &mut dyn Write,
    now: &mut DeferredNow,
    record: &Record<'_>,
) -> io::Result<()> {
    let options = FormatOptions { zone: now.zone, ..FormatOptions::default() };
    Line::with_inner(|line| {
        Entry::behind(record, Moment::at(now.time()), |entry| encode(line, entry, options));
        out.write_all(line.bytes())
    })
}

/// Declares format functions, each by how it encodes and by the body that the logger uses in its place; and the
/// `recognise` that finds that.
macro_rules! format_functions {
    ($($(#[$doc:meta])* $name:ident: $encode:expr => $body:expr;)*) => {
        $(
            $(#[$doc])*
            ///
            /// # Errors
            /// Only those of `out`.
            // One copy of the function, and so one address to recognise.
            #[inline(never)]
            pub fn $name(out: &mut dyn std::io::Write, now: &mut crate::DeferredNow, record: &log::Record<'_>) -> std::io::Result<()> {
                crate::format::function::serve(&$encode, out, now, record)
            }
        )*

        pub(in crate::format) fn recognise(function: crate::FormatFunction) -> Option<Body> {
            let is = |known: crate::FormatFunction| std::ptr::fn_addr_eq(known, function);
            $(if is($name) { $body } else)* { None }
        }
    };
}
pub(super) use format_functions;
