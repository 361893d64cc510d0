//! Formatting the user's values once, for an entry that is read more often. A value may give another text
//! the second time, or panic.

use crate::entry::Entry;
use crate::format::Line;
use log::Record;

/// Hands `work` this entry with the message, and the pairs that `%` and `?` captured, as text.
#[inline(never)]
pub(super) fn settled(entry: &Entry<'_>, work: &dyn Fn(&Entry<'_>)) {
    if entry.message.is_some() {
        return work(entry);
    }
    let with_message = |record: &Record<'_>| {
        if let message @ Some(_) = record.args().as_str() {
            return work(&Entry { record, message, ..*entry });
        }
        Line::with(|line| {
            line.push_args(record.args());
            Entry { record, ..*entry }.saying(&String::from_utf8_lossy(line.bytes()), work);
        });
    };
    #[cfg(feature = "kv")]
    if entry.record.key_values().count() > 0 {
        return crate::values::formatted::with_pairs_of(entry.record, &with_message);
    }
    with_message(entry.record);
}
