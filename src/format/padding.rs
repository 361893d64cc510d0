//! Filling a field up to a width, and cutting it.

use super::Line;

pub(super) const MAX_WIDTH: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Align {
    Left,
    Centre,
    Right,
}

/// What `format!` takes a field for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Text,
    /// It stands on the right unless told otherwise, may be filled with zeros, and is never cut.
    Number,
}

/// Widths are in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Padding {
    fill: char,
    align: Align,
    width: usize,
    most: Option<usize>,
}

impl Padding {
    /// `[[fill]align][0][width][.most]`, with at least one number.
    pub(super) fn parse(text: &str, content: Content) -> Option<Self> {
        let number = |digits: &str| digits.parse().ok().filter(|&width| width <= MAX_WIDTH);
        let digits_at = |text: &str| text.trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (before_digits, digits) = text.split_at(digits_at(text));
        let (text, most) = match before_digits.strip_suffix('.') {
            Some(rest) if cfg!(feature = "formats") => (rest, Some(number(digits)?)),
            _ => (text, None),
        };
        let (before, digits) = text.split_at(digits_at(text));
        let width = if most.is_some() && digits.is_empty() { 0 } else { number(digits)? };
        let mut before = before.chars().rev();
        let align = match before.next() {
            None if content == Content::Number => Align::Right,
            None | Some('<') => Align::Left,
            Some('^') => Align::Centre,
            Some('>') => Align::Right,
            Some(_) => return None,
        };
        let fill = before.next().unwrap_or(' ');
        before.next().is_none().then_some(match content {
            Content::Text => Self { fill, align, width, most },
            _ if digits.starts_with('0') => {
                Self { fill: '0', align: Align::Right, width, most: None }
            }
            Content::Number => Self { fill, align, width, most: None },
        })
    }

    /// Pads what `line` holds from `start` on.
    pub(super) fn apply(self, line: &mut Line, start: usize) {
        let is_first_byte = |byte: &&u8| **byte & 0xC0 != 0x80;
        if let Some(most) = self.most {
            let mut starts =
                line.bytes().iter().enumerate().skip(start).filter(|(_, it)| is_first_byte(it));
            let end = starts.nth(most).map_or(line.len(), |(at, _)| at);
            line.truncate(end);
        }
        let chars = line.bytes()[start..].iter().filter(is_first_byte).take(self.width).count();
        let missing = self.width - chars;
        let before = match self.align {
            Align::Left => 0,
            Align::Centre => missing / 2,
            Align::Right => missing,
        };
        let mut buffer = [0; 4];
        let fill = self.fill.encode_utf8(&mut buffer);
        if before > 0 {
            line.rewrite_from(start, &|line, text| {
                (0..before).for_each(|_| line.push_str(fill));
                line.push_long(text);
            });
        }
        (before..missing).for_each(|_| line.push_str(fill));
    }
}
