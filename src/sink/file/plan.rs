//! All settings of a file sink.

use super::archives::{Archives, CURRENT};
use super::file_spec::{FileSpec, Stem};
use super::janitor::Cleaner;
use super::rotation::{Criterion, Naming, Retention};
use crate::Error;
use crate::clock::{Time, Zone};
use crate::error::at;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rotation {
    pub(crate) criterion: Criterion,
    pub(crate) naming: Naming,
    pub(crate) retention: Retention,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) spec: FileSpec,
    pub(crate) rotation: Option<Rotation>,
    pub(crate) max_archive_bytes: Option<u64>,
    pub(crate) max_archive_age: Option<Duration>,
    pub(crate) cleaner: Cleaner,
    pub(crate) append: bool,
    /// Without `append`, a rotated file is still archived at start.
    pub(crate) never_truncate: bool,
    pub(crate) print_message: bool,
    pub(crate) symlink: Option<PathBuf>,
    pub(crate) permissions: Option<u32>,
    /// A file is synced before it is left, since a later sync would not reach it.
    pub(crate) durable: bool,
    pub(crate) zone: Zone,
}

impl Plan {
    pub(crate) fn new(spec: FileSpec) -> Self {
        Self {
            spec,
            rotation: None,
            max_archive_bytes: None,
            max_archive_age: None,
            cleaner: Cleaner::Background,
            append: false,
            never_truncate: false,
            print_message: false,
            symlink: None,
            permissions: None,
            durable: false,
            zone: Zone::Local,
        }
    }

    pub(super) fn retention(&self) -> Retention {
        let base = self.rotation.map_or(Retention::ALL, |rotation| rotation.retention);
        let age = base.age.into_iter().chain(self.max_archive_age).min();
        Retention { age, bytes: base.bytes.into_iter().chain(self.max_archive_bytes).min(), ..base }
    }

    /// The stem of a run whose first record is logged at `second`.
    pub(super) fn stem(&self, second: i64) -> Stem {
        let has_start_time = self.spec.start_time.unwrap_or(self.rotation.is_none());
        self.spec.stem(has_start_time.then(|| Time::at_second(second)), self.zone)
    }

    /// Makes the folder and finds out whether the file could be written, without creating it.
    /// Gives the folder's absolute path, which a later change of directory does not move.
    pub(super) fn prepare_folder(&self, second: i64) -> Result<PathBuf, Error> {
        let folder = std::path::absolute(Path::new(".").join(&self.spec.directory))?;
        let mut infix = "";
        if let Some(Rotation { naming, .. }) = self.rotation {
            Archives::check(naming)?;
            infix = Archives::new(folder.clone(), self.stem(second), naming, self.zone)
                .current
                .unwrap_or(CURRENT);
        }
        let name = self.stem(second).name(infix);
        if name.is_empty() {
            return Err(Error::BadFileSpec("the name is empty"));
        }
        if self.rotation.is_some() && name.to_string_lossy().contains(std::path::is_separator) {
            return Err(Error::BadFileSpec(
                "a rotated file's name has a path separator; use directory()",
            ));
        }
        if folder.exists() && !folder.is_dir() {
            return Err(at(&folder)(io::ErrorKind::NotADirectory.into()).into());
        }
        fs::create_dir_all(&folder).map_err(at(&folder))?;

        let path = folder.join(name);
        let can_create = || {
            // One name for all processes, so that the next start removes what a kill left.
            let probe = folder.join(".logspool-probe");
            match fs::File::create_new(&probe) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => fs::remove_file(probe).or(Ok(())),
            }
        };
        match path.metadata() {
            Ok(found) if found.is_dir() => return Err(Error::OutputBadFile),
            // Opening a pipe just to try it would end its reader.
            Ok(found) if !found.is_file() => Ok(()),
            Ok(_) if self.rotation.is_some() => {
                fs::File::options().append(true).open(&path).and_then(|_| can_create())
            }
            Ok(_) => fs::File::options().append(true).open(&path).map(drop),
            Err(error) if error.kind() == io::ErrorKind::NotFound => can_create(),
            Err(error) => Err(error),
        }
        .map_err(at(&path))?;
        Ok(folder)
    }
}
