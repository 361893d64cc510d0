//! The switches of tracing's formatter.

use crate::writers::ArcFileLogWriter;
use tracing_subscriber::{Layer, Registry};

macro_rules! switches {
    ($(#[$doc:meta])* $name:ident { $($field:ident = $default:literal, $method:ident: $what:literal;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct $name { $($field: bool),* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default),* }
            }
        }

        impl $name {$(
            #[doc = concat!("Sets whether ", $what, ".")]
            pub fn $method(self, $field: bool) -> Self {
                Self { $field, ..self }
            }
        )*}
    };
}

switches! {
    /// What [`setup_tracing`](super::setup_tracing) puts in a line. By default: the time, the level and
    /// the line number.
    ///
    /// ```
    /// let config = logspool::trc::FormatConfig::default().with_target(true).with_line_number(false);
    /// ```
    FormatConfig {
        ansi = false, with_ansi: "lines are coloured";
        file = false, with_file: "the source file is shown";
        level = true, with_level: "the level is shown";
        line_number = true, with_line_number: "the line number is shown";
        target = false, with_target: "the target is shown";
        thread_ids = false, with_thread_ids: "the thread's id is shown";
        thread_names = false, with_thread_names: "the thread's name is shown";
        time = true, with_time: "the time is shown";
    }
}

impl FormatConfig {
    pub(super) fn layer(&self, writer: ArcFileLogWriter) -> Box<dyn Layer<Registry> + Send + Sync> {
        let layer = tracing_subscriber::fmt::layer()
            .with_writer(writer)
            .with_ansi(self.ansi)
            .with_file(self.file)
            .with_level(self.level)
            .with_line_number(self.line_number)
            .with_target(self.target)
            .with_thread_ids(self.thread_ids)
            .with_thread_names(self.thread_names);
        if self.time { layer.boxed() } else { layer.without_time().boxed() }
    }
}
