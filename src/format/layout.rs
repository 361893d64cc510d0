//! A line's layout, compiled once into the shortest list of steps for each level.

use super::timestamp::{self, Style};
use super::{FormatOptions, Line, escape, thread_name};
use crate::clock::Time;
use log::{Level, Record};

/// Something that differs from record to record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Timestamp(Style),
    Level,
    ThreadName,
    Target,
    ModulePath,
    File,
    Line,
    Message,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

/// Fills a field up to a width in characters. It never cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Padding {
    pub(super) fill: char,
    pub(super) align: Align,
    pub(super) width: usize,
}

impl Padding {
    /// Pads what `line` holds from `start` on.
    fn apply(self, line: &mut Line, start: usize) {
        let is_first_byte = |byte: &&u8| **byte & 0xC0 != 0x80;
        let chars = line.bytes()[start..].iter().filter(is_first_byte).take(self.width).count();
        let missing = self.width - chars;
        let before = match self.align {
            Align::Left => 0,
            Align::Centre => missing / 2,
            Align::Right => missing,
        };
        let mut buffer = [0; 4];
        let fill = self.fill.encode_utf8(&mut buffer).as_bytes();
        (0..missing).for_each(|_| line.push(fill));
        line.move_back(start, before * fill.len());
    }
}

/// A layout as it is written down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Text(String),
    /// A text for each level, from error to trace.
    ByLevel([String; 5]),
    Field(Field, Option<Padding>),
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

/// Writes a field, if it has one, and then the start of the text after it.
#[derive(Clone, Debug)]
struct Step {
    field: Option<Field>,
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

    #[inline]
    pub(super) fn render(
        &self,
        line: &mut Line,
        time: Time,
        options: FormatOptions,
        record: &Record<'_>,
    ) {
        let text = |line: &mut Line, text: Option<&str>| {
            line.push(text.unwrap_or(self.stand_ins.origin).as_bytes())
        };
        for step in &self.programs[record.level() as usize - 1] {
            let start = line.len();
            match step.field {
                None | Some(Field::Level) => {}
                Some(Field::Timestamp(style)) => timestamp::write(line, style, time, options.zone),
                Some(Field::ThreadName) => thread_name::with(|name| {
                    line.push(name.unwrap_or(self.stand_ins.thread_name.as_bytes()))
                }),
                Some(Field::Target) => text(line, Some(record.target())),
                Some(Field::ModulePath) => text(line, record.module_path()),
                Some(Field::File) => text(line, record.file()),
                Some(Field::Line) => match record.line() {
                    Some(number) => line.push_number(number),
                    None => text(line, Some(self.stand_ins.line)),
                },
                Some(Field::Message) => line.push_args(record.args()),
            }
            if options.escape {
                escape::escape_from(line, start);
            }
            if let Some(padding) = step.padding {
                padding.apply(line, start);
            }
            line.push_block(&step.text, step.text_len, |_| ());
        }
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
                steps.push(Step { field: Some(field), padding, ..Step::EMPTY })
            }
        }
    }
    steps
}

impl Step {
    const EMPTY: Self = Self { field: None, padding: None, text: [0; BLOCK], text_len: 0 };
}

fn add_text(steps: &mut Vec<Step>, text: &[u8]) {
    for &byte in text {
        let mut step = match steps.last() {
            Some(last) if last.text_len < BLOCK => steps.pop().unwrap_or(Step::EMPTY),
            _ => Step::EMPTY,
        };
        step.text[step.text_len] = byte;
        step.text_len += 1;
        steps.push(step);
    }
}
