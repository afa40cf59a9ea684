//! Expressions compiled for evaluation, and for linearisation on dual numbers, at many points.
//!
//! Values are computed once. Each unknown input then has its own dual part, which is carried only
//! through the operations that depend on that input.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::arithmetic::choose;
use super::graph::{Graph, Reach};
use super::machine::{Kernel, Machine, Step};
use super::node::*;
use super::spline::Spline;

#[derive(Clone, Debug)]
pub struct Tape {
    inputs: Vec<Input>,
    outputs: Vec<Expr>,
    /// Operands first.
    nodes: Vec<(Expr, Node)>,
    plain: Machine,
    /// Stores the values, then one result for each entry of `pattern`.
    dual: Machine,
    pattern: Vec<(usize, usize)>,
    tables: Vec<Arc<Spline>>,
}

#[derive(Clone, Debug, Default)]
pub struct Linearised {
    /// By output, then point.
    pub values: Vec<Vec<f64>>,
    /// Those not zero by structure, sorted by output and then input.
    pub slopes: Vec<Slope>,
}

/// The derivative of an output with respect to a jet or a nonlocal value, at each point.
#[derive(Clone, Debug)]
pub struct Slope {
    pub output: usize,
    /// An index into [`Tape::inputs`].
    pub input: usize,
    pub values: Vec<f64>,
}

impl Tape {
    pub fn new(graph: &Graph, outputs: &[Expr]) -> Tape {
        let inputs = graph.inputs(outputs);
        let order = graph.walk(outputs, Reach::Local, |_| true);
        let mut compiler = Compiler::new(graph, &inputs);
        order.iter().for_each(|&e| compiler.compile(e));
        let Compiler {
            mut steps,
            values,
            tangents,
            ..
        } = compiler;

        for (output, e) in outputs.iter().enumerate() {
            steps.push((Kernel::Store(output), vec![values[e]]));
        }
        let plain = Machine::new(&steps);
        let mut pattern = Vec::new();
        for (output, e) in outputs.iter().enumerate() {
            for (&input, &step) in &tangents[e] {
                steps.push((Kernel::Store(outputs.len() + pattern.len()), vec![step]));
                pattern.push((output, input));
            }
        }
        Tape {
            inputs,
            outputs: outputs.to_vec(),
            nodes: order.into_iter().map(|e| (e, graph.node(e))).collect(),
            plain,
            dual: Machine::new(&steps),
            tables: graph.tables.clone(),
            pattern,
        }
    }

    /// Sorted, as by [`Graph::inputs`].
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Maps `inputs[input][point]` to `result[output][point]`.
    pub fn evaluate(&self, inputs: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
        self.plain.run(&self.tables, inputs, count)
    }

    pub fn linearise(&self, inputs: &[Vec<f64>], count: usize) -> Linearised {
        let mut values = self.dual.run(&self.tables, inputs, count);
        let slopes = (values.split_off(self.outputs.len()).into_iter())
            .zip(&self.pattern)
            .map(|(values, &(output, input))| Slope {
                output,
                input,
                values,
            })
            .collect();
        Linearised { values, slopes }
    }

    /// At one point, the innermost part on the taken branches that makes an output non-finite.
    pub fn first_non_finite(&self, inputs: &[f64]) -> Option<Expr> {
        let mut values: HashMap<Expr, f64> = HashMap::new();
        let mut causes: HashMap<Expr, Expr> = HashMap::new();
        for &(e, node) in &self.nodes {
            let value = match node {
                Node::Constant(Real(value)) => value,
                Node::Input(input) => inputs[position(&self.inputs, input)],
                Node::Unary(function, a) => function.apply(values[&a]),
                Node::Binary(operator, a, b) => operator.apply(values[&a], values[&b]),
                Node::Choose(test, a, b) => choose(values[&test], values[&a], values[&b]),
                Node::Lagged(a) => values[&a],
                Node::Table(lookup, arguments) => self.tables[lookup.table as usize]
                    .at(lookup.orders, arguments.map(|a| values[&a])),
            };
            values.insert(e, value);
            if !value.is_finite() {
                let inner = match node {
                    Node::Choose(test, _, b) if values[&test] == 0.0 => causes.get(&b),
                    _ => node.operands().find_map(|a| causes.get(&a)),
                };
                causes.insert(e, inner.copied().unwrap_or(e));
            }
        }
        self.outputs.iter().find_map(|e| causes.get(e).copied())
    }
}

fn position(sorted: &[Input], input: Input) -> usize {
    sorted.partition_point(|&other| other < input)
}

/// The steps that hold the two constant dual parts.
const ZERO: usize = 0;
const ONE: usize = 1;

struct Compiler<'a> {
    graph: &'a Graph,
    inputs: &'a [Input],
    steps: Vec<Step>,
    /// The step that gives each node's value.
    values: HashMap<Expr, usize>,
    /// The steps that give each node's dual parts, by input.
    tangents: HashMap<Expr, BTreeMap<usize, usize>>,
}

impl<'a> Compiler<'a> {
    fn new(graph: &'a Graph, inputs: &'a [Input]) -> Self {
        Compiler {
            graph,
            inputs,
            steps: vec![
                (Kernel::Constant(0.0), vec![]),
                (Kernel::Constant(1.0), vec![]),
            ],
            values: HashMap::new(),
            tangents: HashMap::new(),
        }
    }

    fn compile(&mut self, e: Expr) {
        let node = self.graph.node(e);
        let operands: Vec<usize> = node.operands().map(|a| self.values[&a]).collect();
        let value = match (node, self.graph.split(e)) {
            (Node::Binary(..), (factor, Some(rest))) if rest != e => {
                self.emit(Kernel::Scale(factor), vec![operands[1]])
            }
            (Node::Constant(Real(value)), _) => self.emit(Kernel::Constant(value), operands),
            (Node::Input(input), _) => {
                self.emit(Kernel::Load(position(self.inputs, input)), operands)
            }
            (Node::Unary(function, _), _) => self.emit(Kernel::Unary(function), operands),
            (Node::Binary(operator, ..), _) => self.emit(Kernel::Binary(operator), operands),
            (Node::Choose(..), _) => self.emit(Kernel::Choose, operands),
            (Node::Lagged(_), _) => operands[0],
            (Node::Table(lookup, arguments), _) => self.emit(
                Kernel::Table(lookup),
                arguments.map(|a| self.values[&a]).to_vec(),
            ),
        };
        self.values.insert(e, value);
        let tangents = (self.active_inputs(node).into_iter())
            .map(|input| (input, self.compile_tangent(node, input)))
            .collect();
        self.tangents.insert(e, tangents);
    }

    /// The inputs with respect to which the node has a slope.
    fn active_inputs(&self, node: Node) -> BTreeSet<usize> {
        let skipped = match node {
            Node::Input(input @ (Input::Jet(_) | Input::Nonlocal(_))) => {
                return BTreeSet::from([position(self.inputs, input)]);
            }
            Node::Binary(operator, ..) if operator.is_logical() => 2,
            Node::Lagged(_) | Node::Unary(Function::Sign, _) | Node::Choose(..) => 1,
            _ => 0,
        };
        (node.operands().skip(skipped))
            .flat_map(|a| self.tangents[&a].keys().copied())
            .collect()
    }

    fn compile_tangent(&mut self, node: Node, input: usize) -> usize {
        let value = |e| self.values[&e];
        let dual = |e| *self.tangents[&e].get(&input).unwrap_or(&ZERO);
        let (kernel, operands) = match node {
            Node::Input(_) => return ONE,
            Node::Table(lookup, arguments) => {
                let (duals, values): (Vec<usize>, _) =
                    (node.operands().map(dual).collect(), arguments.map(value));
                let varying = duals
                    .into_iter()
                    .enumerate()
                    .filter(|&(_, dual)| dual != ZERO);
                return varying.fold(ZERO, |sum, (axis, dual)| {
                    let slope = self.emit(Kernel::Table(lookup.along(axis)), values.to_vec());
                    let term = self.emit(Kernel::Binary(Operator::Multiply), vec![slope, dual]);
                    self.emit(Kernel::Binary(Operator::Add), vec![sum, term])
                });
            }
            Node::Constant(_) | Node::Lagged(_) => return ZERO,
            Node::Unary(function, a) => (Kernel::UnaryTangent(function), vec![value(a), dual(a)]),
            Node::Choose(test, a, b) => (Kernel::Choose, vec![value(test), dual(a), dual(b)]),
            Node::Binary(operator, a, b) => match (operator, dual(a), dual(b)) {
                // Most of a residual is sums of products of jets, whose slopes are at hand.
                (Operator::Add, only, ZERO) | (Operator::Add, ZERO, only) => return only,
                (Operator::Multiply, ONE, ZERO) => return value(b),
                (Operator::Multiply, ZERO, ONE) => return value(a),
                (_, da, db) => (
                    Kernel::BinaryTangent(operator),
                    vec![value(a), da, value(b), db],
                ),
            },
        };
        self.emit(kernel, operands)
    }

    fn emit(&mut self, kernel: Kernel, operands: Vec<usize>) -> usize {
        self.steps.push((kernel, operands));
        self.steps.len() - 1
    }
}
