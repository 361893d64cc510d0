//! The three shapes that a format function has had.

use crate::format::{DeferredNow, FormatClosure};
use log::Record;
use std::io::{Result, Write};
use std::sync::Arc;

/// A format function of any age. `Arity` tells the shapes apart, and is inferred.
///
/// - `fn(&Record) -> String`
/// - `fn(&mut dyn Write, &Record) -> io::Result<()>`
/// - [`FormatFunction`](crate::FormatFunction)
pub trait AnyFormat<Arity>: Send + Sync + Sized + 'static {
    /// Writes one record, without a line end.
    ///
    /// # Errors
    /// Those of the function.
    fn write(&self, out: &mut dyn Write, now: &mut DeferredNow, record: &Record) -> Result<()>;
}

impl<F: Fn(&Record<'_>) -> String + Send + Sync + 'static> AnyFormat<[(); 1]> for F {
    fn write(&self, out: &mut dyn Write, _: &mut DeferredNow, record: &Record) -> Result<()> {
        out.write_all(self(record).as_bytes())
    }
}

impl<F: Fn(&mut dyn Write, &Record) -> Result<()> + Send + Sync + 'static> AnyFormat<[(); 2]>
    for F
{
    fn write(&self, out: &mut dyn Write, _: &mut DeferredNow, record: &Record) -> Result<()> {
        self(out, record)
    }
}

impl<F> AnyFormat<[(); 3]> for F
where
    F: Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> Result<()> + Send + Sync + 'static,
{
    fn write(&self, out: &mut dyn Write, now: &mut DeferredNow, record: &Record) -> Result<()> {
        self(out, now, record)
    }
}

pub(super) fn closure<Arity>(format: impl AnyFormat<Arity>) -> Arc<FormatClosure> {
    Arc::new(move |out, now, record| format.write(out, now, record))
}
