//! The end of a process on Windows, which comes in three ways.
//!
//! - A return from `main` runs the C library's handlers, while all threads live.
//! - `process::exit` calls `ExitProcess`, which runs no such handler and first kills all other
//!   threads, perhaps in the middle of a drain. If records are buffered, this module's import of it is
//!   pointed at [`exit_process`], which runs the hook while they live.
//! - Another module calls `ExitProcess`, as the system does on Ctrl+C. Then the loader's callback
//!   runs the hook, on the only thread that is left. Nothing may wait from then on: a lock that is
//!   held will stay so, and what it guards may be half changed.

use super::hook::{CUT_SHORT, run_hook};
use super::import;
use crate::os::module::pinned_handle;
use crate::os::win32::{Export, is_wine, ntdll_export};
use crate::os::{Stream, teardown};
use std::ffi::{c_int, c_void};
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::{mem, ptr};
use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
use windows_sys::Win32::System::Threading::{
    FlsAlloc, FlsSetValue, GetCurrentProcess, TerminateProcess,
};

type IsEnding = extern "system" fn() -> u8;
type Exit = unsafe extern "system" fn(u32) -> !;
type LoaderCallback = extern "system" fn(*mut c_void, u32, *mut c_void);

const DLL_PROCESS_DETACH: u32 = 0;
const DLL_PROCESS_ATTACH: u32 = 1;
const DLL_THREAD_ATTACH: u32 = 2;

/// Relaxed: it is read by the thread that set it, or else causes no more than a second run of the hook.
static HOOK_HAS_RUN: AtomicBool = AtomicBool::new(false);

/// What the import of `ExitProcess` pointed at.
static EARLIER_EXIT: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());

/// Wine does not tell a program's loader callback of the end. It does run the destructors of the
/// last thread's fiber-locals, so there each thread is given one. In a program that begins at its start,
/// since any thread may be the first to need the hook. A library, which may be unloaded, waits for the hook.
struct WineWatch {
    fiber_local: u32,
    /// Looked up ahead. A destructor runs under the fiber-locals' lock and a look-up takes the
    /// loader's, while a starting thread takes the two in the other order.
    is_ending: IsEnding,
}

static WINE_WATCH: OnceLock<WineWatch> = OnceLock::new();

// SAFETY: the loader takes each pointer in the sections `.CRT$XL*` for a function of this type. The
// name sorts before `.CRT$XLB`, whose callback runs the destructors of thread-locals.
#[unsafe(link_section = ".CRT$XLAB")]
#[used]
static ON_LOADER_EVENT: LoaderCallback = on_loader_event;

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
}

pub(super) fn install() {
    watch_under_wine();
    atexit(run_hook_in_time);
    // SAFETY: a static is readable. The read keeps the linker from discarding it.
    unsafe { ptr::read_volatile(&raw const ON_LOADER_EVENT) };
}

/// Has `process::exit` run the hook before it kills the other threads.
pub(crate) fn keep_threads_alive() {
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    // Relaxed: it only picks the one caller that does it.
    if let Some(module) = (!IS_DONE.swap(true, Ordering::Relaxed)).then(pinned_handle).flatten() {
        let replacement = exit_process as Exit as *mut c_void;
        // SAFETY: the module is loaded for good, and `exit_process` has the import's type.
        unsafe { import::redirect(module, c"ExitProcess", replacement, &EARLIER_EXIT) };
    }
}

extern "C" fn run_hook_in_time() {
    if !teardown::has_killed_threads() {
        run_hook();
        HOOK_HAS_RUN.store(true, Ordering::Relaxed);
    }
}

unsafe extern "system" fn exit_process(code: u32) -> ! {
    run_hook_in_time();
    // Acquire: pairs with the store in `redirect`.
    let earlier = EARLIER_EXIT.load(Ordering::Acquire);
    // SAFETY: `redirect` stored `ExitProcess`, or a stand-in for it, before this could be called.
    unsafe { mem::transmute::<*mut c_void, Exit>(earlier)(code) }
}

extern "system" fn on_loader_event(module: *mut c_void, event: u32, _reserved: *mut c_void) {
    match event {
        // SAFETY: null asks for the program itself.
        DLL_PROCESS_ATTACH if module == unsafe { GetModuleHandleW(ptr::null()) } => {
            watch_under_wine();
        }
        DLL_THREAD_ATTACH => watch_this_thread(),
        DLL_PROCESS_DETACH => run_hook_on_last_thread(),
        _ => {}
    }
}

fn watch_under_wine() {
    if let Some(export) = ntdll_export(c"RtlDllShutdownInProgress").filter(|_| is_wine()) {
        WINE_WATCH.get_or_init(|| WineWatch {
            // SAFETY: the destructor is a plain function that does not unwind.
            fiber_local: unsafe { FlsAlloc(Some(on_fiber_end)) },
            // SAFETY: the function has that type.
            is_ending: unsafe { mem::transmute::<Export, IsEnding>(export) },
        });
        watch_this_thread();
    }
}

fn watch_this_thread() {
    if let Some(watch) = WINE_WATCH.get() {
        // SAFETY: a bad index is refused, and the value, which must not be null, is never read.
        unsafe { FlsSetValue(watch.fiber_local, ptr::dangling()) };
    }
}

extern "system" fn on_fiber_end(_value: *const c_void) {
    if WINE_WATCH.get().is_some_and(|watch| (watch.is_ending)() != 0) {
        run_hook_on_last_thread();
    }
}

fn run_hook_on_last_thread() {
    teardown::note_killed_threads();
    if !HOOK_HAS_RUN.swap(true, Ordering::Relaxed) {
        run_hook();
    }
}

/// Ends an exit that would otherwise wait for a killed thread. Its own code cannot be learned.
#[cold]
pub(in crate::os) fn give_up() -> ! {
    let _ = Stream::Stderr.write_all(CUT_SHORT);
    // SAFETY: a process may end itself at any time.
    unsafe { TerminateProcess(GetCurrentProcess(), 1) };
    std::process::abort()
}
