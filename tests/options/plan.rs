//! A logger's options and outputs, and what a program then does, drawn from a seed.

use log::Level;
use log::LevelFilter::{self, Debug, Error, Info, Off, Trace, Warn};
use proptest::prelude::RngCore;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub const STDERR: &str = "stderr";
/// Of `log` and the deferred macros only.
pub const ADDRESSED: &str = "{Named,_Default}";

#[derive(Debug)]
pub struct Plan {
    pub mode: &'static str,
    pub tracing: Tracing,
    pub spec: Spec,
    pub fields: &'static [(&'static str, &'static str)],
    pub filter: Option<Filter>,
    pub limit: Option<u32>,
    /// Its spec, and the level that dumps it.
    pub recorder: Option<(Spec, LevelFilter)>,
    pub logs_panics: bool,
    pub file: (Format, LevelFilter),
    pub stderr: (Format, LevelFilter),
    /// A writer of the user's, which is told this format.
    pub writer: Option<(Format, LevelFilter)>,
    pub routes: Vec<Route>,
    pub named: Format,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tracing {
    Subscriber,
    LayerWithSpans,
    /// Spans only lend their fields to events.
    Layer,
}

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub default: LevelFilter,
    pub module: (&'static str, LevelFilter),
    /// Messages must have one of these words.
    pub words: Option<[&'static str; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Filter {
    DropsHealthChecks,
    /// It passes on a copy, and changes nothing.
    Copies,
    ReplacesValues,
}

#[derive(Clone, Copy, Debug)]
pub enum Format {
    Default,
    Template,
    Json,
    Tracing,
    Function,
}

#[derive(Debug)]
pub struct Route {
    pub spec: Spec,
    pub format: Format,
    pub is_exclusive: bool,
    pub is_audit: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Log { site: Site, is_in_span: bool },
    Panic,
    Dump,
    NewSpec(Spec),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    pub front: Front,
    pub level: Level,
    pub target: &'static str,
    pub says: Says,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Front {
    Log,
    Deferred,
    Tracing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Says {
    Number,
    Health,
    /// An argument and a pair that can be formatted only once, and a number.
    Pairs,
    /// A pair with a constant field's key.
    Service,
}

struct Dice(TestRng);

impl Dice {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.0.next_u32() as usize % all.len()]
    }

    /// One time in `times`.
    fn sometimes<T>(&mut self, times: u32, draw: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.0.next_u32() % times == 0).then(|| draw(self))
    }

    fn spec(&mut self, defaults: &[LevelFilter]) -> Spec {
        Spec {
            default: self.pick(defaults),
            module: (self.pick(&["db", "access"]), self.pick(&[Off, Warn, Info, Debug, Trace])),
            words: self.sometimes(6, |it| it.pick(&[["number", "pairs"], ["health", "panicked"]])),
        }
    }

    fn format(&mut self) -> Format {
        self.pick(&[
            Format::Default,
            Format::Template,
            Format::Json,
            Format::Tracing,
            Format::Function,
        ])
    }

    fn site(&mut self) -> Site {
        let front = self.pick(&[Front::Log, Front::Deferred, Front::Tracing]);
        let addressed = self.sometimes(8, |_| ADDRESSED).filter(|_| front != Front::Tracing);
        Site {
            front,
            level: self.pick(&[
                Level::Error,
                Level::Warn,
                Level::Info,
                Level::Info,
                Level::Debug,
                Level::Trace,
            ]),
            target: addressed.unwrap_or(self.pick(&["app", "db", "access"])),
            says: self.pick(&[
                Says::Number,
                Says::Number,
                Says::Health,
                Says::Pairs,
                Says::Service,
            ]),
        }
    }
}

impl Plan {
    pub fn draw(seed: u64) -> Self {
        let seed = [seed.to_le_bytes(); 4].concat();
        let dice = &mut Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
        let main_levels = [Error, Warn, Info, Info, Debug];
        let mut plan = Self {
            mode: dice.pick(&crate::support::MODES),
            tracing: dice.pick(&[Tracing::Subscriber, Tracing::LayerWithSpans, Tracing::Layer]),
            spec: dice.spec(&main_levels),
            fields: dice.pick(&[
                &[][..],
                &[("service", "shop")],
                &[("zone", "eu"), ("service", "shop")],
            ]),
            filter: dice.sometimes(3, |it| {
                it.pick(&[Filter::DropsHealthChecks, Filter::Copies, Filter::ReplacesValues])
            }),
            limit: dice.sometimes(2, |it| it.pick(&[1, 2, 3, 1_000])),
            recorder: dice
                .sometimes(2, |it| (it.spec(&[Debug, Trace]), it.pick(&[Off, Error, Error, Warn]))),
            logs_panics: dice.pick(&[false, true]),
            file: (dice.format(), dice.pick(&[Trace, Trace, Info, Warn])),
            stderr: (dice.format(), dice.pick(&[Off, Off, Warn, Trace])),
            writer: dice.sometimes(4, |it| (it.format(), it.pick(&[Info, Trace]))),
            routes: Vec::new(),
            named: dice.format(),
            steps: Vec::new(),
        };
        for _ in 0..dice.pick(&[0, 0, 1, 3]) {
            let (spec, format) = (dice.spec(&[Off, Off, Off, Warn]), dice.format());
            let [is_exclusive, is_audit] = [(); 2].map(|()| dice.pick(&[false, false, true]));
            plan.routes.push(Route { spec, format, is_exclusive, is_audit });
        }
        let sites = [(); 10].map(|()| dice.site());
        for n in 0..40 {
            let log =
                Step::Log { site: dice.pick(&sites), is_in_span: dice.pick(&[false, false, true]) };
            // A summary goes where the first of its records would have, and a timer chooses which that is.
            let spec = plan.limit.map_or(Step::NewSpec(dice.spec(&main_levels)), |_| log);
            let rare = dice.sometimes(12, |it| it.pick(&[Step::Dump, spec]));
            plan.steps.push(if n == 30 {
                dice.pick(&[Step::Panic, log])
            } else {
                rare.unwrap_or(log)
            });
        }
        // Whether a fourth dump has its turn depends on the time.
        while crate::model::dumps_for_records(&plan) > 3 {
            plan.steps.pop();
        }
        plan
    }
}

pub fn route_file(place: usize) -> String {
    format!("route{place}.log")
}
