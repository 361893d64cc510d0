//! A line's layout, compiled once into the shortest list of steps for each level.

use super::padding::Padding;
use super::timestamp::{self, Style};
use super::{FormatOptions, Line, escape, pairs, thread_name};
use crate::clock::Time;
use log::{Level, Record};

/// Something that differs from record to record. Each is a bit of its own; see [`Layout::render`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub(super) enum Field {
    Nothing = 1,
    Rfc3339Time = 1 << 1,
    SpacedTime = 1 << 2,
    ThreadName = 1 << 3,
    Target = 1 << 4,
    ModulePath = 1 << 5,
    File = 1 << 6,
    Line = 1 << 7,
    Pairs = 1 << 8,
    /// The pairs in braces and a space, if there are any.
    BracedPairs = 1 << 9,
    Message = 1 << 10,
    /// Compiled into text.
    Level = 1 << 15,
}

/// A layout as it is written down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Text(String),
    /// A text for each level, from error to trace.
    ByLevel([String; 5]),
    Field(Field, Option<Padding>),
}

impl Part {
    /// What stands before the message in the built-in layouts.
    pub(super) fn braced_pairs() -> Option<Self> {
        cfg!(feature = "kv").then_some(Self::Field(Field::BracedPairs, None))
    }
}

/// What stands in for a field that a record does not have.
#[derive(Clone, Copy, Debug)]
pub(super) struct StandIns {
    pub(super) thread_name: &'static str,
    /// For the module and the file.
    pub(super) origin: &'static str,
    pub(super) line: &'static str,
}

pub(super) const LEVELS: [Level; 5] =
    [Level::Error, Level::Warn, Level::Info, Level::Debug, Level::Trace];

const BLOCK: usize = 16;

/// Writes a field, and then the start of the text after it.
#[derive(Clone, Debug)]
struct Step {
    /// A [`Field`]'s bit.
    field: u16,
    padding: Option<Padding>,
    text: [u8; BLOCK],
    text_len: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// By level, whose name is then just text.
    programs: [Vec<Step>; 5],
    stand_ins: StandIns,
}

impl Layout {
    pub(super) fn compile(parts: &[Part], stand_ins: StandIns) -> Self {
        Self { programs: LEVELS.map(|level| compile_for(level, parts)), stand_ins }
    }

    /// A `match` on each step would be an indirect jump that goes elsewhere each time, and costs
    /// more than most steps. So the fields are tried in their usual order, by branches that a
    /// processor predicts, and a usual line takes one pass.
    #[inline]
    pub(super) fn render(
        &self,
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) {
        let StandIns { thread_name, origin, line: no_line } = &self.stand_ins;
        let mut steps = self.programs[record.level() as usize - 1].iter();
        let Some(mut step) = steps.next() else { return };
        macro_rules! in_turn {
            ($($field:ident => $write:expr,)*) => {
                loop {$(
                    if step.field & Field::$field as u16 != 0 {
                        let start = line.len();
                        $write;
                        step.finish(line, start, options);
                        let Some(next) = steps.next() else { return };
                        step = next;
                    }
                )*}
            };
        }
        in_turn! {
            Nothing => {},
            Rfc3339Time => timestamp::write(line, Style::Rfc3339, time, options.zone),
            SpacedTime => timestamp::write(line, Style::Spaced, time, options.zone),
            ThreadName => thread_name::with(|name| line.push(name.unwrap_or(thread_name.as_bytes()))),
            Target => line.push(record.target().as_bytes()),
            ModulePath => line.push(record.module_path().unwrap_or(origin).as_bytes()),
            File => line.push(record.file().unwrap_or(origin).as_bytes()),
            Line => match record.line() {
                Some(number) => line.push_line_number(number),
                None => line.push(no_line.as_bytes()),
            },
            Pairs => pairs::write(line, record, "", ""),
            BracedPairs => pairs::write(line, record, "{", "} "),
            Message => line.push_args(record.args()),
        }
    }
}

impl Step {
    const EMPTY: Self =
        Self { field: Field::Nothing as u16, padding: None, text: [0; BLOCK], text_len: 0 };

    /// Follows the field that `line` has from `start` on.
    #[inline(always)]
    fn finish(&self, line: &mut Line, start: usize, options: FormatOptions) {
        if options.escape || self.padding.is_some() {
            self.rework(line, start, options.escape);
        }
        line.push_block(&self.text, self.text_len, |_| ());
    }

    #[cold]
    fn rework(&self, line: &mut Line, start: usize, escape: bool) {
        if escape {
            escape::escape_from(line, start);
        }
        self.padding.iter().for_each(|padding| padding.apply(line, start));
    }
}

fn compile_for(level: Level, parts: &[Part]) -> Vec<Step> {
    let mut steps = Vec::new();
    for part in parts {
        match *part {
            Part::Text(ref text) => add_text(&mut steps, text.as_bytes()),
            Part::ByLevel(ref texts) => add_text(&mut steps, texts[level as usize - 1].as_bytes()),
            Part::Field(Field::Level, padding) => {
                let mut name = Line::new();
                name.push(level.as_str().as_bytes());
                padding.into_iter().for_each(|padding| padding.apply(&mut name, 0));
                add_text(&mut steps, name.bytes());
            }
            Part::Field(field, padding) => {
                steps.push(Step { field: field as u16, padding, ..Step::EMPTY })
            }
        }
    }
    steps
}

fn add_text(steps: &mut Vec<Step>, text: &[u8]) {
    for &byte in text {
        let unfilled = steps.last().is_some_and(|last| last.text_len < BLOCK);
        let mut step = unfilled.then(|| steps.pop()).flatten().unwrap_or(Step::EMPTY);
        step.text[step.text_len] = byte;
        step.text_len += 1;
        steps.push(step);
    }
}
