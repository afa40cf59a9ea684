//! A space of trial functions: patches, a degree for each, and the bases drawn for them.

use std::sync::Arc;

use super::families::natural_families;
use crate::basis::{Activation, Design, Family, Features, Radial};
use crate::model::{ActivationChoice, Field, Problem, Scheme, Structure};
use crate::patches::{Bounds, Patchwork, Polar};
use crate::solution::{Expansion, Solution};
use crate::solve::compile::Compiler;
use crate::symbolic::{Expr, Tape};

/// How far below its constant part a feature holds the polynomials of the highest degree.
const TOP_LEVEL: f64 = 1e-13;
/// The paper's m where a `published` model does not give it.
const PUBLISHED_FEATURES: usize = 400;
/// The share of the pinned features that the solve which checks them has.
pub const CHECK_SHARE: f64 = 0.7;
/// Of a sine's range, for the other activations, which have a wide spectrum of their own.
const OTHER_RANGE: f64 = 0.4;

#[derive(Clone, Debug)]
pub struct Space {
    pub patchwork: Arc<Patchwork>,
    /// Random features with small weights span much what polynomials do, so sizes are degrees.
    pub degrees: Vec<usize>,
    /// The solution's frequency along each axis, on coordinates mapped to [−1, 1]. Zero if unknown.
    pub frequencies: [f64; 4],
    /// On a single patch, a factor on the least range along each axis.
    pub stretch: [f64; 4],
    /// Multiplies every pinned number of features.
    pub share: f64,
    pub emphasis: Emphasis,
    /// Spaces with different numbers have independent weights and points.
    pub draw: u64,
}

/// What a fit favours beyond small residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emphasis {
    Even,
    /// The low moments of every residual get extra weight, so that little leaks.
    Conservative,
    /// For a short step in time, which projects the old fields. It keeps the equations' energy only
    /// if the projection is orthogonal in L². So each patch weighs as much as it measures, and
    /// the moments on its sides get extra weight, but those `inside` only at the risk of growth.
    Projection {
        inside: bool,
    },
}

/// The features of a space, by patch and field. A shared field has the same ones on every patch.
pub struct Bases {
    pub by_patch: Vec<Vec<Option<Arc<dyn Features>>>>,
    /// Per field, whether one set of coefficients serves several patches.
    pub shared: Vec<bool>,
}

impl Space {
    pub fn seed(&self, problem: &Problem, purpose: usize) -> u64 {
        let mix = |seed: u64, value: u64| {
            (seed ^ (seed >> 29))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .wrapping_add(value)
        };
        [self.draw, purpose as u64]
            .into_iter()
            .fold(problem.settings.seed.wrapping_add(1), mix)
    }

    pub fn bases(&self, compiler: &Compiler) -> Bases {
        let fields = compiler.problem.fields.len();
        let shared: Vec<bool> = (0..fields)
            .map(|field| self.is_shared(compiler, field))
            .collect();
        let mut by_patch = vec![vec![None; fields]; self.degrees.len()];
        for field in 0..fields {
            let activations = activations(&compiler.problem, &compiler.problem.fields[field]);
            let mut last: Option<Arc<dyn Features>> = None;
            for patch in self.hosts(compiler, field) {
                if last.is_none() || !shared[field] {
                    last = Some(match self.recipe(compiler, field) {
                        Some(recipe) => Arc::new(recipe.draw(least_range)),
                        None => self.design(compiler, field, patch, &activations).features(),
                    });
                }
                by_patch[patch][field] = last.clone();
            }
        }
        Bases { by_patch, shared }
    }

    pub fn features(&self, compiler: &Compiler, field: usize) -> usize {
        if let Some(recipe) = self.recipe(compiler, field) {
            return recipe.count();
        }
        let on_patch = |patch| {
            self.families(compiler, field, patch)
                .iter()
                .map(|family| family.1)
                .sum::<usize>()
        };
        let patches = if self.is_shared(compiler, field) {
            1
        } else {
            usize::MAX
        };
        self.hosts(compiler, field)
            .take(patches)
            .map(on_patch)
            .sum()
    }

    pub fn unknowns(&self, compiler: &Compiler) -> usize {
        (0..compiler.problem.fields.len())
            .map(|field| self.features(compiler, field))
            .sum()
    }

    /// The solution in which every field is zero.
    pub fn zero(&self, compiler: &Compiler) -> Solution {
        let fields: Vec<Option<Expansion>> = vec![None; compiler.problem.fields.len()];
        Solution {
            problem: compiler.problem.clone(),
            patchwork: self.patchwork.clone(),
            degrees: self.degrees.clone(),
            expansions: vec![fields; self.degrees.len()],
        }
    }

    fn hosts(&self, compiler: &Compiler, field: usize) -> impl Iterator<Item = usize> {
        (0..self.degrees.len())
            .filter(move |&patch| compiler.exists(field, self.patchwork.patches[patch].zone))
    }

    fn is_shared(&self, compiler: &Compiler, field: usize) -> bool {
        self.degrees.len() > 1 && compiler.problem.fields[field].is_global()
    }

    /// A shared network grows with the patches that it has to keep up with.
    pub fn degree(&self, compiler: &Compiler, field: usize, patch: usize) -> usize {
        let degree = match self.is_shared(compiler, field) {
            true => self
                .degrees
                .iter()
                .max()
                .map_or(0, |top| top + self.degrees.len().ilog2() as usize),
            false => self.degrees[patch],
        };
        degree - usize::from(compiler.field_orders[field].secondary)
    }

    fn families(&self, compiler: &Compiler, index: usize, patch: usize) -> Vec<(Family, usize)> {
        let problem = &*compiler.problem;
        let field = &problem.fields[index];
        let mut families = natural_families(problem, field, self.degree(compiler, index, patch));
        if let Some(pinned) = pinned_features(problem, field) {
            let wanted = (pinned as f64 * self.share).ceil() as usize;
            let total: usize = families.iter().map(|family| family.1).sum();
            let mut left = wanted;
            for (_, count) in families.iter_mut().skip(1) {
                *count = (*count * wanted / total).max(1);
                left = left.saturating_sub(*count);
            }
            families[0].1 = left.max(1);
        }
        families
    }

    /// The coordinates that a patch's features are functions of, if not x, and its bounds in them.
    pub fn polar(&self, problem: &Problem, patch: usize) -> Option<(Polar, Bounds)> {
        let is_ours = problem.settings.scheme == Scheme::Tuned && self.degrees.len() > 1;
        is_ours.then(|| self.patchwork.patches[patch].polar())?
    }

    fn design(
        &self,
        compiler: &Compiler,
        index: usize,
        patch: usize,
        activations: &[Activation],
    ) -> Design {
        let problem = &*compiler.problem;
        let field = &problem.fields[index];
        let published = problem.settings.scheme == Scheme::Published;
        let is_shared = self.is_shared(compiler, index);
        let polar = self.polar(problem, patch);
        let (polar, bounds) = polar.filter(|_| !is_shared && !field.is_number()).unzip();
        let bounds = match is_shared {
            true => self.patchwork.bounds,
            false => bounds.unwrap_or(self.patchwork.patches[patch].bounds),
        };
        let least = least_range(self.degree(compiler, index, patch) + 1);
        let is_sine = activations.iter().all(|a| matches!(a, Activation::Sin));
        let narrowing = if is_sine { 1.0 } else { OTHER_RANGE };
        let ranges = match field.basis.range {
            Some(range) => [range; 4],
            None if published => [1.0; 4],
            None => std::array::from_fn(|axis| {
                let stretch = if self.degrees.len() == 1 {
                    self.stretch[axis]
                } else {
                    1.0
                };
                narrowing * self.frequencies[axis].max(stretch * least)
            }),
        };
        Design {
            families: self.families(compiler, index, patch),
            bounds,
            polar,
            mapped: !published,
            ranges,
            activations: activations.to_vec(),
            centred: field.basis.centred_bias,
            radial: match field.structure {
                Structure::DivFree if problem.is_axisymmetric() => Radial::Solenoidal,
                Structure::Plain if problem.is_axisymmetric() && field.is_vector => Radial::Regular,
                _ => Radial::Plain,
            },
            seed: self.seed(problem, index + if published { patch << 16 } else { 0 }),
        }
    }

    /// Another draw, with a share of the features that the model pins.
    pub fn with_share(&self, problem: &Problem, share: f64, draw: u64) -> Space {
        let degrees = vec![pinned_degree(problem, share).unwrap_or(0); self.degrees.len()];
        Space {
            degrees,
            share,
            draw,
            ..self.clone()
        }
    }
}

/// The smallest degree that is as rich as every pinned size, if any is pinned.
pub fn pinned_degree(problem: &Problem, share: f64) -> Option<usize> {
    let degree = |field: &Field| {
        let pinned = pinned_features(problem, field)? as f64 * share;
        let total = |degree| {
            natural_families(problem, field, degree)
                .iter()
                .map(|family| family.1)
                .sum::<usize>()
        };
        (2..400)
            .find(|&degree| total(degree) as f64 >= pinned)
            .or(Some(400))
    };
    problem.fields.iter().filter_map(degree).max()
}

/// Over all components.
fn pinned_features(problem: &Problem, field: &Field) -> Option<usize> {
    let published = (problem.settings.scheme == Scheme::Published).then_some(PUBLISHED_FEATURES);
    let features = field.basis.features.or(published)?;
    match field.structure {
        Structure::Number => None,
        Structure::Plain => Some(features * field.components),
        _ => Some(features),
    }
}

/// Sines with weights up to r hold degree d at the level (r/2)ᵈ/d!, which must stay above the ridge.
fn least_range(degree: usize) -> f64 {
    let log_factorial: f64 = (1..=degree).map(|k| (k as f64).ln()).sum();
    2.0 * ((log_factorial + TOP_LEVEL.ln()) / degree as f64).exp()
}

pub fn activations(problem: &Problem, field: &Field) -> Vec<Activation> {
    let activation = |choice: &ActivationChoice| match *choice {
        ActivationChoice::Sin => Activation::Sin,
        ActivationChoice::Tanh => Activation::Tanh,
        ActivationChoice::MexicanHat => Activation::MexicanHat,
        ActivationChoice::Gaussian => Activation::Gaussian,
        ActivationChoice::Custom(function) => custom(problem, function),
    };
    match (&field.basis.activations[..], problem.settings.scheme) {
        ([], Scheme::Tuned) => vec![Activation::Sin],
        ([], Scheme::Published) => vec![Activation::Tanh],
        (choices, _) => choices.iter().map(activation).collect(),
    }
}

/// Derivatives are compiled when first asked for, as high orders of a user's function can be large.
fn custom(problem: &Problem, function: Expr) -> Activation {
    let graph = problem.graph.clone();
    let tapes: [std::sync::OnceLock<Tape>; 16] = Default::default();
    Activation::Custom(Arc::new(move |arguments, top| {
        let tape = tapes[top].get_or_init(|| {
            let mut graph = graph.clone();
            let derivatives: Vec<Expr> = (0..=top as u8)
                .map(|k| graph.differentiate(function, [k, 0, 0, 0]))
                .collect();
            Tape::new(&graph, &derivatives)
        });
        tape.evaluate(
            &vec![arguments.to_vec(); tape.inputs().len()],
            arguments.len(),
        )
    }))
}
