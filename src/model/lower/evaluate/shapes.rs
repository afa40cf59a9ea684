//! Shape expressions. Knows nothing of how `geometry` represents them.

use super::call::Call;
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::{Shape, ShapeError};
use crate::model::faults::{Checked, both, every};
use crate::model::limits;
use crate::model::lower::expr::{Fit, Tensor};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::places::{Figure, Quadric, SetOperation};
use crate::model::lower::scope::Value;
use crate::model::problem::fingerprint;
use crate::symbolic::{Expr, Input, TIME, Tape};
use crate::syntax::{ArgumentKind, BinaryOperator, Expression};

pub fn cuboid(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let ranges = every(
        arguments
            .iter()
            .enumerate()
            .map(|(axis, range)| lowering.box_range(range, axis)),
    )?;
    // Its finite ends have been marked, and its bounds may hold others.
    let marks = lowering.places.marks.clone();
    let shape = lowering.basic_shape(
        Shape::cuboid(&ranges),
        key_of("box", ranges.as_flattened()),
        span,
    );
    lowering.places.marks = marks;
    shape
}

pub fn disk(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    round::<2>(lowering, arguments, span)
}

pub fn ball(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    round::<3>(lowering, arguments, span)
}

fn round<const N: usize>(
    lowering: &mut Lowering,
    arguments: &[&Expression],
    span: Span,
) -> Checked<Value> {
    let (centre, radius) = both(
        lowering.point::<N>(arguments[0]),
        lowering.number(arguments[1], "a radius"),
    )?;
    lowering.places.has_curves = true;
    let key = fingerprint(Quadric::ball(&centre, radius).signature());
    lowering.basic_shape(Shape::ball(&centre, radius), key, span)
}

pub fn cylinder(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let ends = both(lowering.point(arguments[0]), lowering.point(arguments[1]));
    let ((a, b), radius) = both(ends, lowering.number(arguments[2], "a radius"))?;
    lowering.places.has_curves = true;
    let key = key_of("cylinder", [a, b, [radius; 3]].as_flattened());
    lowering.basic_shape(Shape::cylinder(a, b, radius), key, span)
}

pub fn polygon(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    if arguments.len() > limits::VERTICES {
        let message = format!("a polygon has at most {} vertices", limits::VERTICES);
        return Err(lowering.faults.exceed(span, message));
    }
    lowering.faults.work += 20 * arguments.len();
    let corners = every(arguments.iter().map(|corner| lowering.point::<2>(corner)))?;
    lowering.basic_shape(
        Shape::polygon(&corners),
        key_of("polygon", corners.as_flattened()),
        span,
    )
}

pub fn curve(lowering: &mut Lowering, call: &Call) -> Checked<Value> {
    let kinds: Vec<_> = call
        .arguments
        .iter()
        .map(|argument| &argument.kind)
        .collect();
    let [
        ArgumentKind::Range { variable, range },
        ArgumentKind::Value(outline),
    ] = kinds[..]
    else {
        return Err(lowering.wrong_arguments(call, "curve(s in [a, b], (X, Y))"));
    };
    let range = lowering.range(range, "`curve`");
    let point = lowering.function_of_one_variable(outline.span, |lowering, parameter| {
        lowering
            .scope
            .frame
            .arguments
            .push((variable.text.clone(), parameter));
        let point = lowering.operand(outline);
        lowering.scope.frame.arguments.pop();
        lowering
            .coordinates_of::<2>(&point?.tensor, outline.span)
            .map(Vec::from)
    });
    let (range, point) = both(range, point)?;
    let tape = Tape::new(&lowering.problem.graph, &point);
    let trace = |s: f64| {
        let values = tape.evaluate(&vec![vec![s]; tape.inputs().len()], 1);
        [values[0][0], values[1][0]]
    };
    lowering.places.has_curves = true;
    // Fitting an outline takes far longer than building any other shape.
    lowering.faults.work += 20 * limits::GEOMETRY_WORK;
    // Irrational steps, so that no symmetry makes two curves agree at all of them.
    let landmarks = (0..32).flat_map(|k| {
        trace(range[0] + (range[1] - range[0]) * (f64::from(k) * std::f64::consts::SQRT_2).fract())
    });
    let key = key_of("curve", &landmarks.collect::<Vec<_>>());
    lowering.basic_shape(Shape::curve(&trace, range), key, call.whole)
}

pub fn extrude(lowering: &mut Lowering, arguments: &[&Expression], span: Span) -> Checked<Value> {
    let (section, range) = both(
        lowering.figure(arguments[0]),
        lowering.range(arguments[1], "`extrude`"),
    )?;
    let shape = lowering.valid_shape(Shape::extrude(&section.shape, range), span)?;
    let key = fingerprint((section.key, key_of("extrude", &range)));
    Ok(Value::Shape(Figure {
        shape,
        key,
        parts: section.parts,
    }))
}

fn key_of(kind: &str, numbers: &[f64]) -> u64 {
    fingerprint((
        kind,
        numbers
            .iter()
            .map(|number| number.to_bits())
            .collect::<Vec<_>>(),
    ))
}

impl Lowering {
    pub fn figure(&mut self, expression: &Expression) -> Checked<Figure> {
        match self.evaluate(expression)? {
            Value::Shape(figure) => Ok(figure),
            other => Err(self.faults.error(
                "wrong_kind",
                expression.span,
                format!("this is {}, where a shape is needed", other.describe()),
                "write a shape such as `box([0, 1], [0, 1])`, or the name of one",
            )),
        }
    }

    /// Evaluates a shape that has the domain's dimension.
    pub fn figure_in_domain(&mut self, expression: &Expression) -> Checked<Figure> {
        let figure = self.figure(expression)?;
        let (own, wanted) = (figure.shape.dimension(), self.dimension(expression.span)?);
        if own != wanted {
            let message = format!("this shape is {own}D, but the domain is {wanted}D");
            let help = "a `box` has one range per axis; `extrude` makes a 2D shape 3D";
            return Err(self
                .faults
                .error("bad_shape", expression.span, message, help));
        }
        Ok(figure)
    }

    pub fn combine_shapes(
        &mut self,
        operator: BinaryOperator,
        span: Span,
        (left, left_span): (Value, Span),
        (right, right_span): (Value, Span),
    ) -> Checked<Figure> {
        let describe = |value: &Value| match value {
            Value::Shape(figure) => format!("a {}D shape", figure.shape.dimension()),
            other => other.describe(),
        };
        let rule: Option<(_, SetOperation)> = match operator {
            BinaryOperator::Add => Some(("+", Shape::union)),
            BinaryOperator::Subtract => Some(("-", Shape::difference)),
            BinaryOperator::Multiply => Some(("*", Shape::intersection)),
            _ => None,
        };
        match (&left, &right, rule) {
            (Value::Shape(a), Value::Shape(b), Some((sign, combine)))
                if a.shape.dimension() == b.shape.dimension() =>
            {
                if a.parts + b.parts > limits::PARTS {
                    return Err(self.faults.exceed(span, format!("a shape has at most {} parts", limits::PARTS)));
                }
                Ok(a.combine(b, sign, combine))
            }
            _ => Err(self.faults.refuse(
                Diagnostic::error("bad_shape", "a shape combines only with a shape of its own dimension")
                    .at(span, "here")
                    .at(left_span, describe(&left))
                    .at(right_span, describe(&right))
                    .help("`+` is union, `-` difference, `*` intersection; `inside(shape)` is a condition"),
            )),
        }
    }

    /// The expressions that `body` makes of one variable, as functions of `Input::Coordinate(0)`.
    pub fn function_of_one_variable(
        &mut self,
        span: Span,
        body: impl FnOnce(&mut Lowering, Value) -> Checked<Vec<Expr>>,
    ) -> Checked<Vec<Expr>> {
        // The variable borrows the slot of time, since comparisons of time never become regions.
        let variable = self.problem.graph.input(Input::Coordinate(TIME));
        let outer = std::mem::take(&mut self.usage);
        let written = body(self, Value::Tensor(Tensor::scalar(variable)));
        let uses_time = std::mem::replace(&mut self.usage, outer).time;
        let values = self.placing().resolve_all(&written?);
        if uses_time
            || self
                .problem
                .graph
                .mentions(&values, |input| input != Input::Coordinate(TIME))
        {
            let message = "this may depend only on its own variable";
            let help = "use only that, numbers and parameters";
            return Err(self.faults.error("not_constant", span, message, help));
        }
        let first = self.problem.graph.input(Input::Coordinate(0));
        Ok(values
            .into_iter()
            .map(|e| self.problem.graph.substitute(e, &mut |_, _| Some(first)))
            .collect())
    }

    fn point<const N: usize>(&mut self, expression: &Expression) -> Checked<[f64; N]> {
        let operand = self.operand(expression)?;
        let mut point = [0.0; N];
        for (axis, value) in self
            .coordinates_of::<N>(&operand.tensor, expression.span)?
            .into_iter()
            .enumerate()
        {
            point[axis] =
                self.operators()
                    .constant(value, expression.span, "a point of a shape")?;
        }
        Ok(point)
    }

    fn coordinates_of<const N: usize>(&mut self, point: &Tensor, span: Span) -> Checked<[Expr; N]> {
        if point.fit == Fit::Any {
            return Ok([point.entries[0]; N]);
        }
        point.components().try_into().map_err(|_| {
            let message = format!(
                "this is {}, where a point with {N} coordinates is needed",
                point.describe()
            );
            let help = "`disk`, `polygon` and `curve` are 2D; `ball` and `cylinder` are 3D";
            self.faults.error("bad_shape", span, message, help)
        })
    }

    fn basic_shape(
        &mut self,
        shape: Result<Shape, ShapeError>,
        key: u64,
        span: Span,
    ) -> Checked<Value> {
        let shape = self.valid_shape(shape, span)?;
        self.places.mark(&shape);
        Ok(Value::Shape(Figure {
            shape,
            key,
            parts: 1,
        }))
    }

    fn valid_shape(&mut self, shape: Result<Shape, ShapeError>, span: Span) -> Checked<Shape> {
        self.faults.work += limits::GEOMETRY_WORK;
        shape.map_err(|fault| {
            self.faults
                .refuse(Diagnostic::error("bad_shape", fault.to_string()).at(span, "this shape"))
        })
    }

    /// The region after an `in`, which must reach into the domain.
    pub fn region_after_in(&mut self, expression: &Expression) -> Checked<usize> {
        let figure = self.figure_in_domain(expression)?;
        self.faults.work += limits::GEOMETRY_WORK;
        if self
            .domain(expression.span)?
            .shape
            .intersection(&figure.shape)
            .is_empty()
        {
            let message = "this shape lies outside the domain";
            let help = "a region is a part of the domain; `-` in the `domain` line takes a shape out of it";
            return Err(self
                .faults
                .error("empty_region", expression.span, message, help));
        }
        self.placing().region(figure, expression.span)
    }

    /// The same for a region across whose surface the equations change.
    pub fn dividing_region(&mut self, expression: Option<&Expression>) -> Checked<Option<usize>> {
        let region = expression
            .map(|expression| self.region_after_in(expression))
            .transpose()?;
        Ok(region.inspect(|&region| self.problem.regions[region].divides = true))
    }
}
