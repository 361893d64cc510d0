use super::template::Flaw;
use super::*;
use crate::clock::{Moment, Time, Zone};
use crate::entry::Entry;
use crate::testing::seeded;
use log::Record;
use proptest::prelude::*;

fn line_of(format: &Format, record: &Record<'_>, time: Time, message: &str) -> String {
    let mut line = Line::new();
    Entry::new(record, Moment::at(time)).saying(message, |entry| format.render(&mut line, entry));
    String::from_utf8(line.bytes().to_vec()).unwrap()
}

fn render(template: &str, message: &str) -> (String, Option<Flaw>) {
    let (template, flaw) = Template::parse_leniently(template);
    let options = FormatOptions { zone: Zone::Utc, ..FormatOptions::default() };
    let (mut record, time) = (Record::builder(), Time { second: 1_773_476_813, nanos: 9_793_999 });
    record.level(log::Level::Info).target("db").module_path(Some("app::db"));
    record.file(Some("src/db.rs")).line(Some(42));
    (line_of(&Format::new(template.into(), options), &record.build(), time, message), flaw)
}

#[test]
fn templates_give_the_documented_lines() {
    for (template, expected) in [
        ("{timestamp} [{level:<5}] {args}", "2026-03-14T08:26:53.009793Z [INFO ] né\n"),
        ("{target} {module_path} {file}:{line} {message}", "db app::db src/db.rs:42 né\n"),
        (
            "{args:>4}|{args:é^5}|{line:0>5}|{level:6}|{file:<2}",
            "  né|énééé|00042|INFO  |src/db.rs\n",
        ),
        ("{{{level}}} } \\n", "{INFO} } \\n\n"),
        (
            "a text that is longer than one block {level",
            "a text that is longer than one block INFO\n",
        ),
        ("{args}\n", "né\n"),
        ("", "\n"),
    ] {
        assert_eq!(render(template, "né"), (expected.to_owned(), None), "{template}");
    }
}

#[test]
fn a_flawed_template_still_prints_and_names_the_flaw() {
    for (template, expected, cause) in [
        ("{lvl} {args}", "{lvl} hi\n", "thread_name, target"),
        ("{} {args}", "{} hi\n", "is not a field"),
        ("{args:wide}", "hi\n", "needs a width"),
        ("{args:>99999999999999999999999}", "hi\n", "at most 1024"),
    ] {
        let (line, flaw) = render(template, "hi");
        assert_eq!(line, expected);
        assert!(flaw.unwrap().cause.contains(cause), "{template}");
    }
    assert!(render(&"x".repeat(20_000), "hi").1.unwrap().cause.contains("limit is 16384"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_template_gives_a_line(template in "([{}:<>^é0-9 ]|args|level|line){0,12}") {
        prop_assert!(render(&template, "hi").0.ends_with('\n'));
    }

    #[test]
    fn padding_matches_the_standard_library(message in "\\PC{0,12}", width in 0..16usize) {
        let template = format!("{{args:<{width}}}|{{args:·^{width}}}|{{args:>{width}}}|");
        let expected = format!("{message:<width$}|{message:·^width$}|{message:>width$}|\n");
        prop_assert_eq!(render(&template, &message).0, expected);
    }
}

/// Nothing is kept for a record whose place is not `'static`.
fn compare_kept_with_fresh(templates: [Template; 3]) {
    let formats = templates.map(|it| Format::new(it.into(), FormatOptions::default()));
    let too_long = "a/long/path/".repeat(40).leak();
    let files = ["a.rs", "a.r", "a\".rs", "a/very/long/path/name.rs", too_long];
    for n in 0..20_000u32 {
        let mixed = n.wrapping_mul(2_654_435_761);
        let pick = |salt: u32, count: usize| (mixed.rotate_left(salt) >> 8) as usize % count;
        let (file, module) = (Some(files[pick(1, 5)]), ["m", "n"][pick(5, 2)]);
        let time = Time { second: (n / 7_000).into(), nanos: n * 49_999 };
        let pairs = &[("b", 1), ("a", 2), ("b", 3), ("level", 4)][pick(25, 3)..][..pick(29, 3)];
        let (mut record, format) = (Record::builder(), &formats[pick(21, 3)]);
        record.level(LEVELS[pick(9, 5)]).line(Some(pick(13, 3) as u32)).key_values(&pairs);
        record.target([module, "t"][pick(17, 2)]);
        let fresh = record.file(file).module_path(Some(module)).build();
        let kept = record.file_static(file).module_path_static(Some(module)).build();
        assert_eq!(line_of(format, &kept, time, "x"), line_of(format, &fresh, time, "x"));
    }
}

#[test]
fn a_kept_lead_gives_the_same_line_as_a_fresh_one() {
    let templates = [
        "{timestamp} {level} {target} {module_path} {file}:{line} {args}",
        "{line}é{timestamp}{timestamp:>40}",
        "{timestamp} {file} {file} {file} {file}{level:>50} {args}",
    ];
    compare_kept_with_fresh(templates.map(|text| Template::parse(text).unwrap()));
}

#[cfg(feature = "json")]
#[test]
fn kept_members_give_the_same_json_as_fresh_ones() {
    use super::json::{JsonLayout, JsonTime};
    let gcp = JsonLayout::gcp().time(JsonTime::UnixMillis);
    compare_kept_with_fresh([JsonLayout::json(), JsonLayout::ecs(), gcp].map(|it| it.compile()));
}
