//! The vocabulary of scalar expressions.

/// Slots in a point: `x`, `y`, `z`, `t`. Time keeps its slot in every dimension.
pub const AXES: usize = 4;
pub const TIME: usize = 3;

/// How many times a value is differentiated along each axis.
pub type Orders = [u8; AXES];

/// A handle to a node of a [`Graph`](super::Graph). Equal handles mean equal expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(pub(super) u32);

/// Which side of an interface a value is read on. Away from interfaces there is only `Own`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    /// The side that the normal points out of.
    Own,
    Other,
}

/// One derivative of one component of one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Jet {
    pub side: Side,
    pub field: usize,
    pub component: usize,
    pub orders: Orders,
}

impl Jet {
    /// A component of a field, undifferentiated and on the own side.
    pub fn value(field: usize, component: usize) -> Jet {
        Jet {
            side: Side::Own,
            field,
            component,
            orders: [0; AXES],
        }
    }

    pub fn with_orders(self, orders: Orders) -> Jet {
        Jet { orders, ..self }
    }

    pub fn on(self, side: Side) -> Jet {
        Jet { side, ..self }
    }

    /// How many times it is differentiated in space.
    pub fn space_order(&self) -> usize {
        self.orders[..TIME]
            .iter()
            .map(|&order| usize::from(order))
            .sum()
    }

    /// The jets on one side among some inputs, in their order.
    pub fn among(inputs: &[Input], side: Side) -> Vec<Jet> {
        let jet = |input: &Input| match *input {
            Input::Jet(jet) if jet.side == side => Some(jet),
            _ => None,
        };
        inputs.iter().filter_map(jet).collect()
    }
}

/// A value that the caller of a tape supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    Coordinate(usize),
    Normal(usize),
    /// 1 in the numbered region and 0 outside it.
    Inside(usize, Side),
    Jet(Jet),
    /// The numbered entry of the graph's nonlocal values.
    Nonlocal(usize),
    /// i. A problem is split into real parts before it is solved.
    Imaginary,
    /// A jet of the steady state that a problem is linearised about.
    Base(Jet),
    Supplied(Supplied),
}

/// Data that change from one solve to the next of an eigenvalue iteration or a march in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Supplied {
    /// The eigenvalue; in a time step, the factor by which `dt` multiplies a field's new value.
    Shift,
    /// The imaginary part of the eigenvalue of a complex problem.
    Frequency,
    /// How much later the true time is than that of the points.
    Clock,
    /// A jet of an earlier result.
    Past(Jet),
    /// The numbered column of a table, in the row that a `fit` line is comparing with.
    Column(usize),
}

/// A value that depends on its operand at other points.
#[derive(Clone, Debug, PartialEq)]
pub enum Nonlocal {
    /// A reduction over the numbered extent of space. It may still depend on time.
    Reduce {
        reduction: Reduction,
        operand: Expr,
        extent: usize,
    },
    /// The operand with some coordinates fixed. It still depends on the others.
    At {
        operand: Expr,
        fixed: [Option<f64>; AXES],
    },
    /// A reduction over an interval of time. It may still depend on position.
    OverTime {
        reduction: Reduction,
        operand: Expr,
        span: [f64; 2],
    },
    /// A weighted sum of the operand's values at some points.
    Sum {
        operand: Expr,
        terms: std::sync::Arc<Vec<([f64; AXES], f64)>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    Integral,
    Mean,
    Minimum,
    Maximum,
}

impl Nonlocal {
    pub fn operand(&self) -> Expr {
        match *self {
            Nonlocal::Reduce { operand, .. }
            | Nonlocal::At { operand, .. }
            | Nonlocal::OverTime { operand, .. }
            | Nonlocal::Sum { operand, .. } => operand,
        }
    }

    /// The same reduction or restriction of another operand.
    pub fn with_operand(&self, replacement: Expr) -> Nonlocal {
        let mut copy = self.clone();
        let (Nonlocal::Reduce { operand, .. }
        | Nonlocal::At { operand, .. }
        | Nonlocal::OverTime { operand, .. }
        | Nonlocal::Sum { operand, .. }) = &mut copy;
        *operand = replacement;
        copy
    }

    /// Whether the value is linear in its operand.
    pub fn is_linear(&self) -> bool {
        !matches!(
            self,
            Nonlocal::Reduce {
                reduction: Reduction::Minimum | Reduction::Maximum,
                ..
            } | Nonlocal::OverTime {
                reduction: Reduction::Minimum | Reduction::Maximum,
                ..
            }
        )
    }
}

/// One operation. A constant factor is always the left operand of an outermost `Multiply`, and a
/// difference is a sum with a negative factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Real),
    Input(Input),
    Unary(Function, Expr),
    Binary(Operator, Expr, Expr),
    /// The condition, the value where it holds and the value elsewhere.
    Choose(Expr, Expr, Expr),
    /// Has its operand's value but is held fixed by linearisation.
    Lagged(Expr),
    /// A table's function of its arguments. The first also fills the places beyond the dimension.
    Table(Lookup, [Expr; 3]),
}

/// One derivative of one of the graph's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub table: u32,
    pub dimension: u8,
    pub orders: [u8; 3],
}

impl Lookup {
    /// Differentiated once more by one of its arguments.
    pub fn along(mut self, axis: usize) -> Lookup {
        self.orders[axis] = self.orders[axis].saturating_add(1);
        self
    }
}

impl Node {
    /// The operands at the same point, in order. A nonlocal value has none.
    pub fn operands(self) -> impl DoubleEndedIterator<Item = Expr> {
        let operands = match self {
            Node::Constant(_) | Node::Input(_) => [None; 3],
            Node::Unary(_, a) | Node::Lagged(a) => [Some(a), None, None],
            Node::Binary(_, a, b) => [Some(a), Some(b), None],
            Node::Choose(condition, a, b) => [Some(condition), Some(a), Some(b)],
            Node::Table(lookup, arguments) => {
                std::array::from_fn(|k| (k < lookup.dimension.into()).then_some(arguments[k]))
            }
        };
        operands.into_iter().flatten()
    }
}

/// A number that compares by its bits, so that it can be interned.
#[derive(Clone, Copy, Debug)]
pub struct Real(pub f64);

impl PartialEq for Real {
    fn eq(&self, other: &Real) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl std::hash::Hash for Real {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Exp,
    Log,
    Sqrt,
    Abs,
    Sign,
    Erf,
    /// The parts of a complex value.
    Re,
    Im,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Multiply,
    Divide,
    Power,
    Atan2,
    Min,
    Max,
    /// J of a constant order, the left operand.
    Bessel,
    Less,
    LessEqual,
    And,
    Or,
}

impl Operator {
    /// Whether the result is a truth value, which has no slope.
    pub fn is_logical(self) -> bool {
        matches!(
            self,
            Operator::Less | Operator::LessEqual | Operator::And | Operator::Or
        )
    }
}
