//! The equations with their coefficients frozen at a point: `Symbol::freeze`.
//!
//! An exponential exp(ik·x + σt) solves them where a matrix of polynomials loses rank. With all
//! of k and σ given but for one number, `Frozen::roots` finds the values of that number.

use std::array::from_fn;
use std::f64::consts::PI;

use faer::c64;

use super::polynomial::{Polynomial, minors};
use crate::geometry::Position;
use crate::linalg::{dot, largest};
use crate::model::{Problem, Structure, distinct};
use crate::patches::Bounds;
use crate::symbolic::{Jet, Orders, TIME, Tape};

/// Determinants take 2ⁿ steps, so larger systems are not looked at.
const MOST_ROWS: usize = 16;
/// Roots of two minors within this share of each other are one; multiple roots are found roughly.
const SAME_ROOT: f64 = 0.2;
/// A root decays if its real part is this share of its size; and grows, beyond what rounding does to a
/// multiple root, if it is the next.
const DECAYING: f64 = 0.3;
const GROWING: f64 = 0.02;

/// The derivative of one output of a tape with respect to one jet.
#[derive(Clone, Copy, PartialEq)]
pub struct Slope {
    pub row: usize,
    pub jet: Jet,
    pub value: f64,
}

pub struct Symbol<'a> {
    problem: &'a Problem,
    pub tape: Tape,
    /// The region of each residual.
    regions: Vec<Option<usize>>,
}

pub struct Frozen {
    pub slopes: Vec<Slope>,
    rows: usize,
    /// Each field and component that exists at the point.
    columns: Vec<(usize, usize)>,
}

/// What a derivative along each axis does to the exponential: a + bλ, for the unknown λ.
pub type Derivatives = [[c64; 2]; 4];

impl<'a> Symbol<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut graph = problem.graph.clone();
        let rows = problem
            .equations()
            .flat_map(|(line, region)| line.residuals.iter().map(move |&row| (row, region)));
        let (rows, regions): (Vec<_>, _) = rows
            .map(|(row, region)| (graph.without_lag(row), region))
            .unzip();
        Self {
            problem,
            tape: Tape::new(&graph, &rows),
            regions,
        }
    }

    /// From the tape's slopes at a point that is in the regions for which `holds` says so.
    /// `None` if a slope is not finite, or there are too many equations.
    pub fn freeze(&self, mut slopes: Vec<Slope>, holds: impl Fn(usize) -> bool) -> Option<Frozen> {
        let holds = |region: Option<usize>| region.is_none_or(&holds);
        slopes.retain(|slope| holds(self.regions[slope.row]) && slope.value != 0.0);
        let (mut rows, mut columns) = (self.regions.len(), Vec::new());
        for (index, field) in self.problem.fields.iter().enumerate() {
            if field.is_number() || !holds(field.region) {
                continue;
            }
            columns.extend((0..field.components).map(|component| (index, component)));
            // The sign, component and axis of each term of each equation that the structure implies.
            let implied: Vec<Vec<(f64, usize, usize)>> = match field.structure {
                Structure::DivFree => vec![(0..3).map(|axis| (1.0, axis, axis)).collect()],
                Structure::CurlFree => (0..3)
                    .map(|i| vec![(1.0, i, (i + 1) % 3), (-1.0, (i + 1) % 3, i)])
                    .collect(),
                _ => Vec::new(),
            };
            for terms in implied {
                slopes.extend(terms.into_iter().map(|(value, component, axis)| {
                    let jet =
                        Jet::value(index, component).with_orders(from_fn(|k| u8::from(k == axis)));
                    Slope {
                        row: rows,
                        jet,
                        value,
                    }
                }));
                rows += 1;
            }
        }
        slopes.retain(|slope| columns.contains(&(slope.jet.field, slope.jet.component)));
        let is_usable = slopes.iter().all(|slope| slope.value.is_finite())
            && distinct(slopes.iter().map(|slope| slope.row)).len() <= MOST_ROWS;
        is_usable.then_some(Frozen {
            slopes,
            rows,
            columns,
        })
    }
}

impl Frozen {
    pub fn slope(&self, row: usize, jet: Jet) -> f64 {
        let found = self
            .slopes
            .iter()
            .find(|own| (own.row, own.jet) == (row, jet));
        found.map_or(0.0, |own| own.value)
    }

    /// Without some fields that no other's equation holds.
    pub fn without(mut self, is_dropped: impl Fn(usize) -> bool) -> Self {
        self.slopes.retain(|own| !is_dropped(own.jet.field));
        self.columns.retain(|own| !is_dropped(own.0));
        self
    }

    /// The wanted values of λ other than zero, each as often as it is a root.
    pub fn roots(&self, derivatives: Derivatives, is_wanted: impl Fn(&c64) -> bool) -> Vec<c64> {
        let (one, derivatives) = (
            Polynomial::new(&[c64::ONE]),
            derivatives.map(|own| Polynomial::new(&own)),
        );
        let mut rows = vec![vec![Polynomial::default(); self.columns.len()]; self.rows];
        for Slope { row, jet, value } in &self.slopes {
            let column = self
                .columns
                .partition_point(|&own| own < (jet.field, jet.component));
            rows[*row][column].add_product(*value, &one, &product(&derivatives, jet.orders));
        }
        rows.retain(|row| !row.iter().all(Polynomial::is_zero));
        let roots: Vec<_> = minors(&rows).iter().filter_map(Polynomial::roots).collect();
        // With more rows than columns, as under `div_free`, the rank falls only if every minor vanishes.
        let is_common = |root: &c64| {
            let is_near = |other: &c64| (other - root).norm() < SAME_ROOT * root.norm();
            roots.iter().all(|others| others.iter().any(is_near))
        };
        let common = |own: &Vec<c64>| {
            Vec::from_iter(own.iter().copied().filter(&is_wanted).filter(is_common))
        };
        roots
            .iter()
            .map(common)
            .min_by_key(Vec::len)
            .unwrap_or_default()
    }

    /// The growth rate of a plane wave; zero if it does not grow.
    pub fn growth(&self, wave: [f64; 3]) -> f64 {
        let grows = |root: &c64| root.re > GROWING * root.norm();
        largest(self.rates(wave, grows).iter().map(|root| root.re))
    }

    /// The frequency that the modes of a plane wave share, which is u·k in a flow u.
    pub fn doppler(&self, wave: [f64; 3]) -> f64 {
        let rates = self.rates(wave, |_| true);
        rates.iter().map(|rate| rate.im).sum::<f64>().abs() / rates.len().max(1) as f64
    }

    fn rates(&self, wave: [f64; 3], is_wanted: impl Fn(&c64) -> bool) -> Vec<c64> {
        let derivatives = from_fn(|axis| match axis {
            TIME => [c64::ZERO, c64::ONE],
            _ => [c64::new(0.0, wave[axis]), c64::ZERO],
        });
        self.roots(derivatives, is_wanted)
    }

    /// The rates λ of the modes exp(−λs + ik·x + σt) that decay more than they oscillate, with s the
    /// depth under a surface. `waves` has k, less whatever of it is along the outward normal.
    pub fn decaying(&self, normal: Position, waves: [f64; 3], rate: c64) -> Vec<c64> {
        let along = along_wall(waves, normal);
        let derivatives = from_fn(|axis| match axis {
            TIME => [rate, c64::ZERO],
            _ => [c64::new(0.0, along[axis]), normal[axis].into()],
        });
        self.roots(derivatives, |root| root.re > DECAYING * root.norm())
    }

    /// The largest wave number along a direction of a steady wave that oscillates more than it decays.
    pub fn standing(&self, direction: Position) -> f64 {
        let derivatives = from_fn(|axis| {
            [
                c64::ZERO,
                direction.get(axis).copied().unwrap_or(0.0).into(),
            ]
        });
        let roots = self.roots(derivatives, |root| root.re.abs() <= DECAYING * root.norm());
        largest(roots.iter().map(|root| root.norm()))
    }
}

/// This many half-waves across a box. They are unequal, so that no symmetry hides a direction.
pub fn waves_across(bounds: &Bounds, count: f64) -> [f64; 3] {
    from_fn(|axis| match bounds.width(axis) {
        0.0 => 0.0,
        width => [1.0, 1.1, 0.9][axis] * count * PI / width,
    })
}

/// The part of a vector that lies in a wall.
pub fn along_wall(vector: [f64; 3], normal: Position) -> [f64; 3] {
    let across = dot(&vector, &normal);
    from_fn(|axis| vector[axis] - across * normal[axis])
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
