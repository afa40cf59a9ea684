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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    Integral,
    Mean,
    Minimum,
    Maximum,
}
