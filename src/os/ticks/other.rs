//! Where no counter of the processor's is known to order all threads.

pub(super) fn usable() -> bool {
    false
}

pub(super) fn read() -> u64 {
    super::shared::next()
}

pub(super) use read as read_early;

pub(super) fn fence() {}
