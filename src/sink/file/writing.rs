//! What a file sink does around each batch: check the path, rotate, write, and start the clean-up.

use super::live::{self, LiveFile, PathState};
use super::{FileSink, Retention};
use crate::clock;
use crate::notice::NoticeKind;
use crate::os::time::Instant;
use crate::sink::{AfterUnlock, Batch, BatchLimits, PartialWrite, PathCheck, Sink};
use std::io;
use std::sync::Arc;
use std::time::Duration;

/// How long a file that could not be rotated is written on before the next try.
const ROTATION_RETRY: Duration = Duration::from_millis(500);

impl Sink for FileSink {
    fn name(&self) -> String {
        self.to_name()
    }

    fn prepare(
        &mut self,
        second: i64,
        path_check: PathCheck,
        after_unlock: &mut AfterUnlock,
    ) -> io::Result<BatchLimits> {
        self.check_path(second, path_check, after_unlock);
        if self.live.is_none() {
            self.open(second, after_unlock)?;
        }
        Ok(self.limits(second).unwrap_or_else(|| self.rotate_for_room(second, after_unlock)))
    }

    fn write(&mut self, batch: Batch<'_>) -> Result<(), PartialWrite> {
        self.watch.unconfirmed = true;
        match &mut self.live {
            Some(live) => live.append(&self.settings, batch),
            None => Err(PartialWrite { written: 0, error: io::ErrorKind::NotFound.into() }),
        }
    }

    fn before_unlock(&mut self, after_unlock: &mut AfterUnlock) {
        let due = std::mem::take(&mut self.cleanup_due)
            && self.settings.retention() != Retention::ALL
            && self.root.check(&self.folder).is_ok();
        if let (true, Some(rotator), Some(path)) = (due, &self.rotator, &self.path) {
            self.cleanup_runner.schedule(rotator.job(&self.settings, path));
            let (cleanup_runner, cleanup_thread) =
                (Arc::clone(&self.cleanup_runner), self.settings.cleanup_thread);
            after_unlock.push(move || _ = cleanup_runner.start(cleanup_thread));
        }
    }

    fn finish(&mut self, after_unlock: &mut AfterUnlock) {
        // The last records may have gone into a deleted file, which should not pass in silence.
        if self.watch.unconfirmed {
            self.check_path(clock::Time::now().second, PathCheck::BeforeReopening, after_unlock);
        }
        self.before_unlock(after_unlock);
        let cleanup_runner = Arc::clone(&self.cleanup_runner);
        after_unlock.push(move || cleanup_runner.finish());
    }

    fn reopen(&mut self, after_unlock: &mut AfterUnlock) -> io::Result<()> {
        if self.path.is_some() {
            self.open(clock::Time::now().second, after_unlock)
        } else {
            Ok(())
        }
    }

    #[cfg(unix)]
    fn pipe(&self) -> Option<crate::os::Pipe> {
        self.live.as_ref()?.stream().map(std::os::fd::AsRawFd::as_raw_fd).map(crate::os::Pipe)
    }

    fn as_file(&mut self) -> Option<&mut Self> {
        Some(self)
    }
}

impl FileSink {
    /// Rotates now. Without rotation, or before the first record, there is nothing to do.
    pub(crate) fn rotate(&mut self, second: i64, after_unlock: &mut AfterUnlock) -> io::Result<()> {
        if let (Some(rotator), Some(live)) =
            (&mut self.rotator, self.live.as_mut().filter(|live| live.can_rotate()))
        {
            let next = rotator.rotate(&self.settings, &self.folder, live, second)?;
            self.switch_to(next, after_unlock);
            after_unlock.rotations += 1;
        }
        Ok(())
    }

    fn limits(&mut self, second: i64) -> Option<BatchLimits> {
        match (&mut self.rotator, &mut self.live) {
            (Some(rotator), Some(live)) => rotator.limits(&self.settings, live, second),
            _ => Some(BatchLimits::UNLIMITED),
        }
    }

    fn rotate_for_room(&mut self, second: i64, after_unlock: &mut AfterUnlock) -> BatchLimits {
        if self.failed_rotation.is_none_or(|failed| failed.elapsed() >= ROTATION_RETRY) {
            // Only a direct naming gets here with an empty file, when every write to it has failed.
            let empty =
                self.live.as_ref().filter(|live| live.len == 0).map(|live| live.path.clone());
            self.failed_rotation = self.rotate(second, after_unlock).err().map(|error| {
                after_unlock
                    .error(format!("cannot rotate {}: {error}; writing on to it", self.name()));
                Instant::now()
            });
            if let Some(empty) = empty.filter(|empty| Some(empty) != self.path.as_ref()) {
                live::remove_if_empty(&empty);
            }
        }
        match self.limits(second) {
            // Another process has already filled the new file; the next record rotates again.
            None if self.failed_rotation.is_none() => {
                BatchLimits { bytes: 0, ..BatchLimits::UNLIMITED }
            }
            limits => limits.unwrap_or(BatchLimits::UNLIMITED),
        }
    }

    fn check_path(&mut self, second: i64, path_check: PathCheck, after_unlock: &mut AfterUnlock) {
        if !self.watch.start_check(path_check) {
            return;
        }
        match self.live.as_mut().map(LiveFile::inspect) {
            Some(PathState::Deleted) => {
                self.deleted_access = self.live.take().and_then(|live| live.access());
                after_unlock.notice(
                    NoticeKind::File,
                    format!(
                        "{} was deleted while in use; the next record creates it again",
                        self.name()
                    ),
                );
            }
            Some(PathState::Renamed) if !self.watch.leaves_renamed(path_check) => {}
            Some(PathState::Renamed) => {
                if let Err(error) = self.open(second, after_unlock) {
                    let text = format!(
                        "cannot reopen {}: {error}; writing on to the renamed file",
                        self.name()
                    );
                    after_unlock.error(text);
                }
            }
            Some(PathState::InPlace) | None => self.watch.found_in_place(),
        }
    }
}
