//! An entry's key-values and its spans' values with each key once, as a map must have them.

use super::pairs::{END, Few};
use crate::entry::Entry;
use crate::format::Line;
use crate::values::{Item, Value};

/// Has `write` write each pair, if `with_pairs`, and hands that to `emit` by key. Of two with one key, the last
/// counts. Then it does the same for the spans' values whose keys are new, from the innermost span on, under
/// that span's lock.
#[inline(never)]
pub(crate) fn with_spans(
    entry: &Entry<'_>,
    with_pairs: bool,
    write: &mut dyn FnMut(&mut Line, &str, Value<'_>),
    emit: &mut dyn FnMut(&[u8]),
) {
    let mut work = |keys: &mut Line, written: &mut Line| {
        let mut add = |keys: &mut Line, written: &mut Line, key: &str, value: Value<'_>| {
            let (key_start, start) = (keys.len(), written.len());
            keys.push_str(key);
            keys.push_fixed(&[END]);
            write(written, key, value);
            [key_start..keys.len() - 1, start..written.len()]
        };
        let mut places = Few::new();
        if with_pairs {
            entry.for_each_pair(|key, value| places.push(add(keys, written, key, value)));
        }
        let key = |[key, _]: &[std::ops::Range<usize>; 2]| &keys.bytes()[key.clone()];
        places.sort_by_key(key);
        for [_, place] in places.chunk_by(|a, b| key(a) == key(b)).filter_map(<[_]>::last) {
            emit(&written.bytes()[place.clone()]);
        }
        for span in entry.span().into_iter().flat_map(|span| span.and_ancestors()) {
            span.lock(|content| {
                for (key, value) in content.fields.distinct().map(Item::pair) {
                    let mut known = keys.bytes().split_inclusive(|&byte| byte == END);
                    if !known.any(|known| known[..known.len() - 1] == *key.as_bytes()) {
                        let [_, place] = add(keys, written, key, value);
                        emit(&written.bytes()[place]);
                    }
                }
            });
        }
    };
    Line::with_inner(|keys| Line::with_inner(|written| work(keys, written)));
}
