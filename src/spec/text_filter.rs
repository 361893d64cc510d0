//! The regular expression that messages must match.

#[derive(Clone, Debug)]
pub(crate) struct TextFilter(pub(super) Box<regex::Regex>);

impl TextFilter {
    const MAX_PATTERN: usize = 4 << 10;
    const MAX_COMPILED: usize = 4 << 20;

    pub(super) fn new(pattern: &str) -> Result<Self, String> {
        if pattern.len() > Self::MAX_PATTERN {
            return Err(crate::notice::too_long("the regex", pattern, Self::MAX_PATTERN));
        }
        let built = regex::RegexBuilder::new(pattern).size_limit(Self::MAX_COMPILED).build();
        built.map(|regex| Self(Box::new(regex))).map_err(|error| {
            let cause = crate::notice::last_line_of(&error);
            format!("the regex {} is invalid: {cause}", crate::notice::quoted(pattern))
        })
    }

    pub(crate) fn matches(&self, message: &str) -> bool {
        self.0.is_match(message)
    }

    pub(super) fn pattern(&self) -> &str {
        self.0.as_str()
    }
}
