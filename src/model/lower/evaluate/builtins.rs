//! The table of built-in functions and constants. A new operator is one entry here and one
//! short function elsewhere.

use std::ops::RangeInclusive;

use super::call::{self, Call};
use super::{choice, nonlocal, shapes, vacuum};
use crate::diagnostic::Span;
use crate::model::faults::{Checked, both};
use crate::model::lower::expr::{Operand, Operators, Tensor, algebra, calculus, complex, deferred};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Value;

use crate::symbolic::{Expr, Function, Graph, Input, Reduction, TIME};
use crate::syntax::Expression;
use Rule::*;

const CONSTANTS: [&str; 9] = [
    "pi",
    "π",
    "i",
    "inf",
    "identity",
    "n",
    "manufactured",
    "all",
    "domain",
];

/// Each function as its help shows it, and how it is applied.
const FUNCTIONS: &[(&str, Rule)] = &[
    ("sin(a)", Scalar(Function::Sin)),
    ("cos(a)", Scalar(Function::Cos)),
    ("tan(a)", Scalar(Function::Tan)),
    ("asin(a)", Scalar(Function::Asin)),
    ("acos(a)", Scalar(Function::Acos)),
    ("atan(a)", Scalar(Function::Atan)),
    ("sinh(a)", Scalar(Function::Sinh)),
    ("cosh(a)", Scalar(Function::Cosh)),
    ("tanh(a)", Scalar(Function::Tanh)),
    ("sech(a)", Scalar(Function::Sech)),
    ("exp(a)", Scalar(Function::Exp)),
    ("log(a)", Scalar(Function::Log)),
    ("sqrt(a)", Scalar(Function::Sqrt)),
    ("abs(a)", Unary(complex::abs)),
    ("re(z)", Unary(complex::re)),
    ("im(z)", Unary(complex::im)),
    ("conj(z)", Unary(complex::conj)),
    ("arg(z)", Unary(complex::arg)),
    ("sign(a)", Scalar(Function::Sign)),
    ("erf(a)", Scalar(Function::Erf)),
    ("atan2(y, x)", Scalars(2..=2, Graph::atan2)),
    ("min(a, b)", Scalars(2..=usize::MAX, Graph::min)),
    ("max(a, b)", Scalars(2..=usize::MAX, Graph::max)),
    ("besselj(order, a)", Binary(algebra::besselj)),
    ("if(condition, a, b)", Plain(3..=3, choice::choose)),
    ("inside(shape)", Plain(1..=1, choice::inside)),
    ("dot(a, b)", Binary(algebra::dot)),
    ("cross(a, b)", Binary(algebra::cross)),
    ("outer(a, b)", Binary(algebra::outer)),
    ("inner(a, b)", Binary(algebra::inner)),
    ("transpose(T)", Unary(algebra::transpose)),
    ("trace(T)", Unary(algebra::trace)),
    ("norm(v)", Unary(algebra::norm)),
    ("tangential(v)", Unary(algebra::tangential)),
    ("dx(e)", Derivative("x")),
    ("dy(e)", Derivative("y")),
    ("dz(e)", Derivative("z")),
    ("dt(e)", Derivative("t")),
    ("dr(e)", Derivative("r")),
    ("dtheta(e)", Derivative("theta")),
    ("dphi(e)", Derivative("phi")),
    ("dn(e)", Unary(calculus::dn)),
    ("diff(e, x, 2)", Plain(2..=3, call::diff)),
    ("grad(e)", Unary(calculus::grad)),
    ("div(v)", Unary(calculus::div)),
    ("curl(v)", Unary(calculus::curl)),
    ("lap(e)", Unary(calculus::lap)),
    ("advect(velocity, e)", Binary(calculus::advect)),
    ("integral(e)", Reduce(Reduction::Integral)),
    ("mean(e)", Reduce(Reduction::Mean)),
    ("minimum(e)", Reduce(Reduction::Minimum)),
    ("maximum(e)", Reduce(Reduction::Maximum)),
    ("at(e, x = 0.5)", Special(nonlocal::at)),
    ("vacuum(B)", Special(vacuum::vacuum)),
    ("jump(e)", Unary(deferred::jump)),
    ("exact(e)", Unary(deferred::exact)),
    ("lagged(e)", Unary(algebra::lagged)),
    ("box([x0, x1], [y0, y1])", Plain(1..=3, shapes::cuboid)),
    ("disk((x, y), radius)", Plain(2..=2, shapes::disk)),
    ("ball((x, y, z), radius)", Plain(2..=2, shapes::ball)),
    (
        "cylinder((x0, y0, z0), (x1, y1, z1), radius)",
        Plain(3..=3, shapes::cylinder),
    ),
    (
        "polygon((x0, y0), (x1, y1), (x2, y2))",
        Plain(3..=usize::MAX, shapes::polygon),
    ),
    ("curve(s in [a, b], (X, Y))", Special(shapes::curve)),
    ("extrude(shape, [z0, z1])", Plain(2..=2, shapes::extrude)),
];

enum Rule {
    Scalar(Function),
    /// Folded over that many scalars.
    Scalars(RangeInclusive<usize>, fn(&mut Graph, Expr, Expr) -> Expr),
    Unary(fn(&mut Operators, &Operand, Span) -> Checked<Tensor>),
    Binary(fn(&mut Operators, &Operand, &Operand, Span) -> Checked<Tensor>),
    Derivative(&'static str),
    Reduce(Reduction),
    /// Evaluates its own arguments, of which there are that many, all without a keyword.
    Plain(
        RangeInclusive<usize>,
        fn(&mut Lowering, &[&Expression], Span) -> Checked<Value>,
    ),
    Special(fn(&mut Lowering, &Call) -> Checked<Value>),
}

pub fn apply(lowering: &mut Lowering, call: &Call) -> Checked<Value> {
    let Some((usage, rule)) = FUNCTIONS
        .iter()
        .find(|(usage, _)| name_in(usage) == call.name)
    else {
        return Err(if is_constant(call.name) {
            lowering.uncallable(call)
        } else {
            lowering.unknown_name(call.name, call.span)
        });
    };
    let tensor = match rule {
        Scalar(function) => {
            let argument = lowering.scalar_arguments(call, 1..=1, usage)?[0];
            Tensor::scalar(lowering.problem.graph.unary(*function, argument))
        }
        Scalars(count, combine) => {
            let arguments = lowering.scalar_arguments(call, count.clone(), usage)?;
            let step = |a, &b| combine(&mut lowering.problem.graph, a, b);
            Tensor::scalar(arguments[1..].iter().fold(arguments[0], step))
        }
        Unary(operator) => {
            let operand = lowering.only_operand(call, usage)?;
            operator(&mut lowering.operators(), &operand, call.span)?
        }
        Binary(operator) => {
            let arguments = lowering.plain_arguments(call, 2..=2, usage)?;
            let (a, b) = both(
                lowering.operand(arguments[0]),
                lowering.operand(arguments[1]),
            )?;
            operator(&mut lowering.operators(), &a, &b, call.span)?
        }
        Derivative(axis) => {
            let operand = lowering.only_operand(call, usage)?;
            calculus::along_named(&mut lowering.operators(), &operand.tensor, axis, call.span)?
        }
        Reduce(reduction) => nonlocal::reduce(lowering, *reduction, call)?,
        Plain(count, function) => {
            let arguments = lowering.plain_arguments(call, count.clone(), usage)?;
            return function(lowering, &arguments, call.whole);
        }
        Special(function) => return function(lowering, call),
    };
    Ok(Value::Tensor(tensor))
}

/// The value of a built-in constant or coordinate, if `name` is one.
pub fn constant(lowering: &mut Lowering, name: &str, span: Span) -> Option<Checked<Value>> {
    let tensor = match name {
        "pi" | "π" => Ok(Tensor::scalar(
            lowering.problem.graph.constant(std::f64::consts::PI),
        )),
        "i" => Ok(Tensor::scalar(
            lowering.problem.graph.input(Input::Imaginary),
        )),
        "inf" => Err(lowering.faults.error(
            "wrong_kind",
            span,
            "`inf` is not a number to compute with",
            "write it as an end of a `box`, or as in `boundary x = inf`",
        )),
        _ if matches!(name, "x" | "y" | "z" | "t")
            || lowering.problem.coordinates.slot(name).is_some() =>
        {
            lowering.axis(name, span).map(|axis| {
                lowering.usage.time |= axis == TIME;
                Tensor::scalar(lowering.problem.graph.input(Input::Coordinate(axis)))
            })
        }
        "n" => algebra::normal(&mut lowering.operators(), span),
        "identity" => lowering.operators().dimension(span).map(|size| {
            Tensor::matrix(size, |i, j| {
                lowering.problem.graph.constant(f64::from(i == j))
            })
        }),
        "domain" => return Some(lowering.domain(span).map(Value::Shape)),
        "manufactured" => Err(lowering.faults.error(
            "wrong_kind",
            span,
            "`manufactured` must be the whole right side of a condition",
            "elsewhere, write `exact(…)` round the terms that you mean",
        )),
        "all" => Err(lowering.faults.error(
            "wrong_kind",
            span,
            "`all` picks the whole boundary, and has no value",
            "use it after `boundary` or `on`",
        )),
        _ => return None,
    };
    Some(tensor.map(Value::Tensor))
}

fn name_in(usage: &str) -> &str {
    usage.split_once('(').map_or(usage, |(name, _)| name)
}

/// Each function as it is called.
pub fn usages() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|(usage, _)| *usage)
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    FUNCTIONS
        .iter()
        .map(|(usage, _)| name_in(usage))
        .chain(CONSTANTS)
}

pub fn is_function(name: &str) -> bool {
    FUNCTIONS.iter().any(|(usage, _)| name_in(usage) == name)
}

pub fn is_constant(name: &str) -> bool {
    CONSTANTS.contains(&name) || ["x", "y", "z", "t"].contains(&name)
}

/// Our way to write what other tools call `name`.
pub fn other_spelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "ln" => "log",
        "real" => "re",
        "imag" => "im",
        "infinity" | "Inf" => "inf",
        "dφ" => "dphi",
        "dθ" => "dtheta",
        "log10" => "log(a) / log(10)",
        "e" => "exp(1)",
        "pow" => "a^b",
        "arcsin" => "asin",
        "arccos" => "acos",
        "arctan" => "atan",
        "laplacian" | "laplace" | "Δ" => "lap",
        "gradient" | "nabla" => "grad",
        "divergence" => "div",
        "rot" => "curl",
        "dxx" => "diff(e, x, 2)",
        "dyy" => "diff(e, y, 2)",
        "dtt" => "diff(e, t, 2)",
        "ddt" => "dt",
        "tr" => "trace",
        "integrate" | "int" => "integral",
        "average" | "avg" => "mean",
        "normal" => "n",
        "circle" | "disc" => "disk",
        "sphere" => "ball",
        "rectangle" | "square" | "cube" | "interval" => "box",
        _ => return None,
    })
}
