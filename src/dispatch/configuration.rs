//! One state of a logger, and its plan for a record.

use super::{Branch, Effect, Output, Selector, Sites, Wiring};
use crate::entry::Entry;
use crate::format::LEVELS;
use crate::hint::unlikely;
use crate::spec::{LogSpecification, Sieve, Subject};
use crate::values::Constants;
use log::{Level, LevelFilter};
use std::sync::Arc;

/// In a target such as `{Alert,_Default}`, the name of the ordinary way.
pub(super) const ORDINARY: &str = "_Default";

/// All that a record's way depends on. It never changes; reconfiguring stores a new one.
/// It shares no cache line with what the heap has beside it.
#[repr(align(64))]
pub(crate) struct Configuration {
    pub(crate) sieve: Sieve,
    /// The deepest level of any branch's own spec.
    deepest_beside: LevelFilter,
    /// The deepest level that anything takes.
    pub(crate) max_level: LevelFilter,
    ways: [Ways; LEVELS.len()],
    pub(crate) wiring: Wiring,
}

/// What is known ahead of the records of one level.
struct Ways {
    /// The specs of the routes that may take them, and of the branch for leftovers.
    routes: Vec<Arc<Sieve>>,
    leftovers: Option<Arc<Sieve>>,
    /// If no route does: the fast way of those that the spec takes, and of the leftovers.
    taken: Option<Sole>,
    left: Option<Sole>,
}

/// What the logger's spec says of a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Judgement {
    Taken,
    Left,
    /// Its target names writers.
    Addressed,
}

pub(crate) enum Plan<'a> {
    Reject,
    Sole(&'a Sole),
    /// It goes through each stage to each branch.
    Walk,
}

/// The fast way: one line in one output, and no stage that needs to read the record.
pub(crate) struct Sole {
    pub(crate) output: Output,
    pub(crate) constants: Option<Arc<Constants>>,
    pub(crate) gate: Option<Arc<Sites>>,
}

type Chosen = fn(&Selector) -> bool;

impl Sole {
    /// The fast way of the records of `level` that `sieve` takes for the branches that are `chosen`.
    #[inline(never)]
    fn find(wiring: &Wiring, level: Level, sieve: &Sieve, chosen: Chosen) -> Option<Self> {
        let mut open = wiring.branches.iter().filter(|it| chosen(&it.selector) && it.takes(level));
        let branch = open.next().filter(|_| open.next().is_none() && !sieve.reads_messages())?;
        let mut sole =
            Self { output: branch.plain_output(level)?.clone(), constants: None, gate: None };
        for stage in wiring.stages.iter().filter(|it| !it.step().spares_branch(&branch.selector)) {
            match stage.effect(level) {
                Effect::None => {}
                Effect::Constants(constants) => sole.constants = Some(Arc::clone(constants)),
                // A second gate could refuse what the first has counted, which would then count it again.
                Effect::Gate(sites) if sole.gate.is_none() => sole.gate = Some(Arc::clone(sites)),
                Effect::Gate(_) | Effect::Any => return None,
            }
        }
        Some(sole)
    }

    /// Writes a log call's `entry`, unless the gate leaves it to the walk. Returns whether it did.
    #[inline(always)]
    pub(crate) fn write<'a>(&'a self, entry: &mut Entry<'a>) -> bool {
        entry.constants = self.constants.as_deref();
        let gate = self.gate.as_ref().filter(|_| cfg!(feature = "rate_limit"));
        if gate.is_some_and(|gate| unlikely(gate.refuse(entry).is_some())) {
            return false;
        }
        self.output.write_inline(entry);
        true
    }
}

impl Ways {
    #[inline(never)]
    fn new(wiring: &Wiring, main: &Sieve, level: Level) -> Self {
        let (mut routes, mut leftovers) = (Vec::new(), None);
        for Branch { selector, .. } in &wiring.branches {
            match selector {
                Selector::Route(own, _) if own.spec.max_level() >= level => {
                    routes.push(own.clone())
                }
                Selector::Leftovers(own) => leftovers = Some(own.clone()),
                _ => {}
            }
        }
        let find_left =
            |own| Sole::find(wiring, level, own, |it| matches!(it, Selector::Leftovers(_)));
        let taken = Sole::find(wiring, level, main, |it| matches!(it, Selector::Spec));
        Self { taken, left: leftovers.as_deref().and_then(find_left), routes, leftovers }
    }
}

impl Configuration {
    pub(super) fn new(spec: LogSpecification, wiring: Wiring) -> Arc<Self> {
        let sieve = Sieve::by_modules(spec.with_whole_modules(wiring.whole_modules));
        let sieve = if wiring.sees_spans() { sieve.with_spans() } else { sieve };
        let (mut deepest_beside, mut max_level) = (LevelFilter::Off, sieve.spec.max_level());
        for branch in &wiring.branches {
            match &branch.selector {
                Selector::Spec => {}
                Selector::Name(_, level) => max_level = max_level.max(*level),
                Selector::Route(own, _) | Selector::Leftovers(own) => {
                    deepest_beside = deepest_beside.max(own.spec.max_level());
                }
            }
        }
        let ways = std::array::from_fn(|at| Ways::new(&wiring, &sieve, LEVELS[at]));
        let max_level = max_level.max(deepest_beside);
        Arc::new(Self { sieve, deepest_beside, max_level, ways, wiring })
    }

    /// The first half of a [plan](Self::plan), and all that a usual rejected record pays for.
    #[inline(always)]
    pub(crate) fn judge(&self, level: Level, target: &str, subject: Subject) -> Option<Judgement> {
        if is_addressed(target) {
            Some(Judgement::Addressed)
        } else if self.sieve.takes(level, target, subject) {
            Some(Judgement::Taken)
        } else {
            (level <= self.deepest_beside).then_some(Judgement::Left)
        }
    }

    #[inline(always)]
    pub(crate) fn plan(&self, level: Level, target: &str, judgement: Judgement) -> Plan<'_> {
        let ways = &self.ways[level as usize - 1];
        let takes = |own: &Arc<Sieve>| own.takes_module(level, target);
        let sole = match judgement {
            _ if ways.routes.iter().any(takes) => &None,
            Judgement::Taken => &ways.taken,
            Judgement::Left if ways.leftovers.as_ref().is_some_and(takes) => &ways.left,
            Judgement::Left => return Plan::Reject,
            Judgement::Addressed => &None,
        };
        sole.as_ref().map_or(Plan::Walk, Plan::Sole)
    }

    /// Whether such a record may be written anywhere.
    #[inline]
    pub(crate) fn wants(&self, level: Level, target: &str, subject: Subject<'_>) -> bool {
        match self.judge(level, target, subject) {
            None => false,
            Some(Judgement::Taken) => true,
            Some(left @ Judgement::Left) => !matches!(self.plan(level, target, left), Plan::Reject),
            Some(Judgement::Addressed) => self.has_addressee(level, target),
        }
    }

    #[cold]
    fn has_addressee(&self, level: Level, target: &str) -> bool {
        addressees(target).any(|name| match name {
            // That way goes by the module, which is not known here.
            ORDINARY => level <= self.sieve.spec.max_level().max(self.deepest_beside),
            _ => self.named(name).is_some_and(|(_, max_level)| level <= max_level),
        })
    }

    /// The place of the branch of this name, and its level.
    #[inline(never)]
    pub(super) fn named(&self, name: &str) -> Option<(usize, LevelFilter)> {
        self.wiring.branches.iter().enumerate().find_map(|(place, branch)| match &branch.selector {
            Selector::Name(own, level) if own == name => Some((place, *level)),
            _ => None,
        })
    }
}

#[inline]
pub(crate) fn is_addressed(target: &str) -> bool {
    target.starts_with('{')
}

pub(super) fn addressees(target: &str) -> impl Iterator<Item = &str> {
    let mut inside = target.chars();
    inside.next();
    inside.next_back();
    inside.as_str().split([','])
}
