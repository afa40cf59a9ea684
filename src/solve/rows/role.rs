//! What part a group of rows plays in the fit.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Interior,
    /// At the boundary or the first time.
    Boundary,
    Contact,
    /// The quadrature of one input of a constraint.
    Part {
        constraint: usize,
        input: usize,
    },
}
