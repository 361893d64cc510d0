//! The `OTEL_*` variables, as OpenTelemetry's specification defines them.

use super::{OtlpCompression, OtlpWriter, OtlpWriterBuilder};
use crate::notice::{Notice, NoticeKind, quoted};
use crate::sink::net::http::checked_header;
use percent_encoding::percent_decode_str;
use std::ffi::OsString;
use std::time::Duration;

type LookUp<'a> = &'a dyn Fn(&str) -> Option<OsString>;

/// A variable that is set and not blank.
struct Variable {
    name: String,
    value: OsString,
}

impl Variable {
    fn text(&self) -> String {
        self.value.to_string_lossy().trim().to_owned()
    }
}

struct Reader<'a> {
    look_up: LookUp<'a>,
    notices: Vec<Notice>,
}

impl Reader<'_> {
    fn get(&self, name: &str) -> Option<Variable> {
        let found = Variable { name: name.to_owned(), value: (self.look_up)(name)? };
        (!found.text().is_empty()).then_some(found)
    }

    /// The exporter's setting for logs, or else the one for all signals.
    fn of_exporter(&self, setting: &str) -> Option<Variable> {
        ["LOGS_", ""]
            .iter()
            .find_map(|signal| self.get(&format!("OTEL_EXPORTER_OTLP_{signal}{setting}")))
    }

    fn parsed<T>(
        &mut self,
        variable: Option<Variable>,
        expected: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Option<T> {
        let (text, name) = variable.map(|it| (it.text(), it.name))?;
        parse(&text.to_ascii_lowercase()).or_else(|| {
            let text =
                format!("{name} is {}; expected {expected}; using the default", quoted(&text));
            self.notices.push(Notice::new(NoticeKind::Setting, text));
            None
        })
    }

    fn millis(&mut self, variable: Option<Variable>) -> Option<Duration> {
        self.parsed(variable, "a number of milliseconds", |text| {
            text.parse().ok().map(Duration::from_millis)
        })
    }

    /// Hands `take` each item of `key=value,key=value`. A notice gives only the place of a bad one.
    fn for_each_pair(
        &mut self,
        variable: Option<Variable>,
        mut take: impl FnMut(&str, &[u8]) -> Result<(), &'static str>,
    ) {
        let Some((text, name)) = variable.map(|it| (it.text(), it.name)) else { return };
        for (n, item) in (1..).zip(text.split(',')).filter(|(_, item)| !item.trim().is_empty()) {
            let pair = item.split_once('=').filter(|(key, _)| !key.trim().is_empty());
            let taken = pair.ok_or("is not of the form key=value").and_then(|(key, value)| {
                let [key, value] = [key, value].map(|it| percent_decode_str(it.trim()));
                take(&key.decode_utf8_lossy(), &Vec::from_iter(value))
            });
            let said = taken.err().map(|flaw| format!("item {n} of {name} {flaw}; leaving it out"));
            self.notices.extend(said.map(|text| Notice::new(NoticeKind::Setting, text)));
        }
    }
}

fn read(look_up: LookUp<'_>) -> OtlpWriterBuilder {
    let (mut reader, mut builder) =
        (Reader { look_up, notices: Vec::new() }, OtlpWriterBuilder::new());
    if let Some(endpoint) = reader.of_exporter("ENDPOINT") {
        let is_for_logs = endpoint.name.contains("_LOGS_");
        let url = if is_for_logs { endpoint.text() } else { for_logs(&endpoint.text()) };
        if url.contains("/v1/logs/v1/logs") {
            let flaw = "gets /v1/logs appended, and already ends so; leave that out";
            let text = format!("{} {flaw}", endpoint.name);
            reader.notices.push(Notice::new(NoticeKind::Setting, text));
        }
        builder.endpoint = (url, endpoint.name);
    }
    reader.for_each_pair(reader.of_exporter("HEADERS"), |name, value| {
        checked_header(name, value).map(|(name, value)| drop(builder.headers.insert(name, value)))
    });
    reader.for_each_pair(reader.get("OTEL_RESOURCE_ATTRIBUTES"), |key, value| {
        builder.attributes.insert(key.to_owned(), String::from_utf8_lossy(value).into_owned());
        Ok(())
    });
    if let Some(name) = reader.get("OTEL_SERVICE_NAME") {
        builder = builder.service_name(name.text());
    }
    let path = |setting| {
        let variable = reader.of_exporter(setting)?;
        let is_text = variable.value.to_str().is_some();
        Some(if is_text { variable.text().into() } else { variable.value.into() })
    };
    builder.tls.authorities = path("CERTIFICATE");
    (builder.tls.certificate, builder.tls.key) = (path("CLIENT_CERTIFICATE"), path("CLIENT_KEY"));

    let compression =
        reader.parsed(reader.of_exporter("COMPRESSION"), "gzip or none", |text| match text {
            "gzip" => Some(OtlpCompression::Gzip),
            "none" => Some(OtlpCompression::None),
            _ => None,
        });
    builder.compression = compression.unwrap_or(builder.compression);
    builder.timeout = reader.millis(reader.of_exporter("TIMEOUT")).unwrap_or(builder.timeout);
    builder.delay = reader.millis(reader.get("OTEL_BLRP_SCHEDULE_DELAY")).unwrap_or(builder.delay);
    let expected = "http/protobuf, whose port is usually 4318";
    let is_protobuf = |text: &str| (text == "http/protobuf").then_some(());
    reader.parsed(reader.of_exporter("PROTOCOL"), expected, is_protobuf);
    let is_disabled =
        reader.parsed(reader.get("OTEL_SDK_DISABLED"), "true or false", |text| text.parse().ok());
    let is_none = |exporter: Variable| exporter.text().eq_ignore_ascii_case("none");
    builder.is_disabled =
        is_disabled == Some(true) || reader.get("OTEL_LOGS_EXPORTER").is_some_and(is_none);
    builder.notices = reader.notices;
    builder
}

/// The logs' URL under the one for all signals.
fn for_logs(base: &str) -> String {
    let (path, query) = base.split_at(base.find('?').unwrap_or(base.len()));
    format!("{}/v1/logs{query}", path.trim_end_matches('/'))
}

impl OtlpWriter {
    /// Starts setting up a writer from the standard `OTEL_*` variables. The builder's methods overrule them.
    pub fn builder() -> OtlpWriterBuilder {
        read(&|name| std::env::var_os(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(variables: &[(&str, &str)]) -> OtlpWriterBuilder {
        read(&|name| {
            variables
                .iter()
                .find(|it| Some(it.0) == name.strip_prefix("OTEL_"))
                .map(|it| it.1.into())
        })
    }

    #[test]
    fn only_the_general_endpoint_gets_the_path_for_logs() {
        let (general, own) = ("EXPORTER_OTLP_ENDPOINT", "EXPORTER_OTLP_LOGS_ENDPOINT");
        for (variables, url) in [
            (&[][..], "http://localhost:4318/v1/logs"),
            (&[(general, "http://a:1"), (own, " ")], "http://a:1/v1/logs"),
            (&[(general, "https://a/otlp/?k=v\r")], "https://a/otlp/v1/logs?k=v"),
            (&[(general, "http://a"), (own, "http://b")], "http://b"),
        ] {
            assert_eq!(with(variables).endpoint.0, url);
        }
    }

    #[test]
    fn a_bad_value_is_said_and_a_header_is_not_repeated() {
        let builder = with(&[
            (
                "EXPORTER_OTLP_HEADERS",
                "a = b%20c=, Authorization: secret,x=secret%0D%0Ay: z,host=secret,",
            ),
            ("EXPORTER_OTLP_TIMEOUT", "5s"),
            ("EXPORTER_OTLP_PROTOCOL", "grpc"),
            ("EXPORTER_OTLP_COMPRESSION", "None"),
            ("RESOURCE_ATTRIBUTES", "service.name=overruled,team=a%2Cb"),
            ("SERVICE_NAME", "shop"),
        ]);
        assert_eq!((builder.headers.len(), builder.headers["a"].as_bytes()), (1, &b"b c="[..]));
        assert_eq!(
            [&builder.attributes["service.name"], &builder.attributes["team"]],
            ["shop", "a,b"]
        );
        assert_eq!((builder.timeout.as_secs(), builder.compression), (10, OtlpCompression::None));
        let said: Vec<_> = builder.notices.iter().map(Notice::to_string).collect();
        assert!(said.len() == 5 && !said.concat().contains("secret"), "{said:?}");
    }
}
