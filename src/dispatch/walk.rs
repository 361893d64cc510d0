//! The way of every entry that has no fast one: the branches choose it, and it goes through the stages to them.

use super::configuration::{ORDINARY, addressees};
use super::{Branch, BranchSet, Configuration, Destination, Effect, Judgement, Onward, Output};
use super::{Selector, once};
use crate::entry::{Entry, Origin};
use crate::notice::{self, Notice, NoticeKind, quoted};
use crate::spec::{Sieve, Subject};
use log::Level;
use std::sync::Arc;

impl Configuration {
    #[inline(never)]
    pub(crate) fn walk(&self, entry: &Entry<'_>, judgement: Judgement) {
        match judgement {
            Judgement::Addressed => once::settled(entry, &|entry| self.walk_addressed(entry)),
            _ => self.choose(entry, entry.record.target(), judgement == Judgement::Taken),
        }
    }

    /// The ordinary way goes by its module.
    #[cold]
    fn walk_addressed(&self, entry: &Entry<'_>) {
        let (record, mut is_ordinary) = (entry.record, false);
        for name in addressees(record.target()) {
            if name == ORDINARY {
                is_ordinary = true;
                continue;
            }
            let Some((place, _)) = self.named(name) else {
                let (name, flaw) = (quoted(name), "no writer of that name was added");
                let text = format!("a record is addressed to {name}, but {flaw}");
                notice::report(Notice::new(NoticeKind::Record, text));
                continue;
            };
            let mut named = BranchSet::default();
            named.insert(place);
            self.send(entry, &named);
        }
        if is_ordinary {
            let module = record.module_path().unwrap_or_default();
            self.choose(entry, module, self.sieve.takes(record.level(), module, Subject::Record));
        }
    }

    /// Sends `entry` to the branches that choose it. The spec has taken it or not, but for its message.
    fn choose(&self, entry: &Entry<'_>, target: &str, is_taken: bool) {
        let needs_message = std::cell::Cell::new(false);
        let takes_message = |sieve: &Sieve| {
            needs_message
                .set(needs_message.get() || (sieve.reads_messages() && entry.message.is_none()));
            entry.message.is_none_or(|message| sieve.takes_message(message))
        };
        let takes =
            |own: &Sieve| own.takes_module(entry.record.level(), target) && takes_message(own);
        let (mut chosen, mut is_excluded) = (BranchSet::default(), false);
        for (place, branch) in self.wiring.branches.iter().enumerate() {
            if let Selector::Route(own, kind) = &branch.selector {
                if takes(own) {
                    chosen.insert(place);
                    is_excluded |= kind.is_exclusive && !matches!(entry.origin, Origin::Panic);
                }
            }
        }
        // Only a log call is the spec's to judge.
        let is_call = matches!(entry.origin, Origin::Call);
        let is_logged = is_taken && (!is_call || takes_message(&self.sieve));
        for (place, branch) in self.wiring.branches.iter().enumerate().filter(|_| !is_excluded) {
            match &branch.selector {
                Selector::Spec if is_logged => chosen.insert(place),
                Selector::Leftovers(own) if !is_logged && takes(own) => chosen.insert(place),
                _ => {}
            }
        }
        match needs_message.get() {
            true => once::settled(entry, &|entry| self.choose(entry, target, is_taken)),
            false => self.send(entry, &chosen),
        }
    }

    pub(super) fn send(&self, entry: &Entry<'_>, branches: &BranchSet) {
        Rest { configuration: self, stage: 0, branches }.send(entry);
    }
}

/// The stages from one on, and then some branches.
#[derive(Clone, Copy)]
struct Rest<'a> {
    configuration: &'a Configuration,
    stage: usize,
    branches: &'a BranchSet,
}

impl Rest<'_> {
    fn split(&self, holds: &dyn Fn(&Branch) -> bool) -> [BranchSet; 2] {
        self.branches.split(&|place| holds(&self.configuration.wiring.branches[place]))
    }

    fn deliver(&self, entry: &Entry<'_>) {
        let (wiring, mut count) = (&self.configuration.wiring, 0);
        let [open, _] = self.split(&|branch| branch.takes(entry.record.level()));
        open.for_each(&mut |_| count += 1);
        let write = |entry: &Entry<'_>| {
            open.for_each(&mut |place| wiring.branches[place].write(entry, &wiring.errors));
        };
        if count > 1 { once::settled(entry, &write) } else { write(entry) }
    }
}

fn is(branch: &Branch, output: &Output) -> bool {
    matches!(&branch.destination, Destination::Output(own) if Arc::ptr_eq(&own.spool, &output.spool))
}

impl Onward for Rest<'_> {
    fn send(&self, entry: &Entry<'_>) {
        let Some(stage) = self.configuration.wiring.stages.get(self.stage) else {
            return self.deliver(entry);
        };
        let (step, effect) = (stage.step(), stage.effect(entry.record.level()));
        let later = Self { stage: self.stage + 1, ..*self };
        if step.spares_origin(entry.origin) || matches!(effect, Effect::None) {
            return later.send(entry);
        }
        let [spared, others] = &self.split(&|branch| step.spares_branch(&branch.selector));
        if others.is_empty() {
            return later.send(entry);
        }
        let pass = |entry: &Entry<'_>| {
            (!spared.is_empty()).then(|| Rest { branches: spared, ..later }.send(entry));
            stage.pass(entry, &Rest { branches: others, ..later });
        };
        let is_read_often = matches!(effect, Effect::Any) || !spared.is_empty();
        if is_read_often { once::settled(entry, &pass) } else { pass(entry) }
    }

    fn branches(&self) -> &BranchSet {
        self.branches
    }

    fn leads_to(&self, output: &Output, level: Level) -> bool {
        !self.split(&|branch| is(branch, output) && branch.takes(level))[0].is_empty()
    }

    fn send_except_to(&self, output: &Output, entry: &Entry<'_>) {
        Rest { branches: &self.split(&|branch| is(branch, output))[1], ..*self }.send(entry);
    }
}
