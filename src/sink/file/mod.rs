//! The file sink.

mod live;

use super::{Batch, Events, Room, Shortfall, Sink, Vigilance};
use crate::notice::{Notice, NoticeKind};
use live::{Fate, LiveFile};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How long a busy file goes without a look at what other programs did to it.
const LOOK_INTERVAL: Duration = Duration::from_millis(20);

/// How long a renamed file stays in use. Whoever renamed it may be about to create the new file
/// with its own permissions, and to send a signal that divides the records exactly.
const GRACE: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(crate) struct FileSink {
    path: PathBuf,
    live: Option<LiveFile>,
    last_look: Instant,
    last_in_place: Instant,
}

impl FileSink {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        // A later change of the working directory must not move the log.
        let path = std::path::absolute(path)?;
        let live = Some(LiveFile::open(&path)?);
        Ok(Self { path, live, last_look: Instant::now(), last_in_place: Instant::now() })
    }

    fn look(&mut self, vigilance: Vigilance, events: &mut Events) {
        let now = Instant::now();
        if vigilance == Vigilance::Routine && now - self.last_look < LOOK_INTERVAL {
            return;
        }
        self.last_look = now;
        match self.live.as_mut().map(LiveFile::inspect) {
            Some(Fate::Deleted) => {
                self.live = None;
                let text = format!("{} was deleted while in use; creating it again", self.name());
                events.notices.push(Notice::new(NoticeKind::File, text));
            }
            Some(Fate::Renamed) if vigilance == Vigilance::BeforeReopening => {}
            Some(Fate::Renamed)
                if vigilance == Vigilance::Routine && now - self.last_in_place < GRACE => {}
            Some(Fate::Renamed) => {
                if let Err(error) = self.reopen(events) {
                    let text = format!(
                        "cannot reopen {}: {error}; writing on to the renamed file",
                        self.name()
                    );
                    events.notices.push(Notice::new(NoticeKind::File, text));
                }
            }
            Some(Fate::InPlace) | None => self.last_in_place = now,
        }
    }
}

impl Sink for FileSink {
    fn name(&self) -> String {
        self.path.display().to_string()
    }

    fn prepare(
        &mut self,
        _second: i64,
        vigilance: Vigilance,
        events: &mut Events,
    ) -> io::Result<Room> {
        self.look(vigilance, events);
        if self.live.is_none() {
            self.reopen(events)?;
        }
        Ok(Room::UNLIMITED)
    }

    fn write(&mut self, batch: Batch<'_>) -> Result<(), Shortfall> {
        match &mut self.live {
            Some(live) => live.append(batch),
            None => Err(Shortfall { written: 0, error: io::ErrorKind::NotFound.into() }),
        }
    }

    fn diverts(&self) -> bool {
        true
    }

    fn reopen(&mut self, _events: &mut Events) -> io::Result<()> {
        self.live = Some(LiveFile::open(&self.path)?);
        self.last_in_place = Instant::now();
        Ok(())
    }

    fn forked(&mut self) {
        self.live = self.live.take().and_then(LiveFile::unless_closed);
    }
}
