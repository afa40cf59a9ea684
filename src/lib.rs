//! spdsl
