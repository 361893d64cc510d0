//! Key-values that every record gets.

use crate::dispatch::{Effect, Onward, Stage, Step};
use crate::entry::Entry;
use crate::setup::Logger;
use crate::values::Constants;
use log::Level;
use std::sync::Arc;

struct AddConstants(Arc<Constants>);

impl Stage for AddConstants {
    fn step(&self) -> Step {
        Step::Add
    }

    fn pass(&self, entry: &Entry<'_>, onward: &dyn Onward) {
        onward.send(&Entry { constants: Some(&self.0), ..*entry });
    }

    fn effect(&self, _: Level) -> Effect<'_> {
        Effect::Constants(&self.0)
    }
}

/// # Constant fields
impl Logger {
    /// Gives every record this key-value, such as the service or the host, unless it has the key
    /// itself. Booleans and numbers keep their types; anything else becomes text.
    #[inline]
    pub fn field(mut self, key: impl Into<String>, value: impl log::kv::ToValue) -> Self {
        let earlier = self.0.constants.take().unwrap_or_default();
        let constants =
            self.0.constants.insert(Arc::new(earlier.and(key.into(), &value.to_value())));
        let stage = AddConstants(Arc::clone(constants));
        self.with_stage(stage)
    }
}
