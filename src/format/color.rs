//! The colour of each level. The first palette that a logger sets or a format uses stays.

use log::Level;
use std::num::ParseIntError;
use std::sync::OnceLock;

/// One of a terminal's 256 colours.
#[derive(Clone, Copy, Debug)]
struct Color {
    index: u8,
    bold: bool,
}

/// From error to trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Palette([Option<Color>; 5]);

static PALETTE: OnceLock<Palette> = OnceLock::new();

impl Palette {
    const DEFAULT: Self = {
        const fn plain(index: u8) -> Option<Color> {
            Some(Color { index, bold: false })
        }
        Self([plain(196), plain(208), None, plain(27), plain(8)])
    };

    /// The palette in `FLEXI_LOGGER_PALETTE`, or else the one given, if any.
    pub(crate) fn choose(given: Option<&str>) -> Result<Option<Self>, ParseIntError> {
        let variable = crate::os::variable("FLEXI_LOGGER_PALETTE");
        let text = variable.as_ref().and_then(|it| it.to_str());
        text.or(given).filter(|_| cfg!(feature = "colors")).map(Self::parse).transpose()
    }

    fn parse(text: &str) -> Result<Self, ParseIntError> {
        let mut palette = Self::DEFAULT;
        for (color, item) in palette.0.iter_mut().zip(text.split(';').map(str::trim)) {
            let (index, bold) = item.strip_prefix('b').map_or((item, false), |index| (index, true));
            *color = if item == "-" { None } else { Some(Color { index: index.parse()?, bold }) };
        }
        Ok(palette)
    }

    fn color(&self, level: Level) -> Option<Color> {
        self.0[level as usize - 1]
    }

    pub(crate) fn install(self) {
        PALETTE.get_or_init(|| self);
    }
}

/// What goes before and after a text in the level's colour.
pub(super) fn escapes(level: Level) -> [String; 2] {
    let palette = PALETTE.get_or_init(|| Palette::DEFAULT);
    palette.color(level).map_or_else(Default::default, |Color { index, bold }| {
        [format!("\x1b[{}38;5;{index}m", if bold { "1;" } else { "" }), "\x1b[0m".to_owned()]
    })
}

/// The palette's style for a level, for format functions of your own.
///
/// ```
/// let painted = logspool::style(log::Level::Error).paint("failed");
/// assert!(painted.to_string().starts_with("\x1b["));
/// ```
#[cfg(feature = "colors")]
#[must_use]
pub fn style(level: Level) -> nu_ansi_term::Style {
    let palette = PALETTE.get().unwrap_or(&Palette::DEFAULT);
    palette.color(level).map_or_else(Default::default, |Color { index, bold }| {
        let color = nu_ansi_term::Color::Fixed(index);
        if bold { color.bold() } else { color.normal() }
    })
}
