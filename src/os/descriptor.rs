//! A descriptor that the program may close behind our back.
//!
//! Daemons close all descriptors, with or without a fork, and the numbers then go to whatever is
//! opened next. Whatever the logger keeps open is therefore a [`Descriptor`], which is asked before
//! each use. Only a thread that closes it between the question and the use goes unnoticed.
//!
//! The question is a system call, and so a third of a short write. A log file therefore gets a high
//! number. Numbers are given out from below, and taking all those below it takes time; for that long,
//! an answer holds. A write in between to a closed number just fails.

use std::io;
use std::mem::ManuallyDrop;
use std::time::Duration;
use system::Open;

pub(super) use system::Identity;

/// A file or socket that we opened. It is neither used nor closed once its number is not ours.
#[derive(Debug)]
pub(crate) struct Descriptor<T: Open> {
    open: ManuallyDrop<T>,
    identity: Identity,
}

impl<T: Open> Descriptor<T> {
    /// Moves `open` away from 0, 1 and 2, where the program's own output would reach it.
    pub(crate) fn new(open: T) -> io::Result<Self> {
        Self::at_or_above(open, 3)
    }

    /// As [`new`](Self::new), with a [high number](super::high_number) if the process may have one.
    pub(crate) fn with_high_number(open: T) -> io::Result<Self> {
        Self::at_or_above(open, super::high_number::least())
    }

    fn at_or_above(open: T, number: i32) -> io::Result<Self> {
        let (open, identity) = system::adopt(open, number)?;
        Ok(Self { open: ManuallyDrop::new(open), identity })
    }

    /// Costs one cheap system call.
    pub(crate) fn is_ours(&self) -> bool {
        self.identity.holds()
    }

    pub(crate) fn get(&self) -> Option<&T> {
        self.is_ours().then_some(&self.open)
    }

    /// The least time in which a program that closes all descriptors can come to reuse this one.
    pub(crate) fn time_to_reuse(&self) -> Duration {
        const FASTEST_OPEN: Duration = Duration::from_nanos(150);
        FASTEST_OPEN * self.identity.numbers_below()
    }

    /// For a write, less than [`time_to_reuse`](Self::time_to_reuse) after it was found to be ours.
    pub(crate) fn get_unasked(&self) -> &T {
        &self.open
    }

    /// As [`get`](Self::get), but what has been closed is replaced.
    pub(crate) fn get_or_reopen(&mut self, open: impl FnOnce() -> io::Result<T>) -> io::Result<&T> {
        if !self.is_ours() {
            // The new one may get the same number for the same file, and must not be closed for it.
            self.identity.give_up();
            *self = Self::with_high_number(open()?)?;
        }
        Ok(&self.open)
    }

    #[cfg(unix)]
    pub(super) fn identity(&self) -> Identity {
        self.identity
    }
}

impl<T: Open> Drop for Descriptor<T> {
    #[inline(never)]
    fn drop(&mut self) {
        if self.is_ours() {
            // SAFETY: nothing uses the field after this.
            unsafe { ManuallyDrop::drop(&mut self.open) };
        }
        self.identity.give_up();
    }
}

#[cfg(unix)]
mod system {
    use std::io;
    use std::mem::MaybeUninit;
    use std::os::fd::{AsRawFd, FromRawFd, RawFd};
    use std::sync::atomic::{AtomicU32, Ordering};

    pub(crate) trait Open: AsRawFd + FromRawFd {}
    impl<T: AsRawFd + FromRawFd> Open for T {}

    /// Linux keeps with each open file the signal for `O_ASYNC`. We never ask for that, so the
    /// signal's number is free to serve as a mark. Reading it is far cheaper than `fstat`, which
    /// also makes the next write take a finer timestamp.
    const HAS_MARKS: bool = cfg!(any(target_os = "linux", target_os = "android"));
    const F_SETSIG: i32 = 10;
    const F_GETSIG: i32 = 11;

    /// A bit for each mark that is in use, so that no two of our descriptors have the same. None
    /// is 0, which every file starts with, nor a signal that programs choose for `O_ASYNC`.
    static MARKS: AtomicU32 = AtomicU32::new(
        1 | 1 << (libc::SIGUSR1 % 32) | 1 << (libc::SIGUSR2 % 32) | 1 << (libc::SIGIO % 32),
    );

    /// A number, and how to tell that it still stands for the same open file.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Identity(RawFd, Proof);

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    enum Proof {
        Mark(i32),
        Inode(libc::dev_t, libc::ino_t),
        None,
    }

    pub(super) fn adopt<T: Open>(mut open: T, wanted: RawFd) -> io::Result<(T, Identity)> {
        for least in [wanted, libc::STDERR_FILENO + 1] {
            if open.as_raw_fd() < least {
                // SAFETY: the call touches no memory, and the number that it gives has no other owner.
                unsafe {
                    match libc::fcntl(open.as_raw_fd(), libc::F_DUPFD_CLOEXEC, least) {
                        -1 if least > libc::STDERR_FILENO + 1 => {}
                        -1 => return Err(io::Error::last_os_error()),
                        moved => open = T::from_raw_fd(moved),
                    }
                }
            }
        }
        let fd = open.as_raw_fd();
        let proof = mark(fd).or_else(|| inode(fd)).ok_or_else(io::Error::last_os_error)?;
        Ok((open, Identity(fd, proof)))
    }

    fn mark(fd: RawFd) -> Option<Proof> {
        // Another copy of this crate, as in a plugin, most likely begins with another mark.
        let first = ((&raw const MARKS).addr() >> 12) as u32;
        let free = |used: u32| (used.rotate_right(first).trailing_ones() + first % 32) % 32;
        let take = |used| (HAS_MARKS && used != u32::MAX).then(|| used | 1 << free(used));
        // Relaxed, twice: the bits guard no memory.
        let used = MARKS.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).ok()?;
        let mark = free(used) as i32;
        // SAFETY: the call touches no memory.
        unsafe { libc::fcntl(fd, F_SETSIG, mark) };
        let mut identity = Identity(fd, Proof::Mark(mark));
        if identity.holds() {
            return Some(identity.1);
        }
        identity.give_up();
        None
    }

    fn inode(fd: RawFd) -> Option<Proof> {
        let mut status = MaybeUninit::uninit();
        // SAFETY: the place is writable, and a call that succeeds has filled it.
        let status =
            unsafe { (libc::fstat(fd, status.as_mut_ptr()) == 0).then(|| status.assume_init()) }?;
        Some(Proof::Inode(status.st_dev as _, status.st_ino as _))
    }

    impl Identity {
        /// The standard streams aside, and only as many as any process may close.
        pub(super) fn numbers_below(self) -> u32 {
            (self.0 - 3).clamp(0, 256) as u32
        }

        #[inline(never)]
        pub(super) fn holds(self) -> bool {
            match self.1 {
                // SAFETY: the call touches no memory, whatever the number stands for.
                Proof::Mark(mark) => unsafe { libc::fcntl(self.0, F_GETSIG) == mark },
                Proof::Inode(..) => inode(self.0) == Some(self.1),
                Proof::None => false,
            }
        }

        #[inline(never)]
        pub(super) fn give_up(&mut self) {
            if let Proof::Mark(mark) = std::mem::replace(&mut self.1, Proof::None) {
                // Relaxed: the bits guard no memory.
                MARKS.fetch_and(!(1 << mark), Ordering::Relaxed);
            }
        }

        /// Closes the descriptor if it is still ours. Its owner must then be forgotten.
        pub(crate) fn close(mut self) {
            if self.holds() {
                // SAFETY: the number is ours, and its owner asks before each use.
                unsafe { libc::close(self.0) };
            }
            self.give_up();
        }
    }
}

/// Programs here do not close what they did not open.
#[cfg(not(unix))]
mod system {
    pub(crate) trait Open {}
    impl<T> Open for T {}

    #[derive(Debug)]
    pub(crate) struct Identity;

    pub(super) fn adopt<T>(open: T, _wanted: i32) -> std::io::Result<(T, Identity)> {
        Ok((open, Identity))
    }

    impl Identity {
        pub(super) fn numbers_below(&self) -> u32 {
            0
        }

        pub(super) fn holds(&self) -> bool {
            true
        }

        pub(super) fn give_up(&mut self) {}
    }
}
