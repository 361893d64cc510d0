//! The table and the goals of a service's options.

use super::macro_sections::MEANS;
use super::results::{Metric, Results};
use super::section::Section;
use crate::contenders::logspool::ASYNC;
use crate::contenders::service::{
    ECS, EVENT, EVENT_OWN_LINE, EVENT_SERVICE, EVENT_SERVICE_ECS, FIELD, LIMITED, ROUTED, SERVICE,
    SERVICE_ECS,
};
use crate::goal::{Bound, Goal};

pub static OPTIONS: Section = Section {
    name: "service",
    title: "A call in a service's set-up",
    rows: Some(&[
        &ASYNC,
        &FIELD,
        &LIMITED,
        &ROUTED,
        &SERVICE,
        &ECS,
        &SERVICE_ECS,
        &EVENT,
        &EVENT_OWN_LINE,
        &EVENT_SERVICE,
        &EVENT_SERVICE_ECS,
    ]),
    ..MEANS
};

pub fn goals(results: &Results) -> Vec<Goal> {
    let bounds = [
        (&FIELD, &ASYNC, 1.15),
        (&LIMITED, &ASYNC, 1.2),
        (&ROUTED, &ASYNC, 1.1),
        (&SERVICE, &ASYNC, 1.3),
        (&SERVICE_ECS, &ECS, 1.3),
        (&ECS, &ASYNC, 1.5),
        (&EVENT_OWN_LINE, &EVENT, 1.3),
        (&EVENT_SERVICE, &EVENT, 1.3),
        (&EVENT_SERVICE_ECS, &EVENT, 2.0),
    ];
    let goals = bounds.map(|(ours, base, most)| {
        let ratio = results.ratio(OPTIONS.case(ours, 1), OPTIONS.case(base, 1), Metric::P50);
        Goal::new(format!("{}: p50 over {}'s", ours.name, base.name), Bound::AtMost(most), ratio)
    });
    goals.into()
}
