//! A checked model's scalars under the names that its author would give them.

use super::{Field, Problem};
use crate::symbolic::{Input, Side};

pub const AXIS_NAMES: [&str; 4] = ["x", "y", "z", "t"];

impl Problem {
    /// A jet reads as in `u.x_xy`. A nonlocal value has no name of its own.
    pub fn input_name(&self, input: Input) -> String {
        let on_side = |name: String, side| match side {
            Side::Own => name,
            Side::Other => format!("outside({name})"),
        };
        match input {
            Input::Coordinate(axis) => AXIS_NAMES[axis].to_owned(),
            Input::Normal(axis) => format!("n.{}", AXIS_NAMES[axis]),
            Input::Inside(region, side) => {
                on_side(format!("inside({})", self.regions[region].name), side)
            }
            Input::Jet(jet) => {
                let mut name = self.fields[jet.field].component_name(jet.component);
                if jet.orders != [0; 4] {
                    name.push('_');
                    name.extend(
                        AXIS_NAMES
                            .iter()
                            .zip(jet.orders)
                            .map(|(axis, order)| axis.repeat(order.into())),
                    );
                }
                on_side(name, jet.side)
            }
            Input::Nonlocal(_) => "…".to_owned(),
        }
    }
}

impl Field {
    pub fn component_name(&self, index: usize) -> String {
        match self.is_vector {
            true => format!("{}.{}", self.name, AXIS_NAMES[index]),
            false => self.name.clone(),
        }
    }
}
