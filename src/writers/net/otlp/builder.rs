//! Setting up an `OtlpWriter`.

use super::answer::Secrets;
use super::export::{self, Collector, OtlpCompression};
use super::record::{self, TraceSource};
use super::{OtlpTraceContext, OtlpWriter};
use crate::debug::debug_by;
use crate::notice::{self, Notice};
use crate::sink::net::http::{Resource, TlsFiles, Url, checked_header};
use crate::sink::net::{DEFAULT_BACKLOG, NetSink, Server};
use crate::writers::net::{NetWriter, program_name};
use http::header::{self, HeaderMap, HeaderValue};
use log::LevelFilter;
use std::collections::BTreeMap;
use std::io;
use std::io::ErrorKind::InvalidInput;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// Any longer wait is this one.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3_600);

/// Sets up an [`OtlpWriter`], where there is an example.
#[derive(Clone)]
#[must_use]
pub struct OtlpWriterBuilder {
    /// The URL, and what an error calls it.
    pub(super) endpoint: (String, String),
    pub(super) headers: HeaderMap,
    pub(super) tls: TlsFiles,
    pub(super) compression: OtlpCompression,
    pub(super) timeout: Duration,
    pub(super) delay: Duration,
    pub(super) attributes: BTreeMap<String, String>,
    pub(super) is_disabled: bool,
    /// About the variables.
    pub(super) notices: Vec<Notice>,
    /// What was wrong with a header, for the build to fail with.
    flaw: Option<&'static str>,
    trace: Option<TraceSource>,
    max_level: LevelFilter,
    backlog: usize,
}

impl OtlpWriterBuilder {
    pub(super) fn new() -> Self {
        let attributes = [
            ("service.name", &*format!("unknown_service:{}", program_name())),
            ("telemetry.sdk.language", "rust"),
            ("telemetry.sdk.name", "logspool"),
            ("telemetry.sdk.version", env!("CARGO_PKG_VERSION")),
        ];
        Self {
            endpoint: ("http://localhost:4318/v1/logs".to_owned(), String::new()),
            headers: HeaderMap::new(),
            tls: TlsFiles::default(),
            compression: OtlpCompression::default(),
            timeout: Duration::from_secs(10),
            delay: Duration::from_millis(200),
            attributes: attributes.map(|(key, text)| (key.to_owned(), text.to_owned())).into(),
            is_disabled: false,
            notices: Vec::new(),
            flaw: None,
            trace: None,
            max_level: LevelFilter::Trace,
            backlog: DEFAULT_BACKLOG,
        }
    }

    /// Sets the whole URL. The default is `http://localhost:4318/v1/logs`.
    pub fn endpoint(self, url: impl Into<String>) -> Self {
        Self { endpoint: (url.into(), "the endpoint".to_owned()), ..self }
    }

    /// Gives each request this header, in place of an earlier one of that name. No notice shows its value.
    pub fn header(mut self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        match checked_header(name.as_ref(), value.as_ref().as_bytes()) {
            Ok((name, value)) => drop(self.headers.insert(name, value)),
            Err(flaw) => self.flaw = Some(flaw),
        }
        self
    }

    /// Sets the resource's `service.name`. The default is `unknown_service:` and the program's name.
    pub fn service_name(self, name: impl Into<String>) -> Self {
        self.resource_attribute("service.name", name)
    }

    /// Describes the program, as with `service.version` or `host.name`.
    pub fn resource_attribute(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.attributes.insert(key.into(), value.into());
        self
    }

    /// Trusts the authorities in this PEM file, in place of the system's.
    pub fn certificate(mut self, path: impl Into<PathBuf>) -> Self {
        self.tls.authorities = Some(path.into());
        self
    }

    /// Shows the server the certificate in the first PEM file, whose key is in the second.
    pub fn client_certificate(
        mut self,
        certificate: impl Into<PathBuf>,
        key: impl Into<PathBuf>,
    ) -> Self {
        (self.tls.certificate, self.tls.key) = (Some(certificate.into()), Some(key.into()));
        self
    }

    /// Sets the compression. The default is gzip.
    pub fn compression(self, compression: OtlpCompression) -> Self {
        Self { compression, ..self }
    }

    /// Sets how long a request and its answer may take; zero is no limit. The default is 10 seconds.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Sets how long records wait for others to share a request with. The default is 200 ms.
    pub fn delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// Asks `current` for the trace of each record, on the thread that logs it. It must not log.
    ///
    /// Where it gives none, the ids are taken from the keys `trace_id`, `span_id` and `trace_flags` of the
    /// record or its spans, in hexadecimal.
    ///
    /// ```
    /// use logspool::writers::{OtlpTraceContext, OtlpWriter};
    ///
    /// # fn current_span() -> Option<([u8; 16], [u8; 8])> { None }
    /// let builder = OtlpWriter::builder().trace_context(|| {
    ///     let (trace_id, span_id) = current_span()?;
    ///     Some(OtlpTraceContext { trace_id, span_id, flags: 1 })
    /// });
    /// ```
    pub fn trace_context(
        self,
        current: impl Fn() -> Option<OtlpTraceContext> + Send + Sync + 'static,
    ) -> Self {
        Self { trace: Some(Arc::new(current)), ..self }
    }

    /// Sets the deepest level that is sent. By default all are.
    pub fn max_log_level(self, max_level: LevelFilter) -> Self {
        Self { max_level, ..self }
    }

    /// Sets how much may wait for the server before new records are dropped. The default is 8 MiB.
    pub fn backlog(self, bytes: usize) -> Self {
        Self { backlog: bytes, ..self }
    }

    /// Starts the writer. It connects with its first records, so the server need not be there yet.
    ///
    /// # Errors
    /// For a bad URL, header or certificate, or if the writer's thread cannot be started. Any other bad
    /// variable is reported on the [error channel](crate::ErrorChannel), and its default is used.
    pub fn build(self) -> io::Result<Box<OtlpWriter>> {
        let refusal = |what: &str, flaw| io::Error::new(InvalidInput, format!("{what} {flaw}"));
        self.flaw.map_or(Ok(()), |flaw| Err(refusal("a header", flaw)))?;
        let url = Url::parse(&self.endpoint.0).map_err(|flaw| refusal(&self.endpoint.1, flaw))?;
        let timeout = Some(self.timeout).filter(|it| !it.is_zero()).unwrap_or(Duration::MAX);
        let secrets = Secrets::of(&self.headers, url.query());
        let resource =
            Resource::new(url, &self.all_headers(), &self.tls, timeout.min(LONGEST_WAIT))?;
        let collector = Arc::new(Collector {
            resource: Arc::new(resource),
            secrets,
            compression: self.compression,
            delay: self.delay.min(LONGEST_WAIT),
            attributes: self.attributes,
        });
        self.notices.into_iter().for_each(notice::report);
        let (trace, transport) = (self.trace, Arc::clone(&collector).transport());
        Ok(Box::new(OtlpWriter(NetWriter::start(
            move |line, entry| record::encode(line, entry, trace.as_ref().and_then(|it| it())),
            NetSink::start(collector, transport, self.backlog)?,
            if self.is_disabled { LevelFilter::Off } else { self.max_level },
            // What is logged about a request, by the TLS library or by a callback for notices, must not cause the next.
            export::is_exporting,
        ))))
    }

    fn all_headers(&self) -> HeaderMap {
        let (mut headers, text) = (self.headers.clone(), HeaderValue::from_static);
        headers
            .entry(header::USER_AGENT)
            .or_insert(text(concat!("logspool/", env!("CARGO_PKG_VERSION"))));
        headers.insert(header::CONTENT_TYPE, text("application/x-protobuf"));
        if self.compression == OtlpCompression::Gzip {
            headers.insert(header::CONTENT_ENCODING, text("gzip"));
        }
        headers
    }
}

debug_by!(OtlpWriterBuilder, |it| attributes: it.attributes);
