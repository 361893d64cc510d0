//! A spec's module filters, arranged for the question that every record asks.

use super::{LogSpecification, ModuleFilter};
use crate::sort::sort_by;
use log::{Level, LevelFilter};

/// How well a rule fits a target: the longer name is better, and then the exact spelling.
type Fit = Option<(usize, bool)>;

impl LogSpecification {
    /// How well `rule` fits `target`, if at all. This defines what a [`Matcher`] must answer.
    pub(super) fn fit(&self, rule: &ModuleFilter, target: &str) -> Option<Fit> {
        let Some(name) = &rule.module_name else { return Some(None) };
        fit_name(name, target)
            .filter(|_| !self.whole_modules || ends_module(target.as_bytes(), name.len()))
    }
}

/// Whether the first `len` bytes of `target` are whole modules.
fn ends_module(target: &[u8], len: usize) -> bool {
    let (start, rest) = target.split_at(len);
    start.is_empty() || rest.is_empty() || rest.starts_with(b"::") || start.ends_with(b"::")
}

pub(super) fn fit_name(name: &str, target: &str) -> Option<Fit> {
    let start = target.as_bytes().get(..name.len())?;
    let exact = start == name.as_bytes();
    (exact || as_crate(name).eq(start.iter().copied())).then_some(Some((name.len(), exact)))
}

/// A name as a crate's modules spell it.
fn as_crate(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().map(|byte| if byte == b'-' { b'_' } else { byte })
}

#[derive(Clone, Debug)]
struct Rule {
    /// The first and the last bytes of `name`, which settle most comparisons, and their mask.
    first_word: u64,
    last_word: u64,
    mask: u64,
    name: Box<[u8]>,
    level: LevelFilter,
    /// In its group, the longest rule that this one's name starts with; past the end if there is none.
    parent: usize,
}

/// A group of up to this many rules is scanned, and a larger one searched.
const FEW: usize = 12;

/// The rules that can fit a target with a given first byte.
#[derive(Clone, Debug)]
struct Group {
    /// By name, descending. Of those that fit a target, the first thus fits best.
    rules: Box<[Rule]>,
    /// The deepest and the shallowest answer that the group can give.
    deepest: LevelFilter,
    shallowest: LevelFilter,
}

#[derive(Clone, Debug)]
pub(crate) struct Matcher {
    /// The shallowest and the deepest answer of any group, which spare a usual record the look at its own.
    shallowest: LevelFilter,
    deepest: LevelFilter,
    groups: Box<[Group; 256]>,
    default: LevelFilter,
    whole_modules: bool,
}

#[inline]
fn first_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(first) => u64::from_le_bytes(*first),
        None => bytes.iter().rev().fold(0, |first_word, &byte| first_word << 8 | u64::from(byte)),
    }
}

impl Matcher {
    pub(crate) fn new(spec: &LogSpecification) -> Self {
        let (mut spellings, mut default) = (Vec::new(), None);
        for rule @ ModuleFilter { module_name, level_filter } in &spec.module_filters {
            match module_name.as_deref() {
                None | Some("") => {
                    if default.is_none_or(|earlier| spec.fit(earlier, "") <= spec.fit(rule, "")) {
                        default = Some(rule);
                    }
                }
                Some(name) => {
                    if name.contains('-') {
                        spellings.push((Rule::new(as_crate(name).collect(), *level_filter), false));
                    }
                    spellings.push((Rule::new(name.as_bytes().into(), *level_filter), true));
                }
            }
        }
        // Of equal spellings the exact one wins, and then the last.
        sort_by(&mut spellings, |a, b| (&a.0.name, a.1).cmp(&(&b.0.name, b.1)));

        let default = default.map_or(LevelFilter::Off, |rule| rule.level_filter);
        let mut rest = &spellings[..];
        let groups: Box<[Group; 256]> = Box::new(std::array::from_fn(|first| {
            let count =
                rest.iter().take_while(|(rule, _)| usize::from(rule.name[0]) == first).count();
            let own;
            (own, rest) = rest.split_at(count);
            Group::new(own, default)
        }));
        let shallowest = groups.iter().map(|group| group.shallowest).fold(default, Ord::min);
        let deepest = groups.iter().map(|group| group.deepest).fold(default, Ord::max);
        Self { shallowest, deepest, groups, default, whole_modules: spec.whole_modules }
    }

    #[inline(always)]
    pub(crate) fn enabled(&self, level: Level, target: &str) -> bool {
        level <= self.shallowest || (level <= self.deepest && self.enabled_by_group(level, target))
    }

    #[inline(always)]
    fn enabled_by_group(&self, level: Level, target: &str) -> bool {
        let target = target.as_bytes();
        let group = &self.groups[usize::from(target.first().copied().unwrap_or(0))];
        if level > group.deepest {
            return false;
        }
        if level <= group.shallowest {
            return true;
        }
        let best = match cfg!(feature = "routing") && self.whole_modules {
            true => group.best_whole_fit(target),
            false => group.best_fit(target),
        };
        level <= best.map_or(self.default, |rule| rule.level)
    }
}

impl Group {
    /// Of equal spellings, the last is kept.
    #[inline(never)]
    fn new(ascending: &[(Rule, bool)], default: LevelFilter) -> Self {
        let mut rules: Vec<Rule> = Vec::new();
        for (rule, _) in ascending.iter().rev() {
            if rules.last().is_none_or(|best| best.name != rule.name) {
                rules.push(rule.clone());
            }
        }
        for at in (0..rules.len()).rev() {
            rules[at].parent = Self::climb(&rules, at + 1, &rules[at].name);
        }
        let levels = || rules.iter().map(|rule| rule.level);
        let [deepest, shallowest] = [Ord::max, Ord::min].map(|pick| levels().fold(default, pick));
        Self { deepest, shallowest, rules: rules.into() }
    }

    #[inline(always)]
    #[allow(clippy::manual_find, reason = "`find` is not inlined here")]
    fn best_fit(&self, target: &[u8]) -> Option<&Rule> {
        if self.rules.len() > FEW {
            return self.search(target);
        }
        let first_word = first_word(target);
        for rule in &self.rules {
            if first_word & rule.mask == rule.first_word && rule.fits_past_first_word(target) {
                return Some(rule);
            }
        }
        None
    }

    #[inline(never)]
    fn best_whole_fit(&self, target: &[u8]) -> Option<&Rule> {
        std::iter::successors(self.search(target), |rule| self.rules.get(rule.parent))
            .find(|rule| ends_module(target, rule.name.len()))
    }

    #[inline(never)]
    fn search(&self, target: &[u8]) -> Option<&Rule> {
        let nearest = self.rules.partition_point(|rule| *rule.name > *target);
        self.rules.get(Self::climb(&self.rules, nearest, target))
    }

    /// The best fit, given the last rule that sorts before `target`: whatever `target` starts with,
    /// that rule starts with too.
    fn climb(rules: &[Rule], mut at: usize, target: &[u8]) -> usize {
        while let Some(rule) = rules.get(at).filter(|rule| !target.starts_with(&rule.name)) {
            at = rule.parent;
        }
        at
    }
}

impl Rule {
    fn new(name: Box<[u8]>, level: LevelFilter) -> Self {
        let mask = first_word(&[0xFF; 8][..name.len().min(8)]);
        let last_word = first_word(&name[name.len().saturating_sub(8)..]);
        Self { first_word: first_word(&name), last_word, mask, name, level, parent: usize::MAX }
    }

    /// Names in one crate differ at their ends.
    #[inline(always)]
    fn fits_past_first_word(&self, target: &[u8]) -> bool {
        let Some(start) = target.get(..self.name.len()) else { return false };
        start.last_chunk().is_none_or(|last| {
            u64::from_le_bytes(*last) == self.last_word
                && (start.len() <= 16 || *start == *self.name)
        })
    }
}
