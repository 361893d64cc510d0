//! Delivering notices. There is one channel for the whole process.

use super::quota::Quota;
use super::{KINDS, Notice, NoticeKind};
use crate::os::time::Instant;
use crate::os::{Lock, Stream};
use std::cell::Cell;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe, RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, fs, thread};

/// Where the logger reports its own trouble.
///
/// Trouble that repeats is limited to five notices a minute for each [`NoticeKind`]; the next
/// notice says how many were held back.
///
/// ```
/// use logspool::{ErrorChannel, Logger};
///
/// let alert = ErrorChannel::Callback(Box::new(|notice| eprintln!("ALERT {notice}")));
/// Logger::try_with_str("info")?.error_channel(alert).start()?;
/// # Ok::<(), logspool::Error>(())
/// ```
#[derive(Default)]
#[non_exhaustive]
pub enum ErrorChannel {
    /// Standard error.
    #[default]
    StdErr,
    /// Standard output.
    StdOut,
    /// Appended to this file, or to standard error if that fails.
    File(PathBuf),
    /// Nowhere.
    DevNull,
    /// This function, called under no lock and on any thread. It may log.
    Callback(Box<dyn Fn(&Notice) + Send + Sync>),
}

// Only the logger calls a callback, and it catches the panics.
impl UnwindSafe for ErrorChannel {}
impl RefUnwindSafe for ErrorChannel {}

impl fmt::Debug for ErrorChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StdErr => f.write_str("StdErr"),
            Self::StdOut => f.write_str("StdOut"),
            Self::File(path) => f.debug_tuple("File").field(path).finish(),
            Self::DevNull => f.write_str("DevNull"),
            Self::Callback(_) => f.write_str("Callback(..)"),
        }
    }
}

/// What to do when a notice cannot be delivered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Broken {
    #[default]
    Ignore,
    Panic,
}

struct ChannelState {
    channel: Option<Arc<ErrorChannel>>,
    broken: Broken,
    limits: [Quota; KINDS],
}

static CHANNEL: Lock<ChannelState> =
    Lock::new(ChannelState { channel: None, broken: Broken::Ignore, limits: [Quota::FULL; KINDS] });

thread_local! {
    static IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

/// Changes the settings that are given.
pub(crate) fn set_channel(channel: Option<ErrorChannel>, broken: Option<Broken>) {
    let channel = channel.map(|channel| match channel {
        ErrorChannel::File(path) => ErrorChannel::File(std::path::absolute(&path).unwrap_or(path)),
        other => other,
    });
    let mut state = CHANNEL.lock();
    state.broken = broken.unwrap_or(state.broken);
    let earlier = channel.and_then(|channel| state.channel.replace(Arc::new(channel)));
    // A callback's destructor is user code.
    drop(state);
    drop(earlier);
}

/// Delivers a notice. Never call this under a lock.
pub(crate) fn report(mut notice: Notice) {
    let Some(mut state) = CHANNEL.lock_unless_interrupted() else { return };
    // Each notice of these kinds says something new.
    if !matches!(notice.kind, NoticeKind::Setting | NoticeKind::SpecFile | NoticeKind::Recovery) {
        match state.limits[notice.kind as usize].admit(Instant::now()) {
            None => return,
            Some(0) => {}
            Some(held) => notice.text += &format!(" ({held} more like this were not shown)"),
        }
    }
    let (channel, broken) = (state.channel.clone(), state.broken);
    drop(state);
    if let Err(error) = deliver(channel.as_deref().unwrap_or(&ErrorChannel::StdErr), &notice) {
        assert!(
            broken == Broken::Ignore || thread::panicking(),
            "the error channel is broken ({error}): {notice}"
        );
    }
}

fn deliver(channel: &ErrorChannel, notice: &Notice) -> io::Result<()> {
    let line = || format!("{notice}\n").into_bytes();
    match channel {
        ErrorChannel::DevNull => Ok(()),
        ErrorChannel::StdOut => Stream::Stdout.write_lines(&line()),
        ErrorChannel::File(path) => {
            let opened = fs::File::options().create(true).append(true).open(path);
            let written = opened.and_then(|mut file| file.write_all(&line()));
            written.or_else(|_| Stream::Stderr.write_lines(&line()))
        }
        // Trouble that the callback itself causes goes to stderr.
        ErrorChannel::Callback(callback)
            if IN_CALLBACK.try_with(|flag| flag.replace(true)) == Ok(false) =>
        {
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| callback(notice)));
            let _ = IN_CALLBACK.try_with(|flag| flag.set(false));
            outcome.map_err(|_| io::Error::other("the callback panicked"))
        }
        ErrorChannel::StdErr | ErrorChannel::Callback(_) => Stream::Stderr.write_lines(&line()),
    }
}
