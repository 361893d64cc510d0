//! A stage: something that happens to an entry between the spec and the branches. The stages themselves
//! are in `stages/`; their order, and who is spared them, is fixed here.

use super::{BranchSet, Output, Selector, Sites};
use crate::entry::{Entry, Origin};
use crate::spool::Stats;
use crate::values::Constants;
use log::Level;
use std::sync::{Arc, Weak};

/// What a stage is for. Stages run in this order, and within a step by their names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    /// It adds to a record.
    Add,
    /// It changes a record, or drops it for what it says.
    Edit,
    /// It holds a record back for how many there are. What has been dropped does not count.
    Limit,
    /// It writes something else because of a record that is about to be written.
    React,
}

impl Step {
    pub(super) fn spares_origin(self, origin: Origin<'_>) -> bool {
        match origin {
            Origin::Call | Origin::Edited(_) => false,
            Origin::Panic => self == Self::Limit,
            Origin::Summary => self >= Self::Limit,
            Origin::Finished(_) => self <= Self::Edit,
        }
    }

    pub(super) fn spares_branch(self, selector: &Selector) -> bool {
        match selector {
            Selector::Spec => false,
            Selector::Leftovers(_) => self == Self::Limit,
            Selector::Route(_, kind) if !kind.is_audit => self == Self::React,
            Selector::Route(..) | Selector::Name(..) => self != Self::Add,
        }
    }
}

/// What a stage does with the entries of one level. All but the last leave them the fast way.
pub(crate) enum Effect<'a> {
    None,
    /// It only gives them these.
    Constants(&'a Arc<Constants>),
    /// It reads neither message nor pairs, and holds back only what this table refuses.
    Gate(&'a Arc<Sites>),
    Any,
}

/// A stage runs on the logging thread, under none of the logger's locks.
pub(crate) trait Stage: Send + Sync {
    fn step(&self) -> Step;

    /// Sends on what is to be written: `entry`, others made from it, or nothing. With [`Effect::Any`],
    /// the user's values have been formatted by now, and `entry.message` is there.
    fn pass(&self, entry: &Entry<'_>, onward: &dyn Onward);

    fn effect(&self, _level: Level) -> Effect<'_> {
        Effect::Any
    }

    /// The logger has started.
    fn start(self: Arc<Self>, _logger: Weak<dyn Host>) {}

    fn serve(&self, _request: Request<'_>) {}

    /// A logger has one stage of each name.
    fn name(&self) -> &'static str {
        std::any::type_name::<Self>()
    }
}

/// What the logger's handle asks of each stage.
pub(crate) enum Request<'a> {
    /// Add your part.
    Count(&'a mut Stats),
    /// Write out what you have recorded.
    Dump,
    /// Say what is left to say, since the outputs are about to be finished.
    Finish,
}

/// The rest of an entry's way: the later stages, and the branches that have chosen it.
pub(crate) trait Onward {
    fn send(&self, entry: &Entry<'_>);

    fn branches(&self) -> &BranchSet;

    fn leads_to(&self, output: &Output, level: Level) -> bool;

    fn send_except_to(&self, output: &Output, entry: &Entry<'_>);
}

/// The logger, as a stage sees it outside a log call.
pub(crate) trait Host: Send + Sync {
    /// Takes `entry` through the stages to these branches, whatever their selectors say.
    fn send(&self, entry: &Entry<'_>, branches: &BranchSet);

    fn flush(&self);
}
