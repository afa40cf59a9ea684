//! The `coordinates` line, and what a solid of revolution changes in a model.
//!
//! The domain's axes are r and z, so a vector is stored as (r, z, φ). That order is left-handed,
//! and `cross` and `curl` change sign for it. `turned` gives the derivative round the axis.

use super::lowering::{Checked, Lowering};
use super::names::{axis_names, written_order};
use super::scope::choose_from;
use super::selection::NEARNESS;
use super::value::Tensor;
use super::{Selector, diameter};
use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::symbolic::{Expr, Input};
use crate::syntax::Name;

pub const RADIAL: usize = 0;
pub const AZIMUTHAL: usize = 2;

impl Lowering {
    pub fn coordinates(&mut self, system: &Name) -> Checked<()> {
        let systems = ["cartesian", "axisymmetric"];
        if !systems.contains(&system.text.as_str()) {
            let message = format!("`{}` is not a coordinate system", system.text);
            let help = choose_from(&system.text, &systems);
            return Err(self.error("bad_setting", system.span, message, help));
        }
        self.claim("`coordinates`".to_string(), system.span)
    }

    pub fn axis_names(&self) -> [&'static str; 4] {
        axis_names(self.axisymmetric)
    }

    pub fn check_section(&mut self, section: &Shape, span: Span) -> Checked<()> {
        let (message, help) = if !self.axisymmetric {
            return Ok(());
        } else if section.dimension() != 2 {
            (
                "an axisymmetric domain has two axes, r and z",
                "give its section, as in `box([0, 1], [0, 2])`",
            )
        } else if section.bounds().low[RADIAL] < -NEARNESS * diameter(section) {
            (
                "an axisymmetric domain cannot reach r < 0",
                "keep one half, as in `disk((0, 0), 1) * box([0, 1], [-1, 1])`",
            )
        } else {
            return Ok(());
        };
        Err(self.error("bad_coordinates", span, message, help))
    }

    /// The axis is no boundary, so only a selector that names it, `r = 0`, picks it.
    pub fn off_axis(&self, selector: &Selector) -> Selector {
        let inner = |selector: &Selector| Box::new(self.off_axis(selector));
        match selector {
            Selector::All | Selector::Shape(_) if self.axisymmetric => {
                let axis = Selector::Plane {
                    axis: RADIAL,
                    value: 0.0,
                };
                Selector::Except(Box::new(selector.clone()), Box::new(axis))
            }
            Selector::Where(base, test) => Selector::Where(inner(base), *test),
            Selector::Union(parts) => {
                Selector::Union(parts.iter().map(|part| *inner(part)).collect())
            }
            Selector::Except(kept, removed) => Selector::Except(inner(kept), removed.clone()),
            other => other.clone(),
        }
    }

    /// Takes items in the written order to the stored one, and back.
    pub fn reordered<T: Clone>(&self, items: &[T]) -> Vec<T> {
        let order = written_order(self.axisymmetric, items.len());
        order.into_iter().map(|k| items[k].clone()).collect()
    }

    pub fn written_components(&self, tensor: &Tensor) -> Vec<Expr> {
        let rows: Vec<_> = tensor
            .components()
            .chunks(tensor.size)
            .map(|row| self.reordered(row))
            .collect();
        self.reordered(&rows).concat()
    }

    /// The sign of a cross product in the stored order of the axes.
    pub fn handedness(&self) -> f64 {
        if self.axisymmetric { -1.0 } else { 1.0 }
    }

    /// Every tensor has a φφ entry, even that of a flow without swirl.
    pub fn summed_size(&self, tensor: &Tensor) -> usize {
        if self.axisymmetric && tensor.rank == 2 {
            3
        } else {
            tensor.size
        }
    }

    pub fn over_radius(&mut self, e: Expr) -> Expr {
        let radius = self.graph.input(Input::Coordinate(RADIAL));
        self.graph.div(e, radius)
    }

    /// (1/r) ∂/∂φ. Only the unit vectors turn: r̂ into φ̂, and φ̂ into −r̂.
    pub fn turned(&mut self, tensor: &Tensor) -> Tensor {
        let turn = |entry: usize| {
            let mut sum = self.graph.constant(0.0);
            for stride in [1, 3].into_iter().take(tensor.rank) {
                sum = match entry / stride % 3 {
                    RADIAL => self.graph.sub(sum, tensor.entries[entry + 2 * stride]),
                    AZIMUTHAL => self.graph.add(sum, tensor.entries[entry - 2 * stride]),
                    _ => sum,
                };
            }
            self.over_radius(sum)
        };
        tensor.with_entries((0..tensor.entries.len()).map(turn).collect())
    }
}
