//! Least squares on separable features, by conjugate gradients on the normal equations: `Gram`.
//!
//! The `operator` applies the rows, and the `preconditioner` holds factors of the Gram `matrix`
//! within `classes`. Residuals are always those of the rows, so the factors need few digits.

mod band;
mod classes;
mod matrix;
mod operator;
mod pair;
mod preconditioner;
mod stages;
mod symmetry;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use log::trace;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::factor::{Factor, RowValues};
use crate::basis::Features;
use crate::linalg::{Abandon, add_scaled, difference, dot, norm};
use crate::solution::{Expansion, Solution};
use crate::solve::rows::Assembly;
use crate::solve::run::{Budget, Failure};
use operator::Operator;
use preconditioner::Preconditioner;
use symmetry::choose_classes;

/// A solve ends when what more steps would change in the rows is this share of the residual. The
/// residual oscillates and that change does not, so it must be far smaller.
const ACCURATE: f64 = 1e-3;
/// The same where only the size of the answer matters.
const ROUGH: f64 = 5e-2;
/// Of the right side: what rounding leaves in the rows.
const ROUNDING: f64 = 1e-16;
/// More steps than this cost more than patches would.
const MOST_STEPS: usize = 600;
/// Old factors serve new rows while a solve takes fewer steps than this.
const FEW_STEPS: usize = 40;
/// A solution with about 1 of every mode must be found again from its rows, to within the first of
/// these. The search ends when the steps have shrunk to the second times that.
const RECOVERED: [f64; 2] = [3e-2, 1e-2];
/// In double precision, and in the factor's single.
const BYTES_PER_ENTRY: f64 = 12.0;

pub struct Gram {
    operator: Operator,
    preconditioner: Preconditioner,
    /// The steps of the longest solve so far.
    steps: AtomicUsize,
}

impl Gram {
    /// `None` if abandoned, or if the rows are not finite.
    pub fn new(
        rows: &Assembly,
        budget: &Budget,
        abandon: Abandon,
    ) -> Result<Option<Self>, Failure> {
        let (on, is_reused) = (
            rows.discretisation,
            rows.discretisation.compiler.problem.eigenvalue.is_some(),
        );
        let plan = |operator| Some((choose_classes(&operator, is_reused, abandon)?, operator));
        let Some((classes, operator)) = Operator::new(rows).and_then(plan) else {
            return Ok(None);
        };
        // The layout's forecast hoped for the best classes and band.
        let [entries, work] = classes.cost();
        budget.admit(operator.columns(), BYTES_PER_ENTRY * entries)?;
        budget.spend((work - on.layout.cost().0).max(0.0))?;
        Ok(
            Preconditioner::new(&operator, classes, abandon).map(|preconditioner| Self {
                preconditioner,
                operator,
                steps: AtomicUsize::new(0),
            }),
        )
    }

    /// Improves x toward AᵀA x = Aᵀb + c, where `residual` is b − Ax. It stops once `is_done`
    /// accepts x, the residual, and about how far the rows still have to move.
    fn iterate(
        &self,
        rows: &Assembly,
        (x, residual): (&mut [f64], &mut [f64]),
        c: &[f64],
        is_done: impl Fn(&[f64], &[f64], f64) -> bool,
    ) {
        let (mut direction, mut last) = (vec![0.0; x.len()], f64::INFINITY);
        for step in 0..=MOST_STEPS {
            let mut gradient = self.operator.transposed(residual);
            add_scaled(&mut gradient, 1.0, c);
            let mut next = self.preconditioner.solve(&gradient);
            let square = dot(&gradient, &next);
            let is_stopped = !square.is_finite() || rows.discretisation.is_stopped();
            if square <= 0.0
                || is_done(x, residual, square.sqrt())
                || step == MOST_STEPS
                || is_stopped
            {
                trace!("  {step} steps of conjugate gradients");
                self.steps.fetch_max(
                    if is_stopped { MOST_STEPS } else { step },
                    Ordering::Relaxed,
                );
                return;
            }
            add_scaled(&mut next, square / last, &direction);
            let image = self.operator.apply(&next, residual.len());
            let length = dot(&gradient, &next) / dot(&image, &image);
            add_scaled(x, length, &next);
            add_scaled(residual, -length, &image);
            (direction, last) = (next, square);
        }
    }

    fn least_squares(
        &self,
        rows: &Assembly,
        right_side: &[f64],
        start: Option<Vec<f64>>,
        [share, least]: [f64; 2],
    ) -> Solution {
        let with_residual = |x: Vec<f64>| {
            (
                difference(right_side, &self.operator.apply(&x, right_side.len())),
                x,
            )
        };
        let start = start
            .map(with_residual)
            .filter(|own| norm(&own.0) < norm(right_side));
        let (mut residual, mut x) =
            start.unwrap_or_else(|| (right_side.to_vec(), vec![0.0; self.operator.columns()]));
        let floor = least * norm(right_side);
        self.iterate(rows, (&mut x, &mut residual), &[], |_, residual, left| {
            left <= (share * norm(residual)).max(floor)
        });
        expanded(rows, &x)
    }
}

impl Factor for Gram {
    fn solve(&self, rows: &Assembly, right_side: &[Vec<f64>]) -> Solution {
        self.least_squares(rows, &right_side[0], None, [ROUGH; 2])
    }

    fn solve_near(
        &self,
        rows: &Assembly,
        right_side: &[Vec<f64>],
        start: Option<&Solution>,
    ) -> Solution {
        self.least_squares(
            rows,
            &right_side[0],
            start.and_then(|own| carried(rows, own)),
            [ACCURATE, ROUNDING],
        )
    }

    /// (A⁺)ᵀc = A(AᵀA)⁻¹c
    fn solve_transposed(&self, rows: &Assembly, gradient: &Solution) -> RowValues {
        let (c, mut residual): (Vec<f64>, _) = (
            gradient.coefficients().copied().collect(),
            vec![0.0; rows.discretisation.layout.rows()],
        );
        self.iterate(
            rows,
            (&mut vec![0.0; c.len()], &mut residual),
            &c,
            |_, residual, left| left <= ROUGH * norm(residual),
        );
        vec![residual.into_iter().map(|row| -row).collect()]
    }

    fn is_sound(&self) -> bool {
        self.steps.load(Ordering::Relaxed) < MOST_STEPS
    }

    /// The steps never leave the range of Aᵀ, so a mode that the rows miss shows in no solve but this.
    fn is_sound_for_all(&self, rows: &Assembly) -> bool {
        let on = rows.discretisation;
        let mut random =
            Xoshiro256PlusPlus::seed_from_u64(on.space.seed(&on.compiler.problem, usize::MAX - 2));
        // The factors give each mode a size that they think the rows would see alike.
        let mut x = self.preconditioner.random(&mut random);
        let mut residual: Vec<f64> = self
            .operator
            .apply(&x, on.layout.rows())
            .into_iter()
            .map(|row| -row)
            .collect();
        let least = RECOVERED[0];
        let is_found = |x: &[f64]| self.preconditioner.size(x) < least;
        self.iterate(rows, (&mut x, &mut residual), &[], |x, _, left| {
            left < least && is_found(x) || left < RECOVERED[1] * least
        });
        self.is_sound() && is_found(&x)
    }

    fn adapted(self: Box<Self>, rows: &Assembly) -> Option<Box<dyn Factor>> {
        let Self {
            operator,
            preconditioner,
            steps,
        } = *self;
        drop(operator);
        let operator = (steps.into_inner() < FEW_STEPS).then(|| Operator::new(rows))??;
        Some(Box::new(Self {
            operator,
            preconditioner,
            steps: AtomicUsize::new(0),
        }))
    }
}

fn expanded(rows: &Assembly, mut x: &[f64]) -> Solution {
    let on = rows.discretisation;
    let expansion = |features: &Option<Arc<dyn Features>>| {
        let features = features.clone()?;
        Some(Expansion {
            coefficients: x.split_off(..features.count())?.to_vec(),
            features,
        })
    };
    Solution {
        expansions: vec![on.bases.by_patch[0].iter().map(expansion).collect()],
        ..on.zero.clone()
    }
}

/// The coefficients of like products in another separable solution. All lines are near the same polynomials.
fn carried(rows: &Assembly, start: &Solution) -> Option<Vec<f64>> {
    let mut x = Vec::new();
    for (own, other) in rows.discretisation.bases.by_patch[0]
        .iter()
        .zip(start.expansions.first()?)
    {
        let (own, other) = (own.as_ref()?.as_separable()?, other.as_ref()?);
        let others = other.features.as_separable()?.split(&other.coefficients);
        for (block, (other, coefficients)) in own.blocks.iter().zip(others) {
            x.extend(block.kept.iter().map(|index| {
                other
                    .kept
                    .binary_search(index)
                    .map_or(0.0, |k| coefficients[k])
            }));
        }
    }
    (x.len() == rows.discretisation.layout.blocks[0].outline.columns).then_some(x)
}
