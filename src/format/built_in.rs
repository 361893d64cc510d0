//! The built-in formats. Each is a compiled layout, which the logger uses in place of the function.

use super::field::{Field, StandIns};
use super::layout::{Layout, Part};
use super::timestamp::Style;
use super::{Body, FormatOptions, Line, function};
use crate::entry::Entry;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy)]
enum Shape {
    Default,
    Opt,
    Detailed,
    WithThread,
}

#[derive(Clone, Copy)]
enum Coloring {
    Plain,
    Colored,
}

impl Coloring {
    #[inline(always)]
    fn can_exist(self) -> bool {
        matches!(self, Self::Plain) || cfg!(feature = "colors")
    }
}

/// A layout in short: a text, a field, or a field that takes the level's colour.
#[derive(Clone, Copy)]
enum Piece {
    Text(&'static str),
    Plain(Field),
    Tinted(Field),
}

impl Shape {
    /// All that stands before the key-values and the message.
    #[rustfmt::skip]
    fn prefix(self) -> &'static [Piece] {
        use Piece::{Plain, Text, Tinted};
        const TIME: Piece = Tinted(Field::Timestamp(Style::Spaced));
        const THREAD: Piece = Tinted(Field::ThreadName);
        const LEVEL: Piece = Tinted(Field::Level);
        const MODULE: Piece = Plain(Field::ModulePath);
        const FILE: Piece = Plain(Field::File);
        const LINE: Piece = Plain(Field::Line);
        match self {
            Self::Default => &[LEVEL, Text(" ["), MODULE, Text("] ")],
            Self::Opt => &[
                Text("["), TIME, Text("] "), LEVEL, Text(" ["), FILE, Text(":"), LINE, Text("] "),
            ],
            Self::Detailed => &[
                Text("["), TIME, Text("] "), LEVEL, Text(" ["), MODULE, Text("] "),
                FILE, Text(":"), LINE, Text(": "),
            ],
            Self::WithThread => &[
                Text("["), TIME, Text("] T["), THREAD, Text("] "), LEVEL,
                Text(" ["), FILE, Text(":"), LINE, Text("] "),
            ],
        }
    }
}

impl Piece {
    fn add_to(self, parts: &mut Vec<Part>, coloring: Coloring) {
        match (self, coloring) {
            (Self::Text(text), _) => parts.push(Part::text(text)),
            (Self::Tinted(field), Coloring::Colored) if coloring.can_exist() => {
                let tinted = [Part::Color(0), Part::Field(field, None), Part::Color(1)];
                parts.extend(tinted.map(Part::painted));
            }
            (Self::Plain(field) | Self::Tinted(field), _) => parts.push(Part::Field(field, None)),
        }
    }
}

fn parts(shape: Shape, coloring: Coloring) -> Vec<Part> {
    let mut parts = Vec::new();
    for piece in shape.prefix() {
        piece.add_to(&mut parts, coloring);
    }
    parts.extend(Part::braced_pairs());
    Piece::Tinted(Field::Message).add_to(&mut parts, coloring);
    parts
}

fn layout(shape: Shape, coloring: Coloring) -> &'static Arc<Layout> {
    static LAYOUTS: [[OnceLock<Arc<Layout>>; 2]; 4] = [const { [const { OnceLock::new() }; 2] }; 4];
    let stand_ins = StandIns { thread_name: "<unnamed>", origin: "<unnamed>", line: "0" };
    let slot = &LAYOUTS[shape as usize][coloring as usize];
    slot.get().unwrap_or_else(|| {
        // An allocator that logs may come back here, so nothing is allocated while the slot is
        // being filled.
        let compiled = Arc::new(Layout::compile(parts(shape, coloring), stand_ins));
        slot.get_or_init(|| compiled)
    })
}

fn by(layout: &Layout) -> impl Fn(&mut Line, &Entry<'_>, FormatOptions) {
    |line, entry, options| layout.render_apart(line, entry, options)
}

macro_rules! built_in {
    ($($(#[$doc:meta])* $name:ident: $shape:ident, $coloring:ident;)*) => {
        function::format_functions! {$(
            $(#[$doc])* $name: by(layout(Shape::$shape, Coloring::$coloring))
                => Coloring::$coloring.can_exist().then(|| Body::Layout(Arc::clone(layout(Shape::$shape, Coloring::$coloring))));
        )*}
    };
}

built_in! {
    /// `INFO [app::db] connected`
    default_format: Default, Plain;
    /// `[2026-03-14 09:26:53.589793 +01:00] INFO [src/db.rs:42] connected`
    opt_format: Opt, Plain;
    /// `[2026-03-14 09:26:53.589793 +01:00] INFO [app::db] src/db.rs:42: connected`
    detailed_format: Detailed, Plain;
    /// `[2026-03-14 09:26:53.589793 +01:00] T[main] INFO [src/db.rs:42] connected`
    with_thread: WithThread, Plain;
    /// [`default_format`] in the level's colour.
    colored_default_format: Default, Colored;
    /// [`opt_format`] in the level's colour.
    colored_opt_format: Opt, Colored;
    /// [`detailed_format`] in the level's colour.
    colored_detailed_format: Detailed, Colored;
    /// [`with_thread`] in the level's colour.
    colored_with_thread: WithThread, Colored;
}
