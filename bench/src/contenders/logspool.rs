use std::env;
use std::ffi::OsStr;

use super::{BUFFER_BYTES, Contender, Filter, Finish, Setup, finish_with};
use crate::{Result, line};

pub static DEFAULTS: Contender =
    Contender { name: "logspool", filter: Filter::PerModule, start: |setup| start(setup, None) };

pub static LARGE_BUFFER: Contender = Contender {
    name: "logspool-64k",
    filter: Filter::PerModule,
    start: |setup| start(setup, Some(BUFFER_BYTES)),
};

fn start(setup: &Setup<'_>, buffer_bytes: Option<usize>) -> Result<Finish> {
    let spec = setup.spec.to_string();
    let buffer = buffer_bytes.map(|bytes| format!("{}KiB", bytes / 1024));
    let variables = [
        ("RUST_LOG", Some(OsStr::new(&spec))),
        ("RUST_LOG_FILE", Some(setup.file.as_os_str())),
        ("RUST_LOG_FORMAT", Some(OsStr::new(line::TEMPLATE))),
        ("RUST_LOG_BUFFER_SIZE", buffer.as_deref().map(OsStr::new)),
        ("RUST_LOG_FLUSH_MS", None),
    ];
    for (name, value) in variables {
        // SAFETY: a contender is started while its process has one thread.
        unsafe {
            match value {
                Some(value) => env::set_var(name, value),
                None => env::remove_var(name),
            }
        }
    }
    logspool::init()?;
    Ok(finish_with(logspool::shutdown))
}
