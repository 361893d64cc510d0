//! Without the feature `textfilter`, no regular expression can exist.

pub(super) const MISSING: &str = "a regex in a spec needs logspool's `textfilter` feature";

#[derive(Clone, Debug)]
pub(crate) enum TextFilter {}

impl TextFilter {
    pub(super) fn new(_pattern: &str) -> Result<Self, String> {
        Err(MISSING.to_owned())
    }

    pub(crate) fn matches(&self, _message: &str) -> bool {
        match *self {}
    }

    pub(super) fn pattern(&self) -> &str {
        match *self {}
    }
}
