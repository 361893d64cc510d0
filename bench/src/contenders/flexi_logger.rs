use flexi_logger::{DEFAULT_FLUSH_INTERVAL, FileSpec, Logger, WriteMode, opt_format};

use super::{BUFFER_BYTES, Contender, Filter, Finish, Setup, finish_with};
use crate::Result;

pub static DIRECT: Contender = Contender {
    name: "flexi_logger-direct",
    filter: Filter::PerModule,
    start: |setup| start(setup, WriteMode::Direct),
};

pub static BUFFERED: Contender = Contender {
    name: "flexi_logger-buffered",
    filter: Filter::PerModule,
    start: |setup| start(setup, BUFFER_AND_FLUSH),
};

pub static ASYNC: Contender = Contender {
    name: "flexi_logger-async",
    filter: Filter::PerModule,
    start: |setup| start(setup, WriteMode::Async),
};

const BUFFER_AND_FLUSH: WriteMode =
    WriteMode::BufferAndFlushWith(BUFFER_BYTES, DEFAULT_FLUSH_INTERVAL);

fn start(setup: &Setup<'_>, mode: WriteMode) -> Result<Finish> {
    let handle = Logger::try_with_str(setup.spec.to_string())?
        .log_to_file(FileSpec::try_from(setup.file)?)
        .format(opt_format)
        .use_utc()
        .write_mode(mode)
        .start()?;
    Ok(finish_with(move || handle.shutdown()))
}
