//! Following a spec file with code of your own.

use crate::debug::debug_by;
use crate::setup::spec_file::SpecFile;
use crate::spec::LogSpecification;
use crate::{Error, notice};
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

type Callback = dyn Fn(LogSpecification) + Send + Sync;

/// Something that follows a spec. logspool takes none; programs written for flexi_logger may
/// implement it.
pub trait LogSpecSubscriber: 'static + Send {
    /// Takes a new spec.
    ///
    /// # Errors
    /// If it cannot be applied.
    fn set_new_spec(&mut self, new_spec: LogSpecification) -> Result<(), Error>;

    /// The spec to start with.
    ///
    /// # Errors
    /// If there is none.
    fn initial_spec(&self) -> Result<LogSpecification, Error>;
}

/// Keeps a subscription to a spec file; dropping it ends that.
pub struct SpecFileWatcher {
    /// The watching thread holds it weakly, and is the only one to call it.
    _callback: AssertUnwindSafe<Arc<Callback>>,
}

/// Calls `reloader` with the spec in a TOML file: once before returning, and then from another
/// thread after each valid edit. The watcher is always `Some`.
///
/// A missing file is created from `initial_logspec`.
///
/// ```
/// use logspool::{LogSpecification, trc::subscribe_to_specfile};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("logspec.toml");
/// let reloader = Box::new(|spec| println!("the spec is now {spec}"));
/// let _watcher = subscribe_to_specfile(path, reloader, LogSpecification::info())?;
/// # Ok::<(), logspool::Error>(())
/// ```
///
/// # Errors
/// If the name does not end in `.toml`, or the file is invalid or unusable.
pub fn subscribe_to_specfile<P: AsRef<Path>>(
    specfile: P,
    reloader: Box<dyn Fn(LogSpecification) + Send + Sync>,
    initial_logspec: LogSpecification,
) -> Result<Option<SpecFileWatcher>, Error> {
    let (mut spec, mut notices) = (initial_logspec, Vec::new());
    let file = SpecFile::open(specfile.as_ref(), &mut spec, &mut notices)?;
    notices.into_iter().for_each(notice::report);
    reloader(spec);

    let callback = Arc::<Callback>::from(reloader);
    let (alive, called) = (Arc::downgrade(&callback), Arc::downgrade(&callback));
    let tell = move |spec| called.upgrade().map_or((), |callback| callback(spec));
    file.watch(move || alive.strong_count() > 0, tell);
    Ok(Some(SpecFileWatcher { _callback: AssertUnwindSafe(callback) }))
}

debug_by!(SpecFileWatcher);
