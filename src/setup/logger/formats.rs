//! The builder's choice of formats.

use super::Logger;
use crate::clock::Zone;
use crate::format::{AdaptiveFormat, DeferredNow, FormatChoice, FormatFunction, Template};
use crate::os::Stream;
use log::Record;
use std::io::{self, Write};
use std::sync::Arc;

macro_rules! per_output {
    ($what:literal, $output:ident: $function:ident, $closure:ident, $template:ident) => {
        #[doc = concat!("Sets the format of ", $what, ".")]
        #[inline]
        pub fn $function(self, format: FormatFunction) -> Self {
            self.set(|it| it.$output.format = FormatChoice::of(format))
        }

        #[doc = concat!("Sets the format of ", $what, " to a closure.")]
        pub fn $closure(
            self,
            format: impl Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()>
            + Send
            + Sync
            + 'static,
        ) -> Self {
            self.set(|it| it.$output.format = FormatChoice::closure(Arc::new(format)))
        }

        #[doc = concat!("Sets the format of ", $what, " to a template.")]
        #[inline]
        pub fn $template(self, template: Template) -> Self {
            self.set(|it| it.$output.format = template.into())
        }
    };
}

/// # Formats
impl Logger {
    /// Sets the format of all outputs.
    #[inline]
    pub fn format(self, format: FormatFunction) -> Self {
        self.format_all(FormatChoice::of(format))
    }

    #[inline]
    fn format_all(self, format: FormatChoice) -> Self {
        self.set(|it| it.format_own_outputs(format.clone()))
            .set(|it| it.writer_format = Some(format))
    }

    per_output!("the file", file: format_for_files, format_for_files_with, template_for_files);
    per_output!("stderr", stderr: format_for_stderr, format_for_stderr_with, template_for_stderr);
    per_output!("stdout", stdout: format_for_stdout, format_for_stdout_with, template_for_stdout);

    /// Sets the format of all outputs to a closure, which may capture.
    ///
    /// ```
    /// let service = String::from("shop");
    /// logspool::Logger::try_with_str("info")?
    ///     .format_with(move |out, now, record| {
    ///         write!(out, "{} {service}: {}", now.format("%H:%M:%S"), record.args())
    ///     })
    ///     .start()?;
    /// # Ok::<(), logspool::Error>(())
    /// ```
    pub fn format_with(
        self,
        format: impl Fn(&mut dyn Write, &mut DeferredNow, &Record<'_>) -> io::Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.format_all(FormatChoice::closure(Arc::new(format)))
    }

    /// Sets the format that the primary writer is [told](crate::writers::LogWriter::format).
    #[inline]
    pub fn format_for_writer(self, writer_format: FormatFunction) -> Self {
        self.set(|it| it.writer_format = Some(FormatChoice::of(writer_format)))
    }

    /// Sets the format of stderr, coloured if that is a terminal.
    #[inline]
    pub fn adaptive_format_for_stderr(self, format: AdaptiveFormat) -> Self {
        self.format_for_stderr(format.choose(Stream::Stderr))
    }

    /// Sets the format of stdout, coloured if that is a terminal.
    #[inline]
    pub fn adaptive_format_for_stdout(self, format: AdaptiveFormat) -> Self {
        self.format_for_stdout(format.choose(Stream::Stdout))
    }

    /// Sets the format of all outputs to a template.
    #[inline]
    pub fn template(self, template: Template) -> Self {
        self.format_all(template.into())
    }

    /// Sets the colours from error to trace, such as the default `196;208;-;27;8`. An item is one of
    /// a terminal's 256 colours, `b` and such a number for bold, or `-` for none.
    ///
    /// `FLEXI_LOGGER_PALETTE` overrides it. The first palette that a process uses stays.
    #[cfg(feature = "colors")]
    #[inline]
    pub fn set_palette(self, palette: String) -> Self {
        self.set(|it| it.palette = Some(palette))
    }

    /// Uses the system's time zone, which is the default except after [`from_env`](Self::from_env).
    #[inline]
    pub fn use_local_time(self) -> Self {
        self.set(|it| it.file.set_zone(Zone::Local))
    }
}
