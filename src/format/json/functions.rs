//! The JSON layouts that are format functions, and compiling any other.

use super::JsonLayout;
use super::object::Object;
use crate::Error;
use crate::entry::Entry;
use crate::format::{Body, FormatOptions, Line, Nature, Template, function};
use crate::notice::quoted;
use crate::spans;
use std::borrow::Borrow;
use std::sync::OnceLock;

function::format_functions! {
    /// A JSON object:
    ///
    /// ```text
    /// {"level":"INFO","timestamp":"2026-03-14 09:26:53.589793 +01:00","thread":"main","module_path":"app::db","file":"src/db.rs","line":42,"kv":{"n":1},"text":"connected"}
    /// ```
    ///
    /// What a record lacks is left out. Key-values are sorted by key, and of two with one key the last
    /// counts. A value is what serde_json makes of it, so a float that is not finite is `null`.
    /// [`JsonLayout`] makes other layouts.
    json_format: by(usual()) => Some(Body::code(Nature::Pure, by(usual())));

    /// The JSON that tracing-subscriber writes by default:
    ///
    /// ```text
    /// {"timestamp":"2026-03-14T08:26:53.589793Z","level":"INFO","fields":{"message":"done","rows":3},"target":"app::sql","span":{"id":7,"name":"request"},"spans":[{"id":7,"name":"request"}]}
    /// ```
    ///
    /// The time is always in UTC. `RUST_LOG_FORMAT=tracing-json` chooses it too.
    ///
    /// ```
    /// use logspool::tracing_bridge::tracing_json_format;
    ///
    /// logspool::Logger::try_with_str("info")?.format(tracing_json_format).with_tracing().start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    tracing_json_format: by(tracings()) => spans::CAN_EXIST.then(|| Body::code(Nature::Pure, by(tracings())));
}

fn by(object: impl Borrow<Object>) -> impl Fn(&mut Line, &Entry<'_>, FormatOptions) {
    move |line, entry, options| object.borrow().render(line, entry, options)
}

fn usual() -> &'static Object {
    static USUAL: OnceLock<Object> = OnceLock::new();
    once(&USUAL, JsonLayout::json)
}

fn tracings() -> &'static Object {
    static TRACINGS: OnceLock<Object> = OnceLock::new();
    once(&TRACINGS, JsonLayout::of_tracing)
}

fn once(cell: &OnceLock<Object>, layout: fn() -> JsonLayout) -> &Object {
    cell.get().unwrap_or_else(|| {
        // An allocator that logs may come back here, so nothing is allocated while the cell is filled.
        let compiled = Object::new(&layout());
        cell.get_or_init(|| compiled)
    })
}

impl JsonLayout {
    /// Compiles the format, for [`Logger::template`](crate::Logger::template) and its like.
    ///
    /// # Errors
    /// [`Error::Template`] if two members have one name, or a name begins with `kv.`.
    pub fn build(&self) -> Result<Template, Error> {
        for (n, name) in self.names().enumerate() {
            let flaw = if self.names().take(n).any(|earlier| earlier == name) {
                "is given to two members"
            } else if name.starts_with("kv.") {
                "begins with kv., which is kept for key-values"
            } else {
                continue;
            };
            return Err(Error::Template(format!("the JSON key {} {flaw}", quoted(name))));
        }
        Ok(self.compile())
    }

    pub(crate) fn compile(&self) -> Template {
        Template { body: Body::code(Nature::Pure, by(Object::new(self))), colored: None }
    }
}
