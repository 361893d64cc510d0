//! A spec's module filters, arranged for the question that every record asks.

use super::{LogSpecification, ModuleFilter};
use log::{Level, LevelFilter};

/// How well a rule fits a target: the longer name is better, and then the exact spelling.
type Fit = Option<(usize, bool)>;

/// How well `rule` fits `target`, if at all. This defines what a [`Matcher`] must answer.
pub(super) fn fit(rule: &ModuleFilter, target: &str) -> Option<Fit> {
    let Some(name) = &rule.module_name else { return Some(None) };
    let start = target.as_bytes().get(..name.len())?;
    let exact = start == name.as_bytes();
    let as_crate = name.bytes().map(|byte| if byte == b'-' { b'_' } else { byte });
    (exact || as_crate.eq(start.iter().copied())).then_some(Some((name.len(), exact)))
}

#[derive(Clone, Debug)]
struct Rule {
    /// The first bytes of `name`, which settle most comparisons in one step, and their mask.
    lead: u64,
    mask: u64,
    name: Box<[u8]>,
    level: LevelFilter,
}

/// The rules that can fit a target with a given first byte.
#[derive(Clone, Debug)]
struct Group {
    /// The best fit first.
    rules: Box<[Rule]>,
    /// The deepest and the shallowest answer that the group can give.
    deepest: LevelFilter,
    shallowest: LevelFilter,
}

#[derive(Clone, Debug)]
pub(crate) struct Matcher {
    groups: Box<[Group; 256]>,
    default: LevelFilter,
}

#[inline]
fn lead(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(first) => u64::from_le_bytes(*first),
        None => bytes.iter().rev().fold(0, |lead, &byte| lead << 8 | u64::from(byte)),
    }
}

impl Matcher {
    pub(crate) fn new(spec: &LogSpecification) -> Self {
        let mut spellings: Vec<(Fit, String, LevelFilter)> = Vec::new();
        for ModuleFilter { module_name, level_filter } in &spec.module_filters {
            let name = module_name.clone().unwrap_or_default();
            if name.contains('-') {
                spellings.push((Some((name.len(), false)), name.replace('-', "_"), *level_filter));
            }
            spellings.push((
                module_name.as_ref().map(|name| (name.len(), true)),
                name,
                *level_filter,
            ));
        }
        spellings.sort_by_key(|(fit, ..)| *fit);

        let (mut default, mut rules) = (None, vec![Vec::new(); 256]);
        for (_, name, level) in spellings.into_iter().rev() {
            let name = name.into_bytes().into_boxed_slice();
            match name.first() {
                Some(&first) => {
                    let mask = lead(&[0xFF; 8][..name.len().min(8)]);
                    rules[usize::from(first)].push(Rule { lead: lead(&name), mask, name, level });
                }
                None => default = default.or(Some(level)),
            }
        }
        let default = default.unwrap_or(LevelFilter::Off);
        let groups = std::array::from_fn(|first| {
            let rules: Box<[Rule]> = std::mem::take(&mut rules[first]).into();
            let levels = || rules.iter().map(|rule| rule.level);
            Group {
                deepest: levels().fold(default, Ord::max),
                shallowest: levels().fold(default, Ord::min),
                rules,
            }
        });
        Self { groups: Box::new(groups), default }
    }

    #[inline]
    pub(crate) fn enabled(&self, level: Level, target: &str) -> bool {
        let target = target.as_bytes();
        let group = &self.groups[usize::from(target.first().copied().unwrap_or(0))];
        if level > group.deepest {
            return false;
        }
        if level <= group.shallowest {
            return true;
        }
        let lead = lead(target);
        let fits = |rule: &&Rule| lead & rule.mask == rule.lead && rule.fits_past_lead(target);
        level <= group.rules.iter().find(fits).map_or(self.default, |rule| rule.level)
    }
}

impl Rule {
    /// Compares a word at a time, from the end: names in one crate differ there.
    #[inline]
    fn fits_past_lead(&self, target: &[u8]) -> bool {
        let Some(start) = target.get(..self.name.len()) else { return false };
        start.rchunks_exact(8).zip(self.name.rchunks_exact(8)).all(|(a, b)| lead(a) == lead(b))
    }
}
