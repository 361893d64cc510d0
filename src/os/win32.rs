//! The conventions of Windows calls: wide strings, how they fail, and who answers them.

use std::ffi::{CStr, OsStr};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{FromRawHandle, OwnedHandle};
use std::sync::LazyLock;
use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress};
use windows_sys::w;

/// `text` in UTF-16, ending with a zero.
pub(super) fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}

/// The outcome of a call that has just returned, and gives zero on failure.
pub(super) fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The outcome of a call that has just returned, and gives null or the invalid handle on failure.
///
/// # Safety
/// `handle` is one of those, or open and nobody else's to close.
pub(super) unsafe fn own(handle: HANDLE) -> io::Result<OwnedHandle> {
    check((!handle.is_null() && handle != INVALID_HANDLE_VALUE).into())?;
    // SAFETY: by the caller's promise.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}

/// A function whose true type the caller must know.
pub(super) type Export = unsafe extern "system" fn() -> isize;

/// This takes the loader's lock, under which a starting thread takes other locks of the system's and
/// an ending thread drains. It must therefore come under no lock at all.
pub(super) fn ntdll_export(name: &CStr) -> Option<Export> {
    // SAFETY: both names end with a zero, and every process has that module.
    unsafe { GetProcAddress(GetModuleHandleW(w!("ntdll")), name.as_ptr().cast()) }
}

/// The first call is bound as [`ntdll_export`] is.
pub(super) fn is_wine() -> bool {
    static IS_WINE: LazyLock<bool> = LazyLock::new(|| ntdll_export(c"wine_get_version").is_some());
    *IS_WINE
}
