//! Questions that are asked of scalar expressions. Knows nothing of statements.

use std::collections::HashMap;

use super::data::{Place, Problem};
use crate::geometry::Position;
use crate::symbolic::{
    AXES, Expr, Function, Graph, Input, Jet, Node, Nonlocal, Operator, Side, TIME, Tape,
};

/// One flag for each of `x`, `y`, `z` and `t`.
pub type Axes = [bool; AXES];

/// A place where an expression may jump: where `lesser` passes `greater`.
#[derive(Clone, Copy)]
pub struct Switch {
    pub lesser: Expr,
    /// Zero if there is none.
    pub greater: Option<Expr>,
}

impl Switch {
    pub fn difference(self, graph: &mut Graph) -> Expr {
        self.greater
            .map_or(self.lesser, |greater| graph.sub(self.lesser, greater))
    }
}

/// Every comparison and `sign` in `roots`.
pub fn switches(graph: &Graph, roots: &[Expr]) -> Vec<Switch> {
    let switch = |e| match graph.node(e) {
        Node::Binary(Operator::Less | Operator::LessEqual, lesser, greater) => Some(Switch {
            lesser,
            greater: Some(greater),
        }),
        Node::Unary(Function::Sign, lesser) => Some(Switch {
            lesser,
            greater: None,
        }),
        _ => None,
    };
    graph
        .subexpressions(roots)
        .into_iter()
        .filter_map(switch)
        .collect()
}

/// The jets that `roots` read at their own point.
pub fn local_jets(graph: &Graph, roots: &[Expr]) -> Vec<Jet> {
    let jet = |input| match input {
        Input::Jet(jet) => Some(jet),
        _ => None,
    };
    graph.inputs(roots).into_iter().filter_map(jet).collect()
}

/// The fields that `roots` read at their own point, in order.
pub fn local_fields(graph: &Graph, roots: &[Expr]) -> Vec<usize> {
    distinct(local_jets(graph, roots).into_iter().map(|jet| jet.field))
}

/// The regions that `roots` ask about, in order.
pub fn regions_in(graph: &Graph, roots: &[Expr]) -> Vec<usize> {
    distinct(
        graph
            .inputs(roots)
            .into_iter()
            .filter_map(|input| match input {
                Input::Inside(region, _) => Some(region),
                _ => None,
            }),
    )
}

pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// `values[root][point]`, with `read` giving each input at each point.
pub fn sample(
    graph: &Graph,
    roots: &[Expr],
    count: usize,
    read: impl Fn(Input, usize) -> f64,
) -> Vec<Vec<f64>> {
    let tape = Tape::new(graph, roots);
    let column = |&input| (0..count).map(|point| read(input, point)).collect();
    let inputs: Vec<Vec<f64>> = tape.inputs().iter().map(column).collect();
    tape.evaluate(&inputs, count)
}

/// A number in (0.25, 0.75) that bears no relation to those of other keys.
pub fn arbitrary(key: impl std::hash::Hash) -> f64 {
    0.25 + (fingerprint(key) >> 11) as f64 / 2f64.powi(54)
}

pub fn fingerprint(key: impl std::hash::Hash) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one(key)
}

impl Problem {
    /// The axes along which resolved expressions vary. Unlike the graph, this knows that an
    /// `unknown` is constant in space and which axes the model has.
    pub fn varying_axes(&self, roots: &[Expr]) -> Axes {
        self.varying_among(roots, &mut HashMap::new())
    }

    /// The highest order of each field's space derivatives in the equations.
    pub fn space_orders(&self) -> Vec<usize> {
        let mut orders = vec![0; self.fields.len()];
        for (equation, _) in self.equations() {
            for jet in local_jets(&self.graph, &equation.residuals) {
                orders[jet.field] = orders[jet.field].max(jet.space_order());
            }
        }
        orders
    }

    /// The fields that the model's own `interface` lines name on a region's surface.
    pub fn fields_joined_by_hand(&self, wanted: usize) -> Vec<usize> {
        let lines = self
            .conditions
            .iter()
            .filter_map(|condition| match &condition.place {
                Place::Interface {
                    region,
                    replaces_all,
                    ..
                } if !replaces_all.is_empty() && self.share_surface(*region, wanted) => {
                    Some(replaces_all)
                }
                _ => None,
            });
        lines.flatten().copied().collect()
    }

    /// `known` has the answer for each nonlocal value met so far.
    fn varying_among(&self, roots: &[Expr], known: &mut HashMap<usize, Axes>) -> Axes {
        let dimension = self.dimension();
        let inputs = self.graph.inputs(roots);
        for &input in &inputs {
            if let Input::Nonlocal(index) = input
                && !known.contains_key(&index)
            {
                let nonlocal = self.graph.nonlocal_at(index);
                let inner = self.varying_among(&[nonlocal.operand()], known);
                let varies = |axis: usize| match nonlocal {
                    Nonlocal::Reduce { .. } => inner[axis] && axis == TIME,
                    Nonlocal::OverTime { .. } => inner[axis] && axis != TIME,
                    Nonlocal::Sum { .. } => false,
                    Nonlocal::At { fixed, .. } => inner[axis] && fixed[axis].is_none(),
                };
                known.insert(index, std::array::from_fn(varies));
            }
        }
        let varies = |input, axis| match input {
            Input::Coordinate(own) => own == axis,
            Input::Normal(_) | Input::Inside(..) => axis < dimension,
            Input::Jet(_) if axis == TIME => self.time.is_some(),
            Input::Jet(jet) => axis < dimension && !self.fields[jet.field].is_number(),
            Input::Nonlocal(index) => known[&index][axis],
            Input::Base(_) => axis < self.dimension(),
            Input::Supplied(_) | Input::Imaginary => false,
        };
        std::array::from_fn(|axis| inputs.iter().any(|&input| varies(input, axis)))
    }

    /// An input at a point at the first time, with arbitrary values for what is not known yet.
    pub fn read_at(&self, input: Input, position: Position) -> f64 {
        match input {
            Input::Coordinate(TIME) => self.time.map_or(0.0, |range| range[0]),
            Input::Coordinate(axis) => position[axis],
            Input::Inside(region, _) => f64::from(self.regions[region].shape.contains(position)),
            _ => arbitrary(input),
        }
    }

    /// Whether a value has an imaginary part, while complex fields are still whole.
    pub fn is_complex(&mut self, e: Expr) -> bool {
        let fields = &self.fields;
        let imaginary = |input| match input {
            Input::Jet(jet) if fields[jet.field].is_complex => Some(Input::Base(jet)),
            _ => None,
        };
        let parts = self.graph.parts(e, &imaginary);
        parts.is_ok_and(|[_, imaginary]| self.graph.as_constant(imaginary) != Some(0.0))
    }
}

/// `e` as it is read across an interface.
pub fn on_other_side(graph: &mut Graph, e: Expr) -> Expr {
    graph.substitute_locally(e, &mut |graph, input| match input {
        Input::Jet(jet) => Some(graph.input(Input::Jet(jet.on(Side::Other)))),
        Input::Inside(region, _) => Some(graph.input(Input::Inside(region, Side::Other))),
        _ => None,
    })
}

pub fn is_other_side(input: Input) -> bool {
    matches!(
        input,
        Input::Jet(Jet {
            side: Side::Other,
            ..
        }) | Input::Inside(_, Side::Other)
    )
}

/// The nonlocal values that `roots` read, in order.
pub fn nonlocals_in(graph: &Graph, roots: &[Expr]) -> Vec<usize> {
    let number = |input| match input {
        Input::Nonlocal(index) => Some(index),
        _ => None,
    };
    graph.inputs(roots).into_iter().filter_map(number).collect()
}
