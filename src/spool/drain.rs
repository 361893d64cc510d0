//! The drain: merges all lanes of a spool by stamp, into large batches.
//!
//! # Protocol
//!
//! One thread drains at a time. It reads the clock, which gives the *cut*; then it takes in new
//! lanes and reads every lane's head; then it hands over the records stamped up to the cut.
//!
//! Say call A returned before call B began, and this drain hands over B. A was published before B
//! was stamped, B was stamped no later than the cut, and the heads were read after the cut. So A is
//! in sight (or already gone), and its smaller stamp puts it first. Without the cut, B's lane could
//! be read late and A's early, and B would overtake A.
//!
//! A record stamped before the cut but published after the heads were read goes out next time. Its
//! call had not returned, so no promise relates it to what went out before it.

use super::lane::Reader;
use crate::sink::{Batch, Room};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Batches end at about this many bytes, so that lanes get space back in good time.
const BATCH: usize = 128 << 10;

/// A stamp this far ahead of the clock was taken before the cycle counter started over, as it may
/// when a machine wakes from sleep. Such a record is older than all others.
const IMPOSSIBLE_LEAD: u64 = 1 << 30;

/// What a drain takes from, beside the lanes that it already has.
pub(super) trait Source {
    /// A stamp read before anything that this thread does next.
    fn cut(&self) -> u64;
    /// Moves the lanes made since the last call into `readers`.
    fn arrivals(&self, readers: &mut Vec<Reader>);
}

/// What a drain gives to.
pub(super) trait Receiver {
    /// What a batch may hold whose first record was logged at the Unix time `second`.
    fn room(&mut self, second: i64) -> Room;
    /// In crash-safe mode, where in the log that batch will begin.
    fn offset(&self) -> Option<u64> {
        None
    }
    /// Takes a batch. Its records stay in their lanes until this returns.
    fn put(&mut self, batch: Batch<'_>);
}

/// A lane's next record: its stamp and the lane's index.
type Front = Reverse<(u64, usize)>;

#[derive(Default)]
pub(super) struct Drain {
    readers: Vec<Reader>,
    /// The lanes that this drain found records in. With many threads, that is few of them.
    busy: Vec<usize>,
    fronts: BinaryHeap<Front>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

/// Which stamps are due.
#[derive(Clone, Copy)]
struct Window {
    cut: u64,
    horizon: u64,
}

impl Window {
    #[inline]
    fn rank(self, stamp: u64) -> u64 {
        if stamp > self.horizon { 0 } else { stamp }
    }
}

impl Drain {
    /// Hands `receiver` every record whose call has returned, or only those stamped up to `until`.
    /// Returns whether there was any.
    pub(super) fn run(
        &mut self,
        source: &impl Source,
        until: Option<u64>,
        receiver: &mut impl Receiver,
    ) -> bool {
        let cut = until.unwrap_or_else(|| source.cut());
        source.arrivals(&mut self.readers);
        self.busy.clear();
        self.busy.extend(
            self.readers
                .iter_mut()
                .enumerate()
                .filter_map(|(index, reader)| reader.refresh().then_some(index)),
        );
        let window = Window { cut, horizon: source.cut().saturating_add(IMPOSSIBLE_LEAD) };

        for &index in &self.busy {
            self.readers[index].take_while(|entry| {
                let rank = window.rank(entry.stamp);
                self.fronts.extend((rank <= cut).then_some(Reverse((rank, index))));
                false
            });
        }
        let any = !self.fronts.is_empty();
        while let Some(second) = self.next_second() {
            self.merge(window, &receiver.room(second));
            if let Some(offset) = receiver.offset() {
                self.busy.iter().for_each(|&index| self.readers[index].mark(offset));
            }
            receiver.put(Batch { bytes: &self.bytes, ends: &self.ends });
            self.busy.iter().for_each(|&index| self.readers[index].release());
        }
        any
    }

    fn next_second(&mut self) -> Option<i64> {
        let (Reverse((_, index)), mut second) = (*self.fronts.peek()?, None);
        self.readers[index].take_while(|entry| {
            second = Some(entry.second);
            false
        });
        second
    }

    /// Fills the batch, a run at a time: one lane's records up to the next lane's first.
    fn merge(&mut self, window: Window, room: &Room) {
        let Self { readers, fronts, bytes, ends, .. } = self;
        bytes.clear();
        ends.clear();
        // At once, or the first batch that a delay makes larger would allocate in a log call.
        bytes.reserve(2 * BATCH);
        ends.reserve(BATCH / 8);
        let most = room.bytes.min(BATCH);
        let Some(Reverse((_, mut index))) = fronts.pop() else { return };
        loop {
            let rival = fronts.peek().map_or((window.cut, usize::MAX), |front| front.0);
            let mut stopped_at = None;
            readers[index].take_while(|entry| {
                let rank = window.rank(entry.stamp);
                let fits = bytes.len() <= most && room.seconds.contains(&entry.second);
                if (rank, index) > rival || !(fits || ends.is_empty()) {
                    stopped_at = Some((rank, index));
                    return false;
                }
                bytes.extend_from_slice(entry.line);
                ends.push(bytes.len());
                true
            });
            let next = match stopped_at.filter(|&(rank, _)| rank <= window.cut) {
                // It is still this lane's turn, so the batch is full.
                Some(front) if front < rival => return fronts.push(Reverse(front)),
                Some(front) => {
                    fronts.peek_mut().map(|mut top| std::mem::replace(&mut *top, Reverse(front)))
                }
                None => fronts.pop(),
            };
            let Some(Reverse((_, next))) = next else { return };
            index = next;
        }
    }

    /// Has the writers of all lanes move to new ones.
    pub(super) fn revoke_all(&mut self, source: &impl Source) {
        source.arrivals(&mut self.readers);
        self.readers.iter().for_each(Reader::revoke);
    }

    /// Gives back the unused memory of the lanes that are larger than `capacity`.
    pub(super) fn trim_above(&mut self, capacity: usize) {
        self.readers
            .iter_mut()
            .filter(|reader| reader.capacity() > capacity)
            .for_each(Reader::trim);
    }

    /// Lets go of lanes that will never hold another record, and tells `freed` the capacity of each.
    pub(super) fn sweep(&mut self, mut freed: impl FnMut(usize)) {
        if self.readers.iter().any(Reader::is_spent) {
            self.readers
                .retain(|reader| reader.is_spent().then(|| freed(reader.capacity())).is_none());
        }
        if self.bytes.capacity() > 4 * BATCH {
            self.bytes = Vec::new();
        }
    }
}
