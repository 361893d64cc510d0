//! Who may use a file, so that its successor can be the same.

use std::fs::File;
use std::path::Path;

/// A file's mode, owner and group, and on Linux its access control list.
#[cfg(unix)]
#[derive(Clone, Debug)]
pub(crate) struct Access {
    mode: u32,
    owner: u32,
    group: u32,
    list: Option<Vec<u8>>,
}

/// A file here takes its permissions from its folder.
#[cfg(not(unix))]
#[derive(Clone, Debug)]
pub(crate) enum Access {}

impl Access {
    pub(crate) fn at(path: &Path) -> Option<Self> {
        Self::of(&path.is_file().then(|| File::open(path))?.ok()?)
    }
}

#[cfg(unix)]
impl Access {
    /// `None` unless it is a regular file.
    pub(crate) fn of(file: &File) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        let found = file.metadata().ok().filter(|found| found.is_file())?;
        let (mode, list) = (found.mode() & 0o777, list::of(file));
        Some(Self { mode, owner: found.uid(), group: found.gid(), list })
    }

    /// Does as much as this process may. Another group gets no more than everyone had.
    pub(crate) fn give_to(&self, file: &File) {
        use std::os::unix::fs::{PermissionsExt, fchown};
        let mut mode = self.mode;
        if fchown(file, None, Some(self.group)).is_ok() {
            self.list.iter().for_each(|list| list::give(file, list));
        } else {
            mode &= 0o707 | mode << 3;
        }
        let _ = file.set_permissions(std::fs::Permissions::from_mode(mode));
        // Last, since the rest is for the owner to do.
        let _ = fchown(file, Some(self.owner), None);
    }
}

#[cfg(not(unix))]
impl Access {
    pub(crate) fn of(_file: &File) -> Option<Self> {
        None
    }

    pub(crate) fn give_to(&self, _file: &File) {}
}

/// With a list, the mode's bits for the group are only a limit. Alone they would grant too much.
#[cfg(target_os = "linux")]
mod list {
    use std::fs::File;
    use std::os::fd::AsRawFd;

    const NAME: &std::ffi::CStr = c"system.posix_acl_access";

    pub(super) fn of(file: &File) -> Option<Vec<u8>> {
        let mut list = [0; 4096];
        let (place, room) = (list.as_mut_ptr().cast(), list.len());
        // SAFETY: the name ends with a zero, and the place is writable for that length.
        let len = unsafe { libc::fgetxattr(file.as_raw_fd(), NAME.as_ptr(), place, room) };
        list.get(..usize::try_from(len).ok()?).map(<[u8]>::to_vec)
    }

    pub(super) fn give(file: &File, list: &[u8]) {
        // SAFETY: the name ends with a zero, and the list is readable for its length.
        unsafe {
            libc::fsetxattr(file.as_raw_fd(), NAME.as_ptr(), list.as_ptr().cast(), list.len(), 0)
        };
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
mod list {
    pub(super) fn of(_file: &std::fs::File) -> Option<Vec<u8>> {
        None
    }

    pub(super) fn give(_file: &std::fs::File, _list: &[u8]) {}
}
