use super::template::Flaw;
use super::*;
use crate::clock::{Moment, Time, Zone};
use crate::entry::Entry;
use crate::testing::seeded;
use log::Record;
use proptest::prelude::*;

fn render(template: &str, message: &str) -> (String, Option<Flaw>) {
    let (template, flaw) = Template::parse_leniently(template);
    let format =
        Format::new(template.into(), FormatOptions { zone: Zone::Utc, ..FormatOptions::default() });
    let mut line = Line::new();
    format.render(
        &mut line,
        &Entry::new(
            &Record::builder()
                .level(log::Level::Info)
                .target("db")
                .module_path(Some("app::db"))
                .file(Some("src/db.rs"))
                .line(Some(42))
                .args(format_args!("{message}"))
                .build(),
            Moment::at(Time { second: 1_773_476_813, nanos: 9_793_999 }),
        ),
    );
    (String::from_utf8(line.bytes().to_vec()).unwrap(), flaw)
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

#[test]
fn a_kept_lead_gives_the_same_line_as_a_fresh_one() {
    let long = "{timestamp} {file} {file} {file} {file}{level:>50} {args}";
    let templates = [
        "{timestamp} {level} {target} {module_path} {file}:{line} {args}",
        "{line}é{timestamp}{timestamp:>40}",
        long,
    ];
    let formats = templates
        .map(|text| Format::new(Template::parse(text).unwrap().into(), FormatOptions::default()));
    for n in 0..20_000u32 {
        let pick =
            |salt: u32, count: u32| (n.wrapping_mul(2_654_435_761).rotate_left(salt) >> 8) % count;
        let (file, module) = (
            ["a.rs", "a.r", "a/very/long/path/name.rs"][pick(1, 3) as usize],
            ["m", "n"][pick(5, 2) as usize],
        );
        let time = Time { second: (n / 7_000).into(), nanos: n * 49_999 };
        let render = |is_static: bool| {
            let (mut line, mut record) = (Line::new(), Record::builder());
            record
                .level(LEVELS[pick(9, 2) as usize])
                .line(Some(pick(13, 3)))
                .target([module, "t"][pick(17, 2) as usize]);
            match is_static {
                true => record.file_static(Some(file)).module_path_static(Some(module)),
                false => record.file(Some(file)).module_path(Some(module)),
            };
            formats[pick(21, 3) as usize].render(
                &mut line,
                &Entry::new(&record.args(format_args!("x")).build(), Moment::at(time)),
            );
            line.bytes().to_vec()
        };
        assert_eq!(render(true), render(false));
    }
}

#[cfg(feature = "json")]
#[test]
fn kept_members_give_the_same_json_as_fresh_ones() {
    use super::json::{JsonLayout, JsonTime};
    let layouts =
        [JsonLayout::json(), JsonLayout::ecs(), JsonLayout::gcp().time(JsonTime::UnixMillis)];
    let formats = layouts.map(|it| Format::new(it.compile().into(), FormatOptions::default()));
    let files = [
        "a\".rs",
        "a/path/that/is/so/long/that/no/prefix/has/room/for/it/beside/the/other/members.rs",
    ];
    for n in 0..3_000_u32 {
        let (time, file) =
            (Time { second: (n / 700).into(), nanos: n * 49_999 }, files[n as usize / 3 % 2]);
        let render = |is_static: bool| {
            let (mut line, mut record) = (Line::new(), Record::builder());
            record
                .level(LEVELS[n as usize % 5])
                .line(Some(n % 2))
                .target(["m", "t"][n as usize / 7 % 2]);
            match is_static {
                true => record.file_static(Some(file)).module_path_static(Some("m")),
                false => record.file(Some(file)).module_path(Some("m")),
            };
            formats[n as usize % 3].render(
                &mut line,
                &Entry::new(&record.args(format_args!("x")).build(), Moment::at(time)),
            );
            line.bytes().to_vec()
        };
        assert_eq!(render(true), render(false));
    }
}
