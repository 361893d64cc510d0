//! An entry's way from a front to its outputs: the plan, the stages and the branches.

mod branch;
mod branch_set;
mod configuration;
mod live;
mod once;
mod output;
mod sites;
mod stage;
mod user_writer;
pub(crate) mod verdict;
mod walk;
mod wiring;
mod writer;

pub(crate) use branch::{Branch, Destination, RouteKind, Selector};
pub(crate) use branch_set::BranchSet;
pub(crate) use configuration::{Configuration, Judgement, Plan, Sole, is_addressed};
pub use live::MinimalLogger;
pub(crate) use live::{Dispatch, InstallPermit, installed};
pub(crate) use output::{Output, OwnOutput, Takes};
pub(crate) use sites::Sites;
pub(crate) use stage::{Effect, Host, Onward, Request, Stage, Step};
pub(crate) use user_writer::{UserWriter, complain};
pub(crate) use wiring::{SpanUse, Wiring};
pub use writer::{AsAny, LogLineFilter, LogLineWriter, LogWriter};
