//! A running spool's side of crash-safe mode: its folder, its lane files and its `target`.

use super::folder::{Ending, Folder, Site};
use super::label;
use super::target::Target;
use crate::os::file::Status;
use crate::os::{Lock, PerProcess};
use crate::spool::memory::Memory;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

pub(super) const LANE: &str = "lane-";

/// How often a busy spool checks that nobody has removed its folder.
const LOOK_INTERVAL: Duration = Duration::from_millis(100);

pub(in crate::spool) struct Keeper {
    site: Site,
    state: Lock<PerProcess<State>>,
}

#[derive(Default)]
enum State {
    /// This process has logged nothing yet.
    #[default]
    Unopened,
    Open {
        folder: Folder,
        target: Target,
        lanes_made: u64,
        last_look: Instant,
    },
    /// Why there are no lanes to be had.
    Closed(String),
}

/// What [`Keeper::note`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::spool) enum Upkeep {
    Kept,
    /// No recovery would find the lanes made so far, so they must be given up.
    LanesOrphaned,
}

impl Keeper {
    pub(in crate::spool) fn new(site: Site) -> Self {
        Self { site, state: Lock::default() }
    }

    /// Makes sure that the spool exists, and names this log.
    pub(in crate::spool) fn note(&self, log: &Path, status: Status) -> Upkeep {
        let state = &mut **self.state.lock_own();
        let path = log.strip_prefix(&self.site.folder).unwrap_or(log);
        let wanted =
            || Target { path: path.to_owned(), id: status.id, permissions: status.permissions };
        let upkeep = match state {
            State::Closed(_) => return Upkeep::Kept,
            State::Unopened => Upkeep::Kept,
            State::Open { folder, target, last_look, .. } => {
                let unchanged = target.id == status.id && target.path == path;
                if unchanged && last_look.elapsed() < LOOK_INTERVAL {
                    return Upkeep::Kept;
                }
                *last_look = Instant::now();
                if !unchanged {
                    *target = wanted();
                }
                if folder.is_in_place() && (unchanged || target.store(&folder.path).is_ok()) {
                    return Upkeep::Kept;
                }
                Upkeep::LanesOrphaned
            }
        };
        close(state);
        *state = self.open(wanted()).unwrap_or_else(|error| State::Closed(error.to_string()));
        upkeep
    }

    fn open(&self, target: Target) -> io::Result<State> {
        let folder = Folder::create(&self.site)?;
        match target.store(&folder.path) {
            Ok(()) => Ok(State::Open { folder, target, lanes_made: 0, last_look: Instant::now() }),
            Err(error) => folder.end(Ending::Remove).and(Err(error)),
        }
    }

    /// Memory for a lane. Lanes are numbered in the order in which the drain breaks ties.
    pub(in crate::spool) fn lane(&self, len: usize) -> io::Result<Memory> {
        match &mut **self.state.lock_own() {
            State::Open { folder, lanes_made, .. } => {
                *lanes_made += 1;
                let label = [label(), (len as u64).to_le_bytes().to_vec()].concat();
                Memory::in_file(folder.path.join(format!("{LANE}{lanes_made:010}")), &label, len)
            }
            State::Unopened => Err(io::Error::other("the log is not an open, regular file")),
            State::Closed(cause) => Err(io::Error::other(cause.clone())),
        }
    }

    /// Whether a lane failed only because the folder has been removed. The next note replaces it.
    pub(in crate::spool) fn has_lost_its_folder(&self) -> bool {
        matches!(&**self.state.lock_own(), State::Open { folder, .. } if !folder.is_in_place())
    }

    /// Removes the spool, whose lanes are empty and will stay so.
    pub(in crate::spool) fn close(&self) {
        close(&mut self.state.lock_own());
    }
}

fn close(state: &mut State) {
    if let State::Open { folder, .. } =
        std::mem::replace(state, State::Closed("the logger has shut down".to_owned()))
    {
        // What cannot be removed is empty, and the next start removes it.
        let _ = folder.end(Ending::Remove);
    }
}
