//! Runs a scenario in a child process, in a folder of its own.
//!
//! A test starts with `let child = scenario(|| ...)`. The test binary then runs itself for that one
//! test, and there the same call runs the closure and exits.
#![allow(dead_code, reason = "each test binary uses its own part of this")]

pub mod counting;
pub mod dated;
pub mod progress;
#[cfg(feature = "tracing")]
pub mod traced;
#[cfg(unix)]
pub mod unix;
pub mod ways;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs, thread};
use tempfile::TempDir;

const IN_CHILD: &str = "LOGSPOOL_TEST_CHILD";
const RUNNER: &str = "LOGSPOOL_TEST_RUNNER";
pub const START_OF_OUTPUT: &str = "-- scenario --\n";
/// The log file that [`Scenario::to_file`] names.
pub const LOG: &str = "app.log";
/// How long anything may take before it counts as a hang.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// How to run a scenario. Clones share the folder; [`Scenario::fresh`] makes a new one.
#[derive(Clone)]
pub struct Scenario {
    test: String,
    /// Holds the child's working directory, and beside it the captured streams.
    home: Arc<TempDir>,
    variables: BTreeMap<String, std::ffi::OsString>,
}

/// In the child, runs `body` and calls `process::exit`.
pub fn scenario<F: FnOnce()>(body: F) -> Scenario {
    scenario_that_returns(body).unwrap_or_else(|| process::exit(0))
}

/// In the child, runs `body` and gives `None`, so that the test and then `main` can return.
pub fn scenario_that_returns<F: FnOnce()>(body: F) -> Option<Scenario> {
    if env::var_os(IN_CHILD).is_some() {
        print!("{START_OF_OUTPUT}");
        body();
        return None;
    }
    #[cfg(unix)]
    unix::keep_ignored_signals_from_children();
    let closure = std::any::type_name::<F>();
    let test = closure.split_once("::").unwrap().1.trim_end_matches("::{{closure}}").to_owned();
    Some(Scenario { test, home: new_home(), variables: BTreeMap::new() })
}

/// Runs this test binary, through the emulator that `LOGSPOOL_TEST_RUNNER` names, if any.
fn this_binary() -> Command {
    let binary = env::current_exe().unwrap();
    let Some(runner) = env::var_os(RUNNER) else { return Command::new(binary) };
    let mut command = Command::new(runner);
    command.arg(binary);
    command
}

fn new_home() -> Arc<TempDir> {
    let home = TempDir::new().unwrap();
    fs::create_dir(home.path().join("work")).unwrap();
    Arc::new(home)
}

/// In the child, the value given to [`Scenario::case`].
pub fn case() -> String {
    env::var("LOGSPOOL_TEST_CASE").unwrap()
}

impl Scenario {
    pub fn env(&self, name: &str, value: impl AsRef<OsStr>) -> Self {
        let mut changed = self.clone();
        changed.variables.insert(name.to_owned(), value.as_ref().to_owned());
        changed
    }

    pub fn has(&self, variable: &str) -> bool {
        self.variables.contains_key(variable)
    }

    pub fn case(&self, case: &str) -> Self {
        self.env("LOGSPOOL_TEST_CASE", case)
    }

    /// Has `init()` write bare messages to [`LOG`], with a timer too slow to matter.
    pub fn to_file(&self) -> Self {
        self.env("RUST_LOG_FILE", LOG)
            .env("RUST_LOG_FORMAT", "{args}")
            .env("RUST_LOG_FLUSH_MS", "600000")
    }

    pub fn fresh(&self) -> Self {
        Self { home: new_home(), ..self.clone() }
    }

    /// A path in the child's working directory.
    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join("work").join(name)
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    /// The child's command line, with both streams captured.
    pub fn command(&self) -> Command {
        let mut command = this_binary();
        command.args([&self.test, "--exact", "--include-ignored"]).current_dir(self.path(""));
        for (name, _) in env::vars_os() {
            let ours = [
                "RUST_LOG",
                "RUST_BACKTRACE",
                "NO_COLOR",
                "CLICOLOR",
                "FLEXI_LOGGER",
                "OTEL_",
                "SSL_CERT",
            ];
            if ours.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
                command.env_remove(name);
            }
        }
        let capture = |name| fs::File::create(self.home.path().join(name)).unwrap();
        command.envs(&self.variables).env(IN_CHILD, "1").env("RUST_TEST_NOCAPTURE", "1");
        command.stdin(Stdio::null()).stdout(capture("stdout")).stderr(capture("stderr"));
        command
    }

    pub fn spawn(&self) -> Running {
        self.spawn_with(|_| ())
    }

    pub fn spawn_with(&self, adjust: impl FnOnce(&mut Command)) -> Running {
        let mut command = self.command();
        adjust(&mut command);
        Running { child: command.spawn().unwrap(), scenario: self.clone() }
    }

    /// Runs the child, which must succeed.
    #[track_caller]
    pub fn run(&self) -> Outcome {
        self.spawn().succeed()
    }
}

/// A child that is killed if the test ends first.
pub struct Running {
    pub child: process::Child,
    scenario: Scenario,
}

impl Running {
    /// Waits, and says whether the child has ended in time.
    pub fn ends(&mut self) -> bool {
        happens(|| self.child.try_wait().unwrap().is_some())
    }

    #[track_caller]
    pub fn wait(mut self) -> Outcome {
        assert!(self.ends(), "gave up waiting until the child ends");
        let captured = |name| read(self.scenario.home.path().join(name));
        let stdout = captured("stdout");
        Outcome {
            status: self.child.wait().unwrap(),
            stdout: stdout
                .split_once(START_OF_OUTPUT)
                .map_or(&*stdout, |(_, rest)| rest)
                .to_owned(),
            stderr: captured("stderr"),
            scenario: self.scenario.clone(),
        }
    }

    #[track_caller]
    pub fn succeed(self) -> Outcome {
        let outcome = self.wait();
        assert!(
            outcome.status.success(),
            "the child ended with {}:\n{}",
            outcome.status,
            outcome.stderr
        );
        assert!(!outcome.stdout.contains("running 0 tests"), "the scenario was not found");
        outcome
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    pub scenario: Scenario,
}

impl Outcome {
    pub fn log(&self) -> String {
        self.scenario.read(LOG)
    }
}

/// A file's text; empty if there is no such file.
pub fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The names in a folder, sorted.
pub fn names_in(folder: impl AsRef<Path>) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// On Linux, the `status` text of each of this process's threads whose name starts with `prefix`.
pub fn threads_named(prefix: &str) -> Vec<String> {
    let tasks = fs::read_dir("/proc/self/task").unwrap();
    let statuses = tasks.map(|task| read(task.unwrap().path().join("status")));
    statuses.filter(|status| status.starts_with(&format!("Name:\t{prefix}"))).collect()
}

#[track_caller]
pub fn wait_until(what: &str, done: impl FnMut() -> bool) {
    assert!(happens(done), "gave up waiting until {what}");
}

pub fn happens(mut done: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !done() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::sleep(Duration::from_millis(2));
    }
    true
}

/// Runs `work` on a thread that then sleeps for good, so that its end drains nothing.
pub fn on_idle_thread(work: impl FnOnce() + Send + 'static) {
    let (done, wait) = std::sync::mpsc::channel();
    thread::spawn(move || {
        work();
        done.send(()).unwrap();
        loop {
            thread::park();
        }
    });
    wait.recv().unwrap();
}

/// Leaves at once, as a crash would: no exit handler runs.
pub fn exit_abruptly() -> ! {
    #[cfg(unix)]
    // SAFETY: `_exit` may be called at any time.
    unsafe {
        libc::_exit(0)
    }
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
        // SAFETY: a process may end itself at any time.
        unsafe { TerminateProcess(GetCurrentProcess(), 0) };
        unreachable!("the process has ended")
    }
}

/// Logs `THREAD NUMBER` for each number below `records` on each of `threads` threads.
pub fn log_numbered(threads: usize, records: usize) {
    thread::scope(|scope| {
        for id in 0..threads {
            scope.spawn(move || (0..records).for_each(|n| log::info!("{id} {n}")));
        }
    });
}

/// Checks that each thread's `THREAD NUMBER` lines count up from zero, and gives their counts.
#[track_caller]
pub fn count_numbered(text: &str) -> Vec<usize> {
    assert!(text.is_empty() || text.ends_with('\n'), "the last line is torn");
    let mut counts = BTreeMap::new();
    for line in text.lines() {
        let parsed =
            line.split_once(' ').and_then(|(id, n)| Some((id.parse().ok()?, n.parse().ok()?)));
        let (id, n): (usize, usize) =
            parsed.unwrap_or_else(|| panic!("a foreign or torn line: {line:?}"));
        let next = counts.entry(id).or_insert(0);
        assert_eq!(n, *next, "thread {id} is out of sequence");
        *next += 1;
    }
    counts.into_values().collect()
}

/// Logs `THREAD NUMBER SEEN PADDING`: two of three by the deferred macro, if there is one.
pub fn log_checkable(id: usize, number: u32, seen: u32, padding: &str) {
    match number % 3 {
        #[cfg(feature = "macros")]
        1.. => logspool::deferred::info!("{id} {number} {seen} {padding}"),
        _ => log::info!("{id} {number} {seen} {padding}"),
    }
}

/// [`file_logger`]. If asked, its format is one in which records can be deferred.
pub fn file_logger_deferring(defers: bool) -> logspool::Logger {
    let template = logspool::Template::parse("{args}").unwrap();
    if defers { file_logger().template(template) } else { file_logger() }
}

/// A format that writes only the message.
pub fn bare(
    out: &mut dyn std::io::Write,
    _: &mut logspool::DeferredNow,
    record: &log::Record<'_>,
) -> std::io::Result<()> {
    write!(out, "{}", record.args())
}

/// A builder that writes bare messages of `info` and above to [`LOG`].
pub fn file_logger() -> logspool::Logger {
    let file = logspool::FileSpec::try_from(LOG).unwrap();
    logspool::Logger::with(log::LevelFilter::Info).log_to_file(file).format(bare)
}

/// The names of one write mode of each kind, for [`Scenario::mode`].
pub const MODES: [&str; 3] = ["direct", "buffered", "async"];

impl Scenario {
    pub fn mode(&self, mode: &str) -> Self {
        self.env("LOGSPOOL_TEST_MODE", mode)
    }

    /// The scenario in each of [`MODES`], each in a fresh folder.
    pub fn in_each_mode(&self) -> impl Iterator<Item = Self> {
        MODES.into_iter().map(|mode| self.fresh().mode(mode).shown())
    }

    /// Prints its variables, so that a failure shows which variant it was.
    pub fn shown(self) -> Self {
        println!("{:?}", self.variables);
        self
    }
}

/// In the child, the mode given to [`Scenario::mode`], with this flush interval.
pub fn mode_flushing_every(flush_interval: Duration) -> logspool::WriteMode {
    match env::var("LOGSPOOL_TEST_MODE").unwrap().as_str() {
        "direct" => logspool::WriteMode::Direct,
        "buffered" => logspool::WriteMode::BufferAndFlushWith(4096, flush_interval),
        "async" => logspool::WriteMode::AsyncWith { pool_capa: 0, message_capa: 0, flush_interval },
        other => panic!("there is no mode {other}"),
    }
}

/// As [`mode_flushing_every`], with a timer too slow to matter.
pub fn mode() -> logspool::WriteMode {
    mode_flushing_every(Duration::from_secs(600))
}

/// A file's text, unpacked if its name ends in `.gz`.
pub fn read_unpacked(path: impl AsRef<Path>) -> String {
    if path.as_ref().extension().is_none_or(|extension| extension != "gz") {
        return read(path);
    }
    std::io::read_to_string(flate2::read::GzDecoder::new(fs::File::open(path).unwrap())).unwrap()
}

/// All logs in a folder, from the oldest archive to the live file.
pub fn logs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut names = names_in(&folder);
    names.retain(|name| name.starts_with("app") && !name.ends_with(".tmp"));
    names.sort_by_key(|name| (name == LOG, name.replace(".gz", "").replace(".log", "")));
    names.iter().map(|name| folder.as_ref().join(name)).collect()
}

/// The text of all those.
pub fn read_all_logs(folder: impl AsRef<Path>) -> String {
    logs_in(folder).iter().map(read_unpacked).collect()
}

/// The diverted records and the notices.
pub fn split_stderr(stderr: &str) -> (String, Vec<&str>) {
    let (notices, records): (Vec<_>, Vec<_>) =
        stderr.split_inclusive('\n').partition(|line| line.starts_with("logspool: "));
    (records.concat(), notices)
}

/// Whether an emulator or Wine runs this binary.
pub fn is_emulated() -> bool {
    env::var_os(RUNNER).is_some() || is_wine()
}

pub fn is_wine() -> bool {
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress};
        use windows_sys::{s, w};
        // SAFETY: both names end with a zero, and every process has that module.
        unsafe { GetProcAddress(GetModuleHandleW(w!("ntdll")), s!("wine_get_version")) }.is_some()
    }
    #[cfg(not(windows))]
    false
}

/// Says something about this test even if it passes, which `eprintln!` would not.
pub fn announce(verdict: &str, cause: &str) {
    use std::io::Write;
    let test = thread::current().name().unwrap_or_default().to_owned();
    std::io::stderr().write_all(format!("{verdict} {test}: {cause}\n").as_bytes()).unwrap();
}

/// Whether the system keeps two processes' appends apart. Wine does not, which this then says.
pub fn appends_are_atomic() -> bool {
    if is_wine() {
        announce("SKIPPED", "Wine's appends are not atomic");
    }
    !is_wine()
}

/// For a property test that tries the same cases on every run.
pub fn seeded(seed: u64, cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() }
}
