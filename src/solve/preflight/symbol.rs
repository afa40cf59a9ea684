//! The equations with their coefficients frozen at a wall, and how fast their solutions can decay
//! away from it: `Symbol::roots`.
//!
//! A mode exp(−λs + ik·x + σt), at depth s, solves them where a matrix of polynomials in λ loses
//! rank.

use std::f64::consts::PI;

use faer::c64;

use super::polynomial::{Polynomial, minors};
use super::slopes::slopes_at;
use super::wall::Wall;
use crate::geometry::Node;
use crate::model::{Place, Structure};
use crate::patches::TIME;
use crate::symbolic::{Expr, Jet, Orders, Tape};

/// Determinants take 2ⁿ steps, so larger systems are not looked at.
const MOST_ROWS: usize = 16;

/// How a mode varies other than with depth.
#[derive(Clone, Copy)]
pub struct WallMode {
    /// σ
    pub rate: c64,
    /// Half-waves across the domain's width.
    pub waves: f64,
}

pub struct Symbol<'a> {
    wall: &'a Wall<'a>,
    tape: Tape,
    /// The region of each residual.
    regions: Vec<Option<usize>>,
}

impl<'a> Symbol<'a> {
    pub fn new(wall: &'a Wall<'a>) -> Self {
        let mut rows: Vec<(Expr, Option<usize>)> = Vec::new();
        for condition in &wall.problem.conditions {
            if let Place::Interior(region) = condition.place {
                rows.extend(condition.residuals.iter().map(|&row| (row, region)));
            }
        }
        let (residuals, regions): (Vec<_>, _) = rows.into_iter().unzip();
        Self {
            wall,
            tape: Tape::new(&wall.problem.graph, &residuals),
            regions,
        }
    }

    /// Each λ whose mode decays more than it oscillates, with the fields uniform and of these
    /// values. Each comes once for every minor.
    pub fn roots(&self, node: &Node, time: f64, values: &[f64], mode: WallMode) -> Vec<c64> {
        let Some(rows) = self
            .matrix(node, time, values, mode)
            .filter(|rows| rows.len() <= MOST_ROWS)
        else {
            return Vec::new();
        };
        let roots: Vec<_> = minors(&rows).iter().filter_map(Polynomial::roots).collect();
        // With more rows than columns, as under `div_free`, the rank falls only if every minor vanishes.
        let is_common = |root: &c64| {
            let is_near = |other: &c64| (other - root).norm() < 0.2 * root.norm();
            roots.iter().all(|others| others.iter().any(is_near))
        };
        let decaying = (roots.iter().flatten()).filter(|root| root.re > 0.3 * root.norm());
        decaying.copied().filter(is_common).collect()
    }

    /// `None` if a coefficient is not finite.
    fn matrix(
        &self,
        node: &Node,
        time: f64,
        values: &[f64],
        mode: WallMode,
    ) -> Option<Vec<Vec<Polynomial>>> {
        let wall = self.wall;
        let holds = |region: Option<usize>| region.is_none_or(|region| wall.is_in(region, node));
        let column = |jet: Jet| wall.columns[jet.field] + jet.component;
        let uniform = |jet: Jet| {
            if jet.orders == [0; 4] {
                values[column(jet)]
            } else {
                0.0
            }
        };
        let (one, derivatives) = (Polynomial::new(&[c64::ONE]), self.derivatives(node, mode));
        let empty = vec![Polynomial::default(); values.len()];
        let mut rows = vec![empty.clone(); self.regions.len()];
        for slope in slopes_at(wall, &self.tape, node, time, uniform) {
            if holds(self.regions[slope.row]) {
                let value = Some(slope.value).filter(|value| value.is_finite())?;
                rows[slope.row][column(slope.jet)].add_product(
                    value,
                    &one,
                    &product(&derivatives, slope.jet.orders),
                );
            }
        }
        let mut columns = Vec::new();
        for (field, &first) in wall.problem.fields.iter().zip(&wall.columns) {
            if field.is_number() || !holds(field.region) {
                continue;
            }
            columns.extend(first..first + field.components);
            let mut constrain = |terms: &[(f64, usize, usize)]| {
                let mut row = empty.clone();
                for &(sign, component, axis) in
                    terms.iter().filter(|term| term.1 < field.components)
                {
                    row[first + component].add_product(sign, &one, &derivatives[axis]);
                }
                rows.push(row);
            };
            match field.structure {
                Structure::DivFree => constrain(&[0, 1, 2].map(|axis| (1.0, axis, axis))),
                Structure::CurlFree => {
                    for (i, j) in [(0, 1), (1, 2), (2, 0)] {
                        constrain(&[(1.0, i, j), (-1.0, j, i)]);
                    }
                }
                _ => {}
            }
        }
        let present =
            |row: &Vec<Polynomial>| columns.iter().map(|&column| row[column].clone()).collect();
        let mut rows: Vec<Vec<Polynomial>> = rows.iter().map(present).collect();
        rows.retain(|row| !row.iter().all(Polynomial::is_zero));
        Some(rows)
    }

    /// What a derivative along each axis does to the mode.
    fn derivatives(&self, node: &Node, mode: WallMode) -> [Polynomial; 4] {
        let bounds = self.wall.bounds;
        // Unequal waves, so that no direction along the wall is at right angles to them by symmetry.
        let waves: [f64; 3] = std::array::from_fn(|axis| match bounds.width(axis) {
            0.0 => 0.0,
            width => [1.0, 1.1, 0.9][axis] * mode.waves * PI / width,
        });
        let along = along_wall(waves, node);
        std::array::from_fn(|axis| match axis {
            TIME => Polynomial::new(&[mode.rate]),
            _ => Polynomial::new(&[c64::new(0.0, along[axis]), node.normal[axis].into()]),
        })
    }
}

/// The part of a vector that lies in the wall.
pub fn along_wall(vector: [f64; 3], node: &Node) -> [f64; 3] {
    let across: f64 = (0..3).map(|axis| vector[axis] * node.normal[axis]).sum();
    std::array::from_fn(|axis| vector[axis] - across * node.normal[axis])
}

fn product(derivatives: &[Polynomial; 4], orders: Orders) -> Polynomial {
    let mut product = Polynomial::new(&[c64::ONE]);
    for (derivative, order) in derivatives.iter().zip(orders) {
        for _ in 0..order {
            let before = std::mem::take(&mut product);
            product.add_product(1.0, &before, derivative);
        }
    }
    product
}
