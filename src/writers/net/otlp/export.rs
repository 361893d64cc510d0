//! Waiting records, made into a request and sent.

use super::answer::{Secrets, Verdict};
use super::record::{self, key_value, push_scalar};
use super::wire::Field;
use crate::format::Line;
use crate::notice::NoticeKind;
use crate::sink::net::http::{Client, Resource, Unanswered};
use crate::sink::net::{Backlog, Failure, Pace, SendBuffer, Server, Transport, report};
use crate::values::Value;
use flate2::write::GzEncoder;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

/// A request takes no further record once it has this many bytes.
const USUAL_REQUEST: usize = 512 << 10;
/// Before compression, as OTLP recommends.
const LONGEST_REQUEST: usize = 64 << 20;
/// A server may hang up on what it finds too long, or take longer for it than the timeout.
const MOST_BREAKS: u32 = 3;
/// An answer comes only once the server has worked through a request.
const STALL: Duration = Duration::from_secs(3);

const RESOURCE_LOGS: Field = Field(1);
const RESOURCE: Field = Field(1);
const ATTRIBUTE: Field = Field(1);
const SCOPE_LOGS: Field = Field(2);
const SCOPE: Field = Field(1);
const NAME: Field = Field(1);

thread_local! {
    static IS_EXPORTING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread sends to a collector.
#[inline]
pub(super) fn is_exporting() -> bool {
    IS_EXPORTING.get()
}

/// How an [`OtlpWriter`](super::OtlpWriter)'s requests are compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OtlpCompression {
    /// With gzip, which every OTLP server takes.
    #[default]
    Gzip,
    /// Not at all.
    None,
}

pub(super) struct Collector {
    pub(super) resource: Arc<Resource>,
    pub(super) secrets: Secrets,
    pub(super) compression: OtlpCompression,
    pub(super) delay: Duration,
    /// Those of the program, which OTLP calls its resource.
    pub(super) attributes: BTreeMap<String, String>,
}

impl fmt::Display for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "OTLP at {}", self.resource.url)
    }
}

impl Server for Collector {
    fn pace(&self) -> Pace {
        Pace { size: USUAL_REQUEST, delay: self.delay, stall: STALL }
    }

    fn transport(self: Arc<Self>) -> Box<dyn Transport> {
        let client = Client::new(Arc::clone(&self.resource));
        let (request, packed) = (Line::new(), Vec::new());
        Box::new(Exporter { collector: self, client, request, packed, breaks: 0 })
    }
}

struct Exporter {
    collector: Arc<Collector>,
    client: Client,
    request: Line,
    packed: Vec<u8>,
    /// How often the request of a huge record has broken off.
    breaks: u32,
}

impl Exporter {
    /// Neighbours of one target share a scope, so that the records keep their order.
    fn make_request(&mut self, messages: &[&[u8]]) {
        const PID: &str = "process.pid";
        let attributes = &self.collector.attributes;
        let pid =
            (!attributes.contains_key(PID)).then(|| (PID, Value::U64(std::process::id().into())));
        let attributes = attributes.iter().map(|(key, text)| (&**key, Value::Str(text))).chain(pid);
        self.request.truncate(0);
        RESOURCE_LOGS.nested(&mut self.request, |line| {
            RESOURCE.nested(line, |line| {
                for (key, value) in attributes {
                    ATTRIBUTE.nested(line, |line| {
                        key_value(line, ["", key], |line| push_scalar(line, value))
                    });
                }
            });
            for alike in messages.chunk_by(|a, b| record::split(a).0 == record::split(b).0) {
                SCOPE_LOGS.nested(line, |line| {
                    SCOPE.nested(line, |line| NAME.bytes(line, record::split(alike[0]).0));
                    alike.iter().for_each(|message| line.push(record::split(message).1));
                });
            }
        });
    }

    fn post(&mut self, count: u64) -> io::Result<Verdict> {
        let mut body = self.request.bytes();
        if body.len() > LONGEST_REQUEST {
            let remark =
                format!("a request may have 64 MiB, and this one has {} bytes", body.len());
            return Ok(Verdict::Final { rejected: count, remark: Some(remark) });
        }
        if self.collector.compression == OtlpCompression::Gzip {
            self.packed.clear();
            let mut gzip = GzEncoder::new(&mut self.packed, flate2::Compression::fast());
            gzip.write_all(body)?;
            body = gzip.finish()?;
        }
        let error = match self.client.post(body) {
            Ok(response) => return Ok(Verdict::of(&response, count, &self.collector.secrets)),
            Err(Unanswered::NoConnection(error)) => return Err(error),
            Err(Unanswered::Broken(error)) => error,
        };
        self.breaks += u32::from(count == 1 && self.request.len() > USUAL_REQUEST);
        let remark =
            format!("its {} bytes broke off {MOST_BREAKS} times: {error}", self.request.len());
        if self.breaks < MOST_BREAKS {
            Err(error)
        } else {
            Ok(Verdict::Final { rejected: 1, remark: Some(remark) })
        }
    }
}

impl Transport for Exporter {
    fn send(&mut self, backlog: &Backlog, buffer: &SendBuffer) -> Result<(), Failure> {
        IS_EXPORTING.set(true);
        let starts = [0].into_iter().chain(buffer.ends.iter().copied());
        let mut messages: Vec<_> =
            starts.zip(&buffer.ends).map(|(start, &end)| &buffer.bytes[start..end]).collect();
        // A huge record goes alone, so that its refusal costs no other.
        let is_huge =
            messages.len() > 1 && messages.last().is_some_and(|it| it.len() > USUAL_REQUEST);
        messages.truncate(messages.len() - usize::from(is_huge));
        let count = messages.len() as u64;
        self.make_request(&messages);
        let verdict = self.post(count);
        if self.request.len() > 4 * USUAL_REQUEST {
            (self.request, self.packed) = (Line::new(), Vec::new());
        }
        let (rejected, remark) = match verdict? {
            Verdict::Final { rejected, remark } => (rejected, remark),
            Verdict::Retry { respite, cause } => {
                return Err(Failure { error: io::Error::other(cause), respite });
            }
        };
        self.breaks = 0;
        let records = if rejected == 1 { "record was" } else { "records were" };
        match (remark, &self.collector) {
            (Some(remark), to) if rejected > 0 => {
                report(NoticeKind::Loss, format!("{rejected} {records} lost to {to}: {remark}"));
            }
            (Some(remark), to) => {
                report(NoticeKind::Write, format!("{to} took the records, but {remark}"))
            }
            (None, _) => {}
        }
        backlog.settle(buffer.first + count, rejected);
        Ok(())
    }
}
