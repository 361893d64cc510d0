//! Values that report their own end.

use std::sync::Arc;

/// Counts the values made from it that are still alive.
#[derive(Default)]
pub struct Census(Arc<()>);

impl Census {
    pub fn value(&self, number: usize) -> Arc<Value> {
        self.with_drop(number, || {})
    }

    pub fn with_drop(&self, number: usize, run: impl Fn() + Send + Sync + 'static) -> Arc<Value> {
        Arc::new(Value { number, on_drop: Box::new(run), _counted: Arc::clone(&self.0) })
    }

    pub fn alive(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

pub struct Value {
    pub number: usize,
    on_drop: Box<dyn Fn() + Send + Sync>,
    _counted: Arc<()>,
}

impl Drop for Value {
    fn drop(&mut self) {
        (self.on_drop)();
    }
}
