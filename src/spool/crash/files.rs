//! A running spool's side of crash-safe mode: its folder, its lane files and its `target`.

use super::folder::{self, Ending, Folder, LANE, Sharing, SpoolLocation};
use super::target::Target;
use super::{VERSION, WITH_PATTERNS, label_and};
use crate::format::pattern::{Numbered, Pattern};
use crate::os::file::{RootSnapshot, Status, User};
use crate::os::{Lock, PerProcess};
use crate::spool::memory::Memory;
use crate::spool::record::HAS_PATTERNS;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// How often a busy spool checks that nobody has removed its folder.
const CHECK_INTERVAL: Duration = Duration::from_millis(100);

pub(in crate::spool) struct CrashFiles {
    location: SpoolLocation,
    root: RootSnapshot,
    /// Whom the process ran as at the start, and so will at the next.
    starter: User,
    state: Lock<PerProcess<State>>,
    /// Locked after `state`. It outlasts a folder, and a forked child goes on with it.
    described: Lock<super::patterns::Described>,
}

#[derive(Default)]
enum State {
    /// This process has logged nothing yet.
    #[default]
    Unopened,
    /// The folder is made with the first lane, by whomever the process then runs as.
    Noted(Target),
    Open {
        folder: Folder,
        sharing: Sharing,
        target: Target,
        lanes_made: u64,
        last_check: Instant,
        /// The log's length at the last note; before the first, more than any.
        log_len: u64,
    },
    /// Why there are no lanes to be had.
    Closed(String),
}

impl State {
    fn folder(&self) -> Option<&Folder> {
        if let Self::Open { folder, .. } = self { Some(folder) } else { None }
    }
}

/// What [`CrashFiles::note`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::spool) enum LaneFiles {
    Recoverable,
    /// No recovery would find the lanes made so far, so they must be given up.
    Orphaned,
}

impl CrashFiles {
    pub(in crate::spool) fn new(location: SpoolLocation) -> Self {
        let (root, starter) = (RootSnapshot::now(&location.folder), User::current());
        Self { root, location, starter, state: Lock::default(), described: Lock::default() }
    }

    /// Makes sure that a recovery will have this pattern.
    pub(in crate::spool) fn describe(&self, pattern: &Numbered) -> io::Result<()> {
        let state = self.state.lock_own();
        self.described.lock().add(pattern.number, &pattern.stored, state.folder())
    }

    /// Gives a recovery the lines to put around the rings' records. One that is too long is left out.
    pub(in crate::spool) fn describe_markers(&self, markers: [&Pattern; 2]) {
        let state = self.state.lock_own();
        for (number, marker) in super::patterns::MARKERS.into_iter().zip(markers) {
            let _ = marker
                .encode()
                .map(|stored| self.described.lock().add(number, &stored, state.folder()));
        }
    }

    /// The oldest version that has room for what has been logged.
    fn version(&self) -> u64 {
        if HAS_PATTERNS && !self.described.lock().is_empty() { WITH_PATTERNS } else { VERSION }
    }

    /// Fills a new folder.
    fn furnish(&self, folder: &Folder, target: &Target) -> io::Result<()> {
        if self.version() == WITH_PATTERNS {
            self.described.lock().store_from(0, folder)?;
        }
        target.store(folder, self.version())
    }

    /// Makes sure that the spool names this log.
    pub(in crate::spool) fn note(&self, log: &Path, status: Status) -> LaneFiles {
        let state = &mut **self.state.lock_own();
        let path = log.strip_prefix(&self.location.folder).unwrap_or(log);
        let wanted =
            || Target { path: path.to_owned(), id: status.id, permissions: status.permissions };
        let lane_files = match state {
            State::Closed(_) => return LaneFiles::Recoverable,
            State::Noted(target) if target.id == status.id && target.path == path => {
                return LaneFiles::Recoverable;
            }
            State::Unopened | State::Noted(_) => LaneFiles::Recoverable,
            State::Open { folder, sharing, target, last_check, log_len, .. } => {
                let unchanged = target.id == status.id && target.path == path;
                // A log that has not grown may be a new file that got the deleted one's number.
                let has_grown = std::mem::replace(log_len, status.len) < status.len;
                if unchanged && has_grown && last_check.elapsed() < CHECK_INTERVAL {
                    return LaneFiles::Recoverable;
                }
                *last_check = Instant::now();
                if !unchanged {
                    *target = wanted();
                }
                let suits = || {
                    Sharing::choose(&self.location, log, self.starter)
                        .is_ok_and(|due| due == *sharing)
                };
                if folder.is_in_place()
                    && (unchanged || (suits() && target.store(folder, self.version()).is_ok()))
                {
                    return LaneFiles::Recoverable;
                }
                LaneFiles::Orphaned
            }
        };
        close(state);
        *state = State::Noted(wanted());
        lane_files
    }

    fn open(&self, target: Target) -> io::Result<State> {
        self.root.check(&self.location.folder)?;
        let log = self.location.folder.join(&target.path);
        let sharing = Sharing::choose(&self.location, &log, self.starter)?;
        let folder = Folder::create(&self.location, sharing)?;
        let (lanes_made, last_check, log_len) = (0, Instant::now(), u64::MAX);
        match self.furnish(&folder, &target) {
            Ok(()) => Ok(State::Open { folder, sharing, target, lanes_made, last_check, log_len }),
            Err(error) => folder.end(Ending::Remove).and(Err(error)),
        }
    }

    /// Memory for a lane. Lanes are numbered in the order in which the drain breaks ties.
    pub(in crate::spool) fn lane(&self, len: usize) -> io::Result<Memory> {
        self.memory(LANE, len)
    }

    pub(in crate::spool) fn ring(&self, len: usize) -> io::Result<Memory> {
        self.memory(folder::RING, len)
    }

    fn memory(&self, kind: &str, len: usize) -> io::Result<Memory> {
        let state = &mut **self.state.lock_own();
        if let State::Noted(target) = state {
            *state =
                self.open(target.clone()).unwrap_or_else(|error| State::Closed(error.to_string()));
        }
        match state {
            State::Open { folder, lanes_made, .. } => {
                *lanes_made += 1;
                let name = format!("{kind}{lanes_made:010}");
                let file = folder::create(&folder.open()?.inside().join(&name))?;
                let label = label_and(self.version(), len as u64);
                Memory::in_file(file, folder.path.join(name), &label, len)
            }
            State::Closed(cause) => Err(io::Error::other(cause.clone())),
            _ => Err(io::Error::other("the log is not an open, regular file")),
        }
    }

    /// Whether a lane failed only because the folder has been removed. The next note replaces it.
    pub(in crate::spool) fn has_lost_its_folder(&self) -> bool {
        matches!(&**self.state.lock_own(), State::Open { folder, .. } if !folder.is_in_place())
    }

    /// Removes the spool, whose lanes are empty and will stay so.
    #[inline(never)]
    pub(in crate::spool) fn close(&self) {
        close(&mut self.state.lock_own());
    }
}

fn close(state: &mut State) {
    let closed = State::Closed("the logger has shut down".to_owned());
    if let State::Open { folder, .. } = std::mem::replace(state, closed) {
        // What cannot be removed is empty, and the next start removes it.
        let _ = folder.end(Ending::Remove);
    }
}
