//! An entry's pairs in a JSON line, by key and with each key once.
//!
//! A value may be lent only while it is visited, so all are written aside first. Their order, their keys'
//! text and the constant pairs between them are a recipe, which is kept for each call site as a prefix is.

use super::values::push_value;
use crate::entry::Entry;
use crate::format::prefix::{self, Key, LayoutId, Marks};
use crate::format::{Line, push_display};
use crate::spans::Event;
use crate::values::Value;
use smallvec::SmallVec;
use std::ops::Range;

/// Ends each key. No UTF-8 has this byte.
pub(super) const END: u8 = 0xFF;
/// So many pairs need no allocation.
pub(super) type Few<T> = SmallVec<[T; 16]>;
/// Adds what stands before a value.
type Lead<'a> = &'a dyn Fn(&mut Line, &[u8]);

/// An entry's own pairs, in their order.
#[derive(Default)]
pub(super) struct Pairs<'a> {
    keys: &'a [u8],
    values: &'a [u8],
    places: &'a [Range<usize>],
    /// A live event's, which spares it a second visit.
    pub(super) message: Option<&'a [u8]>,
}

impl Pairs<'_> {
    #[inline(never)]
    pub(super) fn of(entry: &Entry<'_>, mut work: impl FnMut(&Pairs<'_>)) {
        let live = entry.event().filter(|event| matches!(event, Event::Live(_)));
        let mut gather = |keys: &mut Line, values: &mut Line| {
            let (mut places, mut message) = (Few::new(), 0..0);
            let add = |key: &str, value: Value<'_>| {
                let start = values.len();
                if live.is_some() && value.is_text() && key == "message" {
                    push_display(values, value);
                    return message = start..values.len();
                }
                keys.push(key.as_bytes());
                keys.push_fixed(&[END]);
                push_value(values, value);
                places.push(start..values.len());
            };
            match live {
                Some(event) => event.for_each(|_| true, add),
                None => entry.for_each_own_pair(add),
            }
            let (keys, values) = (keys.bytes(), values.bytes());
            work(&Pairs { keys, values, places: &places, message: live.map(|_| &values[message]) });
        };
        Line::with_inner(|keys| Line::with_inner(|values| gather(keys, values)));
    }

    /// Adds these and the constant pairs. Of two with one key, the last counts.
    #[inline(always)]
    pub(super) fn push(&self, line: &mut Line, entry: &Entry<'_>, id: LayoutId, lead: Lead<'_>) {
        let id = match entry.constants() {
            None if self.places.is_empty() => return,
            constants => id.with_constants(constants.map_or(0, |it| it.number)),
        };
        let mut is_done = false;
        prefix::with_kept(id, entry.now.time, entry.record, |recipe, len, marks| {
            let (keys, steps) = recipe[..len].split_at(marks.holes[0] as usize);
            is_done = keys.len() == self.keys.len() && (keys.is_empty() || keys == self.keys);
            is_done.then(|| self.follow(line, steps));
        });
        if !is_done {
            Line::with_inner(|recipe| {
                self.write_recipe(recipe, entry, lead);
                let marks = Marks { time: None, holes: [self.keys.len() as u32; 5] };
                prefix::keep(Key::new(id, entry.now.time, entry.record), recipe.bytes(), marks);
                self.follow(line, &recipe.bytes()[self.keys.len()..]);
            });
        }
    }

    /// The keys that it is for, and then steps: a text's length, the number of the value after it, and the text.
    #[cold]
    fn write_recipe(&self, recipe: &mut Line, entry: &Entry<'_>, lead: Lead<'_>) {
        let constants = entry.constants().into_iter().flat_map(|it| it.fields.iter());
        let mut all: Few<_> = constants.map(|it| (it.0.as_bytes(), Some(it.1), u32::MAX)).collect();
        let own = self.keys.split(|&byte| byte == END).zip(0..self.places.len() as u32);
        all.extend(own.map(|(key, number)| (key, None, number)));
        all.sort_by_key(|&(key, ..)| key);
        recipe.push(self.keys);
        for &(key, constant, number) in all.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last) {
            let start = recipe.len();
            recipe.extend(8);
            lead(recipe, key);
            constant.into_iter().for_each(|value| push_value(recipe, value));
            let head = u64::from(number) << 32 | (recipe.len() - start - 8) as u64;
            recipe.tail_mut(start)[..8].copy_from_slice(&head.to_ne_bytes());
        }
    }

    #[inline(always)]
    fn follow(&self, line: &mut Line, mut steps: &[u8]) {
        while let Some((head, rest)) = steps.split_first_chunk() {
            let head = u64::from_ne_bytes(*head);
            let (text, later) = rest.split_at(head as u32 as usize);
            line.push(text);
            steps = later;
            if let Some(place) = self.places.get((head >> 32) as usize) {
                line.push(&self.values[place.clone()]);
            }
        }
    }
}
