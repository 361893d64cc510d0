//! Starting with a spec file.

use super::Logger;
use crate::Error;
use crate::setup::spec_file::SpecFile;
use crate::setup::{LoggerHandle, variables};
use log::Log;
use std::path::Path;

impl Logger {
    /// As [`start`](Self::start), with the spec taken from a TOML file.
    ///
    /// A missing file is created from the builder's spec, and an existing one overrules that. With the `specfile` feature, an edit
    /// applies within a second for as long as the logger lives. A broken edit is reported once and
    /// changes nothing, and neither does an empty or missing file.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("logspec.toml");
    /// logspool::Logger::try_with_str("info")?.start_with_specfile(&path)?;
    /// assert!(std::fs::read_to_string(path)?.contains("global_level = 'info'"));
    /// # Ok::<(), logspool::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `start`, and if the name does not end in `.toml` or the file is invalid or unusable.
    pub fn start_with_specfile<P: AsRef<Path>>(mut self, path: P) -> Result<LoggerHandle, Error> {
        let file = self.take_spec_from(path.as_ref())?;
        self.start().inspect(|handle| follow(file, handle))
    }

    /// As [`build`](Self::build), with a spec file as in [`start_with_specfile`](Self::start_with_specfile).
    ///
    /// # Errors
    /// As those two.
    pub fn build_with_specfile<P: AsRef<Path>>(
        mut self,
        path: P,
    ) -> Result<(Box<dyn Log>, LoggerHandle), Error> {
        let file = self.take_spec_from(path.as_ref())?;
        self.build().inspect(|(_, handle)| follow(file, handle))
    }

    fn take_spec_from(&mut self, path: &Path) -> Result<SpecFile, Error> {
        let given = self.0.spec.clone();
        let file = SpecFile::open(path, &mut self.0.spec, &mut self.0.notices)?;
        self.0.notices.extend(variables::overruled_by_file(&given, &self.0.spec));
        Ok(file)
    }
}

fn follow(file: SpecFile, handle: &LoggerHandle) {
    if !cfg!(feature = "specfile") {
        return;
    }
    let dispatch = std::sync::Arc::downgrade(handle.dispatch());
    let watch = move || {
        let (alive, steered) = (dispatch.clone(), dispatch.clone());
        let apply = move |spec| drop(steered.upgrade().map(|dispatch| dispatch.set_spec(spec)));
        file.clone().watch(move || alive.strong_count() > 0, apply);
    };
    watch();
    handle.dispatch().after_fork.get_or_init(|| Box::new(watch));
}
