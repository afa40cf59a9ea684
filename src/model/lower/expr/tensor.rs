//! Scalars, vectors and tensors of expressions. Knows nothing of names or statements.

use crate::diagnostic::Span;
use crate::model::faults::Checked;
use crate::model::problem::Coordinates;
use crate::symbolic::{Expr, Graph};

/// A scalar, vector or square tensor.
///
/// Entries are always stored for three axes. Those beyond `size` are what the value has when it
/// meets a larger one: zero, except on the diagonal of `identity`.
#[derive(Clone)]
pub struct Tensor {
    pub rank: usize,
    pub size: usize,
    pub fit: Fit,
    /// 3^rank of them, last index fastest.
    pub entries: Vec<Expr>,
}

/// Which other shapes a value may be added to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// A literal `0`.
    Any,
    /// If it has one component per axis of the domain, those with more components too.
    Extensible,
    /// Only its own, since it comes from a field that has no further components.
    Rigid,
}

/// A value with the text that it came from.
#[derive(Clone)]
pub struct Operand {
    pub tensor: Tensor,
    pub span: Span,
}

impl Tensor {
    pub fn scalar(value: Expr) -> Tensor {
        Tensor {
            rank: 0,
            size: 1,
            fit: Fit::Extensible,
            entries: vec![value],
        }
    }

    pub fn vector(graph: &mut Graph, components: &[Expr]) -> Tensor {
        let mut entries = components.to_vec();
        entries.resize(3, graph.constant(0.0));
        Tensor {
            rank: 1,
            size: components.len(),
            fit: Fit::Extensible,
            entries,
        }
    }

    pub fn matrix(size: usize, mut entry: impl FnMut(usize, usize) -> Expr) -> Tensor {
        let entries = (0..9).map(|index| entry(index / 3, index % 3)).collect();
        Tensor {
            rank: 2,
            size,
            fit: Fit::Extensible,
            entries,
        }
    }

    /// The entries within `size`.
    pub fn components(&self) -> Vec<Expr> {
        let rows = if self.rank == 2 { self.size } else { 1 };
        self.entries
            .chunks(3)
            .take(rows)
            .flat_map(|row| &row[..self.size])
            .copied()
            .collect()
    }

    /// The only component, if there is just one. On a 1D domain a vector passes for a scalar.
    pub fn single(&self) -> Option<Expr> {
        (self.size == 1).then(|| self.entries[0])
    }

    pub fn map(&self, change: impl FnMut(Expr) -> Expr) -> Tensor {
        self.with_entries(self.entries.iter().copied().map(change).collect())
    }

    pub fn with_entries(&self, entries: Vec<Expr>) -> Tensor {
        Tensor {
            entries,
            fit: self.fit.max(Fit::Extensible),
            ..*self
        }
    }

    /// Combines equal places of two values of one shape.
    pub fn zip(&self, other: &Tensor, mut combine: impl FnMut(Expr, Expr) -> Expr) -> Tensor {
        let entries = self
            .entries
            .iter()
            .zip(&other.entries)
            .map(|(&a, &b)| combine(a, b));
        Tensor {
            entries: entries.collect(),
            fit: self.fit.max(other.fit),
            ..*self
        }
    }

    /// This value in the shape of `other`, if it fits there on a domain of this dimension.
    pub fn shaped_like(&self, other: &Tensor, dimension: usize) -> Option<Tensor> {
        let extends = self.fit == Fit::Extensible && self.size == dimension;
        if self.rank == other.rank && (self.size == other.size || extends && self.size < other.size)
        {
            Some(Tensor {
                size: other.size,
                ..self.clone()
            })
        } else if self.fit == Fit::Any {
            let entries = vec![self.entries[0]; other.entries.len()];
            Some(Tensor {
                entries,
                fit: Fit::Extensible,
                ..*other
            })
        } else if self.size == 1 && other.rank == 0 {
            Some(Tensor::scalar(self.entries[0]))
        } else {
            None
        }
    }

    pub fn describe(&self) -> String {
        match (self.rank, self.size) {
            (0, _) => "a scalar".to_string(),
            (1, 1) => "a vector with 1 component".to_string(),
            (1, size) => format!("a vector with {size} components"),
            (_, size) => format!("a {size}×{size} tensor"),
        }
    }

    pub fn written_components(&self, coordinates: Coordinates) -> Vec<Expr> {
        let rows: Vec<_> = self
            .components()
            .chunks(self.size)
            .map(|row| coordinates.reordered(row))
            .collect();
        coordinates.reordered(&rows).concat()
    }

    /// Every tensor has a φφ entry, even that of a flow without swirl.
    pub fn summed_size(&self, coordinates: Coordinates) -> usize {
        if coordinates.is_curved() && self.rank == 2 {
            3
        } else {
            self.size
        }
    }
}

/// Changes every entry, stopping at the first error.
pub fn each(tensor: &Tensor, change: impl FnMut(Expr) -> Checked<Expr>) -> Checked<Tensor> {
    let entries = tensor
        .entries
        .iter()
        .copied()
        .map(change)
        .collect::<Checked<_>>()?;
    Ok(tensor.with_entries(entries))
}
