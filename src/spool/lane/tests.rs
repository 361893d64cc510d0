//! A lane against a plain queue.

use super::*;
use crate::spool::record::{self, Stored};
use proptest::prelude::*;
use std::collections::VecDeque;

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn a_trim_spares_every_record(
        steps in prop::collection::vec((0..30_000_usize, 0..4_usize), 0..60),
    ) {
        let (mut writer, mut reader) = in_memory(Memory::on_heap(RING_AT + (256 << 10)).unwrap());
        let mut queued = VecDeque::new();
        for (stamp, (len, wanted)) in (1..).zip(steps) {
            let line = vec![stamp as u8; len];
            let entry = Stored::line(stamp, 0, &line);
            if writer.push_if_clear(entry) || writer.push(entry) != Pushed::No {
                queued.push_back(line);
            }
            reader.refresh();
            let mut wanted = 0..wanted / 2 * 2;
            reader.take_while(|entry| {
                wanted.next().inspect(|_| assert!(entry.line == queued.pop_front().unwrap())).is_some()
            });
            reader.release();
            reader.trim();
        }
    }

    /// Each step pushes a line of some length, and then takes some records.
    #[test]
    fn a_lane_is_a_queue_that_says_when_it_is_due(
        threshold in 0..700_usize,
        steps in prop::collection::vec((0..200_usize, prop_oneof![3 => Just(0), 1 => 0..9]), 0..200),
    ) {
        let (mut writer, mut reader) = in_memory(Memory::on_heap(RING_AT + 1024).unwrap());
        writer.set_threshold(threshold);
        let (mut queued, mut was_due) = (VecDeque::new(), false);
        for (stamp, (len, mut wanted)) in (0..).zip(steps) {
            let line = vec![stamp as u8; len];
            let entry = Stored::line(stamp, 0, &line);
            let pushed = if writer.push_if_clear(entry) { Pushed::Done } else { writer.push(entry) };
            prop_assert!(pushed != Pushed::No || !queued.is_empty());
            queued.extend((pushed != Pushed::No).then_some(line));
            let held: usize = queued.iter().map(|line| record::size(line.len())).sum();
            was_due |= pushed != Pushed::Done;
            prop_assert!(held < threshold.min(512) || was_due);

            reader.refresh();
            reader.take_while(|entry| {
                wanted -= 1;
                wanted >= 0 && { assert_eq!(entry.line, queued.pop_front().unwrap()); true }
            });
            reader.release();
            was_due &= !queued.is_empty();
        }
    }
}
