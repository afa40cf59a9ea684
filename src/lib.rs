//! spdsl
mod diagnostic;
mod symbolic;
mod syntax;
