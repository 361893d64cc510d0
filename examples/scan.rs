//! Walks a folder on several threads and logs each file, along with the `ignore` crate's own records.
//!
//! `cargo run --release --example scan -- DIR`

use ignore::{WalkBuilder, WalkState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, process};

fn main() {
    let Some(folder) = env::args_os().nth(1).filter(|folder| std::path::Path::new(folder).is_dir())
    else {
        eprintln!("usage: scan DIR, where DIR is a folder");
        process::exit(2);
    };
    let default_log = env::temp_dir().join(format!("logspool-scan-{}.log", process::id()));
    for (name, default) in
        [("RUST_LOG", "debug".as_ref()), ("RUST_LOG_FILE", default_log.as_os_str())]
    {
        if env::var_os(name).is_none() {
            // SAFETY: no other thread exists yet.
            unsafe { env::set_var(name, default) };
        }
    }
    logspool::init().expect("no other logger is installed");

    let files = AtomicU64::new(0);
    WalkBuilder::new(folder).threads(4).build_parallel().run(|| {
        Box::new(|entry| {
            match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
                Ok((metadata, entry)) if metadata.is_file() => {
                    files.fetch_add(1, Ordering::Relaxed);
                    log::info!("{} has {} bytes", entry.path().display(), metadata.len());
                }
                Ok(_) => {}
                Err(error) => log::warn!("{error}"),
            }
            WalkState::Continue
        })
    });
    let log = env::var_os("RUST_LOG_FILE").unwrap_or_default();
    println!("Scanned {} files. The log is in {}", files.into_inner(), log.to_string_lossy());
}
