//! Sections that are no comparison of loggers on a workload, and so make their own runs.

use crate::goals::Goal;
use crate::options::Named;
use crate::table::Table;
use crate::{Result, swap};

pub static ALL: &[&Study] = &[&Study { name: "swap", run: swap::compare }];

pub struct Study {
    name: &'static str,
    /// Makes the table, and adds the goals that it bears on.
    pub run: fn(rounds: usize, goals: &mut Vec<Goal>) -> Result<Table>,
}

impl Named for Study {
    const KIND: &str = "section";

    fn name(&self) -> &'static str {
        self.name
    }
}
