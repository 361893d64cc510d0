//! The standard streams on Windows: bytes for a file or a pipe, and UTF-16 for a console.

use super::Stream;
use crate::os::stall_limit::stalled;
use crate::os::win32::check;
use crate::os::{stall_limit, thread};
use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{io, ptr};
use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_PIPE, GetFileType, WriteFile};
use windows_sys::Win32::System::Console::{
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, GetStdHandle, STD_ERROR_HANDLE,
    STD_OUTPUT_HANDLE, SetConsoleMode, WriteConsoleW,
};

/// The most bytes for one write to a console. Older ones refuse long writes.
const CONSOLE_PIECE: usize = 8 << 10;

/// A stream whose reader may stall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pipe(Stream);

/// For each stream, whether a write that was given up is still waiting. Relaxed throughout: it guards
/// no memory.
static IS_STUCK: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

impl Pipe {
    /// Windows promises no size. This one keeps the loss to a stalled reader small.
    pub(crate) const WHOLE: usize = 4096;

    /// A pipe cannot be asked, so this knows only of an earlier write that has not ended.
    pub(crate) fn has_room_within(self, patience: Duration) -> bool {
        let is_free = || !IS_STUCK[self.0 as usize].load(Ordering::Relaxed);
        is_free() || {
            std::thread::sleep(patience);
            is_free()
        }
    }

    /// Has another thread write, which can be left waiting. `None` if there is no thread to be had.
    fn write_with_timeout(self, bytes: &[u8]) -> Option<io::Result<usize>> {
        let is_stuck = &IS_STUCK[self.0 as usize];
        if is_stuck.swap(true, Ordering::Relaxed) {
            return Some(Err(stalled()));
        }
        let (piece, (done, wait)) =
            (bytes[..bytes.len().min(Self::WHOLE)].to_vec(), mpsc::channel());
        let started = thread::spawn("logspool-write", move || {
            let outcome = write(self.0, &piece);
            is_stuck.store(false, Ordering::Relaxed);
            let _ = done.send(outcome);
        });
        started.inspect_err(|_| is_stuck.store(false, Ordering::Relaxed)).ok()?;
        Some(wait.recv_timeout(stall_limit::STALL).unwrap_or_else(|_| Err(stalled())))
    }
}

pub(super) fn as_pipe(stream: Stream) -> Option<Pipe> {
    // SAFETY: any handle may be asked.
    (unsafe { GetFileType(handle(stream)?) } == FILE_TYPE_PIPE).then_some(Pipe(stream))
}

/// `None` in a service or a windowed program that has no such stream.
fn handle(stream: Stream) -> Option<HANDLE> {
    let which = match stream {
        Stream::Stdout => STD_OUTPUT_HANDLE,
        Stream::Stderr => STD_ERROR_HANDLE,
    };
    // SAFETY: the call has no precondition.
    Some(unsafe { GetStdHandle(which) }).filter(|&it| !it.is_null() && it != INVALID_HANDLE_VALUE)
}

/// `None` unless it is a console.
fn console_mode(handle: HANDLE) -> Option<u32> {
    let mut mode = 0;
    // SAFETY: `mode` is writable, and any handle may be asked.
    (unsafe { GetConsoleMode(handle, &mut mode) } != 0).then_some(mode)
}

/// Asks once for each handle that is not a console, since asking costs as much as a write.
fn is_console(stream: Stream, handle: HANDLE) -> bool {
    static REDIRECTED_TO: [AtomicPtr<c_void>; 2] = [const { AtomicPtr::new(ptr::null_mut()) }; 2];
    let known = &REDIRECTED_TO[stream as usize];
    // Relaxed, twice: the value is only compared, and guards no memory.
    if known.load(Ordering::Relaxed) == handle {
        return false;
    }
    let is_console = console_mode(handle).is_some();
    known.store(if is_console { ptr::null_mut() } else { handle }, Ordering::Relaxed);
    is_console
}

/// A terminal that is not a console, such as MSYS2's, acts on escapes anyway.
pub(super) fn enable_escapes(terminal: Stream) -> bool {
    let console = handle(terminal).and_then(|handle| Some((handle, console_mode(handle)?)));
    console.is_none_or(|(handle, mode)| {
        // SAFETY: the call takes no pointer.
        unsafe { SetConsoleMode(handle, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0 }
    })
}

pub(super) fn write(stream: Stream, bytes: &[u8]) -> io::Result<usize> {
    let handle = handle(stream).ok_or_else(|| io::Error::other("the process has none"))?;
    if is_console(stream, handle) {
        let piece = first_piece(bytes);
        return write_console(handle, &String::from_utf8_lossy(piece)).map(|()| piece.len());
    }
    if let Some(outcome) =
        stall_limit::applies().then(|| as_pipe(stream)?.write_with_timeout(bytes)).flatten()
    {
        return outcome;
    }
    let (len, mut written) = (bytes.len().min(i32::MAX as usize) as u32, 0);
    // SAFETY: `bytes` is readable for `len` bytes, and `written` is writable. A standard stream is
    // synchronous, so neither is used after the call.
    check(unsafe { WriteFile(handle, bytes.as_ptr(), len, &mut written, ptr::null_mut()) })?;
    Ok(written as usize)
}

/// As much as a console takes at once, without cutting a character.
fn first_piece(bytes: &[u8]) -> &[u8] {
    let is_boundary = |&at: &usize| bytes.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
    let most = bytes.len().min(CONSOLE_PIECE);
    &bytes[..(most.saturating_sub(3)..=most).rev().find(is_boundary).unwrap_or(most)]
}

fn write_console(console: HANDLE, text: &str) -> io::Result<()> {
    // No piece has more units than bytes.
    let mut units = [0; CONSOLE_PIECE];
    let len = units.iter_mut().zip(text.encode_utf16()).map(|(slot, unit)| *slot = unit).count();
    let mut rest = &units[..len];
    while !rest.is_empty() {
        let (len, mut written) = (rest.len() as u32, 0);
        // SAFETY: `rest` is readable for `len` units, and `written` is writable.
        check(unsafe { WriteConsoleW(console, rest.as_ptr(), len, &mut written, ptr::null()) })?;
        rest =
            rest.get(written as usize..).filter(|_| written > 0).ok_or(io::ErrorKind::WriteZero)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_never_cuts_a_character_and_is_never_empty() {
        for lead in 0..4 {
            let text = "x".repeat(lead) + &"🪵".repeat(CONSOLE_PIECE);
            let piece = std::str::from_utf8(first_piece(text.as_bytes())).unwrap();
            assert!((CONSOLE_PIECE - 3..=CONSOLE_PIECE).contains(&piece.len()));
        }
        assert_eq!(first_piece(&[0x80; 2 * CONSOLE_PIECE]).len(), CONSOLE_PIECE);
        assert_eq!(first_piece(&[0x80]), [0x80]);
    }
}
