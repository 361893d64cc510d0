//! Turning a record into a line. This runs on the caller, under no lock: user code may log or panic.

mod layout;
mod line;
mod template;
#[cfg(test)]
mod tests;
mod thread_name;
mod timestamp;

pub(crate) use line::Line;
pub(crate) use template::{DEFAULT_TEMPLATE, Flaw};

use crate::clock::{Time, Zone};
use layout::Layout;
use log::Record;

#[derive(Clone, Debug)]
pub(crate) struct Format {
    layout: Layout,
}

impl Format {
    pub(crate) fn from_template(text: &str) -> (Self, Option<Flaw>) {
        let (parts, flaw) = template::parse(text);
        (Self { layout: Layout::compile(&parts) }, flaw)
    }

    /// Adds the record's line, with its line end.
    #[inline]
    pub(crate) fn render(&self, line: &mut Line, time: Time, zone: Zone, record: &Record<'_>) {
        self.layout.render(line, time, zone, record);
        if line.bytes().last() != Some(&b'\n') {
            line.push(b"\n");
        }
    }
}
