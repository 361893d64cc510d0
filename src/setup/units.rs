//! Amounts and schedules as people write them.

use crate::sink::file::{Age, Criterion, Retention};

/// Bytes, from `4096`, `64KiB`, `100 MB` or `1.5g`. `KB`, `MB`, `GB` and `TB` are powers of 1000;
/// `KiB` and `K`, and their like, are powers of 1024.
pub(super) fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = split_unit(text);
    let (prefix, rest) = unit.split_at_checked(unit.len().min(1))?;
    let factor = match ("kmgt".find(prefix), rest) {
        _ if matches!(unit.as_str(), "" | "b") => 1,
        (Some(power), "b") => 1000u64.pow(power as u32 + 1),
        (Some(power), "" | "i" | "ib") => 1024u64.pow(power as u32 + 1),
        _ => return None,
    };
    scale(number, factor)
}

/// Milliseconds, from `250`, `250ms` or `2s`.
pub(super) fn parse_millis(text: &str) -> Option<u64> {
    let (number, unit) = split_unit(text);
    match unit.as_str() {
        "" | "ms" => scale(number, 1),
        "s" => scale(number, 1000),
        _ => None,
    }
}

/// An age, from `12h`, `30d` or `2 weeks`.
fn parse_age(text: &str) -> Option<std::time::Duration> {
    let (number, unit) = split_unit(text);
    let hours = match unit.as_str() {
        "h" | "hour" | "hours" => 1,
        "d" | "day" | "days" => 24,
        "w" | "week" | "weeks" => 7 * 24,
        _ => return None,
    };
    scale(number, hours * 3_600).map(std::time::Duration::from_secs)
}

pub(super) fn parse_switch(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Some(true),
        "0" | "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

fn items(text: &str) -> impl Iterator<Item = String> {
    text.split(',').map(|item| item.trim().to_ascii_lowercase()).filter(|item| !item.is_empty())
}

/// Fills `slot`, unless it has been filled before.
fn once<T>(slot: &mut Option<T>, value: T) -> Option<()> {
    slot.replace(value).is_none().then_some(())
}

/// When to rotate, from `100MB`, `daily` or `daily,100MB`.
pub(super) fn parse_criterion(text: &str) -> Option<Criterion> {
    let (mut age, mut size) = (None, None);
    for item in items(text) {
        match item.as_str() {
            "daily" => once(&mut age, Age::Day),
            "hourly" => once(&mut age, Age::Hour),
            "minutely" => once(&mut age, Age::Minute),
            // `7` is rather a number of files or of megabytes, and as bytes would rotate each record.
            _ if item.parse::<u64>().is_ok_and(|number| number < 4096) => None,
            _ => once(&mut size, parse_size(&item).filter(|&size| size > 0)?),
        }?;
    }
    match (age, size) {
        (Some(age), Some(size)) => Some(Criterion::AgeOrSize(age, size)),
        _ => age.map(Criterion::Age).or(size.map(Criterion::Size)),
    }
}

/// What to keep, from `7`, `30d`, `2GB` or several of those.
pub(super) fn parse_retention(text: &str) -> Option<Retention> {
    let (mut count, mut age, mut bytes) = (None, None, None);
    for item in items(text) {
        match (item.parse(), parse_age(&item)) {
            (Ok(files), _) => once(&mut count, files),
            (_, Some(span)) => once(&mut age, span),
            // `6m` might mean months or minutes, and a wrong guess deletes files.
            _ => once(&mut bytes, parse_size(&item).filter(|_| !item.ends_with('m'))?),
        }?;
    }
    Some(Retention { plain: count.unwrap_or(usize::MAX), compressed: 0, age, bytes })
}

/// The number, and its unit in lower case.
fn split_unit(text: &str) -> (&str, String) {
    let text = text.trim().trim_start_matches('+');
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    (number, unit.trim().to_ascii_lowercase())
}

/// A fraction needs a unit to divide: `1.000` bytes may well mean a thousand.
fn scale(number: &str, factor: u64) -> Option<u64> {
    match number.parse::<u64>() {
        Ok(whole) => whole.checked_mul(factor),
        Err(_) if factor == 1 => None,
        Err(_) => Some(number.parse::<f64>().ok()? * factor as f64)
            .filter(|&n| n < u64::MAX as f64)
            .map(|n| n as u64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, bytes) in [
            ("0", 0),
            (" 4096\r", 4096),
            ("64KiB", 65_536),
            ("64 k", 65_536),
            ("100MB", 100_000_000),
            ("1.5GiB", 3 << 29),
            ("7b", 7),
        ] {
            assert_eq!(parse_size(text), Some(bytes), "{text}");
        }
        for text in [
            "",
            "KiB",
            "4 kilos",
            "-1",
            "1.000",
            "1,5MB",
            "4é",
            "99999999999999999999",
            "99999999TiB",
        ] {
            assert_eq!(parse_size(text), None, "{text}");
        }
    }

    #[test]
    fn intervals_may_carry_a_unit() {
        assert_eq!(
            ["250", "250 ms", "0.5s", "soon"].map(parse_millis),
            [Some(250), Some(250), Some(500), None]
        );
    }
}
