//! The file sink: naming, rotation, reopening and clean-up.
//!
//! It has no clock for the calendar. Names and rotation go by the times of the records.

mod archives;
mod cleanup;
mod cleanup_runner;
mod file_spec;
#[cfg(feature = "compress")]
mod gzip;
mod live;
mod names;
mod opening;
mod rotation;
mod rotator;
mod selector;
mod settings;
mod start_check;
mod strftime;
mod symlink;
mod time_in_name;
mod truncation;
mod watch;
mod writing;

pub(crate) use archives::{GZ, with_ending};
pub(crate) use cleanup_runner::CleanupThread;
pub use file_spec::FileSpec;
pub(crate) use live::ends_mid_line;
pub(crate) use names::Names;
pub(crate) use rotation::Retention;
pub use rotation::{Age, Cleanup, Criterion, Naming};
pub use selector::LogfileSelector;
pub(crate) use settings::{FileSettings, Rotation};
pub(crate) use symlink::Symlink;
pub(crate) use truncation::spare_from_truncation;

use super::AfterUnlock;
use crate::os::file::{Access, RootSnapshot, Status};
use crate::os::time::Instant;
use crate::{Error, clock};
use cleanup_runner::CleanupRunner;
use live::LiveFile;
use rotator::Rotator;
use start_check::OpenedAtStart;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use watch::FileWatch;

#[derive(Debug)]
pub(crate) struct FileSink {
    settings: FileSettings,
    folder: PathBuf,
    root: RootSnapshot,
    start: Start,
    /// Who could use the live file, if that has been deleted.
    deleted_access: Option<Access>,
    /// The live file's path, from the first record on. The file may be missing after a fault.
    path: Option<PathBuf>,
    live: Option<LiveFile>,
    rotator: Option<Rotator>,
    cleanup_runner: Arc<CleanupRunner>,
    cleanup_due: bool,
    watch: FileWatch,
    failed_rotation: Option<Instant>,
}

/// What the start did with the file system.
#[derive(Debug)]
enum Start {
    /// Nothing, since nothing could be logged.
    Idle,
    Tried(Option<OpenedAtStart>),
}

impl FileSink {
    /// Checks that the settings can work. The file appears with the first record.
    pub(crate) fn new(settings: FileSettings) -> Result<Self, Error> {
        let mut sink = Self::idle(settings)?;
        sink.start = Start::Tried(start_check::check_writable(
            &sink.settings,
            &sink.folder,
            clock::Time::now().second,
        )?);
        sink.root = RootSnapshot::now(&sink.folder);
        Ok(sink)
    }

    /// For a logger that is switched off: nothing is touched until a record comes.
    pub(crate) fn idle(mut settings: FileSettings) -> Result<Self, Error> {
        let folder = settings.check(clock::Time::now().second)?;
        if let Some(link) = &mut settings.symlink {
            link.path = std::path::absolute(&link.path)?;
        }
        Ok(Self {
            settings,
            root: RootSnapshot::now(&folder),
            folder,
            start: Start::Idle,
            deleted_access: None,
            path: None,
            live: None,
            rotator: None,
            cleanup_runner: Arc::default(),
            cleanup_due: false,
            watch: FileWatch::new(),
            failed_rotation: None,
        })
    }

    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.start, Start::Idle)
    }

    pub(crate) fn settings(&self) -> &FileSettings {
        &self.settings
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// The name without start time or infix, which stays the same from run to run.
    pub(crate) fn lasting_name(&self) -> std::ffi::OsString {
        self.settings.spec.stem(None, self.settings.zone).name("")
    }

    /// The open file, if it is a regular one.
    pub(crate) fn status(&mut self) -> Option<(&Path, Status)> {
        let live = self.live.as_mut()?;
        let status = live.status(&self.settings)?;
        Some((&live.path, status))
    }

    /// A file that fits records of an earlier run, when it is not known which one they were for.
    pub(crate) fn fallback_path(&self) -> PathBuf {
        let rotation = self.settings.rotation.as_ref();
        let current = rotation.and_then(|rotation| rotation.names.current).unwrap_or_default();
        self.folder.join(self.settings.spec.stem(None, self.settings.zone).name(current))
    }

    /// Were the file not open at a fork, each process would truncate or archive the other's lines.
    pub(crate) fn before_fork(&mut self, after_unlock: &mut AfterUnlock) {
        if self.path.is_none() && self.is_idle() {
            self.settings.append = true;
        } else if self.path.is_none() {
            let _ = self.open(clock::Time::now().second, after_unlock);
        }
    }

    pub(crate) fn sync(&mut self, after_unlock: &mut AfterUnlock) {
        if let Some(Err(error)) = self.live.as_mut().map(|live| live.sync(&self.settings)) {
            after_unlock.error(format!("cannot sync {}: {error}", self.to_name()));
        }
    }

    #[inline(never)]
    fn to_name(&self) -> String {
        self.path.as_ref().map_or_else(
            || format!("the log in {}", self.folder.display()),
            |path| path.display().to_string(),
        )
    }

    /// `path` as the user would write it.
    fn as_configured(&self, path: &Path) -> PathBuf {
        self.settings.spec.directory.join(path.strip_prefix(&self.folder).unwrap_or(path))
    }

    #[inline]
    pub(crate) fn existing_files(&self, selector: &LogfileSelector) -> io::Result<Vec<PathBuf>> {
        let now = clock::Time::now().second;
        let paths = match (&self.rotator, &self.settings.rotation) {
            (Some(rotator), _) => selector.select(&rotator.archives)?,
            (None, Some(rotation)) => selector
                .select(&Rotator::new(&self.settings, rotation, &self.folder, now).archives)?,
            (None, None) => vec![self.path.clone().unwrap_or_else(|| self.unrotated_path(now))],
        };
        Ok(paths.iter().map(|path| self.as_configured(path)).collect())
    }

    fn unrotated_path(&self, second: i64) -> PathBuf {
        self.folder.join(self.settings.stem(second).name(""))
    }
}
