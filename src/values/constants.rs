//! Key-values that every record gets. They stand ahead of its own, which win over them.

use super::{Fields, Value};
use crate::os::Counter;
use log::kv::{self, Source, VisitSource};
use std::sync::atomic::Ordering;

#[derive(Default)]
pub(crate) struct Constants {
    /// No other constants have it.
    pub(crate) number: u64,
    pub(crate) fields: Fields,
    /// What the built-in lines show of them if there is no other pair: `{service="shop", n=1} `.
    pub(crate) braced: String,
}

impl Constants {
    /// These and one more, which replaces an earlier one with its key.
    pub(crate) fn and(&self, key: String, value: &kv::Value<'_>) -> Self {
        static MADE: Counter = Counter::new(1);
        let mut fields = Fields::default();
        self.fields.items().iter().filter(|it| it.key() != key).for_each(|it| fields.copy(it));
        let text = value.to_string();
        let typed = (value.to_bool().map(Value::Bool))
            .or_else(|| value.to_i64().map(Value::I64))
            .or_else(|| value.to_i128().map(Value::I128))
            .or_else(|| value.to_f64().map(Value::F64));
        fields.push(key.into(), typed.unwrap_or(Value::Str(&text)));
        let pairs = fields.items().iter().map(|item| item.to_kv());
        let shown: Vec<_> = pairs.map(|(key, value)| format!("{key}={value:?}")).collect();
        // Relaxed: only uniqueness matters.
        let number = MADE.fetch_add(1, Ordering::Relaxed);
        Self { number, braced: format!("{{{}}} ", shown.join(", ")), fields }
    }

    pub(crate) fn ahead_of<'a>(&'a self, own: &'a dyn Source) -> impl Source {
        struct Both<'a>(&'a Fields, &'a dyn Source);

        impl Source for Both<'_> {
            fn visit<'k>(&'k self, visitor: &mut dyn VisitSource<'k>) -> Result<(), kv::Error> {
                let constants = self.0.items().iter().map(|item| item.to_kv());
                let mut shown = constants.filter(|(key, _)| self.1.get(key.clone()).is_none());
                shown.try_for_each(|(key, value)| visitor.visit_pair(key, value))?;
                self.1.visit(visitor)
            }
        }
        Both(&self.fields, own)
    }
}
