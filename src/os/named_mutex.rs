//! A Windows mutex that processes share by its name. The death of its holder frees it.

use super::win32::{own, wide};
use std::marker::PhantomData;
use std::os::windows::io::{AsRawHandle, OwnedHandle};
use std::ptr;
use std::time::Duration;
use windows_sys::Win32::Foundation::{WAIT_ABANDONED, WAIT_OBJECT_0};
use windows_sys::Win32::System::Threading::{CreateMutexW, ReleaseMutex, WaitForSingleObject};

/// A held mutex, which only the thread that took it can release.
#[derive(Debug)]
pub(crate) struct NamedMutex(OwnedHandle, PhantomData<*const ()>);

impl NamedMutex {
    /// Takes the whole machine's mutex of that name, or the local one if that is refused.
    pub(super) fn take(name: &str, patience: Duration) -> Option<Self> {
        let mutex = ["Global", "Local"].into_iter().find_map(|namespace| {
            let name = wide(format!(r"{namespace}\logspool-{name}"));
            // SAFETY: the name ends with a zero, the attributes may be null, and the handle is new.
            unsafe { own(CreateMutexW(ptr::null(), 0, name.as_ptr())) }.ok()
        })?;
        // SAFETY: the handle is open.
        let outcome =
            unsafe { WaitForSingleObject(mutex.as_raw_handle(), patience.as_millis() as u32) };
        matches!(outcome, WAIT_OBJECT_0 | WAIT_ABANDONED).then(|| Self(mutex, PhantomData))
    }
}

impl Drop for NamedMutex {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { ReleaseMutex(self.0.as_raw_handle()) };
    }
}
