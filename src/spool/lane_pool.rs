//! Which lanes a spool has. Its lock is never held across a write, so a stalled sink does not keep
//! a new thread from getting a lane.

use super::crash::CrashFiles;
use super::drain::{Lanes, Source};
use super::lane::{self, Writer};
use super::memory::Memory;
use super::mode::Buffering;
use crate::os::{Lock, PerProcess, ticks};
use std::io;
use std::thread::Thread;

/// How many lanes of ended threads are kept for new ones.
const SPARES: usize = 4;
/// How many lanes are made ahead, where that is done.
const PREBUILT: usize = 8;

#[derive(Default)]
pub(super) struct LanePool {
    pub(super) worker: Option<Thread>,
    /// Lanes that the drain has not seen yet.
    arrivals: Lanes,
    /// Lanes whose threads have ended. They may still hold records.
    spares: Vec<Writer>,
    /// Lanes that were made ahead. No thread has had them, and they take from no thread's share.
    prebuilt: Vec<Writer>,
    /// How many lanes there are, and their capacity together.
    lanes: usize,
    bytes: usize,
}

impl LanePool {
    /// A lane for a thread that has none. Some thousands of threads past the budget, there is none.
    pub(super) fn first_lane(
        &mut self,
        buffering: &Buffering,
        crash_files: Option<&CrashFiles>,
    ) -> io::Result<Option<Writer>> {
        if let Some(ready) = self.take_spare().or_else(|| self.prebuilt.pop()) {
            return Ok(Some(ready));
        }
        self.first_capacity(buffering).map(|capacity| self.make(capacity, crash_files)).transpose()
    }

    pub(super) fn take_spare(&mut self) -> Option<Writer> {
        self.spares.retain(|spare| !spare.is_revoked());
        self.spares.pop()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    fn first_capacity(&self, buffering: &Buffering) -> Option<usize> {
        let capacity = self.share(buffering).clamp(Buffering::SMALLEST_LANE, Buffering::FIRST_LANE);
        (self.bytes < 3 * buffering.budget()).then_some(capacity)
    }

    /// The capacity of the next lane to make ahead, if one is wanted.
    pub(super) fn wanted_ahead(&self, buffering: &Buffering) -> Option<usize> {
        self.first_capacity(buffering).filter(|_| self.prebuilt.len() < PREBUILT)
    }

    pub(super) fn add_prebuilt(&mut self, memory: Memory) {
        let writer = self.enter(memory);
        self.prebuilt.push(writer);
    }

    /// A lane for a thread that is filling one of `capacity`, if its share of the budget is larger.
    pub(super) fn larger_lane(
        &mut self,
        capacity: usize,
        buffering: &Buffering,
        crash_files: Option<&CrashFiles>,
    ) -> Option<Writer> {
        let larger = self.share(buffering);
        // Threads that came first may have more than their share.
        (larger > capacity && self.bytes + larger <= 2 * buffering.budget())
            .then(|| self.make(larger, crash_files))?
            .ok()
    }

    /// The largest lane that every thread could have.
    #[inline(never)]
    fn share(&self, buffering: &Buffering) -> usize {
        let threads = (self.lanes - self.prebuilt.len()).max(1);
        buffering.full_lane().min(1 << (buffering.budget() / threads).max(1).ilog2())
    }

    /// A lane of `capacity` bytes, a power of two; in a file if there are crash files.
    pub(super) fn make(
        &mut self,
        capacity: usize,
        crash_files: Option<&CrashFiles>,
    ) -> io::Result<Writer> {
        let len = lane::RING_AT + capacity;
        let memory = crash_files
            .map_or_else(|| Memory::on_heap(len), |crash_files| crash_files.lane(len))?;
        Ok(self.enter(memory))
    }

    /// Makes a lane of `memory`.
    #[inline(never)]
    pub(super) fn enter(&mut self, memory: Memory) -> Writer {
        let (writer, reader) = lane::in_memory(memory);
        self.arrivals.add(reader, self.lanes + 1);
        (self.lanes, self.bytes) = (self.lanes + 1, self.bytes + writer.capacity());
        writer
    }

    pub(super) fn give_back(&mut self, writer: Writer) {
        self.spares.push(writer);
    }

    /// The drain has let go of a lane.
    pub(super) fn forget(&mut self, capacity: usize) {
        (self.lanes, self.bytes) = (self.lanes - 1, self.bytes - capacity);
    }

    pub(super) fn trim_spares(&mut self) {
        self.spares.truncate(SPARES);
    }
}

impl Source for Lock<PerProcess<LanePool>> {
    fn cut(&self) -> u64 {
        ticks::cut()
    }

    fn arrivals(&self, lanes: &mut Lanes) {
        lanes.take_in(&mut self.lock_own().arrivals);
    }
}
