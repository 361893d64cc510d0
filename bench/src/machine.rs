//! What the operating system says about the hardware and this process.

use std::env::consts::{ARCH, OS};
use std::path::Path;
use std::{fs, thread};

pub fn describe() -> String {
    let processor = field("/proc/cpuinfo", "model name");
    let cores = thread::available_parallelism().map(|cores| format!("{cores} cores"));
    let memory = mib("/proc/meminfo", "MemTotal").map(|mib| format!("{:.0} GiB", mib / 1024.0));
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let version = kernel.split(['-', '\n']).next().unwrap_or_default();
    let system = format!("{ARCH} {OS} {version}").trim_end().to_owned();
    let disk = temp_file_system().map(|kind| format!("files on {kind}"));
    let parts = [processor, cores.ok(), memory, Some(system), disk];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// The most memory that this process has had resident. Linux only.
pub fn peak_memory_mib() -> Option<f64> {
    mib("/proc/self/status", "VmHWM")
}

/// How often the threads beside the main one have gone to sleep, which they do once for each
/// wake-up. Linux only.
pub fn background_sleeps() -> Option<u64> {
    let main = std::process::id().to_string();
    let tasks = fs::read_dir("/proc/self/task").ok()?.flatten();
    tasks
        .filter(|task| task.file_name() != *main)
        .map(|task| {
            field(task.path().join("status"), "voluntary_ctxt_switches")?.parse::<u64>().ok()
        })
        .sum()
}

fn temp_file_system() -> Option<String> {
    let folder = std::env::temp_dir().canonicalize().ok()?;
    let mounts = fs::read_to_string("/proc/self/mounts").ok()?;
    let (_, kind) = mounts
        .lines()
        .filter_map(|mount| {
            let mut words = mount.split(' ').skip(1);
            Some((words.next()?, words.next()?))
        })
        .filter(|(point, _)| folder.starts_with(point))
        .max_by_key(|(point, _)| point.len())?;
    Some(kind.to_owned())
}

fn mib(file: &str, key: &str) -> Option<f64> {
    let kib: f64 = field(file, key)?.strip_suffix(" kB")?.parse().ok()?;
    Some(kib / 1024.0)
}

/// The value of the first `key: value` line.
fn field(file: impl AsRef<Path>, key: &str) -> Option<String> {
    fs::read_to_string(file).ok()?.lines().find_map(|line| {
        let (name, value) = line.split_once(':')?;
        (name.trim() == key).then(|| value.trim().to_owned())
    })
}
