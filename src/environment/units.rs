//! Amounts and schedules as people write them.

use crate::setup::RATE_PERIODS;
use crate::sink::file::{Age, Criterion, Retention};
use std::time::Duration;

/// Bytes, from `4096`, `64KiB`, `100 MB` or `1.5g`. `KB`, `MB`, `GB` and `TB` are powers of 1000;
/// `KiB` and `K`, and their like, are powers of 1024.
pub(super) fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = split_unit(text);
    let (prefix, rest) = unit.split_at_checked(unit.len().min(1))?;
    let power = ["k", "m", "g", "t"].iter().position(|known| *known == prefix);
    let factor = match (power, rest) {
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
fn parse_age(text: &str) -> Option<Duration> {
    let (number, unit) = split_unit(text);
    let hours = match unit.as_str() {
        "h" | "hour" | "hours" => 1,
        "d" | "day" | "days" => 24,
        "w" | "week" | "weeks" => 7 * 24,
        _ => return None,
    };
    scale(number, hours * 3_600).map(Duration::from_secs)
}

pub(super) fn parse_switch(text: &str) -> Option<bool> {
    match normalised(text).as_str() {
        "1" | "true" | "yes" | "on" => Some(true),
        "0" | "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

/// A rate, from `100/s`, `600/min` or `5/10s`; or none, from `off` or `0`.
pub(super) fn parse_rate(text: &str) -> Option<Option<(u32, Duration)>> {
    let Some((records, period)) = text.split_once('/') else {
        return parse_switch(text).filter(|is_on| !is_on).map(|_| None);
    };
    let (number, unit) = split_unit(period);
    let millis = match unit.as_str() {
        "ms" => 1,
        "s" | "sec" | "second" | "seconds" => 1_000,
        "m" | "min" | "minute" | "minutes" => 60_000,
        "h" | "hour" | "hours" => 3_600_000,
        "d" | "day" => 86_400_000,
        _ => return None,
    };
    let period =
        Duration::from_millis(if number.is_empty() { millis } else { scale(number, millis)? });
    let records = whole(records.trim())?.try_into().ok().filter(|&records| records > 0)?;
    RATE_PERIODS.contains(&period).then_some(Some((records, period)))
}

/// Without blanks around it, and in lower case.
#[inline(never)]
pub(super) fn normalised(text: &str) -> String {
    text.trim().to_ascii_lowercase()
}

fn items(text: &str) -> impl Iterator<Item = String> {
    text.split(',').map(normalised).filter(|item| !item.is_empty())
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
            _ if whole(&item).is_some_and(|number| number < 4096) => None,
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
        match (whole(&item).and_then(|files| files.try_into().ok()), parse_age(&item)) {
            (Some(files), _) => once(&mut count, files),
            (_, Some(span)) => once(&mut age, span),
            // `6m` might mean months or minutes, and a wrong guess deletes files.
            _ => once(&mut bytes, parse_size(&item).filter(|_| !item.ends_with('m'))?),
        }?;
    }
    Some(Retention { plain: count.unwrap_or(usize::MAX), compressed: 0, age, bytes })
}

/// The number, and its unit in lower case.
#[inline(never)]
fn split_unit(text: &str) -> (&str, String) {
    let text = text.trim().trim_start_matches('+');
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    (number, normalised(unit))
}

/// A fraction needs a unit to divide: `1.000` bytes may well mean a thousand.
#[inline(never)]
fn scale(number: &str, factor: u64) -> Option<u64> {
    match whole(number) {
        Some(whole) => whole.checked_mul(factor),
        None if factor == 1 => None,
        None => Some(decimal(number)? * factor as f64)
            .filter(|&n| n < u64::MAX as f64)
            .map(|n| n as u64),
    }
}

#[inline(never)]
fn whole(number: &str) -> Option<u64> {
    number.parse().ok()
}

/// Digits with at most one point. Up to 15 digits give just what `str::parse` does, whose tables
/// would add 20 KiB to a program.
fn decimal(number: &str) -> Option<f64> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') || whole.len() + fraction.len() == 0 {
        return None;
    }
    let push = |value: f64, digit: u8| 10.0 * value + f64::from(digit - b'0');
    let (mut digits, mut divisor) = (whole.bytes().fold(0.0, push), 1.0);
    for digit in fraction.trim_end_matches('0').bytes().take(22) {
        (digits, divisor) = (push(digits, digit), 10.0 * divisor);
    }
    Some(digits / divisor)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn decimals_are_read_as_the_standard_library_reads_them(
            number in "[0-9]{0,7}\\.?[0-9]{0,7}\\.?",
        ) {
            assert_eq!(decimal(&number), number.parse().ok());
        }
    }

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let plain = [("0", 0), (" 4096\r", 4096), ("7b", 7), ("100MB", 100_000_000)];
        let binary = [("64KiB", 65_536), ("64 k", 65_536), ("1.5GiB", 3 << 29)];
        for (text, bytes) in plain.into_iter().chain(binary) {
            assert_eq!(parse_size(text), Some(bytes), "{text}");
        }
        let too_large = ["99999999999999999999", "99999999TiB"];
        let malformed = ["", "KiB", "4 kilos", "-1", "1.000", "1,5MB", "4é"];
        for text in malformed.into_iter().chain(too_large) {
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
