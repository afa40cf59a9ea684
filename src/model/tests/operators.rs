//! Each operator against values worked by hand, at x = 2, y = 3, z = 5, t = 7.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, FRAC_PI_6, LN_2, PI};

use super::*;
use crate::model::lower::Lowering;
use crate::syntax::{StatementKind, parse};

const POINT: [f64; 4] = [2.0, 3.0, 5.0, 7.0];
const NORMAL: [[f64; 3]; 3] = [[-1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [0.0, 0.6, 0.8]];

/// Evaluates each expression after `declarations`, on a box of that dimension.
#[track_caller]
fn check(dimension: usize, declarations: &str, table: &[(&str, &[f64])]) {
    let ranges = vec!["[0, 9]"; dimension].join(", ");
    let model = format!("domain box({ranges})\ntime [0, 9]\n{declarations}");
    let program = Program::parse("test.pde", &model).unwrap();
    for (text, expected) in table {
        let (statements, _) = parse(0, &format!("let value = {text}"));
        let StatementKind::Let { value, .. } = &statements[0].kind else {
            panic!("{text}")
        };
        let mut lowering = Lowering::run(&program, None);
        let Ok(operand) = lowering.operand(value) else {
            panic!("{text}: {:?}", lowering.faults.diagnostics)
        };
        let roots = lowering.placing().resolve_all(&operand.tensor.components());
        let found = sample(&lowering.problem.graph, &roots, 1, |input, _| match input {
            Input::Coordinate(axis) => POINT[axis],
            Input::Normal(axis) => NORMAL[dimension - 1][axis],
            Input::Inside(..) => lowering.problem.read_at(
                input,
                std::array::from_fn(|axis| if axis < dimension { POINT[axis] } else { 0.0 }),
            ),
            _ => f64::NAN,
        });
        assert_close(&found.concat(), expected, text);
    }
}

#[test]
fn scalar_functions() {
    check(
        1,
        "",
        &[
            ("-2^2 + 2^3^2 * 2**-1 + 1/2", &[252.5]),
            ("x² + π − pi", &[4.0]),
            (
                "(sin(pi/(3*x)), cos(pi/(x + 1)), tan(pi/x^2))",
                &[0.5, 0.5, 1.0],
            ),
            (
                "(asin(1/x), acos(x - 2), atan(x/2))",
                &[FRAC_PI_6, FRAC_PI_2, FRAC_PI_4],
            ),
            ("atan2(x, -x)", &[0.75 * PI]),
            (
                "(sinh(log(x)), cosh(log(x)), tanh(log(x)))",
                &[0.75, 1.25, 0.6],
            ),
            ("(sech(log(x)), exp(x/2), log(x))", &[0.8, E, LN_2]),
            ("(sqrt(8*x), abs(-x), sign(1 - x))", &[4.0, 2.0, -1.0]),
            ("(min(x, t, 3), max(x, t), erf(x - 2))", &[2.0, 7.0, 0.0]),
            ("besselj(1/2, pi/x)", &[2.0 / PI]),
        ],
    );
}

#[test]
fn choices() {
    check(
        2,
        "shape patch = disk((2, 2), 1.5)",
        &[
            (
                "(if(x < 3, 1, 0), if(x > 3, 1, 0), if(y >= x + 2, 1, 0))",
                &[1.0, 0.0, 0.0],
            ),
            ("(if(t < 7, 1, 0), if(t <= 7, 1, 0))", &[0.0, 1.0]),
            (
                "(if(x < 3 and y > 4, 1, 0), if(x < 3 or y > 4, 1, 0), if(not x < 3, 1, 0))",
                &[0.0, 1.0, 0.0],
            ),
            ("if(inside(patch), (x, y), 0)", &[2.0, 3.0]),
            (
                "(if(norm((x, y)) < 4, 1, 0), if(sqrt(x^2 + y^2) < 3.5, 1, 0))",
                &[1.0, 0.0],
            ),
            (
                "(if(4 < norm((x, y)), 1, 0), if(1 - norm((x, y))/4 < 0, 1, 0))",
                &[0.0, 0.0],
            ),
            (
                "(if(abs(x - 3) < 2, 1, 0), if(abs(x - 5) < 2, 1, 0), if(abs(x - 5) > 2, 1, 0))",
                &[1.0, 0.0, 1.0],
            ),
            (
                "(if((y - 4)^2 < 4, 1, 0), if((y - 1)*(2 - y) < 0, 1, 0), if(x*y < 5, 1, 0))",
                &[1.0, 1.0, 0.0],
            ),
            ("if(sin(x) > 0, 1, 0)", &[1.0]),
            (
                "at(if(x < 3, y, 0), x = 1, y = 4) + at(x*y, x = 5)",
                &[19.0],
            ),
        ],
    );
}

#[test]
fn algebra_in_the_plane() {
    check(
        2,
        "let a = (x, y)\nlet b = (1, 4)\nlet T = ((1, 2), (3, 4))",
        &[
            ("2*a - b/2 + 0", &[3.5, 4.0]),
            ("(dot(a, b), a·b, inner(a, b))", &[14.0, 14.0, 14.0]),
            ("(cross(a, b), a×b)", &[5.0, 5.0]),
            ("cross(2, a)", &[-6.0, 4.0]),
            ("cross(a, 2)", &[6.0, -4.0]),
            ("outer(a, b)", &[2.0, 8.0, 3.0, 12.0]),
            ("dot(T, a)", &[8.0, 18.0]),
            ("dot(a, T)", &[11.0, 16.0]),
            ("dot(T, T)", &[7.0, 10.0, 15.0, 22.0]),
            ("transpose(T) + identity", &[2.0, 3.0, 2.0, 5.0]),
            ("(trace(T), inner(T, T), T.xy)", &[5.0, 30.0, 2.0]),
            (
                "(trace(identity), norm((y, 4)), norm(-x))",
                &[2.0, 5.0, 2.0],
            ),
            ("tangential((1, 0))", &[0.64, -0.48]),
            ("lagged(a).y", &[3.0]),
        ],
    );
}

#[test]
fn calculus_in_the_plane() {
    check(
        2,
        "let f = x^2 * y^3\nlet v = (x*y, x^2 + y^3)",
        &[
            ("(dx(f), dy(f), dz(f))", &[108.0, 108.0, 0.0]),
            (
                "(dt(x * t^2), diff(x^5, x, 4), diff(f, y))",
                &[28.0, 240.0, 108.0],
            ),
            ("grad(x * y^2)", &[9.0, 12.0]),
            ("grad(v)", &[3.0, 2.0, 4.0, 27.0]),
            ("(div(v), ∇·v, grad(v).xy)", &[30.0, 30.0, 2.0]),
            ("div(outer((x, 0), (1, y^2)))", &[13.0, 0.0]),
            ("(curl(v), ∇×v)", &[2.0, 2.0]),
            ("curl(x * y^2)", &[12.0, -9.0]),
            ("(lap(f), ∇²f, lap(lap(f)))", &[126.0, 126.0, 72.0]),
            ("lap(v)", &[0.0, 20.0]),
            ("advect((1, 2), v)", &[7.0, 58.0]),
            ("((y, 0)·∇)(x^2, x)", &[12.0, 3.0]),
            ("∇×(0, x)×(0, x)", &[-2.0, 0.0]),
            ("(dn(x * y^2), dn(dn(x * y)))", &[15.0, 0.96]),
        ],
    );
}

#[test]
fn calculus_in_space() {
    check(
        3,
        "let v = (y*z^2, x^2*z, x*y^3)",
        &[
            ("curl(v)", &[50.0, 3.0, -5.0]),
            ("curl(curl(v)) - grad(div(v)) + lap(v)", &[0.0; 3]),
            ("lap(v)", &[6.0, 10.0, 36.0]),
            ("div((x^2, y^2, z^2))", &[20.0]),
            ("cross((x, y, z), (1, 0, 2))", &[6.0, 1.0, -3.0]),
            ("dn(v)", &[39.0, 3.2, 32.4]),
            ("(grad(v).xz, grad(v).zy)", &[30.0, 54.0]),
        ],
    );
}

#[test]
fn three_components_on_fewer_axes() {
    check(
        2,
        "let B = (y^2, x^2, x*y^2)",
        &[
            ("curl(B)", &[12.0, -9.0, -2.0]),
            ("B + grad(x*y) + n", &[12.6, 6.8, 18.0]),
            ("B - (1, 1)", &[8.0, 3.0, 18.0]),
            ("cross(B, n)", &[-14.4, 10.8, 4.8]),
            ("tangential(B)", &[3.84, -2.88, 18.0]),
            ("advect(B, B)", &[24.0, 36.0, 129.0]),
            (
                "dot(outer(B, (0, 0, 1)) + 2*identity, (0, 0, 1))",
                &[9.0, 4.0, 20.0],
            ),
            ("div(transpose(grad(B)))", &[0.0; 3]),
        ],
    );
    check(
        1,
        "let B = (1, x^2, x^3)",
        &[
            ("curl(B)", &[0.0, -12.0, 4.0]),
            ("(lap(x^3), dn(x^3), div(grad(x^3)))", &[12.0, -12.0, 12.0]),
            ("dx(x^2) * n + 1", &[-3.0]),
            ("B + grad(x^2)", &[5.0, 4.0, 8.0]),
            ("cross(n, B)", &[0.0, 8.0, -4.0]),
        ],
    );
}

#[test]
fn names_and_scope() {
    let declarations = "param µ = 3\nlet before(a) = a * pi\nparam pi = 10\nparam n = 2\n\
                        let twice(x) = 2*x + y\nlet shifted(y) = twice(y + 1)";
    check(
        2,
        declarations,
        &[
            ("μ + n", &[5.0]),
            ("(before(1), pi)", &[PI, 10.0]),
            ("shifted(100)", &[205.0]),
            ("dn(x)", &[0.6]),
        ],
    );
}

#[test]
fn exact_solutions_stand_in_for_fields() {
    let declarations = "field u: vector\nfield p: scalar\nunknown G\n\
                        exact u = (x*y*t, y^2)\nexact p = div(exact(u))\nexact G = t^2";
    check(
        2,
        declarations,
        &[
            ("exact(dt(u) + advect(u, u) + grad(p))", &[1014.0, 63.0]),
            ("exact(dx(G * x) + dt(G))", &[63.0]),
            ("exact(at(p, x = 1, y = 1, t = 1) * 0 + G)", &[49.0]),
        ],
    );
}
