//! A record's pairs, with those that `Display` or `Debug` would show already made into text.

use super::{Fields, Value, for_each_pair_of, scalar};
use log::Record;
use log::kv::{self, Key, Source, VisitSource};

/// The pairs, and for each its text if it has been given one.
struct Formatted<'a>(&'a dyn Source, &'a Fields);

/// Errors and what serde captured stay as they are, since formats show them in different ways.
pub(crate) fn with_pairs_of(record: &Record<'_>, work: &dyn Fn(&Record<'_>)) {
    let format = |texts: &mut Fields| {
        for_each_pair_of(record, |_, value| {
            let mut is_text = false;
            let _ = scalar::visit(&value, |it| is_text = matches!(it, Value::Unformatted(_)));
            let is_due =
                is_text && value.to_borrowed_error().is_none() && value.to_cow_str().is_none();
            texts.push("".into(), if is_due { Value::Log(&value) } else { Value::Bool(false) });
        });
    };
    Fields::with_spare(format, |texts| {
        work(&record.to_builder().key_values(&Formatted(record.key_values(), texts)).build());
    });
}

impl Source for Formatted<'_> {
    fn visit<'kvs>(&'kvs self, visitor: &mut dyn VisitSource<'kvs>) -> Result<(), kv::Error> {
        struct Replacing<'a, 'k>(&'a mut dyn VisitSource<'k>, std::slice::Iter<'k, super::Item>);

        impl<'k> VisitSource<'k> for Replacing<'_, 'k> {
            fn visit_pair(&mut self, key: Key<'k>, value: kv::Value<'k>) -> Result<(), kv::Error> {
                let text = self.1.next().filter(|item| item.pair().1.is_text());
                self.0.visit_pair(key, text.map_or(value, |item| item.to_kv().1))
            }
        }
        self.0.visit(&mut Replacing(visitor, self.1.items().iter()))
    }
}
