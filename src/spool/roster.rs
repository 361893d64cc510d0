//! Which lanes a spool has. Its lock is never held across a write, so a stalled sink does not keep
//! a new thread from getting a lane.

use super::crash::Keeper;
use super::drain::Source;
use super::lane::{self, Reader, Writer};
use super::memory::Memory;
use super::mode::Buffering;
use crate::os::{Lock, ticks};
use std::io;
use std::thread::Thread;

/// How many lanes of ended threads are kept for new ones.
const SPARES: usize = 4;

#[derive(Default)]
pub(super) struct Roster {
    /// The fork generation that all of this belongs to.
    pub(super) generation: u64,
    pub(super) worker: Option<Thread>,
    /// Lanes that the drain has not seen yet.
    arrivals: Vec<Reader>,
    /// Lanes whose threads have ended. They may still hold records.
    spares: Vec<Writer>,
    /// The capacity of all lanes together.
    bytes: usize,
}

impl Roster {
    /// A lane for a thread that has none. Some thousands of threads past the budget, there is none.
    pub(super) fn first_lane(
        &mut self,
        buffering: &Buffering,
        keeper: Option<&Keeper>,
    ) -> io::Result<Option<Writer>> {
        self.spares.retain(|spare| !spare.is_revoked());
        let allowed = self.bytes < buffering.budget().saturating_add(4096 * Buffering::FIRST_LANE);
        self.spares
            .pop()
            .map(Ok)
            .or_else(|| allowed.then(|| self.make(Buffering::FIRST_LANE, keeper)))
            .transpose()
    }

    /// A lane for a thread that has filled its first, if the budget allows.
    pub(super) fn full_lane(
        &mut self,
        buffering: &Buffering,
        keeper: Option<&Keeper>,
    ) -> Option<Writer> {
        let capacity = buffering.full_lane();
        (self.bytes + capacity <= buffering.budget()).then(|| self.make(capacity, keeper))?.ok()
    }

    /// A lane of `capacity` bytes, a power of two; in a file if there is a keeper.
    pub(super) fn make(&mut self, capacity: usize, keeper: Option<&Keeper>) -> io::Result<Writer> {
        let len = lane::RING_AT + capacity;
        let (writer, reader) = lane::in_memory(
            keeper.map_or_else(|| Memory::on_heap(len), |keeper| keeper.lane(len))?,
        );
        self.arrivals.push(reader);
        self.bytes += capacity;
        Ok(writer)
    }

    pub(super) fn give_back(&mut self, writer: Writer) {
        self.spares.push(writer);
    }

    /// Called after a drain, which has let go of lanes of `freed` bytes.
    pub(super) fn tidy(&mut self, freed: usize) {
        self.bytes -= freed;
        self.spares.truncate(SPARES);
    }
}

impl Source for Lock<Roster> {
    fn cut(&self) -> u64 {
        ticks::cut()
    }

    fn arrivals(&self, readers: &mut Vec<Reader>) {
        readers.append(&mut self.lock().arrivals);
    }
}
