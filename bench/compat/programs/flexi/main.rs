//! Scenarios written for flexi_logger. With no arguments, lists them; `<name> <run>` runs one.
//!
//! A scenario logs and prints; the runner compares what it leaves. One that fails or panics is a
//! failure even if it does so on both sides.

mod clock;
mod files;
mod formats;
mod handle;
mod modes;
mod rotation;
mod routing;
mod specs;
mod structured;
mod support;
mod surface;
mod syslog;
mod toml;
mod trc;
mod writer;

type Outcome = Result<(), Box<dyn std::error::Error>>;

struct Scenario {
    name: String,
    runs: usize,
    body: Box<dyn Fn(usize) -> Outcome>,
}

#[derive(Default)]
struct Scenarios(Vec<Scenario>);

impl Scenarios {
    fn add(&mut self, name: impl Into<String>, body: impl Fn() -> Outcome + 'static) {
        self.restarted(name, 1, move |_| body());
    }

    /// A scenario that is started `runs` times in the same folder, and is told which run it is.
    fn restarted(
        &mut self,
        name: impl Into<String>,
        runs: usize,
        body: impl Fn(usize) -> Outcome + 'static,
    ) {
        let name = name.into();
        assert!(self.0.iter().all(|other| other.name != name), "two scenarios are called {name}");
        self.0.push(Scenario { name, runs, body: Box::new(body) });
    }
}

fn main() -> Outcome {
    let mut all = Scenarios::default();
    for register in [
        rotation::register,
        files::register,
        formats::register,
        handle::register,
        modes::register,
        routing::register,
        specs::register,
        structured::register,
        surface::register,
        syslog::register,
        toml::register,
        trc::register,
        writer::register,
    ] {
        register(&mut all);
    }

    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [name, run] = args.as_slice() {
        let scenario = all.0.iter().find(|s| s.name == *name).ok_or("no such scenario")?;
        return (scenario.body)(run.parse()?);
    }
    for scenario in &all.0 {
        println!("{} {}", scenario.runs, scenario.name);
    }
    Ok(())
}
