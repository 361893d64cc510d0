//! Logging panics.

use crate::clock;
use crate::dispatch::Dispatch;
use crate::entry::{Entry, Origin};
use crate::format::thread_name;
use log::{Level, Record};
use std::backtrace::{Backtrace, BacktraceStatus};
use std::sync::Weak;
use std::{panic, thread};

/// Has each panic logged as an error, whatever the spec says, before the earlier hook runs.
#[inline]
pub(super) fn log_to(dispatch: Weak<Dispatch>) {
    // The hook cannot be changed during a panic.
    if thread::panicking() {
        return;
    }
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if let Some(dispatch) = dispatch.upgrade() {
            let (payload, place, backtrace) =
                (info.payload(), info.location(), Backtrace::capture());
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let message = payload.downcast_ref::<&str>().copied().or(owned);
            let mut text = format!(
                "thread '{}' panicked{}: {}",
                thread_name::owned(),
                place.map(|place| format!(" at {place}")).unwrap_or_default(),
                message.unwrap_or("(no message)"),
            );
            if backtrace.status() == BacktraceStatus::Captured {
                text += format!("\n{backtrace}").trim_end();
            }
            let mut record = Record::builder();
            record.level(Level::Error).target("panic").module_path(Some("panic"));
            record.file(place.map(|place| place.file())).line(place.map(|place| place.line()));
            Entry::here(&record.build(), clock::now())
                .saying(&text, |entry| dispatch.take(&Entry { origin: Origin::Panic, ..*entry }));
        }
        earlier(info);
    }));
}
