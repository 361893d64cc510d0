//! Loom models over the real lane and drain. The clock is the shared counter of `os::ticks`.

use super::drain::{Drain, Lanes, Receiver, Source};
use super::lane::{self, Pushed, Writer};
use super::memory::Memory;
use super::record::Stored;
use crate::sink::{Batch, BatchLimits};
use loom::sync::Mutex;
use loom::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use loom::thread;
use std::sync::Arc;

struct World {
    clock: AtomicU64,
    arrivals: Mutex<Lanes>,
}

impl World {
    fn new() -> Arc<Self> {
        Arc::new(Self { clock: AtomicU64::new(1), arrivals: Mutex::new(Lanes::default()) })
    }

    fn lane(&self, capacity: usize) -> Writer {
        let (writer, reader) = lane::in_memory(Memory::on_heap(lane::RING_AT + capacity).unwrap());
        self.arrivals.lock().unwrap().add(reader, 2);
        writer
    }

    fn log(&self, writer: &mut Writer, line: &[u8]) -> bool {
        let entry = Stored::line(self.cut(), 0, line);
        writer.push_if_clear(entry) || writer.push(entry) != Pushed::No
    }
}

impl Source for World {
    fn cut(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::AcqRel)
    }

    fn arrivals(&self, lanes: &mut Lanes) {
        lanes.take_in(&mut self.arrivals.lock().unwrap());
    }
}

impl Receiver for Vec<u8> {
    fn limits(&mut self, _second: i64) -> Option<BatchLimits> {
        Some(BatchLimits::UNLIMITED)
    }

    fn put(&mut self, batch: Batch<'_>) {
        self.extend_from_slice(batch.bytes);
    }
}

/// Drains once while `threads` run and once after, and returns what came out.
fn drain_beside(world: &World, threads: Vec<thread::JoinHandle<()>>) -> Vec<u8> {
    let (mut drain, mut out) = (Drain::default(), Vec::new());
    drain.run(world, None, &mut out);
    drain.sweep(|_| ());
    threads.into_iter().for_each(|thread| thread.join().unwrap());
    drain.run(world, None, &mut out);
    out
}

#[test]
fn a_ring_is_reused_without_a_race() {
    loom::model(|| {
        let world = World::new();
        let (mut writer, theirs) = (world.lane(128), Arc::clone(&world));
        // Records of 48 bytes: the third wraps, and needs the first one's space.
        let lines = [[b'a'; 20], [b'b'; 20], [b'c'; 20]];
        let taken = Arc::new(std::sync::Mutex::new(Vec::new()));
        let noted = Arc::clone(&taken);
        let logger = thread::spawn(move || {
            for line in lines {
                if theirs.log(&mut writer, &line) {
                    noted.lock().unwrap().extend(line);
                }
            }
        });
        let out = drain_beside(&world, vec![logger]);
        assert!(out.len() >= 40);
        assert_eq!(out, *taken.lock().unwrap());
    });
}

#[test]
fn a_trim_takes_nothing_that_the_writer_uses() {
    loom::model(|| {
        let world = World::new();
        let (mut writer, theirs) = (world.lane(256), Arc::clone(&world));
        let (mut drain, mut out) = (Drain::default(), Vec::new());
        assert!(world.log(&mut writer, b"a"));
        drain.run(&*world, None, &mut out);
        // Records of 32 bytes: the first is claimed already, and the second needs a new claim.
        let logger = thread::spawn(move || {
            assert!([b"b", b"c", b"d"].iter().all(|line| theirs.log(&mut writer, *line)));
        });
        drain.trim_above(0);
        logger.join().unwrap();
        drain.run(&*world, None, &mut out);
        assert_eq!(out, b"abcd");
    });
}

#[test]
fn a_closed_lane_keeps_its_last_record() {
    loom::model(|| {
        let world = World::new();
        let (mut writer, theirs) = (world.lane(64), Arc::clone(&world));
        let logger = thread::spawn(move || assert!(theirs.log(&mut writer, b"last")));
        assert_eq!(drain_beside(&world, vec![logger]), b"last");
    });
}

/// One thread logs `a` and says so; another logs `b` if it has heard, and `x` if not.
fn turns_keep_their_order(lanes_exist: bool) {
    loom::model(move || {
        let (world, returned) = (World::new(), Arc::new(AtomicBool::new(false)));
        let threads = [true, false].map(|is_first| {
            let (world, returned) = (Arc::clone(&world), Arc::clone(&returned));
            let early = lanes_exist.then(|| world.lane(64));
            thread::spawn(move || {
                let mut writer = early.unwrap_or_else(|| world.lane(64));
                if is_first {
                    world.log(&mut writer, b"a");
                    returned.store(true, Ordering::Release);
                } else {
                    world.log(
                        &mut writer,
                        if returned.load(Ordering::Acquire) { b"b" } else { b"x" },
                    );
                }
                // The lane stays open, so that closing it orders nothing.
                std::mem::forget(writer);
            })
        });
        let out = drain_beside(&world, threads.into());
        assert!([b"ab", b"ax", b"xa"].iter().any(|allowed| out == *allowed), "{out:?}");
    });
}

#[test]
fn a_call_that_returned_first_stands_first() {
    turns_keep_their_order(true);
}

#[test]
fn order_holds_for_lanes_made_during_a_drain() {
    turns_keep_their_order(false);
}

#[cfg(feature = "macros")]
#[test]
fn a_deferred_record_is_read_whole_and_keeps_its_place() {
    use crate::format::pattern::{Numbered, Pattern, Trailer, Value};
    // One plain value, and nothing around it.
    let pattern = Pattern::decode(&[0, 3, 0, 0, 0, 0, 0, 5]).and_then(Numbered::enter).unwrap();
    loom::model(move || {
        let (world, returned) = (World::new(), Arc::new(AtomicBool::new(false)));
        let [mut first, mut second] = [(); 2].map(|()| world.lane(256));
        assert!(world.log(&mut first, b"a"));
        let (theirs, told) = (Arc::clone(&world), Arc::clone(&returned));
        let deferring = thread::spawn(move || {
            let (value, trailer) =
                (Value::Unsigned(7), Trailer { number: pattern.number, nanos: 0 });
            let fill = |room: &mut [u8]| value.put(room).copy_from_slice(&trailer.bytes());
            let len = value.size() + Trailer::SIZE;
            assert!(first.defer_if_clear(theirs.cut(), 0, len, fill));
            told.store(true, Ordering::Release);
            std::mem::forget(first);
        });
        let theirs = Arc::clone(&world);
        let following = thread::spawn(move || {
            theirs.log(&mut second, if returned.load(Ordering::Acquire) { b"b" } else { b"x" });
            std::mem::forget(second);
        });
        let out = drain_beside(&world, vec![deferring, following]);
        assert!([b"a7b", b"a7x", b"ax7"].iter().any(|allowed| out == *allowed), "{out:?}");
    });
}
