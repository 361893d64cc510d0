//! Thread-locals that have a destructor, and lie on a record's way.
//!
//! The standard library's cost each use a jump over the code that registers the destructor, and the
//! compiler stops inlining `try_with` once it has inlined a large closure into it. So each of these is
//! reached by a *shortcut*: a thread-local pointer, which has no destructor.
//!
//! Only [`PerThread::find`] sets a shortcut, to this thread's live value. That value stays in place until
//! the thread drops its [`Owner`], which first clears the shortcut.

use crate::hint::cold_path;
use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::{Ordering, compiler_fence};
use std::thread::LocalKey;

/// Declares a [`PerThread`], whose start is a constant.
macro_rules! declare {
    ($(#[$doc:meta])* const $name:ident: $type:ty = $start:expr;) => {
        $(#[$doc])*
        const $name: $crate::os::per_thread::PerThread<$type> = {
            use $crate::os::per_thread::{Owner, PerThread, Shortcut};
            thread_local! {
                static SHORTCUT: Shortcut<$type> = const { Shortcut::new() };
                static OWNER: Owner<$type> = const { Owner::new($start, &SHORTCUT) };
            }
            PerThread::new(&SHORTCUT, &OWNER)
        };
    };
}
pub(crate) use declare;

pub(crate) struct PerThread<T: 'static> {
    shortcut: &'static LocalKey<Shortcut<T>>,
    owner: &'static LocalKey<Owner<T>>,
}

pub(crate) struct Shortcut<T>(Cell<Option<NonNull<T>>>);

pub(crate) struct Owner<T: 'static> {
    value: T,
    shortcut: &'static LocalKey<Shortcut<T>>,
}

impl<T> PerThread<T> {
    pub(crate) const fn new(
        shortcut: &'static LocalKey<Shortcut<T>>,
        owner: &'static LocalKey<Owner<T>>,
    ) -> Self {
        Self { shortcut, owner }
    }

    /// Runs `work` on this thread's value, unless the thread has begun to drop that.
    #[inline(always)]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&T) -> Option<R>) -> Option<R> {
        let value = match self.shortcut.try_with(|shortcut| shortcut.0.get()) {
            Ok(Some(value)) => value,
            _ => {
                cold_path();
                self.find()?
            }
        };
        // SAFETY: the value is alive, by the rule at the top. The thread cannot drop it in a call that
        // returns, and the reference does not outlive `work`.
        work(unsafe { value.as_ref() })
    }

    #[cold]
    #[inline(never)]
    fn find(&self) -> Option<NonNull<T>> {
        self.owner
            .try_with(|owner| {
                let value = NonNull::from(&owner.value);
                let _ = owner.shortcut.try_with(|shortcut| shortcut.0.set(Some(value)));
                value
            })
            .ok()
    }
}

impl<T> Shortcut<T> {
    pub(crate) const fn new() -> Self {
        Self(Cell::new(None))
    }
}

impl<T> Owner<T> {
    pub(crate) const fn new(value: T, shortcut: &'static LocalKey<Shortcut<T>>) -> Self {
        Self { value, shortcut }
    }
}

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        let _ = self.shortcut.try_with(|shortcut| shortcut.0.set(None));
        // SeqCst: a signal handler on this thread finds no shortcut to a value that is half dropped.
        compiler_fence(Ordering::SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use std::cell::{Cell, RefCell};
    use std::sync::mpsc::{Sender, channel};

    /// Says, as it is dropped, what can be seen of [`VALUE`].
    struct Witness(Sender<Option<u32>>);

    impl Drop for Witness {
        fn drop(&mut self) {
            self.0.send(VALUE.with(|(number, _)| Some(number.get()))).unwrap();
        }
    }

    super::declare! {
        const VALUE: (Cell<u32>, RefCell<Option<Witness>>) = (Cell::new(0), RefCell::new(None));
    }

    #[test]
    #[cfg_attr(target_family = "wasm", ignore = "it needs threads")]
    fn each_thread_has_its_own_value_and_cannot_reach_it_while_it_is_dropped() {
        let count = || VALUE.with(|(number, _)| Some(number.replace(number.get() + 1)));
        assert_eq!([count(), count()], [Some(0), Some(1)]);
        let (sender, seen) = channel();
        let other = std::thread::spawn(move || {
            VALUE.with(|(_, witness)| witness.replace(Some(Witness(sender))));
            [count(), count()]
        });
        assert_eq!(other.join().unwrap(), [Some(0), Some(1)]);
        assert_eq!((seen.recv(), count()), (Ok(None), Some(2)));
    }
}
