//! An entry's key-values and its spans' values with each key once, as a map must have them. A value may
//! be lent only while it is visited, so each is written at once, and it is the bytes that are sorted.

use crate::entry::Entry;
use crate::format::Line;
use crate::hint::cold_path;
use crate::values::{Item, Value};
use smallvec::SmallVec;

/// So many pairs are sorted without allocating.
const USUAL_PAIRS: usize = 16;

/// Where a pair lies in a buffer: its key from the ninth byte on, and then what was written for it.
#[derive(Clone, Copy)]
struct Place {
    /// The key's first eight bytes, which settle most comparisons.
    rank: u64,
    key_len: usize,
    start: usize,
    end: usize,
}

/// Has `write` write each pair, and hands that to `emit` by key. Of two with one key, the last counts.
#[inline(always)]
pub(crate) fn sorted(
    entry: &Entry<'_>,
    mut write: impl FnMut(&mut Line, &str, Value<'_>),
    mut emit: impl FnMut(&[u8]),
) {
    Line::with_inner(|buffer| {
        let mut places = SmallVec::<[Place; USUAL_PAIRS]>::new();
        let mut add = |key: &str, value: Value<'_>| {
            key.as_bytes().get(8..).into_iter().for_each(|rest| buffer.push(rest));
            let start = buffer.len();
            write(buffer, key, value);
            places.push(Place {
                rank: rank(key.as_bytes()),
                key_len: key.len(),
                start,
                end: buffer.len(),
            });
        };
        entry
            .constants()
            .into_iter()
            .for_each(|it| it.fields.iter().for_each(|(key, value)| add(key, value)));
        entry.for_each_own_pair(add);
        let rest = |it: &Place| {
            (&buffer.bytes()[it.start - it.key_len.saturating_sub(8)..it.start], it.key_len)
        };
        let compare = |a: &Place, b: &Place| {
            a.rank.cmp(&b.rank).then_with(|| {
                cold_path();
                rest(a).cmp(&rest(b))
            })
        };
        places.sort_by(compare);
        for (at, place) in places.iter().enumerate() {
            if places.get(at + 1).is_none_or(|next| compare(place, next).is_ne()) {
                emit(&buffer.bytes()[place.start..place.end]);
            }
        }
    });
}

#[inline(always)]
fn rank(key: &[u8]) -> u64 {
    match (key.first_chunk(), key.first_chunk().zip(key.last_chunk())) {
        (Some(first), _) => u64::from_be_bytes(*first),
        (_, Some((first, last))) => {
            u64::from(u32::from_be_bytes(*first)) << 32
                | u64::from(u32::from_be_bytes(*last)) << (64 - 8 * key.len())
        }
        _ => key.iter().rfold(0, |rank, &byte| rank >> 8 | u64::from(byte) << 56),
    }
}

/// As [`sorted`], if `with_pairs`. Then it does the same for the values of the spans whose keys are new,
/// from the innermost span on, under that span's lock.
#[inline(never)]
pub(crate) fn with_spans(
    entry: &Entry<'_>,
    with_pairs: bool,
    write: &mut dyn FnMut(&mut Line, &str, Value<'_>),
    emit: &mut dyn FnMut(&[u8]),
) {
    /// Ends each key that has been written. No UTF-8 has this byte.
    const END: u8 = 0xFF;
    Line::with_inner(|keys| {
        let mut write = |keys: &mut Line, line: &mut Line, key: &str, value: Value<'_>| {
            keys.push_str(key);
            keys.push_fixed(&[END]);
            write(line, key, value);
        };
        with_pairs
            .then(|| sorted(entry, |line, key, value| write(keys, line, key, value), &mut *emit));
        for span in entry.span().into_iter().flat_map(|span| span.and_ancestors()) {
            span.lock(|content| {
                for (key, value) in content.fields.distinct().map(Item::pair) {
                    let mut known = keys.bytes().split_inclusive(|&byte| byte == END);
                    if !known.any(|known| known[..known.len() - 1] == *key.as_bytes()) {
                        Line::with_inner(|line| {
                            write(keys, line, key, value);
                            emit(line.bytes());
                        });
                    }
                }
            });
        }
    });
}
