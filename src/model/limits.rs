//! Bounds on what a model may ask of the checker, each well above real use.

/// Files that one model reads, counting itself.
pub const FILES: usize = 100;
/// Nesting of expressions once `let` functions are expanded.
pub const NESTING: usize = 400;
/// Steps taken in checking. A visit to a subexpression is one step.
pub const WORK: usize = 500_000;
/// The steps counted for building a shape or asking a question of one.
pub const GEOMETRY_WORK: usize = 200;
/// Distinct scalar subexpressions.
pub const GRAPH_NODES: usize = 200_000;
pub const DERIVATIVE_ORDER: usize = 8;
/// Basic shapes in one shape, and parts of one selector.
pub const PARTS: usize = 500;
/// Of one polygon.
pub const VERTICES: usize = 1_000;
/// Uses of a selector in conditions.
pub const SELECTIONS: usize = 200;
/// Of all included files together.
pub const BYTES: usize = 2 << 20;
pub const REGIONS: usize = 200;
pub const FIELDS: usize = 200;
/// Starting patches that `patches` lines ask for.
pub const PATCHES: usize = 100_000;
pub const FEATURES: usize = 100_000;
pub const POINTS: usize = 10_000_000;
pub const ITERATIONS: usize = 100_000;
pub const MODES: usize = 100;
pub const UNKNOWNS: usize = 100_000_000;
/// Diagnostics after which checking stops.
pub const DIAGNOSTICS: usize = 50;
