//! How many features of each family a field needs to reach a degree.

use crate::basis::Family;
use crate::model::{Field, Problem, Scheme, Structure};

/// The functions that are `odd` along some `axes` and even along the rest of them. Each bit is an axis.
#[derive(Clone, Copy)]
pub struct Parity {
    pub axes: usize,
    pub odd: usize,
}

impl Parity {
    pub const ANY: Self = Self { axes: 0, odd: 0 };

    /// That of a vector's component.
    fn of_component(self, axis: usize) -> Self {
        let odd = self.odd ^ (self.axes & (1 << axis));
        Self { odd, ..self }
    }

    /// Those up to a total degree, in this many axes of space and of time.
    fn monomials(self, degree: usize, space: usize, time: usize) -> usize {
        let Some(axis) = space.checked_sub(1) else {
            return 1 + time * degree;
        };
        let powers = (self.odd >> axis & 1..=degree).step_by(1 + (self.axes >> axis & 1));
        (powers.map(|power| self.monomials(degree - power, axis, time))).sum()
    }
}

/// As many features as there are polynomials of a degree with the field's structure and a parity.
pub fn natural_families(
    problem: &Problem,
    field: &Field,
    degree: usize,
    parity: Parity,
) -> Vec<(Family, usize)> {
    let (dimension, time) = (problem.dimension(), usize::from(problem.time.is_some()));
    let of = |component| match field.is_vector {
        true => parity.of_component(component),
        false => parity,
    };
    let scalar = |degree, parity: Parity| parity.monomials(degree, dimension, time);
    let constant =
        |degree: usize, parity: Parity| usize::from(parity.odd == 0) * (1 + time * degree);
    let plain = |component| (Family::Plain(component), scalar(degree, of(component)));
    let uniform = |component| (Family::Uniform(component), constant(degree, of(component)));
    let across = dimension..field.components;
    match field.structure {
        Structure::Plain => (0..field.components).map(plain).collect(),
        Structure::Number => vec![uniform(0)],
        Structure::DivFree if problem.is_axisymmetric() => {
            let potential = (Family::Plain(0), scalar(degree + 1, parity));
            across.map(plain).chain([potential]).collect()
        }
        Structure::DivFree => {
            let family = match (dimension, problem.settings.scheme) {
                (1, _) => Family::Uniform(0),
                (2, _) => Family::Stream,
                (_, Scheme::Tuned) => Family::Solenoidal,
                (_, Scheme::Published) => Family::ThreeNeuron,
            };
            let vectors: usize = (0..dimension).map(|axis| plain(axis).1).sum();
            let within = (family, vectors - scalar(degree.max(1) - 1, parity));
            across.map(plain).chain([within]).collect()
        }
        Structure::CurlFree => {
            let potentials = scalar(degree + 1, parity) - constant(degree + 1, parity);
            let within = (Family::Gradient, potentials);
            [within].into_iter().chain(across.map(uniform)).collect()
        }
    }
}
