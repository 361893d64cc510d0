//! The current thread's name, kept where it can still be read while the thread is torn down.

use std::cell::OnceCell;
use std::thread::Thread;

const INLINE: usize = 64;

enum Name {
    None,
    Short { bytes: [u8; INLINE], len: usize },
    Long,
}

thread_local! {
    static NAME: OnceCell<Name> = const { OnceCell::new() };
}

/// The standard library panics if asked after its own clean-up, as by a C library's destructor.
fn current() -> Option<Thread> {
    std::panic::catch_unwind(std::thread::current).ok()
}

/// Looking the name up may allocate, and an allocator that logs then fills the cell first.
#[cold]
fn remember(cell: &OnceCell<Name>) -> &Name {
    let name = look_up();
    cell.get_or_init(|| name)
}

fn look_up() -> Name {
    match current().as_ref().and_then(Thread::name) {
        None => Name::None,
        Some(name) if name.len() > INLINE => Name::Long,
        Some(name) => {
            let mut bytes = [0; INLINE];
            bytes[..name.len()].copy_from_slice(name.as_bytes());
            Name::Short { bytes, len: name.len() }
        }
    }
}

/// Calls `work` once, with the name as UTF-8 if the thread has one.
#[inline]
pub(crate) fn with(mut work: impl FnMut(Option<&[u8]>)) {
    let found = NAME.try_with(|name| match name.get().unwrap_or_else(|| remember(name)) {
        Name::None => work(None),
        Name::Short { bytes, len } => work(Some(&bytes[..*len])),
        Name::Long => work(current().as_ref().and_then(Thread::name).map(str::as_bytes)),
    });
    if found.is_err() {
        work(None);
    }
}

/// The name, or what the standard library prints for a thread without one.
pub(crate) fn owned() -> String {
    let mut owned = String::new();
    with(|name| owned = name.map_or("<unnamed>".into(), String::from_utf8_lossy).into_owned());
    owned
}
