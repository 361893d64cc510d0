//! A swappable `Arc` with wait-free reads.
