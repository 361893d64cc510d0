//! The reader, on lanes written by the real writer and then stopped or damaged at every point.

use super::files::CrashFiles;
use super::overlap::Overlap;
use super::salvage::salvage;
use super::{SpoolLocation, recover};
use crate::os::file::Status;
use crate::spool::lane::{self, RING_AT, Reader, Writer};
use crate::spool::record::Stored;
use crate::testing::seeded;
use proptest::prelude::*;
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

const CAPACITY: usize = 1024;

fn line(number: u64) -> Vec<u8> {
    format!("record {number} {}\n", "x".repeat(number as usize * 7 % 40)).into_bytes()
}

fn lines(numbers: std::ops::Range<u64>) -> Vec<u8> {
    numbers.flat_map(line).collect()
}

/// A live spool with two lanes, which take the even and the odd records.
struct Live {
    home: TempDir,
    crash_files: CrashFiles,
    lanes: [(Writer, Reader); 2],
}

impl Live {
    fn new() -> Self {
        let home = TempDir::new().unwrap();
        let (log, crash_files) = (
            home.path().join("app.log"),
            CrashFiles::new(SpoolLocation { folder: home.path().into(), name: "app.log".into() }),
        );
        fs::write(&log, "").unwrap();
        crash_files.note(&log, Status::at(&log).unwrap());
        let lanes =
            [(); 2].map(|()| lane::in_memory(crash_files.lane(RING_AT + CAPACITY).unwrap()));
        Self { home, crash_files, lanes }
    }

    fn push(&mut self, numbers: std::ops::Range<u64>) {
        for stamp in numbers {
            let line = line(stamp);
            let entry = Stored::line(stamp, 0, &line);
            assert_ne!(self.lanes[stamp as usize % 2].0.push(entry), lane::Pushed::No);
        }
    }

    /// What the drain does before it writes the records below `end` at `offset`.
    fn take(&mut self, end: u64, offset: usize) {
        for (_, reader) in &mut self.lanes {
            reader.refresh();
            reader.take_while(|entry| entry.stamp < end);
            reader.mark(offset as u64);
        }
    }

    /// Takes the rings round a few times, leaving the records below 100 written.
    fn worn() -> Self {
        let mut live = Self::new();
        for start in (0..100).step_by(10) {
            live.push(start..start + 10);
            live.take(start + 10, 0);
            live.lanes.iter_mut().for_each(|(_, reader)| _ = reader.release());
        }
        live
    }

    fn spool(&self) -> PathBuf {
        let entries = fs::read_dir(self.home.path()).unwrap().map(|entry| entry.unwrap().path());
        entries.into_iter().find(|path| path.is_dir()).unwrap()
    }

    /// What a kill would leave at this moment, if the log held `written`.
    fn after_kill(&self, written: &[u8]) -> TempDir {
        let copy = TempDir::new().unwrap();
        let spool = copy.path().join(".app.log.spool-1-0");
        fs::create_dir(&spool).unwrap();
        for file in
            fs::read_dir(self.spool()).unwrap().flatten().filter(|file| file.file_name() != "lock")
        {
            fs::write(spool.join(file.file_name()), fs::read(file.path()).unwrap()).unwrap();
        }
        fs::write(copy.path().join("app.log"), written).unwrap();
        copy
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.crash_files.close();
    }
}

#[test]
fn a_kill_at_any_byte_of_a_write_loses_and_doubles_nothing() {
    crate::notice::set_channel(Some(crate::ErrorChannel::DevNull), None);
    let mut live = Live::worn();
    live.push(100..112);
    live.take(106, lines(0..100).len());
    for released in [0, 1] {
        let written = if released == 0 { lines(0..100).len() } else { lines(0..106).len() }
            ..=lines(0..106).len();
        live.lanes[..released].iter_mut().for_each(|(_, reader)| _ = reader.release());
        for written in written {
            let after_kill = live.after_kill(&lines(0..106)[..written]);
            recover(after_kill.path()).unwrap();
            assert_eq!(
                fs::read(after_kill.path().join("app.log")).unwrap(),
                lines(0..112),
                "at {written}"
            );
            assert_eq!(fs::read_dir(after_kill.path()).unwrap().count(), 1);
        }
    }
}

#[test]
fn a_record_that_is_torn_in_a_renamed_log_is_completed_there() {
    crate::notice::set_channel(Some(crate::ErrorChannel::DevNull), None);
    let mut live = Live::new();
    live.push(0..6);
    live.take(4, 0);
    for written in 0..=lines(0..4).len() {
        let (log, after_kill) = (live.home.path().join("app.log"), live.after_kill(b""));
        // The spool knows its log by the file's number, which a second name keeps.
        let renamed = after_kill.path().join("app.log.1");
        fs::write(&log, &lines(0..4)[..written]).unwrap();
        fs::hard_link(&log, &renamed).unwrap();
        recover(after_kill.path()).unwrap();
        let begun = (0..).find(|&records| lines(0..records).len() >= written).unwrap();
        assert_eq!(fs::read(renamed).unwrap(), lines(0..begun), "at {written}");
        assert_eq!(fs::read(after_kill.path().join("app.log")).unwrap(), lines(begun..6));
    }
}

#[test]
fn a_live_spool_is_left_alone_by_its_own_process() {
    let mut live = Live::new();
    live.push(0..4);
    assert_eq!(recover(live.home.path()).unwrap(), 0);
    assert_eq!(recover(live.after_kill(b"").path()).unwrap(), 4);
}

#[test]
fn another_processes_lines_between_ours_are_passed_over() {
    let records = [b"a\n", b"b\n", b"cc".as_slice()].map(|line| Stored::line(0, 0, line));
    assert_eq!(Overlap::of(b"xa\nx\na\nb\nx\nc", &records), Overlap { whole: 2, torn: 1 });
    assert_eq!(Overlap::of(b"x\nb\n", &records), Overlap::default());
}

fn first_lane(live: &Live) -> Vec<u8> {
    fs::read(live.spool().join("lane-0000000001")).unwrap()
}

#[test]
fn one_damaged_byte_costs_at_most_one_record_and_is_noticed() {
    let mut live = Live::worn();
    live.push(100..120);
    let (file, expected) = (first_lane(&live), Vec::from_iter((100..120).step_by(2).map(line)));
    for (at, flip) in (0..file.len()).flat_map(|at| [(at, 0x08), (at, 0xFF)]) {
        let mut damaged = file.clone();
        damaged[at] ^= flip;
        let salvage = salvage(&damaged);
        let found: Vec<_> = salvage
            .in_flight
            .iter()
            .chain(&salvage.waiting)
            .map(|entry| entry.line.to_vec())
            .collect();
        let missing = expected.iter().filter(|line| !found.contains(line)).count();
        assert!(
            missing <= usize::from(salvage.damaged),
            "{missing} are missing after damage at {at}"
        );
        assert!(found.iter().all(|found| (0..120).any(|number| *found == line(number))), "at {at}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_damage_panics_or_invents_a_record(
        len in 0..RING_AT + CAPACITY + 100,
        smears in prop::collection::vec((0..RING_AT + CAPACITY, 1..200usize, any::<u8>()), 0..4),
    ) {
        let mut live = Live::worn();
        live.push(100..120);
        let mut file = first_lane(&live);
        for (at, count, byte) in smears {
            file.iter_mut().skip(at).take(count).for_each(|old| *old = byte);
        }
        file.resize(len, 0);
        let salvage = salvage(&file);
        prop_assert!(salvage.in_flight.iter().chain(&salvage.waiting).all(|entry| entry.line == line(entry.stamp)));
    }
}
