//! The spans that a thread has entered.
//!
//! Entering takes no handle, so that it writes nothing that threads share. A guard that is forgotten,
//! or dropped on another thread, thus leaves an entry whose span ends; [`current`] drops those.

use super::{Span, SpanId, store};
use crate::os::per_thread;
use std::cell::RefCell;

#[derive(Clone, Copy)]
struct Entered {
    id: SpanId,
    /// The current span while this entry is the last. Entering a span again does not make it that.
    current: SpanId,
}

per_thread::declare! {
    const STACK: RefCell<Vec<Entered>> = RefCell::new(Vec::new());
}

#[inline(always)]
fn with_stack<R>(work: impl FnOnce(&mut Vec<Entered>) -> R) -> Option<R> {
    STACK.with(|stack| Some(work(&mut *stack.try_borrow_mut().ok()?)))
}

impl Entered {
    /// The entry for `id` on top of `below`.
    #[inline(always)]
    fn above(below: &[Self], id: SpanId) -> Self {
        let is_repeat = below.iter().any(|entry| entry.id == id);
        Self { id, current: below.last().filter(|_| is_repeat).map_or(id, |last| last.current) }
    }
}

/// Enters anew those spans that `keeps` says, given each one's place.
#[cold]
fn retain(stack: &mut Vec<Entered>, keeps: impl Fn(usize, SpanId) -> bool) {
    let mut kept = 0;
    for at in 0..stack.len() {
        let id = stack[at].id;
        if keeps(at, id) {
            stack[kept] = Entered::above(&stack[..kept], id);
            kept += 1;
        }
    }
    stack.truncate(kept);
}

#[inline]
pub(crate) fn enter(id: SpanId) {
    with_stack(|stack| stack.push(Entered::above(stack, id)));
}

/// Spans may be left in any order.
#[inline]
pub(crate) fn exit(id: SpanId) {
    #[cold]
    fn exit_out_of_order(stack: &mut Vec<Entered>, id: SpanId) {
        if let Some(left) = stack.iter().rposition(|entry| entry.id == id) {
            retain(stack, |at, _| at != left);
        }
    }
    with_stack(|stack| match stack.last() {
        Some(last) if last.id == id => _ = stack.pop(),
        _ => exit_out_of_order(stack, id),
    });
}

/// The span that this thread entered last.
#[inline]
pub(crate) fn current() -> Option<Span> {
    #[cold]
    fn without_ended(stack: &mut Vec<Entered>) -> Option<Span> {
        retain(stack, |_, id| id.get().is_some());
        stack.last()?.current.get()
    }
    with_stack(|stack| stack.last()?.current.get().or_else(|| without_ended(stack)))?
}

/// As [`current`]. A program that has made no span pays one load for the answer.
#[inline(always)]
pub(crate) fn current_if_any() -> Option<Span> {
    #[cold]
    #[inline(never)]
    fn look() -> Option<Span> {
        current()
    }
    if super::CAN_EXIST && store::has_slots() { look() } else { None }
}

/// Visits all that this thread is in.
pub(crate) fn entered(visit: impl FnMut(Span)) {
    STACK.with(|stack| {
        stack.try_borrow().ok()?.iter().filter_map(|entry| entry.id.get()).for_each(visit);
        Some(())
    });
}
