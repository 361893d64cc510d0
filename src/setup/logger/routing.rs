//! The builder's ways to part records among outputs.

use super::Logger;
use crate::Error;
use crate::dispatch::{LogWriter, RouteKind};
use crate::setup::settings::Feed;
use crate::spec::LogSpecification;
use log::LevelFilter;

/// # Routing
impl Logger {
    /// Gives `writer` the records that `spec` admits, whatever the main spec says. The main log still
    /// gets those that its spec admits.
    ///
    /// `spec` is a string, a level or a [`LogSpecification`]; a bad one makes the start fail. It goes by
    /// modules and `/regex`, and stays as it is when the main spec changes. Constant fields, the
    /// [`filter`](Self::filter) and the rate limit apply, as to the main log.
    ///
    /// ```
    /// use logspool::{FileSpec, Logger, writers::FileLogWriter};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let [sql, access] = ["sql.log", "access.log"].map(|name| folder.path().join(name));
    /// let file = |path| FileLogWriter::builder(FileSpec::try_from(path)?).try_build().map(Box::new);
    /// Logger::try_with_str("info")?
    ///     .route("app::db = trace", file(&sql)?)
    ///     .route_exclusively("access = info", file(&access)?)
    ///     .start()?;
    ///
    /// log::trace!(target: "app::db", "only in sql.log");
    /// log::warn!(target: "app::db", "in sql.log and on stderr");
    /// log::info!(target: "access", "only in access.log");
    /// # assert_eq!(std::fs::read_to_string(sql)?.lines().count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route(
        self,
        spec: impl TryInto<LogSpecification, Error: Into<Error>>,
        writer: Box<dyn LogWriter>,
    ) -> Self {
        self.add_route(spec, writer, RouteKind { is_exclusive: false, is_audit: false })
    }

    /// As [`route`](Self::route), but what `writer` gets goes neither to the main log nor to its duplicates.
    pub fn route_exclusively(
        self,
        spec: impl TryInto<LogSpecification, Error: Into<Error>>,
        writer: Box<dyn LogWriter>,
    ) -> Self {
        self.add_route(spec, writer, RouteKind { is_exclusive: true, is_audit: false })
    }

    /// As [`route`](Self::route), but `writer` gets each record as it was logged: past the
    /// [`filter`](Self::filter) and the rate limit.
    pub fn audit_route(
        self,
        spec: impl TryInto<LogSpecification, Error: Into<Error>>,
        writer: Box<dyn LogWriter>,
    ) -> Self {
        self.add_route(spec, writer, RouteKind { is_exclusive: false, is_audit: true })
    }

    /// Both [`audit_route`](Self::audit_route) and [`route_exclusively`](Self::route_exclusively).
    pub fn audit_route_exclusively(
        self,
        spec: impl TryInto<LogSpecification, Error: Into<Error>>,
        writer: Box<dyn LogWriter>,
    ) -> Self {
        self.add_route(spec, writer, RouteKind { is_exclusive: true, is_audit: true })
    }

    fn add_route<S>(mut self, spec: S, writer: Box<dyn LogWriter>, kind: RouteKind) -> Self
    where
        S: TryInto<LogSpecification, Error: Into<Error>>,
    {
        let spec = self.0.second_spec(spec.try_into().map_err(Into::into), "a route");
        self.0.with_writers().writers.extend(spec.map(|spec| (Feed::Route(spec, kind), writer)));
        self
    }

    /// Writes the records down to `level` to stderr, and the rest to stdout.
    ///
    /// If the logger has a file or a writer, stdout gets only what is
    /// [duplicated](Self::duplicate_to_stdout) to it.
    ///
    /// ```
    /// logspool::Logger::try_with_str("info")?.split_console(log::LevelFilter::Error).start()?;
    /// log::error!("to stderr");
    /// log::warn!("to stdout");
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[inline]
    pub fn split_console(mut self, level: LevelFilter) -> Self {
        self.0.split = Some(level);
        self.level_for_stderr(level)
    }

    /// Has the names in specs end at `::`, so that `app` matches `app` and `app::db`, but not `apple`.
    ///
    /// This holds for every spec that the logger is given, now or later. The target in a rule for spans
    /// stays a prefix.
    ///
    /// ```
    /// logspool::Logger::try_with_str("warn, tokio = debug")?.match_whole_modules().start()?;
    /// assert!(!log::log_enabled!(target: "tokio_util", log::Level::Debug));
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[inline]
    pub fn match_whole_modules(self) -> Self {
        self.set(|it| it.whole_modules = true)
    }
}
