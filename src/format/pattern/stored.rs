//! A pattern as bytes, as a crash spool keeps it. `docs/spool-format.md` has the layout.

use super::time::TimeHole;
use super::{Escape, Fit, MAX_STORED, Part, Pattern, Specifier, Style};
use crate::format::LineEnd;

const TEXT: u8 = 1;
const TIME: u8 = 2;
const VALUE: u8 = 3;
const LINE_END: u8 = 4;
const AFTER_MESSAGE: u8 = 5;

// Each stands at the index of its stored number.
const STYLES: [Style; 8] = {
    use Style::*;
    [Display, Debug, LowerHex, UpperHex, Octal, Binary, LowerExp, UpperExp]
};
const FITS: [Fit; 5] = [Fit::Usual, Fit::Left, Fit::Centre, Fit::Right, Fit::Zeros];
const LINE_ENDS: [LineEnd; 2] = [LineEnd::Lf, LineEnd::CrLf];

const ALTERNATE: u8 = 1;
const HAS_PRECISION: u8 = 2;

impl Pattern {
    /// `None` if that takes more than [`MAX_STORED`] bytes.
    pub(crate) fn encode(&self) -> Option<Vec<u8>> {
        let mut bytes = vec![self.escape as u8];
        let (message, tail) = self.parts.split_at(self.after_message);
        message.iter().for_each(|part| part.encode(&mut bytes));
        bytes.push(AFTER_MESSAGE);
        tail.iter().for_each(|part| part.encode(&mut bytes));
        Some(bytes).filter(|bytes| bytes.len() <= MAX_STORED)
    }

    /// `None` if `bytes` are no pattern. They may be anything.
    pub(crate) fn decode(mut bytes: &[u8]) -> Option<Self> {
        let [escape] = take(&mut bytes)?;
        let (mut parts, mut after_message) = (Vec::new(), None);
        while let Some([tag]) = take(&mut bytes) {
            match tag {
                AFTER_MESSAGE if after_message.is_none() => after_message = Some(parts.len()),
                VALUE if after_message.is_some() => return None,
                _ => parts.push(Part::decode(tag, &mut bytes)?),
            }
        }
        Some(Self { parts, after_message: after_message?, escape: pick(&Escape::ALL, escape)? })
    }
}

impl Part {
    fn encode(&self, bytes: &mut Vec<u8>) {
        match *self {
            Self::Text(ref text) => {
                bytes.push(TEXT);
                bytes.extend((text.len() as u16).to_le_bytes().iter().chain(text));
            }
            Self::Time(TimeHole { offset, after_date, digits }) => {
                bytes.extend([TIME, after_date.unwrap_or(0), digits]);
                bytes.extend(offset.to_le_bytes());
            }
            Self::Value(Specifier { style, fit, is_alternate, width, precision }) => {
                let flags = (ALTERNATE * u8::from(is_alternate))
                    | (HAS_PRECISION * u8::from(precision.is_some()));
                bytes.extend([VALUE, style as u8, fit as u8, flags, width, precision.unwrap_or(0)]);
            }
            Self::LineEnd(end) => bytes.extend([LINE_END, end as u8]),
        }
    }

    fn decode(tag: u8, bytes: &mut &[u8]) -> Option<Self> {
        Some(match tag {
            TEXT => {
                let (len, text) = (u16::from_le_bytes(take(bytes)?), *bytes);
                *bytes = text.get(len.into()..)?;
                Self::Text(text[..len.into()].to_vec())
            }
            TIME => {
                let [between, digits @ ..=6] = take(bytes)? else { return None };
                let after_date = Some(between).filter(|&between| between != 0);
                let offset = i32::from_le_bytes(take(bytes)?);
                Self::Time(TimeHole { offset, after_date, digits })
            }
            VALUE => {
                let [style, fit, flags, width, precision] = take(bytes)?;
                Self::Value(Specifier {
                    style: pick(&STYLES, style)?,
                    fit: pick(&FITS, fit)?,
                    is_alternate: flags & ALTERNATE != 0,
                    width,
                    precision: (flags & HAS_PRECISION != 0).then_some(precision),
                })
            }
            LINE_END => Self::LineEnd(pick(&LINE_ENDS, take::<1>(bytes)?[0])?),
            _ => return None,
        })
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

fn pick<T: Copy>(all: &[T], number: u8) -> Option<T> {
    all.get(usize::from(number)).copied()
}
