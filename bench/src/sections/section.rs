//! The tables of the report. Each has a row per contender and its columns once per thread count.

use super::case::Case;
use super::macro_sections;
use super::results::{Metric, Results};
use crate::contenders::{self, Contender, env_logger, floor, json, tracing};
use crate::named::Named;
use crate::span_workloads;
use crate::table::{self, Table};
use crate::workload::{self, Workload};

pub static ALL: &[&Section] = &[
    &THROUGHPUT,
    &LATENCY,
    &FILTER,
    &MEMORY,
    &JSON,
    &EVENT,
    &REQUEST,
    &DISABLED_EVENT,
    &DISABLED_SPAN,
    &super::service_section::OPTIONS,
    &macro_sections::MEANS,
    &macro_sections::RECORDER,
    &macro_sections::CALLS,
    &macro_sections::FLOOD,
    &macro_sections::REJECTED,
    &macro_sections::DRAIN,
];

pub static THROUGHPUT: Section = Section {
    name: "throughput",
    title: "Throughput",
    caption: "Wall time in ns per record until the file is complete, and its ratio over the floor.",
    workload: &workload::FLOOD,
    threads: &[1, 2, 8],
    columns: &[
        Column::Median(Metric::NanosPerRecord),
        Column::Ratio(Metric::NanosPerRecord, &floor::FLOOR),
    ],
    rows: None,
    decimals: 0,
};

pub static LATENCY: Section = Section {
    name: "latency",
    title: "Call latency",
    caption: "Time in ns inside one log call, in paced bursts. It includes one reading of the clock.",
    workload: &workload::BURSTS,
    threads: &[1, 2, 8],
    columns: &[
        Column::Median(Metric::P50),
        Column::Median(Metric::P99),
        Column::Median(Metric::P999),
    ],
    rows: None,
    decimals: 0,
};

pub static FILTER: Section = Section {
    name: "filter",
    title: "A rejected record",
    caption: "Wall time in ns per record that a module filter rejects, and its ratio over env_logger.",
    workload: &workload::REJECTED,
    threads: &[1, 2],
    columns: &[
        Column::Median(Metric::NanosPerRecord),
        Column::Ratio(Metric::NanosPerRecord, &env_logger::ENV_LOGGER),
    ],
    rows: None,
    decimals: 1,
};

pub static MEMORY: Section = Section {
    name: "memory",
    title: "Peak memory",
    caption: "The whole process's peak resident memory in MiB, in the throughput runs.",
    columns: &[Column::Median(Metric::PeakMib)],
    decimals: 1,
    ..THROUGHPUT
};

pub static JSON: Section = Section {
    name: "json",
    title: "JSON with three fields",
    caption: "Wall time in ns per record until the file is complete, and its ratio over logspool.",
    workload: &workload::FIELDS,
    columns: &[
        Column::Median(Metric::NanosPerRecord),
        Column::Ratio(Metric::NanosPerRecord, &json::LOGSPOOL),
    ],
    ..THROUGHPUT
};

pub static EVENT: Section = Section {
    name: "event",
    title: "A tracing event with three fields",
    workload: &span_workloads::EVENT,
    threads: &[1, 8],
    columns: &[
        Column::Median(Metric::NanosPerRecord),
        Column::Ratio(Metric::NanosPerRecord, &tracing::LOGSPOOL),
    ],
    ..JSON
};

pub static REQUEST: Section = Section {
    name: "request",
    title: "A request: a span with two fields, entered four times, and one event",
    workload: &span_workloads::REQUEST,
    ..EVENT
};

pub static DISABLED_EVENT: Section = Section {
    name: "disabled-event",
    title: "A disabled event",
    caption: "Wall time in ns for each, with the loop around it.",
    workload: &span_workloads::DISABLED_EVENT,
    columns: &[Column::Median(Metric::NanosPerRecord)],
    decimals: 1,
    ..EVENT
};

pub static DISABLED_SPAN: Section = Section {
    name: "disabled-span",
    title: "A disabled span",
    workload: &span_workloads::DISABLED_SPAN,
    ..DISABLED_EVENT
};

pub struct Section {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) caption: &'static str,
    pub(super) workload: &'static Workload,
    pub threads: &'static [usize],
    pub(super) columns: &'static [Column],
    /// Its contenders, if not all that can run the workload.
    pub(super) rows: Option<&'static [&'static Contender]>,
    /// Of the medians; a ratio always has two.
    pub(super) decimals: usize,
}

pub(super) enum Column {
    Median(Metric),
    /// The median over that of another contender.
    Ratio(Metric, &'static Contender),
}

impl Named for Section {
    const KIND: &str = "section";

    fn name(&self) -> &'static str {
        self.name
    }
}

impl Section {
    pub fn case(&self, contender: &'static Contender, threads: usize) -> Case {
        Case { contender, workload: self.workload, threads }
    }

    /// The cases that the table needs, with those that it compares next to each other.
    pub fn cases(&self, contenders: &[&'static Contender]) -> Vec<Case> {
        let cases_at = |&threads| self.entrants(contenders).map(move |c| self.case(c, threads));
        self.threads.iter().flat_map(cases_at).collect()
    }

    pub fn table(&self, contenders: &[&'static Contender], results: &Results) -> Table {
        let row = |contender: &'static Contender| {
            self.row(contender.name, |threads, column| {
                let case = self.case(contender, threads);
                match *column {
                    Column::Median(metric) => {
                        table::number(results.median(case, metric), self.decimals)
                    }
                    Column::Ratio(metric, base) => {
                        table::number(results.ratio(case, self.case(base, threads), metric), 2)
                    }
                }
            })
        };
        Table {
            title: self.title,
            caption: self.caption,
            header: self.row("", |threads, column| match column {
                Column::Median(metric @ (Metric::P50 | Metric::P99 | Metric::P999)) => {
                    format!("{}, {}", table::threads(threads), metric.label())
                }
                Column::Median(_) => table::threads(threads),
                Column::Ratio(_, base) => format!("× {}", base.name),
            }),
            rows: self.entrants(contenders).map(row).collect(),
        }
    }

    fn entrants(&self, all: &[&'static Contender]) -> impl Iterator<Item = &'static Contender> {
        let rows = self.rows.unwrap_or(contenders::ALL).iter().copied();
        rows.filter(|c| all.contains(c) && c.can_run(self.workload))
    }

    fn row(&self, name: &str, cell: impl Fn(usize, &Column) -> String) -> Vec<String> {
        let mut row = vec![name.to_owned()];
        for &threads in self.threads {
            row.extend(self.columns.iter().map(|column| cell(threads, column)));
        }
        row
    }
}
