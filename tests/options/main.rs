//! An option means the same for every front and every output, and beside every other option.
#![cfg(all(
    feature = "default",
    feature = "buffer_writer",
    feature = "macros",
    feature = "recorder",
    feature = "tracing"
))]

mod meetings;
mod model;
mod plan;
mod program;
#[path = "../support/mod.rs"]
mod support;

use model::Written;
use plan::Plan;
use regex::Regex;
use support::*;

/// Takes out what the model does not know: times, places, and when summaries are written.
struct Reader {
    unknown: Regex,
    summary: Regex,
}

impl Reader {
    fn read(&self, text: &str) -> Written {
        let mut written = Written::default();
        for line in text.lines().map(|line| self.unknown.replace_all(line, "")) {
            match self.summary.captures(&line) {
                Some(found) => {
                    let line = self.summary.replace(&line, model::SUMMARY).into_owned();
                    *written.summed_up.entry(line).or_default() += found[1].parse::<u32>().unwrap();
                }
                None => written.lines.push(line.into_owned()),
            }
        }
        written
    }
}

#[test]
fn all_that_is_written_is_what_a_plain_model_writes() {
    let child = scenario(|| program::run(&Plan::draw(case().parse().unwrap())));
    let reader = Reader {
        unknown: Regex::new(r"^[0-9-]+T[0-9:.]+Z +|thread '[^']*' | (at|from) tests[^ :]*[0-9:]+")
            .unwrap(),
        summary: Regex::new("the rate limit held back ([0-9]+) records?").unwrap(),
    };
    let (mut lines, mut dumps, mut summaries) = (0, 0, 0);
    for seed in 0..if is_emulated() { 100 } else { 600 } {
        let (plan, child) = (Plan::draw(seed), child.fresh().case(&seed.to_string()));
        let outcome = child.mode(plan.mode).run();
        for (name, due) in model::write(&plan) {
            let text =
                if name == plan::STDERR { outcome.stderr.clone() } else { child.read(&name) };
            assert_eq!(reader.read(&text), due, "{name}, with seed {seed}: {plan:#?}");
            (lines, summaries) = (lines + due.lines.len(), summaries + due.summed_up.len());
            dumps += text.matches("flight recorder ends").count();
        }
    }
    assert!(lines > 1_000 && dumps > 20 && summaries > 50, "{lines} {dumps} {summaries}");
}
