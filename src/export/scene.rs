//! One state of a solution and its values on cells, as files and plots need them: [`Scene`].

use rayon::prelude::*;

use super::noise::Noise;
use crate::mesh::{Block, View};
use crate::model::Problem;
use crate::patches::TIME;
use crate::saved::{Sampler, Variable};
use crate::solution::Solution;
use crate::symbolic::{Expr, Graph, Input};

/// By block, then point, then expression.
pub type Samples = Vec<Vec<Vec<f64>>>;

pub struct Scene<'a> {
    pub solution: &'a Solution,
    /// The problem's, with whatever is added for show.
    pub graph: Graph,
    /// The fields that vary in space, and then the outputs.
    pub variables: Vec<Variable>,
    /// For each field among the variables, its number in the problem.
    pub fields: Vec<usize>,
    /// Of its figures.
    pub title: String,
    pub noise: Noise,
}

impl<'a> Scene<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let problem = solution.problem();
        let mut graph = problem.graph.clone();
        let fields: Vec<_> = (0..problem.fields.len())
            .filter(|&field| {
                !problem.fields[field].is_number()
                    && !problem.fields[field].is_hidden()
                    && !problem.is_part(field)
            })
            .collect();
        let field = |&field: &usize| Variable {
            name: problem.fields[field].name.clone(),
            rank: problem.fields[field].is_vector.into(),
            components: (problem
                .written_order(problem.fields[field].components)
                .into_iter())
            .map(|stored| graph.input(Input::Jet(solution.value_jets(field)[stored])))
            .collect(),
        };
        let mut variables: Vec<_> = fields.iter().map(field).collect();
        variables.extend(problem.outputs.iter().map(|output| {
            Variable {
                name: match fields
                    .iter()
                    .any(|&field| problem.fields[field].name == output.name)
                {
                    true => format!("{} (output)", output.name),
                    false => output.name.clone(),
                },
                rank: match output.components.len() {
                    1 => 0,
                    2 | 3 => 1,
                    _ => 2,
                },
                components: output.components.clone(),
            }
        }));
        Self {
            solution,
            graph,
            variables,
            fields,
            title: String::new(),
            noise: Noise::default(),
        }
    }

    /// The imaginary part of a mode. An output has one only if it is linear in the fields.
    pub fn imaginary(part: &'a Solution) -> Self {
        let mut scene = Self::new(part);
        let graph = &mut scene.graph;
        scene.variables.retain(|Variable { components, .. }| {
            graph.is_linear(components)
                && !graph.jets_within(components).is_empty()
                && components.iter().all(|&e| graph.is_homogeneous(e))
        });
        scene
            .variables
            .iter_mut()
            .for_each(|own| own.name.insert_str(0, "Im "));
        scene
    }

    pub fn problem(&self) -> &'a Problem {
        self.solution.problem()
    }

    pub fn last_time(&self) -> f64 {
        self.solution.patchwork.bounds.high[TIME]
    }

    /// Whether a long march has kept only some times.
    pub fn has_gaps(&self) -> bool {
        let patches = self.solution.patchwork.patches.iter();
        let mut spans: Vec<_> = patches.map(|patch| patch.bounds.range(TIME)).collect();
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let reach =
            |reach: f64, &[start, end]: &[f64; 2]| (start <= reach).then_some(reach.max(end));
        spans.iter().try_fold(spans[0][0], reach).is_none()
    }

    /// All of space at one time.
    pub fn view(&self, time: f64) -> View {
        View {
            axes: (0..self.problem().dimension()).collect(),
            at: [0.0, 0.0, 0.0, time],
        }
    }

    /// At most `most` times, evenly spread from the first to the last.
    pub fn times(&self, most: usize) -> Vec<f64> {
        let [first, last] = self.solution.patchwork.bounds.range(TIME);
        if first == last || most < 2 {
            return vec![last];
        }
        let saved = self.solution.saved_times();
        if self.has_gaps() && saved.len() > 1 {
            let count = most.min(saved.len());
            return (0..count)
                .map(|k| saved[k * (saved.len() - 1) / (count - 1)])
                .collect();
        }
        let time = |k: usize| first + (last - first) * k as f64 / (most - 1) as f64;
        (0..most - 1).map(time).chain([last]).collect()
    }

    pub fn all_components(&self) -> Vec<Expr> {
        let components = self.variables.iter().flat_map(|own| &own.components);
        components.copied().collect()
    }

    pub fn sampler(&self, expressions: &[Expr]) -> Sampler<'_> {
        Sampler::new(self.solution, &self.graph, expressions)
    }

    pub fn sample(&self, expressions: &[Expr], blocks: &[Block]) -> Samples {
        let sampler = self.sampler(expressions);
        let on_block = |block: &Block| {
            let [start, end] = self.solution.patchwork.patches[block.patch]
                .bounds
                .range(TIME);
            match block
                .points
                .iter()
                .all(|point| (start..=end).contains(&point[TIME]))
            {
                true => sampler.on_patch(block.patch, &block.points),
                false => sampler.everywhere(&block.points),
            }
        };
        blocks.par_iter().map(on_block).collect()
    }
}
