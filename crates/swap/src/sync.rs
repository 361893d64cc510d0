//! The primitives that the crate is built on: the standard library's, or loom's in the models.

#[cfg(all(test, logspool_loom))]
pub(crate) use loom::{
    cell::Cell,
    sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize},
};
#[cfg(not(all(test, logspool_loom)))]
pub(crate) use std::{
    cell::Cell,
    sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize},
};
