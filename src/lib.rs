//! A fast backend for the `log` facade.
