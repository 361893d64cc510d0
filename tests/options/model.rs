//! What the manual says that a plan's outputs must hold.

use crate::plan::*;
use crate::support::LOG;
use log::{Level, LevelFilter};
use std::collections::BTreeMap;

pub const SUMMARY: &str = "summary";
const MODULE: &str = "options::program";

#[derive(Debug, Default, PartialEq)]
pub struct Written {
    pub lines: Vec<String>,
    /// Each summary's line, and the sum of its counts.
    pub summed_up: BTreeMap<String, u32>,
}

#[derive(Clone)]
enum Value {
    Number(usize),
    Str(&'static str),
    Formatted(&'static str),
}

#[derive(Clone)]
struct Record {
    level: Level,
    target: &'static str,
    module: &'static str,
    message: String,
    pairs: Vec<(&'static str, Value)>,
    has_span: bool,
    /// In tracing's line, the message stands after the span's field.
    has_lent_field: bool,
}

#[derive(Clone)]
struct Output(String, Format, LevelFilter);

struct Model<'a> {
    plan: &'a Plan,
    spec: Spec,
    written: BTreeMap<String, Written>,
    recorded: Vec<Record>,
    /// Each record that has come to the rate limit.
    counted: Vec<Site>,
    dumps_for_records: usize,
}

pub fn write(plan: &Plan) -> BTreeMap<String, Written> {
    Model::run(plan).written
}

pub fn dumps_for_records(plan: &Plan) -> usize {
    Model::run(plan).dumps_for_records
}

impl Spec {
    fn takes(&self, record: &Record) -> bool {
        let level = if record.target == self.module.0 { self.module.1 } else { self.default };
        let has = |word| record.message.contains(word);
        record.level <= level && self.words.is_none_or(|words| words.into_iter().any(has))
    }
}

impl<'a> Model<'a> {
    fn run(plan: &'a Plan) -> Self {
        let names = [LOG, STDERR, "writer.log", "named.log"].map(String::from).into_iter();
        let written =
            names.chain((0..plan.routes.len()).map(route_file)).map(|it| (it, Written::default()));
        let (spec, written) = (plan.spec, written.collect());
        let mut model = Self {
            plan,
            spec,
            written,
            recorded: Vec::new(),
            counted: Vec::new(),
            dumps_for_records: 0,
        };
        for (n, step) in plan.steps.iter().enumerate() {
            match *step {
                Step::Log { site, is_in_span } => {
                    model.log(model.record_at(site, n, is_in_span), Some(site))
                }
                Step::NewSpec(spec) => model.spec = spec,
                Step::Dump => model.dump("on request"),
                Step::Panic => {
                    plan.logs_panics.then(|| {
                        model.log(model.own(Level::Error, "panic", "panicked boom"), None)
                    });
                    model.dump("what came before a panic");
                }
            }
        }
        model
    }

    fn own(&self, level: Level, target: &'static str, message: &str) -> Record {
        let pairs = self.plan.fields.iter().map(|&(key, text)| (key, Value::Str(text))).collect();
        Record {
            level,
            target,
            module: target,
            message: message.into(),
            pairs,
            has_span: false,
            has_lent_field: false,
        }
    }

    fn record_at(&self, site: Site, n: usize, is_in_span: bool) -> Record {
        let (message, own) = match site.says {
            Says::Number => (format!("number {n}"), vec![]),
            Says::Health => (format!("health {n}"), vec![]),
            Says::Pairs => (
                "pairs once".into(),
                vec![("who", Value::Formatted("once")), ("n", Value::Number(n))],
            ),
            Says::Service => (format!("service {n}"), vec![("service", Value::Str("own"))]),
        };
        let mut record = Record { module: MODULE, ..self.own(site.level, site.target, &message) };
        record.has_span = is_in_span && self.plan.tracing != Tracing::Layer;
        record.has_lent_field = is_in_span && !record.has_span && site.front == Front::Tracing;
        record.pairs.retain(|(key, _)| own.iter().all(|(own, _)| own != key));
        record.pairs.extend(
            record.has_lent_field.then_some(("id", Value::Number(7))).into_iter().chain(own),
        );
        record
    }

    /// A panic has no site.
    fn log(&mut self, record: Record, site: Option<Site>) {
        let plan = self.plan;
        if record.target == ADDRESSED {
            self.put(&[Output("named.log".into(), plan.named, LevelFilter::Trace)], &record);
        }
        let (mut outputs, mut is_left) = (Vec::new(), true);
        for (place, route) in plan.routes.iter().enumerate().filter(|it| it.1.spec.takes(&record)) {
            let output = Output(route_file(place), route.format, LevelFilter::Trace);
            if route.is_audit {
                self.put(&[output], &record)
            } else {
                outputs.push(output)
            }
            is_left &= !route.is_exclusive || site.is_none();
        }
        let Some(filtered) = self.filtered(&record) else { return };
        let triggers = plan.recorder.is_some_and(|(_, level)| record.level <= level);
        let is_logged = is_left && (site.is_none() || self.spec.takes(&record));
        if is_logged {
            outputs.push(Output(LOG.into(), plan.file.0, plan.file.1));
            outputs.push(Output(STDERR.into(), plan.stderr.0, plan.stderr.1));
            outputs.extend(
                plan.writer.map(|(format, level)| Output("writer.log".into(), format, level)),
            );
        } else if is_left && plan.recorder.is_some_and(|(spec, _)| spec.takes(&record)) {
            self.recorded.push(filtered.clone());
            triggers.then(|| self.dump_for_record("up to the record that caused this"));
        }
        if let Some((site, limit)) = site.zip(plan.limit).filter(|_| !outputs.is_empty()) {
            self.counted.push(site);
            if self.counted.iter().filter(|&&it| it == site).count() > limit as usize {
                let summary = self.filtered(&self.own(site.level, site.target, SUMMARY));
                return self.put(&outputs, &summary.unwrap());
            }
        }
        (is_logged && triggers).then(|| self.dump_for_record("what came before the next record"));
        self.put(&outputs, &filtered);
    }

    fn filtered(&self, record: &Record) -> Option<Record> {
        let mut record = record.clone();
        match self.plan.filter {
            Some(Filter::DropsHealthChecks) if record.message.contains("health") => return None,
            Some(Filter::ReplacesValues) => {
                record.pairs.iter_mut().for_each(|it| it.1 = Value::Str("***"))
            }
            _ => {}
        }
        Some(record)
    }

    fn dump_for_record(&mut self, cause: &str) {
        self.dumps_for_records += usize::from(!self.recorded.is_empty());
        self.dump(cause);
    }

    fn dump(&mut self, cause: &str) {
        let mut records = std::mem::take(&mut self.recorded);
        if !records.is_empty() {
            records.insert(
                0,
                self.own(Level::Warn, "logspool", &format!("flight recorder begins: {cause}")),
            );
            records.push(self.own(Level::Warn, "logspool", "flight recorder ends"));
        }
        let host = [Output(LOG.into(), self.plan.file.0, LevelFilter::Trace)];
        records.iter().for_each(|record| self.put(&host, record));
    }

    fn put(&mut self, outputs: &[Output], record: &Record) {
        for Output(name, format, _) in outputs.iter().filter(|output| record.level <= output.2) {
            let (written, line) = (self.written.get_mut(name).unwrap(), record.line(*format));
            match record.message == SUMMARY {
                true => *written.summed_up.entry(line).or_default() += 1,
                false => written.lines.push(line),
            }
        }
    }
}

impl Record {
    fn line(&self, format: Format) -> String {
        let Self { level, target, module, message, .. } = self;
        let if_span = |text| if self.has_span { text } else { "" };
        let shown = |(key, value): &(&str, Value)| match value {
            Value::Number(number) => format!("{key}={number}"),
            Value::Str(text) => format!("{key}=\"{text}\""),
            Value::Formatted(text) => format!("{key}={text}"),
        };
        let mut texts: Vec<_> = self.pairs.iter().map(shown).collect();
        let (pairs, spans, lead) = (texts.join(", "), if_span("job{id=7}"), if_span("job{id=7}: "));
        match format {
            Format::Default if pairs.is_empty() => format!("{level} [{module}] {lead}{message}"),
            Format::Default => format!("{level} [{module}] {lead}{{{pairs}}} {message}"),
            Format::Template | Format::Function => {
                format!("{level} {target} <{spans}> <{pairs}> {message}")
            }
            Format::Tracing => {
                let lent = self.pairs.iter().position(|it| self.has_lent_field && it.0 == "id");
                texts.insert(lent.map_or(0, |at| at + 1), message.clone());
                format!("{level} {lead}{target}: {}", texts.join(" "))
            }
            Format::Json => {
                let sorted =
                    BTreeMap::from_iter(self.pairs.iter().map(|(key, value)| match value {
                        Value::Number(number) => (key, serde_json::json!(number)),
                        Value::Str(text) | Value::Formatted(text) => (key, serde_json::json!(text)),
                    }));
                let pairs = format!(r#""kv":{},"#, serde_json::json!(sorted));
                let pairs = if sorted.is_empty() { "" } else { &pairs };
                let spans = if_span(r#""spans":[{"name":"job","fields":{"id":7}}],"#);
                format!(r#"{{"level":"{level}",{spans}{pairs}"text":"{message}"}}"#)
            }
        }
    }
}
