//! The levels that a contender is set up with.

use std::fmt;

use log::LevelFilter::{self, Debug, Error, Info, Warn};

/// Its text form is the `RUST_LOG` grammar.
pub struct Spec {
    pub default: LevelFilter,
    pub modules: &'static [(&'static str, LevelFilter)],
}

pub static INFO: Spec = Spec { default: Info, modules: &[] };

/// A service with its noisy dependencies turned down and one of its own modules turned up.
pub static SERVICE: Spec = Spec {
    default: Info,
    modules: &[
        ("h2", Warn),
        ("hyper", Warn),
        ("rustls", Error),
        ("sqlx::query", Warn),
        ("shop::db", Info),
        (VERBOSE_TARGET, Debug),
    ],
};

/// The one module whose debug records [`SERVICE`] accepts.
pub const VERBOSE_TARGET: &str = "shop::db::pool";

/// Modules whose debug records [`SERVICE`] rejects: two by a rule, two by the default.
pub const QUIET_TARGETS: [&str; 4] = [
    "hyper::proto::h1::conn",
    "shop::http::orders",
    "shop::db::query",
    "tokio_util::codec::framed_impl",
];

impl Spec {
    pub fn max_level(&self) -> LevelFilter {
        let levels = self.modules.iter().map(|&(_, level)| level);
        levels.fold(self.default, Ord::max)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.default.as_str().to_lowercase())?;
        for (module, level) in self.modules {
            write!(f, ",{module}={}", level.as_str().to_lowercase())?;
        }
        Ok(())
    }
}
