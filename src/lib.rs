//! spdsl
mod diagnostic;
mod syntax;
