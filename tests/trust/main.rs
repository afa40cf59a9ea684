//! Whether `solved` can be trusted, and whether every refusal says why. `docs/trust.md` has the method.

mod figures;
mod generator;
