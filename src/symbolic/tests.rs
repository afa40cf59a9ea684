use std::f64::consts::{FRAC_PI_2, PI};

use super::derivative::NotDifferentiable;
use super::*;

fn jet(field: usize, component: usize, orders: Orders) -> Input {
    Input::Jet(Jet::value(field, component).with_orders(orders))
}

fn field(graph: &mut Graph, field: usize) -> [Expr; 3] {
    [0, 1, 2].map(|component| graph.input(jet(field, component, [0; AXES])))
}

/// Field 0 is `u` and field 1 is `B`; `u0_xy` is a mixed derivative of the first component.
fn show(graph: &Graph, e: Expr) -> String {
    let axes = ["x", "y", "z", "t"];
    graph.display(e, &|input| match input {
        Input::Coordinate(axis) => axes[axis].into(),
        Input::Jet(jet) => {
            let along: String = (0..AXES)
                .map(|axis| axes[axis].repeat(jet.orders[axis].into()))
                .collect();
            let name = format!("{}{}_{along}", ["u", "B"][jet.field], jet.component);
            name.trim_end_matches('_').into()
        }
        other => format!("{other:?}"),
    })
}

fn cross(graph: &mut Graph, a: [Expr; 3], b: [Expr; 3]) -> [Expr; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
        let (first, second) = (graph.mul(a[i], b[j]), graph.mul(a[j], b[i]));
        graph.sub(first, second)
    })
}

fn curl(graph: &mut Graph, a: [Expr; 3]) -> [Expr; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
        let (first, second) = (graph.derivative(a[j], i), graph.derivative(a[i], j));
        graph.sub(first, second)
    })
}

/// The value at `u0 = at`, and the slope on dual numbers.
fn linearise_at(graph: &Graph, e: Expr, at: f64) -> (f64, f64) {
    let linearised = Tape::new(graph, &[e]).linearise(&[vec![at]], 1);
    let slope = linearised.slopes.first().map_or(0.0, |s| s.values[0]);
    (linearised.values[0][0], slope)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{what}: found {found}, expected {expected}"
    );
}

type Build = Box<dyn Fn(&mut Graph, Expr) -> Expr>;

/// A function, an argument, the value there and the slope there.
fn reference_table() -> Vec<(Build, f64, f64, f64)> {
    use Function::*;
    use Operator::*;
    let of = |function| -> Build { Box::new(move |graph, a| graph.unary(function, a)) };
    let left = |operator, b| -> Build {
        Box::new(move |graph, a| {
            let b = graph.constant(b);
            graph.binary(operator, a, b)
        })
    };
    let right = |operator, a| -> Build {
        Box::new(move |graph, b| {
            let a = graph.constant(a);
            graph.binary(operator, a, b)
        })
    };
    let (root3, log2) = (3f64.sqrt(), 2f64.ln());
    // J(1/2, x) = √(2/πx) sin x
    let half_order = |x: f64| {
        let size = (2.0 / (PI * x)).sqrt();
        let slope = size * (x.cos() - x.sin() / (2.0 * x));
        (right(Bessel, 0.5), x, size * x.sin(), slope)
    };
    // J₀(1) and J₁(1), from Abramowitz and Stegun's table 9.1.
    let (j0, j1) = (0.765_197_686_557_966_6, 0.440_050_585_744_933_5);
    vec![
        (of(Sin), PI / 6.0, 0.5, root3 / 2.0),
        (of(Cos), PI / 3.0, 0.5, -root3 / 2.0),
        (of(Tan), PI / 3.0, root3, 4.0),
        (of(Asin), 0.5, PI / 6.0, 2.0 / root3),
        (of(Acos), 0.5, PI / 3.0, -2.0 / root3),
        (of(Atan), root3, PI / 3.0, 0.25),
        (of(Sinh), log2, 0.75, 1.25),
        (of(Cosh), log2, 1.25, 0.75),
        (of(Tanh), log2, 0.6, 0.64),
        (of(Tanh), -900.0, -1.0, 0.0),
        (of(Sech), log2, 0.8, -0.48),
        (of(Sech), 900.0, 0.0, 0.0),
        (of(Exp), log2, 2.0, 2.0),
        (of(Log), 2.0, log2, 0.5),
        (of(Sqrt), 4.0, 2.0, 0.25),
        (of(Abs), -3.0, 3.0, -1.0),
        (of(Abs), 0.0, 0.0, 0.0),
        (of(Sign), -3.0, -1.0, 0.0),
        (
            of(Erf),
            1.0,
            0.842_700_792_949_714_9,
            0.415_107_497_420_594_7,
        ),
        (left(Add, 2.0), 3.0, 5.0, 1.0),
        (left(Multiply, 2.0), 3.0, 6.0, 2.0),
        (right(Divide, 6.0), 2.0, 3.0, -1.5),
        (left(Power, 3.0), -2.0, -8.0, 12.0),
        (left(Power, -2.0), -2.0, 0.25, 0.25),
        (left(Power, 2.0), 0.0, 0.0, 0.0),
        (left(Power, 1.5), 0.0, 0.0, 0.0),
        (left(Power, 1.5), 4.0, 8.0, 3.0),
        (right(Power, 2.0), 3.0, 8.0, 8.0 * log2),
        (left(Atan2, 0.0), 2.0, FRAC_PI_2, 0.0),
        (right(Atan2, 2.0), 0.0, FRAC_PI_2, -0.5),
        (left(Atan2, -1.0), 1.0, 0.75 * PI, -0.5),
        (left(Min, 1.0), 0.5, 0.5, 1.0),
        (left(Max, 1.0), 0.5, 1.0, 0.0),
        (left(Less, 1.0), 1.0, 0.0, 0.0),
        (left(LessEqual, 1.0), 1.0, 1.0, 0.0),
        (left(And, 0.0), 1.0, 0.0, 0.0),
        (left(Or, 1.0), 0.0, 1.0, 0.0),
        (right(Bessel, 0.0), 1.0, j0, -j1),
        (right(Bessel, -1.0), 1.0, -j1, j1 - j0),
        (right(Bessel, 1.0), -1.0, -j1, j0 - j1),
        half_order(0.01),
        half_order(7.0),
        half_order(300.0),
    ]
}

#[test]
fn every_evaluator_agrees_with_the_reference_table() {
    for (build, at, value, slope) in reference_table() {
        let graph = &mut Graph::default();
        let [u, ..] = field(graph, 0);
        let (e, number) = (build(graph, u), graph.constant(at));
        let what = &format!("{} at {at}", show(graph, e));
        let folded = build(graph, number);
        let plain = Tape::new(graph, &[e]).evaluate(&[vec![at]], 1)[0][0];
        let dual = linearise_at(graph, e, at);
        let partial = graph.partial(e, jet(0, 0, [0; AXES]));
        let partial = graph.substitute(partial, &mut |_, _| Some(number));
        for found in [graph.as_constant(folded).unwrap(), plain, dual.0] {
            assert_close(found, value, 1e-13, what);
        }
        for found in [graph.as_constant(partial).unwrap(), dual.1] {
            assert_close(found, slope, 1e-13, what);
        }
    }
}

#[test]
fn slopes_match_central_differences_across_chunks() {
    let graph = &mut Graph::default();
    let (u, b) = (field(graph, 0), field(graph, 1));
    let x = graph.input(Input::Coordinate(0));
    let product = cross(graph, u, b);
    let [first, second, third] = curl(graph, product);
    let (wave, power) = (graph.unary(Function::Sin, second), graph.pow(u[0], b[1]));
    let (quotient, angle) = (graph.div(wave, power), graph.atan2(third, u[2]));
    let outputs = [first, graph.mul(x, quotient), angle, x, first];
    let tape = Tape::new(graph, &outputs);
    let count = 300;
    let sample = |k: usize, point: usize| 1.0 + 0.5 * ((k * k * 7 + point * (k + 3)) as f64).sin();
    let inputs: Vec<Vec<f64>> = (0..tape.inputs().len())
        .map(|k| (0..count).map(|point| sample(k, point)).collect())
        .collect();
    let Linearised { values, slopes } = tape.linearise(&inputs, count);
    assert_eq!(values, tape.evaluate(&inputs, count));
    assert!(slopes.is_sorted_by_key(|slope| (slope.output, slope.input)));
    for input in 1..inputs.len() {
        let [above, below] = [1e-6, -1e-6].map(|step| {
            let mut moved = inputs.clone();
            moved[input].iter_mut().for_each(|value| *value += step);
            tape.evaluate(&moved, count)
        });
        for output in 0..outputs.len() {
            let slope = slopes
                .iter()
                .find(|s| (s.output, s.input) == (output, input));
            for point in 0..count {
                let difference = (above[output][point] - below[output][point]) / 2e-6;
                let found = slope.map_or(0.0, |slope| slope.values[point]);
                assert_close(found, difference, 1e-7, "slope");
            }
        }
    }
}

#[test]
fn drag_law_is_linearised_at_rest() {
    let graph = &mut Graph::default();
    let [u, ..] = field(graph, 0);
    let square = graph.mul(u, u);
    let speed = graph.unary(Function::Sqrt, square);
    let drag = graph.mul(speed, u);
    assert_eq!(linearise_at(graph, drag, 0.0), (0.0, 0.0));
    assert_eq!(linearise_at(graph, drag, -2.0), (-4.0, 4.0));
}

#[test]
fn only_the_taken_branch_can_be_non_finite() {
    let graph = &mut Graph::default();
    let [u, ..] = field(graph, 0);
    let (root, limit) = (graph.unary(Function::Sqrt, u), graph.constant(-2.0));
    let (condition, wave) = (graph.less(limit, u), graph.unary(Function::Sin, root));
    let e = graph.choose(condition, wave, u);
    assert_eq!(linearise_at(graph, e, -3.0), (-3.0, 1.0));
    let tape = Tape::new(graph, &[e]);
    assert_eq!(tape.first_non_finite(&[-3.0]), None);
    assert_eq!(tape.first_non_finite(&[-1.0]), Some(root));
    let clipped = graph.max(root, u);
    assert!(linearise_at(graph, clipped, -1.0).0.is_nan());
}

#[test]
fn identities_cancel_while_building() {
    let graph = &mut Graph::default();
    let (u, b) = (field(graph, 0), field(graph, 1));
    let product = cross(graph, u, b);
    for vector in [u, product] {
        let rotation = curl(graph, vector);
        let zero = graph.constant(0.0);
        let divergence = (0..3).fold(zero, |sum, axis| {
            let term = graph.derivative(rotation[axis], axis);
            graph.add(sum, term)
        });
        assert_eq!(show(graph, divergence), "0");
    }
    let opposite = graph.neg(b[0]);
    assert_eq!(graph.sub(u[0], opposite), graph.add(b[0], u[0]));
}

#[test]
fn derivatives_match_hand_results() {
    let graph = &mut Graph::default();
    let x = graph.input(Input::Coordinate(0));
    let [u, ..] = field(graph, 0);
    let (phase, cube) = (graph.scale(2.0, x), graph.power(u, 3.0));
    let (wave, quotient) = (graph.unary(Function::Cos, phase), graph.div(u, x));
    for (e, expected) in [
        (wave, "-2*sin(2*x)"),
        (cube, "3*u0_x*u0^2"),
        (quotient, "(u0_x - u0/x)/x"),
    ] {
        let derivative = graph.derivative(e, 0);
        assert_eq!(show(graph, derivative), expected);
    }
}

#[test]
fn reductions_keep_only_their_time_dependence() {
    let graph = &mut Graph::default();
    let [u, ..] = field(graph, 0);
    let reduce = |graph: &mut Graph, reduction, operand| {
        graph.nonlocal(Nonlocal::Reduce {
            reduction,
            operand,
            extent: 0,
        })
    };
    let mean = reduce(graph, Reduction::Mean, u);
    let peak = reduce(graph, Reduction::Maximum, u);
    let rate = graph.derivative(u, TIME);
    let mean_rate = reduce(graph, Reduction::Mean, rate);
    assert_eq!(graph.derivative(mean, TIME), mean_rate);
    assert_eq!(graph.derivative(peak, 0), graph.constant(0.0));
    assert_eq!(graph.try_derivative(peak, TIME), Err(NotDifferentiable));
    assert!(graph.is_linear(&[mean]) && !graph.is_linear(&[peak]));
    assert_eq!(graph.inputs(&[mean]), [Input::Nonlocal(0)]);
    assert_eq!(graph.jets_within(&[mean, mean_rate]).len(), 2);
    let replaced = graph.substitute(mean, &mut |_, input| {
        matches!(input, Input::Jet(_)).then_some(rate)
    });
    assert_eq!(replaced, mean_rate);
}

#[test]
fn picard_keeps_exactly_the_derivatives_in_the_mhd_terms() {
    let graph = &mut Graph::default();
    let (u, b) = (field(graph, 0), field(graph, 1));
    let (current, emf) = (curl(graph, b), cross(graph, u, b));
    let (force, induction) = (cross(graph, current, b), curl(graph, emf));
    let shear = graph.derivative(u[0], 1);
    let advection = graph.mul(u[1], shear);
    for e in [advection, force[0], induction[0]] {
        let lagged = graph.picard(e);
        let tape = Tape::new(graph, &[lagged]);
        let inputs: Vec<_> = (0..tape.inputs().len())
            .map(|k| vec![(k * k + 1) as f64])
            .collect();
        let picard = tape.linearise(&inputs, 1);
        let newton = Tape::new(graph, &[e]).linearise(&inputs, 1);
        let differentiated = |slope: &&Slope| matches!(tape.inputs()[slope.input], Input::Jet(jet) if jet.orders != [0; AXES]);
        let entry = |slope: &Slope| (slope.input, slope.values[0]);
        let expected = newton.slopes.iter().filter(differentiated).map(entry);
        assert_eq!(picard.values, newton.values);
        assert!(picard.slopes.iter().map(entry).eq(expected));
    }
}

#[test]
fn picard_lags_by_the_rule() {
    let graph = &mut Graph::default();
    let [u, v, _] = field(graph, 0);
    let slope = graph.derivative(u, 0);
    let old_slope = graph.lagged(slope);
    for (e, expected) in [
        (graph.mul(u, v), "lagged(u0)*u1"),
        (graph.mul(v, u), "lagged(u1)*u0"),
        (graph.mul(old_slope, u), "u0*lagged(u0_x)"),
        (graph.div(u, v), "u0/lagged(u1)"),
        (graph.power(u, 3.0), "lagged(u0^2)*u0"),
        (graph.unary(Function::Exp, u), "lagged(exp(u0))"),
    ] {
        let lagged = graph.picard(e);
        assert_eq!(show(graph, lagged), expected);
        assert!(!graph.is_linear(&[lagged]));
    }
    assert_eq!(graph.without_lag(old_slope), slope);
}

#[test]
fn text_has_only_the_brackets_it_needs() {
    let graph = &mut Graph::default();
    let [x, y] = [0, 1].map(|axis| graph.input(Input::Coordinate(axis)));
    let (difference, opposite) = (graph.sub(x, y), graph.neg(x));
    let (product, three) = (graph.mul(x, y), graph.constant(3.0));
    for (e, expected) in [
        (graph.sub(product, difference), "x*y - (x - y)"),
        (graph.power(opposite, -2.0), "(-x)^(-2)"),
        (graph.div(three, product), "3/(x*y)"),
        (graph.div(difference, three), "0.333333*(x - y)"),
        (graph.scale(1e-9, product), "1e-9*x*y"),
    ] {
        assert_eq!(show(graph, e), expected);
    }
    let scaled = graph.scale(2.0, difference);
    let terms = graph.terms(scaled).into_iter().map(|e| show(graph, e));
    assert!(terms.eq(["2*x", "-2*y"]));
}

#[test]
fn deep_sharing_costs_neither_stack_nor_exponential_time() {
    let graph = &mut Graph::default();
    let [u, ..] = field(graph, 0);
    let deep = (0..20_000).fold(u, |e, _| {
        let wave = graph.unary(Function::Sin, e);
        graph.max(wave, e)
    });
    let derivative = graph.derivative(deep, 0);
    assert!(graph.len() < 200_000);
    assert_eq!(linearise_at(graph, deep, 1.0), (1.0, 1.0));
    assert!(show(graph, derivative).ends_with('…'));
}
