//! Putting a logger together.

mod environment;
mod init;
mod units;

pub use init::{MinimalLogger, init, shutdown};
