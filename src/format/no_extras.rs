//! Without the feature `formats`, a layout has no extras.

use super::{FormatOptions, Line};
use crate::entry::Entry;

#[derive(Clone)]
pub(super) enum Extra {}

pub(super) const FIELDS: [(&str, Extra); 0] = [];

impl Extra {
    pub(super) fn time(_pattern: &str) -> Option<Vec<Self>> {
        None
    }

    pub(super) fn varies(&self) -> bool {
        match *self {}
    }

    pub(super) fn is_pure(&self) -> bool {
        match *self {}
    }

    pub(super) fn shows_target(&self) -> bool {
        match *self {}
    }

    pub(super) fn write(&self, _: &mut Line, _: &Entry<'_>, _: FormatOptions) {
        match *self {}
    }
}
