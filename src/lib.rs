//! spdsl
mod diagnostic;
mod geometry;
mod symbolic;
mod syntax;
