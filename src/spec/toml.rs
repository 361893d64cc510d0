//! Specs as TOML.

use super::parse::{check_name, parse_level};
use super::specification::level_name;
use super::{LogSpecification, ModuleFilter, TextFilter};
use crate::Error;
use crate::notice::{self, Notice, NoticeKind, quoted};
use std::io::Write;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const LEVEL: &str = "global_level";
const PATTERN: &str = "global_pattern";
const MODULES: &str = "modules";

impl LogSpecification {
    /// Reads a spec from TOML. An unknown key is reported on the error channel.
    ///
    /// ```
    /// let spec = logspool::LogSpecification::from_toml(
    ///     "global_level = 'warn'
    ///      [modules]
    ///      'app::db' = 'debug'",
    /// )?;
    /// assert_eq!(spec.to_string(), "warn, app::db = debug");
    /// # Ok::<(), logspool::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::SpecfileToml`], [`Error::LevelFilter`], or [`Error::Parse`] for a bad
    /// `global_pattern`. Each names the line.
    pub fn from_toml<S: AsRef<str>>(text: S) -> Result<Self, Error> {
        let (spec, remarks) = Self::from_toml_with_remarks(text.as_ref())?;
        remarks.into_iter().for_each(|it| notice::report(Notice::new(NoticeKind::SpecFile, it)));
        Ok(spec)
    }

    /// The spec, and a sentence for each key that has no effect.
    pub(crate) fn from_toml_with_remarks(text: &str) -> Result<(Self, Vec<String>), Error> {
        let document = Document(text);
        let (mut filters, mut pattern, mut remarks) = (Vec::new(), None, Vec::new());
        let table = DeTable::parse(text)?;
        for (key, value) in table.get_ref() {
            match (key.get_ref().as_ref(), value.get_ref()) {
                (LEVEL, DeValue::String(level)) if level.trim().is_empty() => {}
                (LEVEL, _) => filters.push(document.rule(None, value)?),
                (PATTERN, _) => pattern = Some(value),
                (MODULES, DeValue::Table(modules)) => {
                    for (name, level) in modules {
                        if [LEVEL, PATTERN].contains(&name.get_ref().as_ref()) {
                            let remark =
                                format!("{name} has no effect below [{MODULES}]; move it up");
                            remarks.push(document.about(name, remark));
                        } else {
                            let name = document.readable(name, name.get_ref())?;
                            filters.push(document.rule(Some(name), level)?);
                        }
                    }
                }
                (MODULES, _) => {
                    return Err(document.fault(value, format!("expected a table, [{MODULES}]")));
                }
                (other, _) => {
                    let keys = format!("{LEVEL}, {PATTERN}, [{MODULES}]");
                    let remark = format!("{} is not a key ({keys}); ignoring it", quoted(other));
                    remarks.push(document.about(key, remark));
                }
            }
        }
        let mut spec = Self::new(filters, None);
        if let Some(pattern) = pattern {
            match TextFilter::new(document.string(pattern)?) {
                Ok(filter) => spec.text_filter = Some(filter),
                Err(cause) => return Err(Error::Parse(document.about(pattern, cause), spec)),
            }
        }
        Ok((spec, remarks))
    }

    /// Writes the spec as TOML, with comments that invite editing.
    ///
    /// # Errors
    /// [`Error::SpecfileIo`] if `writer` fails.
    pub fn to_toml(&self, writer: &mut dyn Write) -> Result<(), Error> {
        let setting = |key: &str, value: Option<&str>, sample: &str| match value {
            Some(value) => format!("{key} = {}\n", string(value)),
            None => format!("#{key} = '{sample}'\n"),
        };
        let level = setting(LEVEL, self.level_for_module(None).map(level_name), "info");
        let pattern = setting(PATTERN, self.text_filter.as_ref().map(TextFilter::pattern), "foo");
        let line = |rule: &ModuleFilter| {
            Some(setting(
                &string(rule.module_name.as_ref()?),
                Some(level_name(rule.level_filter)),
                "",
            ))
        };
        let mut modules: String = self.module_filters.iter().filter_map(line).collect();
        if modules.is_empty() {
            modules += "#'mod1' = 'warn'\n#'mod2' = 'debug'\n#'mod2::mod3' = 'trace'\n";
        }
        let text = format!(
            "### The level of all other modules: off, error, warn, info, debug or trace\n{level}\n\
             ### Only messages that match this regular expression are logged\n{pattern}\n\
             ### A level for each module whose name starts like this\n[{MODULES}]\n{modules}"
        );
        writer.write_all(text.as_bytes()).map_err(Error::SpecfileIo)
    }
}

/// `text` as a TOML string, literal where it can be.
fn string(text: &str) -> String {
    if !text.contains(|c: char| c == '\'' || c.is_control()) {
        return format!("'{text}'");
    }
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// The text that spans refer to.
struct Document<'a>(&'a str);

impl Document<'_> {
    fn about<T>(&self, item: &Spanned<T>, text: String) -> String {
        let before = self.0.get(..item.span().start).unwrap_or_default();
        format!("line {}: {text}", before.matches('\n').count() + 1)
    }

    fn fault<T>(&self, item: &Spanned<T>, cause: String) -> Error {
        Error::SpecfileToml(serde_core::de::Error::custom(self.about(item, cause)))
    }

    /// Undecodable bytes are harmless in a comment, but would silently change a name or a pattern.
    fn readable<'t, T>(&self, item: &Spanned<T>, text: &'t str) -> Result<&'t str, Error> {
        if text.contains(char::REPLACEMENT_CHARACTER) {
            let cause =
                format!("{} is in an unknown encoding; save the file as UTF-8", quoted(text));
            return Err(self.fault(item, cause));
        }
        Ok(text)
    }

    fn string<'v>(&self, value: &'v Spanned<DeValue<'_>>) -> Result<&'v str, Error> {
        match value.get_ref() {
            DeValue::String(text) => self.readable(value, text),
            other => {
                let cause = format!("expected a string in quotes, not this {}", other.type_str());
                Err(self.fault(value, cause))
            }
        }
    }

    fn rule(&self, name: Option<&str>, level: &Spanned<DeValue>) -> Result<ModuleFilter, Error> {
        let text = match level.get_ref() {
            DeValue::Integer(number) => number.as_str(),
            _ => self.string(level)?,
        };
        let level_filter =
            parse_level(text).map_err(|cause| Error::LevelFilter(self.about(level, cause)))?;
        check_name(name.unwrap_or_default()).map_err(|cause| self.fault(level, cause))?;
        Ok(ModuleFilter { module_name: name.map(str::to_owned), level_filter })
    }
}
