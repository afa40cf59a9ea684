//! The intervals in which an axis-aligned line runs through a solid. Knows nothing of quadrature.

use super::Position;
use super::solid::{Part, Surface};
use super::vector::{OFF_CENTRE, along, between, breakpoints};

/// The maximal intervals of the line through the cell's low corner, along `axis`, that are inside
/// after each one of the `nudges`.
pub fn intervals(part: &Part, axis: usize, nudges: &[Position]) -> Vec<[f64; 2]> {
    let mut position = part.cell.low;
    let mut cuts = Vec::new();
    for surface in &part.surfaces {
        match &**surface {
            Surface::Outline(outline) => {
                cuts.extend(outline.crossings(1 - axis, position[1 - axis], part.slack))
            }
            Surface::Quadric(quadric) => {
                let roots: Vec<Position> = quadric.crossings(position, along(axis)).collect();
                // A tangent line gains a chord of length √ε from rounding alone.
                let grazes = matches!(roots[..], [a, b] if {
                    let middle = [0, 1, 2].map(|axis| 0.5 * (a[axis] + b[axis]));
                    quadric.value(middle).abs() <= quadric.band(middle, part.slack)
                });
                if !grazes {
                    cuts.extend(roots.iter().map(|root| root[axis]));
                }
            }
        }
    }
    let mut intervals: Vec<[f64; 2]> = Vec::new();
    for pair in breakpoints(part.cell.range(axis), cuts, part.slack).windows(2) {
        position[axis] = between([pair[0], pair[1]], OFF_CENTRE);
        if nudges.iter().all(|&nudge| part.holds(position, &[nudge])) {
            match intervals.last_mut() {
                Some(last) if last[1] == pair[0] => last[1] = pair[1],
                _ => intervals.push([pair[0], pair[1]]),
            }
        }
    }
    intervals
}
