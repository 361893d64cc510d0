//! Checks on what other programs did to a sink's file.

/// How closely a sink should check for what other programs did to its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PathCheck {
    /// Check if the last check was a while ago.
    Routine,
    /// Check now.
    Now,
    /// These records belong in the present file under any name; only a deleted file is replaced.
    BeforeReopening,
}
