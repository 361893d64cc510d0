//! Work that a sink finds under its lock, and that may run the user's code or take long.

use crate::notice::{self, Notice, NoticeKind};

/// What must wait until the sink is unlocked.
#[derive(Default)]
pub(crate) struct AfterUnlock {
    pub(crate) errors: usize,
    pub(crate) rotations: usize,
    actions: Vec<Box<dyn FnOnce() + Send>>,
}

impl AfterUnlock {
    pub(super) fn push(&mut self, action: impl FnOnce() + Send + 'static) {
        self.actions.push(Box::new(action));
    }

    #[inline(never)]
    pub(crate) fn notice(&mut self, kind: NoticeKind, text: String) {
        self.push(move || notice::report(Notice::new(kind, text)));
    }

    /// Counts and reports something that could not be done to a file.
    pub(crate) fn error(&mut self, text: String) {
        self.errors += 1;
        self.notice(NoticeKind::File, text);
    }

    pub(crate) fn has_no_actions(&self) -> bool {
        self.actions.is_empty()
    }

    /// Whether it has no counts either.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.has_no_actions() && self.errors == 0 && self.rotations == 0
    }

    pub(crate) fn run(self) {
        self.actions.into_iter().for_each(|action| action());
    }
}
