//! Bounds on an expression of the coordinates over a box: `Formula::over`.

use std::sync::Arc;

use super::interval::{EITHER, Interval, UNIT};
use crate::patches::Bounds;
use crate::symbolic::{Expr, Function, Graph, Input, Node, Operator, Real, Spline};

/// Sampling a table takes about as long as this many other operations.
const TABLE_COST: usize = 50;

/// An expression, or the difference of two.
pub struct Formula {
    /// Operands first, each with the places of its operands in this list.
    steps: Vec<(Node, [usize; 3])>,
    result: usize,
    less: Option<usize>,
    /// The coordinates that it reads.
    pub axes: Vec<usize>,
    /// Its derivative along each of `axes`, once it has been tightened.
    slopes: Vec<Formula>,
    /// Those of its steps, in order.
    tables: Vec<Arc<Spline>>,
}

impl Formula {
    pub fn new(graph: &Graph, value: Expr, less: Option<Expr>) -> Self {
        let order = graph.subexpressions(&[less.as_slice(), &[value]].concat());
        let place = |e: Expr| order.partition_point(|&other| other < e);
        let (mut steps, mut axes) = (Vec::new(), Vec::new());
        for &e in &order {
            let (node, mut operands) = (graph.node(e), [0; 3]);
            if let Node::Input(Input::Coordinate(axis)) = node {
                axes.push(axis);
            }
            for (slot, operand) in operands.iter_mut().zip(node.operands()) {
                *slot = place(operand);
            }
            steps.push((node, operands));
        }
        let table = |(node, _): &(Node, _)| match *node {
            Node::Table(lookup, _) => Some(graph.table(lookup).clone()),
            _ => None,
        };
        Self {
            tables: steps.iter().filter_map(table).collect(),
            steps,
            result: place(value),
            less: less.map(place),
            axes,
            slopes: Vec::new(),
        }
    }

    /// Whether it is continuous and reads some coordinate twice, as x² − 2x does. Plain bounds are
    /// then too wide by a share of the box's width, even where the true ones are far closer.
    pub fn is_loose(&self) -> bool {
        let mut readings: Vec<usize> = Vec::new();
        for &(node, operands) in &self.steps {
            let count = match node {
                Node::Choose(..)
                | Node::Unary(Function::Sign, _)
                | Node::Binary(Operator::Atan2, ..) => return false,
                Node::Input(Input::Coordinate(_)) => 1,
                Node::Binary(Operator::Multiply, a, b) if a == b => readings[operands[0]],
                _ => (node.operands().zip(operands))
                    .fold(0, |sum, (_, k)| readings[k].saturating_add(sum)),
            };
            readings.push(count);
        }
        readings[self.result] > self.axes.len()
    }

    /// Adds the bound f(centre) + ∇f·(x − centre), whose excess falls as the square of the width.
    pub fn tighten(&mut self, graph: &mut Graph, value: Expr) {
        let slope = |&axis: &usize| {
            let slope = graph.derivative(value, axis);
            Formula::new(graph, slope, None)
        };
        self.slopes = self.axes.iter().map(slope).collect();
    }

    /// The operations in one evaluation.
    pub fn cost(&self) -> usize {
        self.steps.len()
            + TABLE_COST * self.tables.len()
            + self.slopes.iter().map(Self::cost).sum::<usize>()
    }

    pub fn over(&self, bounds: &Bounds) -> Interval {
        let (plain, centre) = (self.plainly_over(bounds), bounds.centre());
        if self.slopes.is_empty() {
            return plain;
        }
        let reach = |(slope, &axis): (&Formula, &usize)| {
            slope.over(bounds).abs().high * bounds.width(axis) / 2.0
        };
        let reach: f64 = self.slopes.iter().zip(&self.axes).map(reach).sum();
        let middle = self.plainly_over(&Bounds {
            low: centre,
            high: centre,
        });
        // `max` and `min` pass over a NaN.
        Interval::new(
            plain.low.max(middle.low - reach),
            plain.high.min(middle.high + reach),
        )
        .or_any()
    }

    fn plainly_over(&self, bounds: &Bounds) -> Interval {
        self.given(|input| match input {
            Input::Coordinate(axis) => Interval::new(bounds.low[axis], bounds.high[axis]),
            Input::Normal(_) => UNIT,
            _ => EITHER,
        })
    }

    pub fn given(&self, range: impl Fn(Input) -> Interval) -> Interval {
        let mut values: Vec<Interval> = Vec::with_capacity(self.steps.len());
        let mut tables = self.tables.iter();
        for &(node, [a, b, c]) in &self.steps {
            let value = match node {
                Node::Constant(Real(value)) => Interval::new(value, value),
                Node::Input(input) => range(input),
                Node::Unary(function, _) => values[a].unary(function),
                Node::Binary(Operator::Multiply, ..) if a == b => values[a].power(2.0),
                Node::Binary(operator, ..) => values[a].binary(operator, values[b]),
                Node::Choose(..) if values[a].abs().low > 0.0 => values[b],
                Node::Choose(..) if values[a].abs().high == 0.0 => values[c],
                Node::Choose(..) => values[b].hull(values[c]),
                Node::Lagged(_) => values[a],
                Node::Table(lookup, _) => tables.next().map_or(UNIT, |table| {
                    Interval::tabulated(table, lookup.orders, [a, b, c].map(|k| values[k]))
                }),
            };
            values.push(value.or_any());
        }
        let less = self
            .less
            .map_or(Interval::new(0.0, 0.0), |less| values[less]);
        (values[self.result].binary(Operator::Add, less.times(-1.0))).or_any()
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::model::Program;
    use crate::symbolic::Tape;

    #[test]
    fn bounds_hold_every_value_and_close_in_on_it() {
        let text = "domain box([-3, 3], [-3, 3])
            field u: scalar
            equation: u = 1
            output a = sin(3*x) * cos(x*y) + tan(y) - asin(x/3) * acos(y/3) + atan(x - y)
            output b = sinh(x) / cosh(y) - tanh(x*y) * sech(x) + exp(-x*x) * erf(y)
            output c = log(x*x + y^2) + sqrt(abs(x)) * sign(y) + x^3 / y - y^-2 + (x + 4)^y
            output d = atan2(y, x) + min(x, y) * max(x, 1) + abs(y)^1.5
            output e = if(sin(x) < y and not (x^3 <= -1 or y^3 > 8), x, y * y)";
        let (problem, _) = Program::parse("m.pde", text).unwrap().lower().unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for output in &problem.outputs {
            let mut formula = Formula::new(&problem.graph, output.components[0], None);
            if formula.is_loose() {
                formula.tighten(&mut problem.graph.clone(), output.components[0]);
            }
            let tape = Tape::new(&problem.graph, &output.components);
            for _ in 0..500 {
                let mut draw = |reach: f64| [0; 4].map(|_| random.random_range(0.0..reach));
                let (point, below, above) = (draw(4.0).map(|x| x - 2.0), draw(1.0), draw(1.0));
                let around = |share: f64| {
                    formula.over(&Bounds {
                        low: std::array::from_fn(|axis| point[axis] - share * below[axis]),
                        high: std::array::from_fn(|axis| point[axis] + share * above[axis]),
                    })
                };
                let value = tape.evaluate(&[vec![point[0]], vec![point[1]]], 1)[0][0];
                let (wide, slack) = (around(1.0), 1e-12 * (1.0 + value.abs()));
                assert!(wide.low - slack <= value && value <= wide.high + slack);
                assert!(around(1e-13).width() < 1e4 * slack, "{}", output.name);
            }
        }
    }
}
