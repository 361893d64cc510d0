use super::*;
use crate::Error;
use crate::testing::seeded;
use log::{Level, LevelFilter};
use proptest::prelude::*;

fn parse(text: &str) -> LogSpecification {
    LogSpecification::parse(text).unwrap()
}

fn failure(text: &str) -> (String, String) {
    match LogSpecification::parse(text) {
        Err(Error::Parse(cause, rest)) => (cause, rest.to_string()),
        other => panic!("{text} gave {other:?}"),
    }
}

#[test]
fn every_form_of_the_grammar_is_read() {
    for (text, expected) in [
        ("", ""),
        (" , ,", ""),
        ("INFO\r", "info"),
        ("Off", "off"),
        ("foo,bar=", "foo = trace, bar = trace"),
        ("3", "info"),
        ("0,a=5, b = 1", "off, a = trace, b = error"),
        ("3=debug", "3 = debug"),
        ("warning", "warning = trace"),
        ("info=debug", "info = debug"),
        (" a = Warn , info, a::b=debug,", "info, a::b = debug, a = warn"),
        ("info,debug,a=warn,a=trace", "debug, a = trace"),
    ] {
        assert_eq!(parse(text).to_string(), expected, "{text}");
    }
}

#[test]
fn a_bad_part_is_named_and_the_rest_kept() {
    let causes = ["\"inof\" is not a level", "has a space", "more than one"];
    for (text, cause) in ["app=inof", "a b", "a=b=c"].into_iter().zip(causes) {
        let (said, rest) = failure(&format!("warn,{text},db"));
        assert!(said.contains(text) && said.contains(cause), "{said}");
        assert_eq!(rest, "warn, db = trace");
    }
    assert_eq!(failure("info/a/b").1, "");
    assert!(failure(&"a,".repeat(600_000)).0.contains("the limit is 1048576"));
}

#[cfg(feature = "textfilter")]
#[test]
fn a_bad_regex_keeps_the_levels() {
    let cause = "the regex \"(\" is invalid: unclosed group";
    assert_eq!(failure("info/("), (cause.to_owned(), "info".to_owned()));
    assert!(failure("info/(\\w{500}){500}").0.contains("size limit"));
    assert!(failure(&format!("info/{}", "a".repeat(5_000))).0.contains("the limit is 4096"));
}

#[test]
fn the_longest_prefix_decides_and_hyphens_match_both_ways_of_writing() {
    let spec = parse("warn,foo=info,foo::bar=off,my-app=debug,a-b=trace,a_b=error");
    assert!(spec.enabled(Level::Info, "foobaz") && !spec.enabled(Level::Error, "foo::bar::x"));
    assert!(spec.enabled(Level::Debug, "my_app::db") && spec.enabled(Level::Debug, "my-app"));
    assert!(spec.enabled(Level::Trace, "a-b") && !spec.enabled(Level::Warn, "a_b"));
    assert!(parse("error,=debug").enabled(Level::Debug, "anything"));
    assert!(!parse("foo").enabled(Level::Error, "bar"));
}

#[test]
fn only_near_levels_are_doubted() {
    for word in ["warning", "inof", "debgu", "eror", "tracee", "WRAN", "\"info\""] {
        assert_eq!(parse(word).doubts().len(), 1, "{word}");
    }
    assert_eq!(parse("info,warp,hyper,tracing,db,inof=debug,info=trace").doubts().len(), 0);
}

#[test]
fn names_that_no_module_can_have_are_doubted() {
    for text in ["*", "*=debug", "app::*=info", "6", "-hyper", "app:debug", "a;b", "'a=info", "$X"]
    {
        let doubts = parse(text).doubts();
        assert!(matches!(&doubts[..], [one] if one.contains("no module can have")), "{text}");
    }
    let legal = "http-access,http.access=info,größe,app::,app:,a::r#type,_x,2fa,=warn";
    assert_eq!(parse(legal).doubts().first(), None);
}

fn matcher_agrees(text: &str, target: &str) -> Result<(), TestCaseError> {
    let mut spec = parse(text);
    for whole_modules in [false, cfg!(feature = "routing")] {
        spec.whole_modules = whole_modules;
        let matcher = Matcher::new(&spec);
        for level in Level::iter() {
            prop_assert_eq!(matcher.enabled(level, target), spec.enabled(level, target));
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_matcher_agrees_with_the_definition(
        text in "((abcdefg)?[ab_-]{0,3}(::hijklmn)?=(off|warn|info|trace),|warn,){0,6}",
        target in "(abcdefg)?[ab_-]{0,3}(::hijklm[no])?",
    ) {
        matcher_agrees(&text, &target)?;
    }

    #[test]
    fn the_matcher_agrees_among_many_rules_that_share_their_start(
        text in "(a[ab_-]{0,4}=(off|warn|info|trace),){20,60}(=debug,)?(error)?",
        target in "a[ab_-]{0,6}",
    ) {
        matcher_agrees(&text, &target)?;
    }

    #[test]
    fn any_text_gives_a_spec_that_reads_back(text in "([ ,=/(é\\r-]|info|a|::){0,14}") {
        let (Ok(spec) | Err(Error::Parse(_, spec))) = LogSpecification::parse(&text) else { panic!() };
        prop_assert_eq!(parse(&spec.to_string()).module_filters, spec.module_filters);
    }
}

#[cfg(all(feature = "specfile_without_notification", feature = "textfilter"))]
mod toml {
    use super::*;

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (text, cause) in [
            ("\nglobal_level = 'loud'", "line 2: \"loud\" is not a level"),
            ("\n\nglobal_pattern = '('", "line 3: the regex"),
            ("[modules]\na.b = 'info'", "line 2: expected a string"),
            ("\nglobal_level = info", "line 2"),
        ] {
            let said = LogSpecification::from_toml(text).unwrap_err().to_string();
            assert!(said.contains(cause), "{said}");
        }
    }

    #[test]
    fn digits_are_levels_and_a_blank_default_is_none() {
        let read = |text| LogSpecification::from_toml(text).unwrap().to_string();
        assert_eq!(read("global_level = 3\n[modules]\na = '4'"), "info, a = debug");
        assert_eq!(read("global_level = ''\n[modules]\na = 0"), "a = off");
        assert!(LogSpecification::from_toml("global_level = 6").is_err());
    }

    #[test]
    fn a_key_without_effect_is_remarked_on() {
        let text = "level = 'info'\n[modules]\nglobal_level = 'info'\na = 'warn'";
        let (spec, remarks) = LogSpecification::from_toml_with_remarks(text).unwrap();
        assert_eq!(spec.to_string(), "a = warn");
        assert!(remarks[0].starts_with("line 1: \"level\" is not a key"), "{remarks:?}");
        assert!(remarks[1].starts_with("line 3: global_level has no effect"), "{remarks:?}");
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_name_and_regex_survive_the_round_trip(name in "[a'\"\\\\\n\x00\x7f#=.é ]{0,6}", text in "[a'\"\\\\/\n\t.]{0,6}") {
            let regex = regex::Regex::new(&regex::escape(&text)).unwrap();
            let spec = LogSpecification::builder().module(&name, LevelFilter::Warn).build_with_textfilter(Some(regex));
            let mut written = Vec::new();
            spec.to_toml(&mut written).unwrap();
            let read = LogSpecification::from_toml(String::from_utf8(written).unwrap()).unwrap();
            prop_assert_eq!(&read.module_filters, &spec.module_filters);
            prop_assert_eq!(read.text_filter().unwrap().as_str(), regex::escape(&text));
        }
    }
}
