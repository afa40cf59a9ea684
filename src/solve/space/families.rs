//! How many features of each family a field needs to reach a degree.

use crate::basis::Family;
use crate::model::{Field, Problem, Scheme, Structure};

/// As many features as there are polynomials of a degree with the field's structure.
pub fn natural_families(problem: &Problem, field: &Field, degree: usize) -> Vec<(Family, usize)> {
    let (dimension, time) = (problem.dimension(), usize::from(problem.time.is_some()));
    let scalar = |degree: usize| monomials(degree, dimension + time);
    let plain = |component| (Family::Plain(component), scalar(degree));
    let uniform = |component| (Family::Uniform(component), monomials(degree, time));
    let across = dimension..field.components;
    match field.structure {
        Structure::Plain => (0..field.components).map(plain).collect(),
        Structure::Number => vec![uniform(0)],
        Structure::DivFree if problem.is_axisymmetric() => {
            let potential = (Family::Plain(0), scalar(degree + 1));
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
            let within = (family, vectors - scalar(degree.max(1) - 1));
            across.map(plain).chain([within]).collect()
        }
        Structure::CurlFree => {
            let potentials = scalar(degree + 1) - monomials(degree + 1, time);
            let within = (Family::Gradient, potentials);
            [within].into_iter().chain(across.map(uniform)).collect()
        }
    }
}

/// Those up to a total degree.
fn monomials(degree: usize, axes: usize) -> usize {
    (1..=axes).fold(1, |count, axis| count * (degree + axis) / axis)
}
