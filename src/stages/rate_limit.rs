//! A limit on the records of each call site, and the summaries of what it holds back.
//!
//! The first record that a site has held back notes the site, and starts a thread if none runs. That
//! thread sums up after a moment, and ends when it finds nothing to say.

use crate::clock;
use crate::dispatch::{BranchSet, Effect, Host, Onward, Request, Sites, Stage, Step};
use crate::entry::{Entry, Origin};
use crate::os::time::sleep;
use crate::os::{self, Lock, PerProcess, fork, user_code};
use crate::setup::{Logger, RATE_PERIODS};
use crate::spool::{self, Count};
use log::{Level, Record};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

/// Leaves the thread time to be scheduled, and a summary is out within a second.
const SUMMARY_DELAY: Duration = Duration::from_millis(750);

pub(crate) struct RateLimit {
    sites: Arc<Sites>,
    held_back: Count,
    /// Itself and its logger, once that has started.
    links: OnceLock<(Weak<Self>, Weak<dyn Host>)>,
    owed: Lock<PerProcess<Owed>>,
    /// The fork generation that the sites' counts belong to. Relaxed: it guards no memory.
    generation: AtomicUsize,
}

#[derive(Default)]
struct Owed {
    sites: Vec<Site>,
    has_thread: bool,
}

/// What a summary says of a site, and where its count is.
struct Site {
    index: usize,
    level: Level,
    target: String,
    file: Option<String>,
    line: Option<u32>,
    /// Where the first of its records would have gone.
    branches: BranchSet,
}

/// Every limit, for the exit.
static ALL: Lock<Vec<Weak<RateLimit>>> = Lock::new(Vec::new());

impl Stage for RateLimit {
    fn step(&self) -> Step {
        Step::Limit
    }

    fn effect(&self, _: Level) -> Effect<'_> {
        Effect::Gate(&self.sites)
    }

    fn pass(&self, entry: &Entry<'_>, onward: &dyn Onward) {
        // Inside a lock, the site could not be noted.
        match self.sites.refuse(entry).filter(|_| !fork::in_critical_section()) {
            Some(index) => self.hold_back(index, entry.site(), onward.branches()),
            None => onward.send(entry),
        }
    }

    fn start(self: Arc<Self>, logger: Weak<dyn Host>) {
        self.links.get_or_init(|| (Arc::downgrade(&self), logger));
        let mut all = ALL.lock();
        all.retain(|known| known.strong_count() > 0);
        all.push(Arc::downgrade(&self));
        drop(all);
        spool::before_shutdown(|| {
            let all = ALL.lock_unless_interrupted().map(|all| all.clone()).unwrap_or_default();
            all.iter().filter_map(Weak::upgrade).for_each(|limit| _ = limit.sum_up());
        });
    }

    fn serve(&self, request: Request<'_>) {
        match request {
            Request::Count(stats) => stats.records_held_back += self.held_back.get(),
            Request::Finish => _ = self.sum_up(),
            Request::Dump => {}
        }
    }
}

impl RateLimit {
    /// So many `records` in each `period`.
    pub(crate) fn new(records: u32, period: Duration) -> Self {
        let period = period.clamp(*RATE_PERIODS.start(), *RATE_PERIODS.end());
        Self {
            sites: Arc::new(Sites::new(records, period.as_millis() as u32)),
            held_back: Count::default(),
            links: OnceLock::new(),
            owed: Lock::default(),
            generation: fork::generation().into(),
        }
    }

    fn hold_back(&self, index: usize, record: &Record<'_>, branches: &BranchSet) {
        if self.generation.load(Ordering::Relaxed) != fork::generation() {
            self.leave_counts_to_parent();
        }
        self.held_back.add(1);
        // Relaxed: the lock below orders the site before its summary.
        if self.sites.slot(index).held_back.fetch_add(1, Ordering::Relaxed) > 0 {
            return;
        }
        let (level, target, line) = (record.level(), record.target().to_owned(), record.line());
        let (file, branches) = (record.file().map(Into::into), branches.clone());
        let site = Site { index, level, target, file, line, branches };
        let mut owed = self.owed.lock_own();
        owed.sites.push(site);
        if let Some((this, _)) = self.links.get().filter(|_| !owed.has_thread).cloned() {
            // Without a thread, only the end sums up.
            owed.has_thread = os::thread::spawn("logspool-rate", move || run(&this)).is_ok();
        }
    }

    #[cold]
    fn leave_counts_to_parent(&self) {
        let _one_thread = self.owed.lock_own();
        if self.generation.load(Ordering::Relaxed) != fork::generation() {
            self.sites.forget_held_back();
            self.generation.store(fork::generation(), Ordering::Relaxed);
        }
    }

    /// Logs how many records of each site have been held back. If there were any, it returns the logger.
    fn sum_up(&self) -> Option<Arc<dyn Host>> {
        let logger = self.links.get().filter(|_| !fork::in_critical_section())?.1.upgrade()?;
        let sites = std::mem::take(&mut self.owed.lock_own().sites);
        for Site { index, level, target, file, line, branches } in &sites {
            // Relaxed: whoever next finds zero notes the site again.
            let count = self.sites.slot(*index).held_back.swap(0, Ordering::Relaxed);
            let place = file.as_ref().zip(*line).map(|(file, line)| format!("{file}:{line}"));
            let (place, plural) =
                (place.as_ref().unwrap_or(target), if count == 1 { "" } else { "s" });
            let text = format!("the rate limit held back {count} record{plural} from {place}");
            let mut record = Record::builder();
            record.level(*level).target(target).module_path(Some(target));
            let record = record.file(file.as_deref()).line(*line).build();
            let entry = Entry { origin: Origin::Summary, ..Entry::new(&record, clock::now()) };
            let send = || entry.saying(&text, |entry| logger.send(entry, branches));
            // Nobody has asked for this, so a format's panic, which the hook reports, goes no further.
            let _ = catch_unwind(AssertUnwindSafe(send));
        }
        (!sites.is_empty()).then_some(logger)
    }
}

fn run(limit: &Weak<RateLimit>) {
    let sum_up_and_go_on = || {
        let limit = limit.upgrade()?;
        limit.links.get().filter(|(_, logger)| logger.strong_count() > 0)?;
        // A writer's flush may panic too.
        let _ = catch_unwind(AssertUnwindSafe(|| limit.sum_up().map(|logger| logger.flush())));
        let mut owed = limit.owed.lock_own();
        owed.has_thread = !owed.sites.is_empty();
        Some(owed.has_thread)
    };
    loop {
        sleep(SUMMARY_DELAY);
        if user_code::run(sum_up_and_go_on) != Some(true) {
            return;
        }
    }
}

/// # A rate limit
impl Logger {
    /// Lets each call site log up to `records` in each `period`, which counts from its first record.
    ///
    /// The rest is held back, and counted in [`Stats::records_held_back`](crate::Stats). Within a second,
    /// a record of the same level and target says how many. A site is a place in the source, with a
    /// target and a level. The period is taken to be at least a millisecond, and at most a day.
    ///
    /// It holds for routes too, but not for an [added writer](Self::add_writer) or an audit route.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let logger = logspool::Logger::try_with_str("info")?.rate_limit(3, Duration::from_secs(60)).start()?;
    /// (0..1000).for_each(|attempt| log::warn!("attempt {attempt} failed"));
    /// assert_eq!(logger.stats().records_held_back, 997);
    /// # Ok::<(), logspool::Error>(())
    /// ```
    #[inline]
    pub fn rate_limit(self, records: u32, period: Duration) -> Self {
        self.with_stage(RateLimit::new(records, period))
    }
}
