//! The loggers under test, one file to a crate. `README.md` lists their settings.

mod contender;
pub mod env_logger;
mod fast_log;
pub mod flexi_logger;
pub mod floor;
mod ftlog;
pub mod inqjet;
pub mod json;
mod log4rs;
mod log_io;
pub mod logspool;
pub mod macros;
pub mod minimal_logger;
pub mod service;
mod spdlog;
pub mod tracing;
mod tracing_appender;

pub use contender::{BUFFER_BYTES, Contender, Finish, Setup, finish_by_flushing};

/// In the order of the tables' rows and of the turns.
pub static ALL: &[&Contender] = &[
    &floor::FLOOR,
    &logspool::BUFFERED,
    &logspool::CRASH_SAFE,
    &logspool::ROTATING,
    &logspool::ASYNC,
    &logspool::ASYNC_CRASH_SAFE,
    &service::SERVICE,
    &logspool::DIRECT,
    &logspool::LARGE_BUFFER,
    &logspool::DEFAULTS,
    &minimal_logger::DEFAULTS,
    &minimal_logger::LARGE_BUFFER,
    &env_logger::ENV_LOGGER,
    &flexi_logger::DIRECT,
    &flexi_logger::BUFFERED,
    &flexi_logger::ASYNC,
    &spdlog::SYNC,
    &spdlog::ASYNC,
    &inqjet::INQJET,
    &log_io::LOG_IO,
    &fast_log::FAST_LOG,
    &ftlog::FTLOG,
    &log4rs::LOG4RS,
    &tracing_appender::TRACING_APPENDER,
    &json::LOGSPOOL,
    &json::LOGSPOOL_ECS,
    &json::LOGSPOOL_GCP,
    &json::FLEXI_LOGGER,
    &json::TRACING_SUBSCRIBER,
    &json::TRACING_APPENDER,
    &json::JSON_SUBSCRIBER,
    &tracing::LOGSPOOL,
    &tracing::LOGSPOOL_ASYNC,
    &tracing::LOGSPOOL_OWN_LINE,
    &tracing::LOGSPOOL_LAYER,
    &tracing::MUTEX,
    &tracing::APPENDER,
    &service::FIELD,
    &service::LIMITED,
    &service::ROUTED,
    &service::ECS,
    &service::SERVICE_ECS,
    &service::EVENT,
    &service::EVENT_OWN_LINE,
    &service::EVENT_SERVICE,
    &service::EVENT_SERVICE_ECS,
    &macros::DEFERRED,
    &macros::DEFERRED_CRASH_SAFE,
    &macros::SHARED,
    &macros::DEFERRED_SHARED,
    &macros::HELD,
    &macros::DEFERRED_HELD,
    &macros::EMPTY_LOOP,
    &macros::RECORDED,
    &macros::DEFERRED_RECORDED,
    &macros::INQJET,
    &macros::TICKLOG,
];

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Ours,
    Floor,
    Peer,
}

pub fn side_of(contender: &Contender) -> Side {
    match contender.name {
        name if name.starts_with(logspool::DEFAULTS.name) => Side::Ours,
        name if name == floor::FLOOR.name => Side::Floor,
        _ => Side::Peer,
    }
}
