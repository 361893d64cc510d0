//! A running logger: its live configuration, and the `Log` that `log` is given.

use super::{BranchSet, Configuration, Host, Judgement, Plan, Wiring, verdict};
use crate::clock;
use crate::debug::debug_by;
use crate::entry::Entry;
use crate::hint::cold_path;
use crate::notice::{self, Notice, NoticeKind};
use crate::os::{Lock, Locked, fork};
use crate::spec::{LogSpecification, Subject};
use log::{Log, Metadata, Record, SetLoggerError};
use logspool_swap::SwapArc;
use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

type Hook = OnceLock<Box<dyn Fn() + Send + Sync>>;

pub(crate) struct Dispatch {
    live: SwapArc<Configuration>,
    /// Keeps `log`'s maximum level in step with `live` when two changes race.
    changing: Lock<()>,
    /// The fork generation that `after_fork` last ran for.
    generation: AtomicUsize,
    /// Restarts threads in a forked child, when that first logs.
    pub(crate) after_fork: Hook,
    /// Runs after each change of the spec, under no lock.
    pub(crate) after_change: Hook,
}

impl Dispatch {
    pub(crate) fn start(
        spec: LogSpecification,
        wiring: Wiring,
        permit: Option<InstallPermit>,
    ) -> Arc<Self> {
        let this = Arc::new(Self {
            live: SwapArc::new(Configuration::new(spec, wiring)),
            changing: Lock::default(),
            generation: AtomicUsize::new(fork::generation()),
            after_fork: OnceLock::new(),
            after_change: OnceLock::new(),
        });
        for stage in &this.live().wiring.stages {
            Arc::clone(stage).start(Arc::<Self>::downgrade(&this));
        }
        permit.into_iter().for_each(|_| _ = INSTALLED.0.get_or_init(|| Arc::clone(&this)));
        this.publish(&this.changing.lock());
        this
    }

    pub(crate) fn live(&self) -> Arc<Configuration> {
        self.live.load_full()
    }

    /// As [`live`](Self::live), on a record's way.
    #[inline(always)]
    pub(crate) fn load(&self) -> impl Deref<Target: Deref<Target = Configuration>> {
        self.live.load()
    }

    /// Stores what `change` makes of the spec and the wiring.
    pub(crate) fn reconfigure<R>(
        &self,
        change: impl FnOnce(&mut LogSpecification, &mut Wiring) -> R,
    ) -> R {
        let changing = self.changing.lock();
        let live = self.live();
        let (mut spec, mut wiring) = (live.sieve.spec.clone(), live.wiring.clone());
        let outcome = change(&mut spec, &mut wiring);
        self.live.store(Configuration::new(spec, wiring));
        self.publish(&changing);
        outcome
    }

    /// Tells the call sites and `log`. A logger that is not installed may only deepen `log`'s level.
    fn publish(&self, _changing: &Locked<'_, ()>) {
        verdict::reset_all();
        let (level, is_other) =
            (self.live().max_level, installed().is_some_and(|it| !std::ptr::eq(it, self)));
        log::set_max_level(if is_other { level.max(log::max_level()) } else { level });
    }

    /// Returns the spec that was live.
    #[inline]
    pub(crate) fn set_spec(&self, new: LogSpecification) -> LogSpecification {
        let earlier = self.reconfigure(|spec, _| std::mem::replace(spec, new));
        self.after_change.get().into_iter().for_each(|call| call());
        self.remark_on_span_rules();
        earlier
    }

    /// Says so if the spec has a rule for spans, and the logger sees none.
    pub(crate) fn remark_on_span_rules(&self) {
        let live = self.live();
        let remark = live.sieve.spec.remark_on_span_rules();
        if let Some(text) = remark.filter(|_| !live.wiring.sees_spans()) {
            notice::report(Notice::new(NoticeKind::Setting, text));
        }
    }

    /// `log`'s front.
    #[inline(always)]
    fn log(&self, record: &Record<'_>) {
        let live = self.live.load();
        if let Some(judgement) = live.judge(record.level(), record.target(), Subject::Record) {
            self.accept(&live, judgement, record);
        }
    }

    /// Out of line, so that a rejected record does not pay for this function's stack frame.
    #[inline(never)]
    fn accept(&self, live: &Configuration, judgement: Judgement, record: &Record<'_>) {
        self.follow(live, judgement, record, |record| Entry::here(record, clock::now()));
    }

    /// Follows the plan for a log call's `record`, whose `entry` is made only if it is wanted.
    #[inline(always)]
    pub(crate) fn follow<'a>(
        &self,
        live: &Configuration,
        judgement: Judgement,
        record: &'a Record<'a>,
        entry: impl Fn(&'a Record<'a>) -> Entry<'a>,
    ) {
        self.follow_fork();
        match live.plan(record.level(), record.target(), judgement) {
            Plan::Sole(sole) if sole.write(&mut entry(record)) => {}
            Plan::Reject => {}
            _ => {
                cold_path();
                live.walk(&entry(record), judgement);
            }
        }
    }

    /// For an entry that is no log call's, and so not the spec's to judge.
    pub(crate) fn take(&self, entry: &Entry<'_>) {
        self.follow_fork();
        self.live.load().walk(entry, Judgement::Taken);
    }

    #[inline(always)]
    pub(crate) fn follow_fork(&self) {
        // Relaxed: see `restart_after_fork`.
        if self.generation.load(Ordering::Relaxed) != fork::generation() {
            self.restart_after_fork();
        }
    }

    #[cold]
    fn restart_after_fork(&self) {
        // Relaxed: the swap only picks one thread to do the restart.
        if self.generation.swap(fork::generation(), Ordering::Relaxed) != fork::generation() {
            self.after_fork.get().into_iter().for_each(|restart| restart());
        }
    }
}

impl Host for Dispatch {
    fn send(&self, entry: &Entry<'_>, branches: &BranchSet) {
        self.live().send(entry, branches);
    }

    fn flush(&self) {
        self.live().wiring.flush();
    }
}

/// The logger that logspool installs. It cannot be made or used directly.
pub struct MinimalLogger(OnceLock<Arc<Dispatch>>);

static INSTALLED: MinimalLogger = MinimalLogger(OnceLock::new());

/// The right to be the process's logger. It is secured first, so that a start that must fail does
/// so before it has changed anything.
pub(crate) struct InstallPermit(());

impl InstallPermit {
    pub(crate) fn acquire() -> Result<Self, SetLoggerError> {
        log::set_logger(&INSTALLED).map(Self)
    }
}

/// The process's logger, if that is one of ours.
pub(crate) fn installed() -> Option<&'static Dispatch> {
    INSTALLED.0.get().map(|dispatch| &**dispatch)
}

debug_by!(MinimalLogger);

impl MinimalLogger {
    /// A logger that is not installed.
    pub(crate) fn new(dispatch: &Arc<Dispatch>) -> Self {
        Self(Arc::clone(dispatch).into())
    }
}

impl Log for MinimalLogger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let (level, target) = (metadata.level(), metadata.target());
        self.0.get().is_some_and(|it| it.live.load().wants(level, target, Subject::Record))
    }

    fn log(&self, record: &Record<'_>) {
        if let Some(dispatch) = self.0.get() {
            dispatch.log(record);
        }
    }

    fn flush(&self) {
        if let Some(dispatch) = self.0.get() {
            dispatch.flush();
        }
    }
}
