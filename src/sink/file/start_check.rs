//! Finding out at the start whether the log can be written, without creating it.

use super::live::check_descriptor;
use super::rotator::Rotator;
use super::settings::FileSettings;
use crate::Error;
use crate::error::at;
use crate::os::file::{self, FileId, Status};
use crate::os::{Descriptor, high_number};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// A log that existed at the start. It is kept open, since by the first record the program may
/// have given up the right to open it.
#[derive(Debug)]
pub(super) struct OpenedAtStart {
    pub(super) path: PathBuf,
    pub(super) file: Descriptor<File>,
    id: Option<FileId>,
}

impl OpenedAtStart {
    /// Fails if the path now leads to a file that the program opened for itself.
    pub(super) fn check(&self) -> io::Result<()> {
        if self.file.is_ours() { Ok(()) } else { check_descriptor(&self.path, self.id) }
    }
}

/// Makes the folder, and tries the file that a record at `second` would go to.
pub(super) fn check_writable(
    settings: &FileSettings,
    folder: &Path,
    second: i64,
) -> Result<Option<OpenedAtStart>, Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(at(folder)(io::ErrorKind::NotADirectory.into()).into());
    }
    fs::create_dir_all(folder).map_err(at(folder))?;
    high_number::make_room();

    let mut path = folder.join(settings.sample_name(second));
    let append_to = |path: &Path| File::options().append(true).open(path);
    let mut opened = match path.metadata() {
        Ok(found) if found.is_dir() => return Err(Error::OutputBadFile),
        // A pipe may get its reader later.
        Ok(found) if !found.is_file() => {
            Ok(cfg!(unix).then(|| file::open_stream(&path).ok()).flatten())
        }
        Ok(_) if settings.rotation.is_some() && !path.is_symlink() => {
            append_to(&path).and_then(|file| can_create_in(folder).map(|()| Some(file)))
        }
        Ok(_) => append_to(&path).map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            can_create_in(folder).map(|()| None)
        }
        Err(error) => Err(error),
    }
    .map_err(at(&path))?;

    let archives = settings
        .rotation
        .as_ref()
        .map(|rotation| Rotator::new(settings, rotation, folder, second).archives);
    if let Some(direct) = archives.filter(|archives| archives.current.is_none()) {
        opened = None;
        if let Some(Ok(Some(newest))) = settings.append.then(|| direct.to_continue(second)) {
            (opened, path) = (append_to(&newest.path).ok(), newest.path);
        }
    }
    let id = opened.as_ref().and_then(|file| Status::of(file).ok()).map(|status| status.id);
    // Elsewhere no rights are given up, and an open file is in others' way.
    let file = opened.filter(|_| cfg!(unix)).map(Descriptor::with_high_number).transpose()?;
    Ok(file.map(|file| OpenedAtStart { path, file, id }))
}

fn can_create_in(folder: &Path) -> io::Result<()> {
    // One name for all processes, so that the next start removes what a kill left.
    let probe = folder.join(".logspool-probe");
    match File::create_new(&probe) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => fs::remove_file(probe).or(Ok(())),
    }
}
