//! Patterns against the formats that they were learnt from, and against any bytes.

use super::*;
use crate::clock::{Moment, Zone};
use crate::entry::Entry;
use crate::format::{Format, FormatChoice, FormatFunction, FormatOptions, Template};
use log::Record;
use proptest::prelude::*;

fn template(text: &str) -> FormatChoice {
    Template::parse(text).unwrap().into()
}

fn learnable() -> Vec<FormatChoice> {
    let functions: &[FormatFunction] = &[
        crate::default_format,
        crate::with_thread,
        #[cfg(feature = "colors")]
        crate::colored_detailed_format,
        #[cfg(feature = "json")]
        crate::json_format,
        #[cfg(feature = "logfmt")]
        crate::logfmt_format,
        #[cfg(feature = "tracing")]
        crate::tracing_bridge::tracing_json_format,
    ];
    let templates = ["{args}", "{args}\n", "{level:^9}{args} at {timestamp:>40}|{timestamp}"];
    let functions = functions.iter().copied().map(FormatChoice::of);
    functions.chain(templates.map(template)).chain([Template::default().into()]).collect()
}

fn payload(values: &[Value<'_>]) -> Vec<u8> {
    let mut bytes = vec![0; values.iter().map(|value| value.size()).sum()];
    values.iter().fold(&mut bytes[..], |room, value| value.put(room));
    bytes
}

#[test]
fn a_format_that_no_pattern_can_stand_for_is_refused() {
    let own: FormatFunction = |out, _, record| write!(out, "{}", record.args());
    let templates = ["{args:<20}", "{args}{args}", "{level}"].map(template);
    for choice in templates.into_iter().chain([FormatChoice::of(own)]) {
        assert!(Format::new(choice, FormatOptions::default()).treatment().is_none());
    }
}

#[cfg(feature = "tracing")]
#[test]
fn tracings_line_has_escapes_of_its_own() {
    let choice = FormatChoice::of(crate::tracing_bridge::tracing_format);
    assert!(Format::new(choice, FormatOptions::default()).treatment().is_some());
}

#[test]
fn the_longest_line_is_within_the_limit() {
    let wide = Specifier { precision: Some(255), ..Specifier::PLAIN };
    let mut parts = vec![Part::Value(wide); MAX_VALUES];
    parts[0] = Part::Value(Specifier { style: Style::Debug, ..Specifier::PLAIN });
    let hole = TimeHole { offset: 0, after_date: Some(b'T'), digits: 6 };
    parts.extend(vec![Part::Time(hole); MAX_STORED / 7]);
    let mut values = vec![Value::F64(f64::MIN); MAX_VALUES];
    values[0] = Value::Str(&[0x7f; MAX_PAYLOAD]);
    let (pattern, mut line) =
        (Pattern { parts, after_message: 0, escape: Escape::Json }, Line::new());
    pattern.render(&mut line, Time::now(), &payload(&values)).unwrap();
    assert!((MAX_LINE * 9 / 10..=MAX_LINE).contains(&line.len()), "{}", line.len());
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn a_stored_pattern_gives_its_formats_line(
        choice in 0..learnable().len(),
        (is_crlf, escape, is_utc) in any::<(bool, bool, bool)>(),
        (text, number) in ("(?s).{0,12}[\n\"]?", any::<i64>()),
        (second, nanos) in (0..4_000_000_000_i64, 0..1_000_000_000_u32),
    ) {
        let line_end = if is_crlf { LineEnd::CrLf } else { LineEnd::Lf };
        let zone = if is_utc { Zone::Utc } else { Zone::Local };
        let format = Format::new(learnable().swap_remove(choice), FormatOptions { zone, line_end, escape });
        let (time, mut record) = (Time { second, nanos }, Record::builder());
        record.target("a \"b\"").file(Some("12:34:56.rs")).line(Some(7));
        let value = Piece::Value(Specifier::PLAIN);
        let pieces = [value, Piece::Text(" \"\t\" "), value];
        let learnt = format.pattern(format.treatment().unwrap(), &Entry::new(&record.build(), Moment::at(time)), &pieces);
        // A zone may never come back to an offset that it once had.
        prop_assume!(learnt.is_some() || Zone::Local.offset(second) == Zone::Local.offset(0));
        let pattern = Pattern::decode(&learnt.unwrap().encode().unwrap()).unwrap();

        let (mut ours, mut theirs) = (Line::new(), Line::new());
        pattern.render(&mut ours, time, &payload(&[Value::I64(number), Value::Str(text.as_bytes())])).unwrap();
        format.render(&mut theirs, &Entry::new(&record.args(format_args!("{number} \"\t\" {text}")).build(), Moment::at(time)));
        assert_eq!(String::from_utf8_lossy(ours.bytes()), String::from_utf8_lossy(theirs.bytes()));
    }

    #[test]
    fn any_bytes_are_refused_or_read_back(
        stored in prop::collection::vec(0..7_u8, 0..24),
        values in prop::collection::vec(0..16_u8, 0..40),
        second in -(1_i64 << 39)..1 << 39,
    ) {
        if let Some(pattern) = Pattern::decode(&stored) {
            let mut line = Line::new();
            let _ = pattern.render(&mut line, Time::at_second(second), &values);
            assert!(line.len() <= MAX_LINE);
            assert_eq!(Pattern::decode(&pattern.encode().unwrap()), Some(pattern));
        }
    }
}
