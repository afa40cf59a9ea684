//! An expression of a solution, ready to be evaluated: [`Quantity`].

use std::fmt;
use std::sync::Arc;

use super::{Sampler, Solution};
use crate::Diagnostics;
use crate::model::{Fold, Problem};
use crate::patches::{Point, TIME};
use crate::solution;
use crate::symbolic::Expr;

/// A scalar, vector or tensor under a name.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub rank: usize,
    /// In the order in which a model writes them, last index fastest.
    pub components: Vec<Expr>,
}

impl Variable {
    /// The number of components along each index.
    pub fn size(&self) -> usize {
        match self.rank {
            2 => self.components.len().isqrt(),
            _ => self.components.len(),
        }
    }

    /// As an expression would name them: `p`, `u.x`, `T.xy`.
    pub fn component_names(&self, problem: &Problem) -> Vec<String> {
        let (name, size) = (&self.name, self.size());
        let order = problem.written_order(size);
        let axis = |index: usize| problem.axis_names()[order[index]];
        let component = |index: usize| match self.rank {
            0 => name.clone(),
            1 => format!("{name}.{}", axis(index)),
            _ => format!("{name}.{}{}", axis(index / size), axis(index % size)),
        };
        (0..self.components.len()).map(component).collect()
    }
}

/// An expression of a [`Solution`]: a scalar, vector or tensor at each point.
pub struct Quantity {
    fields: solution::Solution,
    variable: Variable,
    varies_in_space: bool,
    /// Empty for a real quantity.
    imaginary: Vec<Expr>,
    /// All its components in each part of a `vacuum`.
    outsides: Vec<(Fold, Vec<Expr>)>,
}

impl Quantity {
    pub(super) fn new(solution: &Solution, expression: &str) -> Result<Self, Diagnostics> {
        let query = solution.program.query(expression, solution.is_mode)?;
        let mut fields = solution.fields.clone();
        if query.problem.regions.len() > fields.problem.regions.len() {
            for zone in &mut Arc::make_mut(&mut fields.patchwork).zones {
                zone.resize(query.problem.regions.len(), None);
            }
        }
        let mut problem = query.problem;
        // A region that only the expression names has cut no patch.
        for (index, region) in problem.regions.iter_mut().enumerate() {
            region.divides &= index < fields.problem.regions.len();
        }
        fields.problem = Arc::new(problem);
        let text = expression.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let name = match query.rank == 0 || is_word {
            true => text,
            false => format!("({text})"),
        };
        let mut components = query.components;
        let imaginary =
            components.split_off(components.len() / (1 + usize::from(query.is_complex)));
        Ok(Self {
            fields,
            imaginary,
            outsides: query.outsides,
            variable: Variable {
                name,
                rank: query.rank,
                components,
            },
            varies_in_space: query.varies_in_space,
        })
    }

    /// Whether the values are the real parts of the components, and then their imaginary parts.
    pub fn is_complex(&self) -> bool {
        !self.imaginary.is_empty()
    }

    /// The name of each component, such as `u.x`; or of each part, such as `re(u.x)`.
    pub fn names(&self) -> Vec<String> {
        let names = self.variable.component_names(self.fields.problem());
        let of_part = |part| names.iter().map(move |name| format!("{part}({name})"));
        match self.is_complex() {
            true => ["re", "im"].into_iter().flat_map(of_part).collect(),
            false => names,
        }
    }

    /// The components at each point, which has a value for each of [`Solution::coordinates`].
    ///
    /// Nothing is extrapolated: a point outside the domain, the time interval or the region of a
    /// field in use gives `None`, as does one with the wrong number of coordinates. A field that
    /// meets a `vacuum` has its values there too.
    pub fn at(&self, points: &[impl AsRef<[f64]>]) -> Vec<Option<Vec<f64>>> {
        let problem = self.fields.problem();
        let (dimension, unsteady) = (problem.dimension(), problem.time.is_some());
        let slots = |given: &[f64]| {
            let mut point: Point = [0.0; 4];
            (given.len() == dimension + usize::from(unsteady)).then_some(())?;
            point[..dimension].copy_from_slice(&given[..dimension]);
            point[TIME] = given.get(dimension).copied().unwrap_or(0.0);
            Some(std::array::from_fn(|slot| {
                problem.coordinates.drawn_in(slot, point[slot])
            }))
        };
        // No patch holds a point that is not a number.
        let points: Vec<_> = (points.iter())
            .map(|point| slots(point.as_ref()).unwrap_or([f64::NAN; 4]))
            .collect();
        let mut values = self.sampler().at(&points);
        for (fold, components) in &self.outsides {
            let missing: Vec<usize> = (0..points.len()).filter(|&k| values[k].is_none()).collect();
            let images: Vec<Point> = missing.iter().map(|&k| fold.inward(points[k])).collect();
            let found = Sampler::new(&self.fields, &problem.graph, components).at(&images);
            missing
                .into_iter()
                .zip(found)
                .for_each(|(k, own)| values[k] = own);
        }
        values
    }

    /// The components of an expression that is the same at every point, such as an integral.
    ///
    /// `time` defaults to the last. Gives `None` if the expression varies in space, or for a time
    /// that the solution does not span.
    pub fn uniform(&self, time: Option<f64>) -> Option<Vec<f64>> {
        let time = time.unwrap_or(self.fields.patchwork.bounds.high[TIME]);
        let is_spanned =
            self.fields.covers(time) && !self.fields.patchwork.at_time(time).is_empty();
        (is_spanned && !self.varies_in_space).then(|| self.sampler().numbers(time))
    }

    fn sampler(&self) -> Sampler<'_> {
        let graph = &self.fields.problem.graph;
        Sampler::new(
            &self.fields,
            graph,
            &[&self.variable.components[..], &self.imaginary].concat(),
        )
    }
}

impl fmt::Debug for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Quantity({})", self.variable.name)
    }
}
