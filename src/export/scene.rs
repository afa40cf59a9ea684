//! One state of a solution and its values on cells, as files and plots need them: [`Scene`].

use rayon::prelude::*;

use crate::mesh::{Block, View};
use crate::model::{Problem, Structure};
use crate::patches::TIME;
use crate::saved::{Sampler, Variable};
use crate::solution::Solution;
use crate::symbolic::{Expr, Graph, Input};

pub struct Scene<'a> {
    pub solution: &'a Solution,
    /// The problem's, with whatever is added for show.
    pub graph: Graph,
    /// The fields that vary in space, and then the outputs.
    pub variables: Vec<Variable>,
    /// For each field among the variables, its number in the problem.
    pub fields: Vec<usize>,
}

impl<'a> Scene<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let problem = solution.problem();
        let mut graph = problem.graph.clone();
        let fields: Vec<_> = (0..problem.fields.len())
            .filter(|&field| problem.fields[field].structure != Structure::Number)
            .collect();
        let field = |&field: &usize| Variable {
            name: problem.fields[field].name.clone(),
            rank: problem.fields[field].is_vector.into(),
            components: (solution.value_jets(field).into_iter())
                .map(|jet| graph.input(Input::Jet(jet)))
                .collect(),
        };
        let mut variables: Vec<_> = fields.iter().map(field).collect();
        variables.extend(problem.outputs.iter().map(|output| Variable {
            name: output.name.clone(),
            rank: match output.components.len() {
                1 => 0,
                2 | 3 => 1,
                _ => 2,
            },
            components: output.components.clone(),
        }));
        Self {
            solution,
            graph,
            variables,
            fields,
        }
    }

    pub fn problem(&self) -> &'a Problem {
        self.solution.problem()
    }

    pub fn last_time(&self) -> f64 {
        self.solution.patchwork.bounds.high[TIME]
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

    /// By block, then point, then expression.
    pub fn sample(&self, expressions: &[Expr], blocks: &[Block]) -> Vec<Vec<Vec<f64>>> {
        let sampler = self.sampler(expressions);
        let on_block = |block: &Block| sampler.on_patch(block.patch, &block.points);
        blocks.par_iter().map(on_block).collect()
    }
}
