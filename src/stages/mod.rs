//! The stages. Each file has one, and the builder's method that sets it; `dispatch/stage.rs` fixes their order.

#[cfg(feature = "kv")]
mod constants;
mod filter;
#[cfg(feature = "rate_limit")]
pub(crate) mod rate_limit;
#[cfg(feature = "recorder")]
pub(crate) mod recorder;
