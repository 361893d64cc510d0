//! logspool in `Async` with the options of a real service: each alone, and all together.

use std::time::Duration;

use logspool::tracing_bridge::tracing_format;
use logspool::writers::FileLogWriter;
use logspool::{Duplicate, FileSpec, JsonLayout, Logger};

use super::contender::{Contender, Finish, Setup, finish_with};
use super::logspool::{builder, in_background};
use crate::error::Result;
use crate::workload::{Macro, Scope};

type Refine = fn(Logger, &Setup<'_>) -> Result<Logger>;

macro_rules! set_ups {
    ($($static:ident, $name:literal, $scope:expr, [$($refine:expr),*];)*) => {$(
        pub static $static: Contender =
            Contender { name: $name, scope: $scope, start: |setup| start(setup, &[$($refine),*]) };
    )*};
}

const LOG: Scope = Scope::Macro(Macro::Log);
const EVENTS: Scope = Scope::Macro(Macro::Tracing);

set_ups! {
    FIELD, "logspool-async-field", LOG, [field];
    LIMITED, "logspool-async-limited", LOG, [limit];
    ROUTED, "logspool-async-routed", LOG, [route];
    SERVICE, "logspool-service", Scope::PerModule, [service];
    ECS, "logspool-async-ecs", LOG, [ecs];
    SERVICE_ECS, "logspool-service-ecs", LOG, [service, ecs];
    EVENT, "logspool-event", EVENTS, [events, |it, _| Ok(it.format(tracing_format))];
    EVENT_OWN_LINE, "logspool-event-own-line", EVENTS, [events];
    EVENT_SERVICE, "logspool-event-service", EVENTS, [events, service];
    EVENT_SERVICE_ECS, "logspool-event-service-ecs", EVENTS, [events, service, ecs];
}

fn start(setup: &Setup<'_>, steps: &[Refine]) -> Result<Finish> {
    let plain = in_background(builder(&setup.spec.to_string(), setup.file)?);
    let handle = steps.iter().try_fold(plain, |logger, refine| refine(logger, setup))?.start()?;
    Ok(finish_with(move || handle.shutdown()))
}

fn field(logger: Logger, _: &Setup<'_>) -> Result<Logger> {
    Ok(logger.field("service", "shop"))
}

/// One that no run reaches.
fn limit(logger: Logger, _: &Setup<'_>) -> Result<Logger> {
    Ok(logger.rate_limit(1_000_000_000, Duration::from_secs(1)))
}

/// For a module of the same crate, whose name must be read to tell it from the workload's.
fn route(logger: Logger, setup: &Setup<'_>) -> Result<Logger> {
    let file = FileLogWriter::builder(FileSpec::try_from(setup.file.with_file_name("sql.log"))?);
    Ok(logger.route("logspool_bench::database = debug", Box::new(file.try_build()?)))
}

fn service(logger: Logger, setup: &Setup<'_>) -> Result<Logger> {
    let logger = route(limit(field(logger, setup)?, setup)?, setup)?;
    Ok(logger.flight_recorder("debug", 1 << 20).duplicate_to_stderr(Duplicate::Warn))
}

fn ecs(logger: Logger, _: &Setup<'_>) -> Result<Logger> {
    Ok(logger.template(JsonLayout::ecs().build()?))
}

fn events(logger: Logger, _: &Setup<'_>) -> Result<Logger> {
    Ok(logger.with_tracing())
}
