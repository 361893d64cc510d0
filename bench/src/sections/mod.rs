//! The tables that compare every contender on one workload. They share the runs that they have in common.

mod case;
pub mod chart;
mod goals;
mod macro_sections;
mod results;
mod run;
mod runner;
mod section;
mod service_section;

pub use case::Case;
pub use goals::goals;
pub use run::Run;
pub use runner::run_all;
pub use section::{ALL, Section};
