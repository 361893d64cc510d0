//! What stands in for taking SIGINT.

use crate::*;

#[test]
fn without_an_interval_a_burst_is_written_as_soon_as_it_ends() {
    let child = scenario(|| {
        logspool::init().unwrap();
        // The interval would take 875 ms each time, and so far more than a scenario may.
        let wait_for_record = |n| {
            let start = std::time::Instant::now();
            info!("0 {n}");
            while read(LOG).lines().count() <= n {
                thread::sleep(Duration::from_micros(500));
            }
            let wait = start.elapsed();
            thread::sleep(Duration::from_millis(n as u64 % 5 * 10));
            wait
        };
        // A busy machine may delay any one of them.
        let prompt = (0..100).map(wait_for_record).filter(|wait| wait.as_millis() < 20).count();
        assert!(prompt >= 25, "{prompt}");
        #[cfg(target_os = "linux")]
        wait_until("the logger's threads sleep", || {
            let wake_ups = || {
                let statuses = threads_named("logspool-").concat();
                statuses.lines().filter(|line| line.starts_with("voluntary")).collect::<String>()
            };
            let before = wake_ups();
            thread::sleep(Duration::from_millis(1_200));
            wake_ups() == before
        });
        fs::write("done", "").unwrap();
    });
    child.to_file().env("RUST_LOG_FLUSH_MS", "").run();
    assert!(child.path("done").exists());
}
