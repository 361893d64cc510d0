//! One scenario under `init()` with several buffers, and in `Async`, which only the builder offers.

use super::{Scenario, file_logger, mode_flushing_every};
use std::time::Duration;

/// Starts the logger in the way that the scenario was given.
pub fn start() {
    start_flushing_every(Duration::from_secs(600));
}

pub fn start_flushing_every(interval: Duration) {
    if std::env::var_os("RUST_LOG_FILE").is_some() {
        logspool::init().unwrap();
    } else {
        let logger = file_logger().write_mode(mode_flushing_every(interval));
        std::mem::forget(logger.reopen_on_request().start().unwrap());
    }
}

/// The scenario under `init()` with buffers of several sizes, none included, and in `Async`.
pub fn in_each_way(child: &Scenario) -> impl Iterator<Item = Scenario> {
    let sized = |size| child.to_file().env("RUST_LOG_BUFFER_SIZE", size);
    let ways = ["0", "100", "4096", "1MiB"].map(sized).into_iter().chain([child.mode("async")]);
    ways.map(|child| child.fresh().shown())
}

/// The scenario in the two ways that hold a short record back.
pub fn buffered_and_async(child: &Scenario) -> impl Iterator<Item = Scenario> {
    [child.to_file(), child.mode("async")].into_iter().map(|child| child.fresh().shown())
}
