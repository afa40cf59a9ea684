//! The syntax tree: what a file says, with no meaning attached. Knows nothing of which names exist.

use crate::diagnostic::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    /// From the keyword to the last token.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    /// `param Re = 100`
    Param(Binding),
    /// `let J = …` has no parameters, `let force(b) = …` at least one.
    Let {
        name: Name,
        parameters: Vec<Name>,
        value: Expression,
    },
    /// `include "mhd.pde"`
    Include { path: String, path_span: Span },
    /// `data steel = "steel.csv", decimal = comma`
    Data {
        name: Name,
        path: String,
        path_span: Span,
        decimal: Option<Name>,
    },
    /// `shape hole = disk(…)`
    Shape(Binding),
    /// `domain box(…) - hole`
    Domain(Expression),
    /// `coordinates axisymmetric`, or `coordinates cylindrical(r, z)`
    Coordinates(Name, Vec<Name>),
    /// `side lid: y = 1`
    Side { name: Name, selector: Selector },
    /// `time [0, 5]`; any expression is accepted here.
    Time(Expression),
    /// `field u, B: vector(3), div_free, in SHAPE`; the words are not checked here.
    Field {
        names: Vec<Name>,
        kind: Name,
        components: Option<Expression>,
        properties: Vec<Name>,
        region: Option<Expression>,
    },
    /// `unknown G, H`, or `unknown Z: complex`
    Unknown(Vec<Name>, Option<Name>),
    /// `equation name in SHAPE: L = R`
    Equation {
        name: Option<Name>,
        region: Option<Expression>,
        equality: Equality,
    },
    /// `boundary SELECTOR: L = R`
    Boundary {
        selector: Selector,
        equality: Equality,
    },
    /// `periodic x, y`
    Periodic(Vec<Name>),
    /// `interface SHAPE: L = R`
    Interface {
        shape: Expression,
        equality: Equality,
    },
    /// `initial: L = R`, or `initial in SHAPE: L = R`
    Initial {
        region: Option<Expression>,
        equality: Equality,
    },
    /// `constraint: L = R`, or `constraint name: L = R`
    Constraint {
        name: Option<Name>,
        equality: Equality,
    },
    /// `exact u = …`
    Exact(Binding),
    /// `guess h = 1`
    Guess(Binding),
    /// `continue Re from 100`
    Continue { parameter: Name, start: Expression },
    /// `eigenvalue sigma near 0.02`
    Eigenvalue {
        name: Name,
        near: Option<Expression>,
    },
    /// `stability sigma`
    Stability {
        name: Name,
        near: Option<Expression>,
    },
    /// `wavenumber phi = 1, z = k`
    Wavenumber(Vec<Binding>),
    /// `critical Re over k`
    Critical { parameter: Name, over: Vec<Name> },
    /// `follow Ra to 1e5`
    Follow { parameter: Name, end: Expression },

    /// `fit Ha, G to probes: w = probes.speed, error = probes.sigma`
    Fit {
        parameters: Vec<Name>,
        table: Name,
        equality: Equality,
        error: Option<Binding>,
    },
    /// `report drag = …`
    Report(Binding),
    /// `output vorticity = …`
    Output(Binding),
    /// `solve key = value, …`
    Solve(Vec<Binding>),
    /// `basis u, B: key = value, …`
    Basis {
        fields: Vec<Name>,
        settings: Vec<Binding>,
    },
    /// `patches x = [-1, 0, 1], …`
    Patches(Vec<Binding>),
    /// `layer SELECTOR: thickness = …`
    Layer {
        selector: Selector,
        settings: Vec<Binding>,
    },
    /// A statement whose syntax error has been reported, so that its absence causes no more.
    Broken {
        /// In lower case; the likeliest one if it was misspelt, `None` if there is no telling.
        keyword: Option<&'static str>,
        /// The names it would have declared.
        names: Vec<Name>,
    },
}

/// A word, with look-alike letters made the same.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// `name = value`
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub name: Name,
    pub equals: Span,
    pub value: Expression,
}

/// `left = right`
#[derive(Clone, Debug, PartialEq)]
pub struct Equality {
    pub left: Expression,
    pub equals: Span,
    pub right: Expression,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Selector {
    pub kind: SelectorKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SelectorKind {
    /// `x = 0`
    Plane(Binding),
    /// The name `all`, a side's name, or a shape, named or written out.
    Named(Expression),
    /// `A where CONDITION`
    Where(Box<Selector>, Expression),
    /// `A, B`
    Union(Vec<Selector>),
    /// `A except B`
    Except(Box<Selector>, Box<Selector>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub kind: ExpressionKind,
    /// Includes enclosing parentheses, which leave no node of their own.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExpressionKind {
    /// Finite and not negative, except for a superscript such as the one in `x⁻¹`.
    Number(f64),
    /// `π` is the name `π`, not `pi`.
    Name(String),
    /// `(a, b)`, with at least two items.
    Tuple(Vec<Expression>),
    /// `[a, b]`
    List(Vec<Expression>),
    Call {
        function: Name,
        arguments: Vec<Argument>,
    },
    /// `u.x`, `T.xy`
    Component {
        value: Box<Expression>,
        component: Name,
    },
    /// `steel.H(b)`, `steel["H (A/m)"](b)` or `probes["w (m/s)"]`
    Column {
        table: Name,
        heading: Name,
        arguments: Option<Vec<Argument>>,
    },
    Unary {
        operator: UnaryOperator,
        operator_span: Span,
        operand: Box<Expression>,
    },
    /// `x²` is a `Power` whose operator span is the superscript.
    Binary {
        operator: BinaryOperator,
        operator_span: Span,
        left: Box<Expression>,
        right: Box<Expression>,
    },
    /// `(velocity·∇)operand`
    Advect {
        velocity: Box<Expression>,
        operator_span: Span,
        operand: Box<Expression>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub kind: ArgumentKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ArgumentKind {
    Value(Expression),
    /// `x = 0.5`
    Named(Binding),
    /// `in SHAPE`
    In(Expression),
    /// `on SELECTOR`, which takes the rest of the call.
    On(Selector),
    /// `over t`, or `over t in [a, b]`
    OverTime(Option<Expression>),
    /// `s in [a, b]`
    Range {
        variable: Name,
        range: Expression,
    },
}

/// A leading `+` leaves no node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Negate,
    Not,
    /// `∇p`
    Gradient,
    /// `∇·u`
    Divergence,
    /// `∇×B`
    Curl,
    /// `∇²u`
    Laplacian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// `a·b`
    Dot,
    /// `a×b`
    Cross,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    And,
    Or,
}
