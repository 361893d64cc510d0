//! The settings for files, which `Logger` and `FileLogWriterBuilder` both offer.

use crate::clock::Zone;
use crate::format::{FormatChoice, FormatOptions};
use crate::sink::file::{FileSettings, FileSpec};
use crate::spool::{Buffering, Overflow};
use crate::writers::write_mode::WriteMode;
use log::LevelFilter;
use std::time::Duration;

#[derive(Clone)]
pub(crate) struct FileOptions {
    pub(crate) settings: FileSettings,
    pub(crate) format: FormatChoice,
    pub(crate) format_options: FormatOptions,
    pub(crate) max_level: LevelFilter,
    pub(crate) overflow: Overflow,
    pub(crate) linger: Option<Duration>,
    pub(crate) crash_safe: bool,
    pub(crate) has_recorder: bool,
    pub(crate) sync_on_flush: bool,
    pub(crate) sync_level: LevelFilter,
}

impl FileOptions {
    pub(crate) fn new(spec: FileSpec, format: FormatChoice) -> Self {
        Self {
            settings: FileSettings::new(spec),
            format,
            format_options: FormatOptions::default(),
            max_level: LevelFilter::Trace,
            overflow: Overflow::Wait,
            linger: None,
            crash_safe: false,
            has_recorder: false,
            sync_on_flush: false,
            sync_level: LevelFilter::Off,
        }
    }

    /// A direct mode has nothing to keep there, but for a flight recorder.
    pub(super) fn needs_crash_spool(&self, mode: WriteMode) -> bool {
        self.crash_safe && (self.has_recorder || self.buffering(mode).is_some())
    }

    pub(crate) fn make_crash_safe(&mut self) {
        (self.crash_safe, self.settings.never_truncate) = (true, true);
    }

    pub(crate) fn set_zone(&mut self, zone: Zone) {
        (self.settings.zone, self.format_options.zone) = (zone, zone);
    }

    pub(crate) fn buffering(&self, mode: WriteMode) -> Option<Buffering> {
        mode.buffering(self.overflow)
            .map(|buffering| Buffering { linger: self.linger, ..buffering })
    }
}

/// Gives a builder whose method `file` gives its [`FileOptions`] the methods that set it.
macro_rules! file_methods {
    ($builder:ty) => {
        /// # Files
        impl $builder {
            /// Rotates the file when `criterion` says so.
            #[inline]
            pub fn rotate(
                self,
                criterion: $crate::Criterion,
                naming: $crate::Naming,
                cleanup: $crate::Cleanup,
            ) -> Self {
                self.o_rotate(Some((criterion, naming, cleanup)))
            }

            /// As [`rotate`](Self::rotate), or no rotation.
            #[inline]
            pub fn o_rotate(
                mut self,
                rotation: Option<($crate::Criterion, $crate::Naming, $crate::Cleanup)>,
            ) -> Self {
                self.file().settings.rotation =
                    rotation.map(|(criterion, naming, cleanup)| $crate::sink::file::Rotation {
                        criterion,
                        names: naming.into(),
                        retention: cleanup.into(),
                    });
                self
            }

            /// Also deletes the oldest archives once together they have more than `bytes` on disk.
            /// The live file does not count.
            #[inline]
            pub fn max_archive_bytes(mut self, bytes: u64) -> Self {
                self.file().settings.max_archive_bytes = Some(bytes);
                self
            }

            /// Also deletes archives that were last written more than `age` ago.
            #[inline]
            pub fn max_archive_age(mut self, age: std::time::Duration) -> Self {
                self.file().settings.max_archive_age = Some(age);
                self
            }

            /// With `false`, the thread that rotated cleans up itself, while the others log on.
            #[inline]
            pub fn cleanup_in_background_thread(mut self, in_background: bool) -> Self {
                use $crate::sink::file::CleanupThread;
                self.file().settings.cleanup_thread =
                    if in_background { CleanupThread::Background } else { CleanupThread::Caller };
                self
            }

            /// Continues an existing file. By default it is truncated, or with rotation archived.
            #[inline]
            pub fn append(self) -> Self {
                self.o_append(true)
            }

            /// As [`append`](Self::append), or not.
            #[inline]
            pub fn o_append(mut self, append: bool) -> Self {
                self.file().settings.append = append;
                self
            }

            /// Prints `Log is written to` and the path to stdout whenever a file is opened.
            #[inline]
            pub fn print_message(self) -> Self {
                self.o_print_message(true)
            }

            /// As [`print_message`](Self::print_message), or not.
            #[inline]
            pub fn o_print_message(mut self, print_message: bool) -> Self {
                self.file().settings.print_message = print_message;
                self
            }

            /// On Unix, keeps a symbolic link at `symlink` that points to the live file.
            pub fn create_symlink<P: Into<std::path::PathBuf>>(self, symlink: P) -> Self {
                self.o_create_symlink(Some(symlink))
            }

            /// As [`create_symlink`](Self::create_symlink), or not.
            pub fn o_create_symlink<P: Into<std::path::PathBuf>>(
                mut self,
                symlink: Option<P>,
            ) -> Self {
                self.file().settings.symlink =
                    symlink.map(|path| $crate::sink::file::Symlink::new(path.into()));
                self
            }

            /// On Unix, gives log files and archives this mode, such as `0o640`, whatever the umask.
            #[inline]
            pub fn file_permissions(mut self, mode: u32) -> Self {
                self.file().settings.permissions = Some(mode);
                self
            }

            /// Ends the lines of files with CR LF.
            #[inline]
            pub fn use_windows_line_ending(mut self) -> Self {
                self.file().format_options.line_end = $crate::format::LineEnd::CrLf;
                self
            }

            /// Uses UTC for timestamps, rotation boundaries and file names.
            #[inline]
            pub fn use_utc(mut self) -> Self {
                self.file().set_zone($crate::clock::Zone::Utc);
                self
            }

            /// Keeps the file's buffers in a hidden folder beside it, so that every record whose log
            /// call returned survives an abort, a segfault, the OOM killer and `kill -9`.
            ///
            /// The next start, or [`recover`](crate::recover), appends them to the log. A file that is
            /// not rotated is appended to, so that a restart does not erase the crashed run. In [`WriteMode::Direct`](crate::WriteMode::Direct)
            /// nothing is buffered, and so no folder is needed.
            ///
            /// It does not cover loss of power or a crash of the machine; for that, see
            /// [`sync_on_flush`](Self::sync_on_flush) and [`sync_from_level`](Self::sync_from_level).
            #[inline]
            pub fn crash_safe(mut self) -> Self {
                self.file().make_crash_safe();
                self
            }

            /// Has each flush, by a call, the timer, a panic or an exit, wait until the file is on the disk.
            #[inline]
            pub fn sync_on_flush(mut self) -> Self {
                (self.file().sync_on_flush, self.file().settings.durable) = (true, true);
                self
            }

            /// Has each log call of `level` or a more severe one wait until its record, and all
            /// earlier ones, are on the disk.
            #[inline]
            pub fn sync_from_level(mut self, level: log::Level) -> Self {
                (self.file().sync_level, self.file().settings.durable) =
                    (level.to_level_filter(), true);
                self
            }

            /// Writes control characters in records as `\n` or `\u{1b}`, so that a message can neither
            /// forge a line nor steer a terminal. A format function of your own gets the message escaped.
            #[inline]
            pub fn escape_control_characters(mut self) -> Self {
                self.file().format_options.escape = true;
                self
            }

            /// Chooses between waiting and dropping in the asynchronous write modes.
            #[inline]
            pub fn overflow(mut self, overflow: $crate::Overflow) -> Self {
                self.file().overflow = overflow;
                self
            }
        }
    };
}
pub(crate) use file_methods;
