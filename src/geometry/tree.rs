//! A part with many surfaces, halved until each piece has few: `Tree`.
//!
//! The work on one piece grows as the square of its surfaces, and that on a point in proportion.

use super::Position;
use super::solid::{Part, Solid};
use super::vector::{OFF_CENTRE, between};

/// A part with more surfaces than this is halved.
const CROWD: usize = 16;
/// Halvings in a row that may shed few surfaces. A wide cell's bounds on a curved surface are loose.
const PATIENCE: usize = 2;

#[derive(Debug)]
pub enum Tree {
    Leaf(Part),
    /// With the axis and the level of the cut.
    Fork(usize, f64, Box<[Tree; 2]>),
}

impl Tree {
    pub fn new(part: Part) -> Self {
        Self::grown(part, PATIENCE)
    }

    fn grown(part: Part, patience: usize) -> Self {
        let (widths, count) = (part.cell.diagonal(), part.surfaces.len());
        if count <= CROWD {
            return Self::Leaf(part);
        }
        let axis = (0..3).fold(0, |best, axis| {
            if widths[axis] > widths[best] {
                axis
            } else {
                best
            }
        });
        let (level, mut cells) = (between(part.cell.range(axis), OFF_CENTRE), [part.cell; 2]);
        (cells[0].high[axis], cells[1].low[axis]) = (level, level);
        let halves = cells.map(|cell| Part::new(&part.solid, cell, part.slack));
        let patience = match halves
            .iter()
            .all(|half| 10 * half.surfaces.len() < 9 * count)
        {
            true => PATIENCE,
            false if patience == 0 => return Self::Leaf(part),
            false => patience - 1,
        };
        Self::Fork(
            axis,
            level,
            Box::new(halves.map(|half| Self::grown(half, patience))),
        )
    }

    /// Without those that are empty.
    pub fn pieces(self) -> Vec<Part> {
        match self {
            Self::Leaf(Part {
                solid: Solid::Nothing,
                ..
            }) => Vec::new(),
            Self::Leaf(part) => vec![part],
            Self::Fork(_, _, halves) => (*halves).into_iter().flat_map(Self::pieces).collect(),
        }
    }

    pub fn at(&self, position: Position) -> &Part {
        match self {
            Self::Leaf(part) => part,
            Self::Fork(axis, level, halves) => {
                halves[usize::from(position[*axis] > *level)].at(position)
            }
        }
    }
}
