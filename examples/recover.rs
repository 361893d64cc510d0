//! Appends to a log what a crashed program left in its spool, without starting that program.
//!
//! `cargo run --example recover -- LOG_FILE_OR_FOLDER`, as the user whom the program ran as.

use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: recover LOG_FILE_OR_FOLDER");
        return ExitCode::from(2);
    };
    match logspool::recover(&path) {
        Ok(0) if !Path::new(&path).exists() => {
            println!("Found neither {path:?} nor records for a log of that name; try its folder.");
            ExitCode::SUCCESS
        }
        Ok(records) => {
            println!("Recovered {records} records.");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("recover: {error}");
            ExitCode::FAILURE
        }
    }
}
