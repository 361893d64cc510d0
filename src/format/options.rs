//! What applies whichever format is chosen.

use crate::clock::Zone;
use log::Level;

pub(crate) const LEVELS: [Level; 5] =
    [Level::Error, Level::Warn, Level::Info, Level::Debug, Level::Trace];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LineEnd {
    #[default]
    Lf,
    CrLf,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FormatOptions {
    pub(crate) zone: Zone,
    pub(crate) line_end: LineEnd,
    /// Control characters in a record are escaped.
    pub(crate) escape: bool,
}
