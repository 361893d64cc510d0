//! Pointing one of a loaded module's imports at another function. The offsets are the PE format's.

use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicPtr, Ordering};
use windows_sys::Win32::Foundation::HMODULE;
use windows_sys::Win32::System::Memory::{
    MEMORY_BASIC_INFORMATION, PAGE_EXECUTE_READ, PAGE_EXECUTE_READWRITE, PAGE_EXECUTE_WRITECOPY,
    PAGE_READWRITE, VirtualProtect, VirtualQuery,
};

const WORD: usize = size_of::<usize>();
/// Where the file's first header says that the PE header is.
const PE_HEADER_AT: usize = 0x3c;
/// Where the PE header says that the import directory is.
const IMPORTS_AT: usize = if WORD == 8 { 144 } else { 128 };
const BY_ORDINAL: usize = 1 << (usize::BITS - 1);

/// The imports from one library, as offsets in the module. The last has none.
#[derive(Clone, Copy)]
#[repr(C)]
struct Library {
    names: u32,
    _unused: [u32; 3],
    slots: u32,
}

/// Has the module's calls of `name` go to `replacement`, having stored in `earlier` where they went.
/// Does nothing if there is no such import, or the system forbids the change.
///
/// # Safety
/// `module` stays loaded, and `replacement` is a function of the import's type.
pub(super) unsafe fn redirect(
    module: HMODULE,
    name: &CStr,
    replacement: *mut c_void,
    earlier: &AtomicPtr<c_void>,
) {
    // SAFETY: the module is loaded, by the caller's promise.
    for slot in unsafe { slots(module.cast(), name) }.into_iter().filter(|slot| slot.is_aligned()) {
        let mut protection = 0;
        // SAFETY: the slot is an aligned pointer in the module, which others only read. Its page
        // loses no right, is written only while it is writable, and gets its protection back.
        unsafe {
            if VirtualProtect(slot.cast(), WORD, writable(slot.cast()), &mut protection) != 0 {
                let entry = AtomicPtr::from_ptr(slot);
                // Relaxed: the loader wrote it. Release, twice: the replacement reads `earlier`.
                earlier.store(entry.load(Ordering::Relaxed), Ordering::Release);
                entry.store(replacement, Ordering::Release);
                VirtualProtect(slot.cast(), WORD, protection, &mut protection);
            }
        }
    }
}

/// The protection that adds writing to what the page allows: some linkers put imports among code.
fn writable(address: *const c_void) -> u32 {
    let mut page = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: any address may be asked about, and `page` is writable for the size given.
    unsafe { VirtualQuery(address, &mut page, size_of_val(&page)) };
    let code = PAGE_EXECUTE_READ | PAGE_EXECUTE_READWRITE | PAGE_EXECUTE_WRITECOPY;
    if page.Protect & code == 0 { PAGE_READWRITE } else { PAGE_EXECUTE_READWRITE }
}

/// Where the module keeps the address of `name`. It may import a function more than once.
///
/// # Safety
/// A module is loaded at `base`.
unsafe fn slots(base: *mut u8, name: &CStr) -> Vec<*mut *mut c_void> {
    let mut found = Vec::new();
    // SAFETY: these are the headers and tables that the loader followed to load the module. Each
    // offset lies within it, each table ends with a zero entry, and each name with a zero byte.
    unsafe {
        let offset_at = |at: usize| base.add(at).cast::<u32>().read_unaligned() as usize;
        let directory = offset_at(offset_at(PE_HEADER_AT) + IMPORTS_AT);
        let libraries = (0..)
            .take_while(|_| directory != 0)
            .map(|n| base.add(directory).cast::<Library>().add(n).read_unaligned())
            .take_while(|library| library.slots != 0);
        for library in libraries.filter(|library| library.names != 0) {
            let names = base.add(library.names as usize).cast::<usize>();
            let entries = (0..).map(|n| names.add(n).read_unaligned()).take_while(|&at| at != 0);
            for (n, at) in entries.enumerate() {
                // A two-byte hint precedes each name.
                if at & BY_ORDINAL == 0 && CStr::from_ptr(base.add(at + 2).cast()) == name {
                    found.push(base.add(library.slots as usize + n * WORD).cast());
                }
            }
        }
    }
    found
}
