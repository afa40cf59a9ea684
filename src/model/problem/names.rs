//! A checked model's scalars under the names that its author would give them.

use super::data::{Field, Problem};
use crate::diagnostic::rounded;
use crate::symbolic::{Expr, Graph, Input, Jet, Side, Supplied, TIME};

impl Problem {
    pub fn axis_names(&self) -> [&'static str; 4] {
        self.coordinates.axis_names()
    }

    /// The stored components of a vector, in the order in which a model writes them.
    pub fn written_order(&self, components: usize) -> Vec<usize> {
        self.coordinates.written_order(components)
    }

    pub fn component_name(&self, field: &Field, component: usize) -> String {
        match field.is_vector {
            true => format!("{}.{}", field.name, self.axis_names()[component]),
            false => field.name.clone(),
        }
    }

    /// A jet reads as in `u.x_xy`. A nonlocal value has no name of its own.
    pub fn input_name(&self, input: Input) -> String {
        let on_side = |name: String, side| match side {
            Side::Own => name,
            Side::Other => format!("outside({name})"),
        };
        match input {
            Input::Coordinate(axis) => self.axis_names()[axis].to_owned(),
            Input::Normal(axis) => format!("n.{}", self.axis_names()[axis]),
            Input::Inside(region, side) => {
                on_side(format!("inside({})", self.regions[region].name), side)
            }
            Input::Jet(jet) => on_side(self.jet_name(self.fields.get(jet.field), jet), jet.side),
            Input::Supplied(Supplied::Shift) => match &self.eigenvalue {
                Some(line) => line.name.clone(),
                None => "rate".to_owned(),
            },
            Input::Supplied(Supplied::Column(column)) => format!("column {}", column + 1),
            Input::Supplied(Supplied::Frequency) => {
                format!("im({})", self.input_name(Input::Supplied(Supplied::Shift)))
            }
            Input::Imaginary => "i".to_owned(),
            Input::Base(jet) => format!(
                "base({})",
                self.jet_name(self.base_fields.get(jet.field), jet)
            ),
            Input::Supplied(Supplied::Clock) => "t₀".to_owned(),
            Input::Supplied(Supplied::Past(jet)) => {
                format!("past({})", self.input_name(Input::Jet(jet)))
            }
            Input::Nonlocal(_) => "…".to_owned(),
        }
    }

    fn jet_name(&self, field: Option<&Field>, jet: Jet) -> String {
        let mut name = field.map_or(String::new(), |field| {
            self.component_name(field, jet.component)
        });
        if jet.orders != [0; 4] {
            name.push('_');
            name.extend(
                self.axis_names()
                    .iter()
                    .zip(jet.orders)
                    .map(|(axis, order)| axis.repeat(order.into())),
            );
        }
        name
    }

    /// A point as `x = 0.5, y = 1`.
    pub fn describe(&self, point: [f64; 4]) -> String {
        let point = self.coordinates.true_point(point);
        let axes = (0..self.dimension()).chain(self.time.map(|_| TIME));
        let coordinate =
            |axis: usize| format!("{} = {}", self.axis_names()[axis], rounded(point[axis]));
        axes.map(coordinate).collect::<Vec<_>>().join(", ")
    }

    /// An expression of this problem's graph, or of one grown from it, in backquotes.
    pub fn quote(&self, graph: &Graph, part: Expr) -> String {
        format!("`{}`", graph.display(part, &|input| self.input_name(input)))
    }
}
