//! An entry's key-values and its spans' values with each key once, as a map must have them.

use crate::entry::Entry;
use crate::format::Line;
use crate::spans::Event;
use crate::values::{Item, Value, for_each_pair_of};
use log::kv::{self, Key};

/// So many pairs are sorted without allocating.
const USUAL_PAIRS: usize = 16;

enum Pair<'a> {
    Kept(&'a Item),
    Log(Key<'a>, kv::Value<'a>),
}

/// Visits the pairs by key. Of two with one key, the last counts.
#[inline]
pub(crate) fn for_each_sorted(entry: &Entry<'_>, mut visit: impl FnMut(&str, Value<'_>)) {
    let (mut usual, mut many, mut count) = ([const { None }; USUAL_PAIRS], Vec::new(), 0);
    let mut add = |pair| {
        match usual.get_mut(count) {
            Some(slot) => *slot = Some(pair),
            None => many.push(Some(pair)),
        }
        count += 1;
    };
    entry.constants().iter().flat_map(|it| it.fields.items()).for_each(|it| add(Pair::Kept(it)));
    match entry.event() {
        Some(Event::Copied(copy)) => copy.pairs().for_each(|it| add(Pair::Kept(it))),
        _ => for_each_pair_of(entry.record, |key, value| add(Pair::Log(key, value))),
    }
    let slots = if many.is_empty() {
        &mut usual[..count]
    } else {
        many.splice(..0, usual);
        &mut many[..]
    };
    fn key<'s>(slot: &'s Option<Pair<'_>>) -> &'s str {
        match slot {
            Some(Pair::Kept(item)) => item.pair().0,
            Some(Pair::Log(key, _)) => key.as_str(),
            None => "",
        }
    }
    // Keys are short and differ early, so a loop beats a call to `memcmp`.
    slots.sort_by(|a, b| key(a).bytes().cmp(key(b).bytes()));
    for same in slots.chunk_by(|a, b| key(a).bytes().eq(key(b).bytes())) {
        let (key, value) = match same.last() {
            Some(Some(Pair::Kept(item))) => item.pair(),
            Some(Some(Pair::Log(key, value))) => (key.as_str(), Value::Log(value)),
            _ => continue,
        };
        visit(key, value);
    }
}

/// Visits the pairs, if `with_pairs`, as [`for_each_sorted`] does. Then it visits the values of the
/// spans whose keys are new, from the innermost span on, under that span's lock.
pub(crate) fn for_each_with_spans(
    entry: &Entry<'_>,
    with_pairs: bool,
    mut visit: impl FnMut(&str, Value<'_>),
) {
    /// Ends each key that has been visited. No UTF-8 has this byte.
    const END: u8 = 0xFF;
    let note = |keys: &mut Line, key: &str| {
        keys.push(key.as_bytes());
        keys.push_fixed(&[END]);
    };
    Line::with(|keys| {
        if with_pairs {
            for_each_sorted(entry, |key, value| {
                note(keys, key);
                visit(key, value);
            });
        }
        for span in entry.span().into_iter().flat_map(|span| span.and_ancestors()) {
            span.lock(|content| {
                for (key, value) in content.fields.distinct().map(Item::pair) {
                    let mut known = keys.bytes().split_inclusive(|&byte| byte == END);
                    if !known.any(|known| known[..known.len() - 1] == *key.as_bytes()) {
                        note(keys, key);
                        visit(key, value);
                    }
                }
            });
        }
    });
}
