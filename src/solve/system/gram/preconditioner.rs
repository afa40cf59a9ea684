//! The factors of the Gram matrix within each class: `Preconditioner`.

use faer::Mat;
use log::debug;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::classes::Classes;
use super::matrix::{Panel, panels};
use super::operator::Operator;
use crate::basis::separable::{Block, Index, Line};
use crate::linalg::{Abandon, RoughCholesky, add_scaled, norm};
use crate::patches::TIME;

/// A class this small costs less to factor than the steps that splitting it would add.
const SMALL: usize = 400;
/// A class up to this size is not split along an axis that loses more than the next share.
const LARGE: usize = 2500;
const MOST_LOSS: [f64; 2] = [0.1, 1e-9];
/// By number of axes, the functions along each whose Gram matrix shows how the operator's parts meet.
const LOWEST: [usize; 4] = [12, 8, 5, 4];

pub struct Preconditioner {
    /// By class: its columns, and their factor.
    factors: Vec<(Vec<usize>, RoughCholesky)>,
}

impl Preconditioner {
    /// `None` if abandoned, or if the rows are not finite.
    /// With `is_reused`, it will serve so many solves that it should lose nothing if that is affordable.
    pub fn new(operator: &Operator, is_reused: bool, abandon: Abandon) -> Option<Self> {
        let (classes, waves) = (
            choose_classes(operator, MOST_LOSS[usize::from(is_reused)], abandon)?,
            wave_numbers(operator),
        );
        let factor = |(panels, columns): (Vec<Panel>, &Vec<usize>)| {
            let mut order: Vec<usize> = (0..columns.len()).collect();
            order.sort_by_key(|&k| waves[columns[k]]);
            let factor = (!abandon())
                .then(|| RoughCholesky::new(|| joined(operator, &panels, columns, &order)))??;
            Some((order.into_iter().map(|k| columns[k]).collect(), factor))
        };
        let pairs = panels(operator, &classes, abandon)?
            .into_par_iter()
            .zip(&classes.columns);
        let factors = pairs.with_max_len(1).map(factor).collect::<Option<_>>()?;
        Some(Self { factors })
    }

    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let solve = |(columns, factor): &(Vec<usize>, RoughCholesky)| {
            factor.solve(columns.iter().map(|&column| right_side[column]))
        };
        let (parts, mut x): (Vec<_>, _) = (
            self.factors.par_iter().map(solve).collect(),
            vec![0.0; right_side.len()],
        );
        for ((columns, _), part) in self.factors.iter().zip(parts) {
            columns
                .iter()
                .zip(part)
                .for_each(|(&column, value)| x[column] = value);
        }
        x
    }

    /// A random x with Lᵀx = ±1 in every entry.
    pub fn random(&self, random: &mut impl Rng) -> Vec<f64> {
        let mut x = vec![0.0; self.factors.iter().map(|own| own.0.len()).sum()];
        for (columns, factor) in &self.factors {
            let signs = columns
                .iter()
                .map(|_| if random.random() { 1.0 } else { -1.0 });
            columns
                .iter()
                .zip(factor.solve_upper(signs.collect()))
                .for_each(|(&column, value)| x[column] = value);
        }
        x
    }

    /// ‖Lᵀx‖
    pub fn size(&self, x: &[f64]) -> f64 {
        let size = |(columns, factor): &(Vec<usize>, RoughCholesky)| {
            factor.upper_norm(columns.iter().map(|&column| x[column]))
        };
        norm(&self.factors.par_iter().map(size).collect::<Vec<_>>())
    }
}

fn choose_classes(operator: &Operator, most_loss: f64, abandon: Abandon) -> Option<Classes> {
    let (mut split, mut offsets, mut size) =
        (0, vec![0; operator.blocks.len()], operator.columns());

    if size > SMALL {
        let varies = |&axis: &usize| {
            operator
                .blocks
                .iter()
                .any(|own| own.0.lines[axis].line.count() > 1)
        };
        let mut axes: Vec<usize> = (0..4).filter(varies).collect();
        let lowest = Classes::new(operator, 0, offsets.clone(), |index| {
            index.iter().all(|&k| k < LOWEST[axes.len() - 1])
        });
        let losses = lowest.losses(&joined(
            operator,
            &panels(operator, &lowest, abandon)?[0],
            &lowest.columns[0],
            &(0..lowest.columns[0].len()).collect::<Vec<_>>(),
        ));
        axes.sort_by(|&a, &b| losses[a].0.total_cmp(&losses[b].0));
        for &axis in &axes {
            let (loss, flips) = &losses[axis];
            // Time has a direction, so its halves meet strongly in the highest functions, however little in these.
            let is_weak = *loss < most_loss && axis != TIME;
            if size > if is_weak { SMALL } else { LARGE } {
                (split, size) = (split | 1 << axis, size / 2);
                (offsets.iter_mut().zip(flips))
                    .for_each(|(offset, &flip)| *offset |= usize::from(flip) << axis);
            }
        }
        debug!(
            "  classes of about {size}; splitting each axis would lose {:.3?}",
            losses.map(|own| own.0)
        );
    }
    Some(Classes::new(operator, split, offsets, |_| true))
}

/// By column, its wave number along the loop that has the most. Smooth coefficients couple a wave
/// only to the next few, so in this order the matrix is a band.
fn wave_numbers(operator: &Operator) -> Vec<usize> {
    let blocks = || operator.blocks.iter().map(|own| &own.0);
    let waves = |axis: usize| {
        let count = |block: &Block| match block.lines[axis].line {
            Line::Waves { count } => count,
            Line::Sines { .. } => 0,
        };
        blocks().map(count).max().unwrap_or(0)
    };
    let axis = (0..4)
        .max_by_key(|&axis| waves(axis))
        .filter(|&axis| waves(axis) > 1);
    let number = |index: &Index| axis.map_or(0, |axis| index[axis].div_ceil(2));
    blocks().flat_map(|block| &block.kept).map(number).collect()
}

/// The lower triangle of one class's matrix, with the constraints' rows. `order` permutes its columns.
fn joined(operator: &Operator, panels: &[Panel], columns: &[usize], order: &[usize]) -> Mat<f64> {
    let (size, mut start) = (columns.len(), 0);
    let (mut matrix, mut places) = (Mat::zeros(size, size), vec![0; size]);
    (0..size).for_each(|place| places[order[place]] = place);
    for panel in panels {
        for k in 0..panel.ncols() {
            let (own, entries) = (places[start + k], &panel.col_as_slice(k)[k..]);
            for (&other, &entry) in places[start + k..].iter().zip(entries) {
                matrix[(own.max(other), own.min(other))] = entry;
            }
        }
        start += panel.ncols();
    }
    for (_, entries) in &operator.dense {
        let own: Vec<f64> = order.iter().map(|&k| entries[columns[k]]).collect();
        for j in (0..size).filter(|&j| own[j] != 0.0) {
            add_scaled(&mut matrix.col_as_slice_mut(j)[j..], own[j], &own[j..]);
        }
    }
    matrix
}
