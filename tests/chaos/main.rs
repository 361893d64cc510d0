//! Threads log numbered records while trouble strikes in a seeded order, up to a random ending. Then
//! the first five promises are checked.
//!
//! `CHAOS_ROUNDS=1000 cargo test --release --all-features --test chaos` is the long form, and
//! `CHAOS_FIRST` names the first seed.
#![cfg(target_os = "linux")]

mod check;
mod disk;
mod plan;
#[path = "../support/mod.rs"]
mod support;
mod victim;

use disk::Disk;
use plan::{Ending, Plan};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::{env, fs, io, thread};
use support::progress::Progress;
use support::*;

#[test]
fn no_mix_of_trouble_breaks_a_promise() {
    let child = scenario(|| {
        victim::run(&Plan::from_seed(case().parse().unwrap()));
    });
    let number = |name, usual: u64| env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (first, rounds) = (number("CHAOS_FIRST", 0), number("CHAOS_ROUNDS", 40));
    let (disk, mut records) = (Disk::new(), 0);
    for seed in first..first + rounds {
        let (plan, logs) = (Plan::from_seed(seed), disk.path().join("logs"));
        println!("seed {seed}: {plan:?}");
        let child = disk.lend_to(&child.fresh().case(&seed.to_string()));
        let progress = Progress::open(child.path("progress"));
        let mut running = child.spawn_with(|command| _ = command.stderr(Stdio::piped()));
        let stderr = running.child.stderr.take().unwrap();
        let stderr = thread::spawn(|| io::read_to_string(stderr).unwrap());
        let (status, stderr) = (running.wait().status, stderr.join().unwrap());
        let ending = (status.code(), status.signal());
        assert_eq!(ending, plan.ending.code_and_signal(), "{}", check::remarks(&stderr));

        disk.free();
        let mut owed = victim::returned_before_the_end(&progress);
        if plan.ending != Ending::Kill || !plan.is_buffered() {
            check::outputs(&plan, &logs, &stderr, &owed);
        } else if !plan.is_crash_safe {
            owed[..victim::THREADS].fill(0);
        }
        if plan.is_crash_safe {
            logspool::recover(&logs).unwrap();
            owed = victim::returned(&progress);
        }
        records += check::outputs(&plan, &logs, &stderr, &owed);
        fs::remove_dir_all(logs).unwrap();
    }
    println!("{rounds} rounds, {records} records");
}
