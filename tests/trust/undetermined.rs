//! Ill-posed models that independent fits would agree on, and their well-posed neighbours.

use spdsl::Status;

use crate::{SQUARE, check, expect, model, passes};

#[test]
fn whatever_flows_in_needs_a_condition() {
    let rod = "domain box([0, 1]); time [0, 1]";
    let scalar = |equation: &str, rest: &str| {
        format!("{rod}; field u: scalar; equation: {equation}; initial: u = 1 + x; {rest}")
    };
    let sound = format!(
        "{rod}; field u, v: scalar; equation: dt(u) + dx(v) = 0; equation: dt(v) + dx(u) = 0; initial: u = 0; initial: v = x"
    );
    let steady =
        |rest: &str| format!("{SQUARE}; field u: scalar; equation: dx(u) + dy(u) / 2 = u; {rest}");
    for (text, line, words) in [
        (scalar("dt(u) + dx(u) = 0", ""), 4, "x = 0,"),
        (
            scalar("dt(u) - u * dx(u) = 0", "boundary x = 0: u = 1"),
            4,
            "x = 1,",
        ),
        (
            scalar("dt(u) + cos(4 * t) * dx(u) = 0", "boundary x = 0: u = 1"),
            4,
            "x = 1, t = 0.523",
        ),
        (
            format!("{sound}; boundary x = 0: u = 0; boundary x = 0: v = 0"),
            4,
            "x = 1,",
        ),
        (
            scalar(
                "dt(u) + diff(u, x, 3) = 0",
                "boundary all: u = 1 + x; boundary x = 0: dx(u) = 1",
            ),
            6,
            "2 boundary conditions are needed near x = 1",
        ),
        (steady("boundary x = 0: u = 1"), 3, "y = 0"),
    ] {
        expect(&check(&text), "missing_boundary", line, words);
    }
    for text in [
        scalar("dt(u) + dx(u) = 1e5 * u", "boundary x = 0: u = 1"),
        scalar("dt(u) + u * dx(u) = 0", "boundary x = 0: u = 1"),
        scalar("dt(u) + dx(u) = 0", "periodic x"),
        scalar("dt(u) - sin(pi * x) * dx(u) = 0", ""),
        scalar("dt(u) + (x - 0.5) * dx(u) = 0", ""),
        scalar("dt(u) - dx(u) + dx(u)^2 = 0", "boundary x = 0: u = 1"),
        scalar(
            "dt(u) + diff(u, x, 3) = 0",
            "boundary all: u = 1 + x; boundary x = 1: dx(u) = 1",
        ),
        format!("{sound}; boundary all: u = 0"),
        steady("boundary x = 0, y = 0: u = 1"),
        steady("boundary x = 1, y = 1: u = 1"),
    ] {
        passes(&text);
    }
}

#[test]
fn an_elliptic_system_needs_half_its_order_in_conditions_on_each_wall() {
    let plate =
        format!("{SQUARE}; field u: scalar; equation: lap(lap(u)) = 1; boundary all: u = 0");
    expect(
        &check(&plate),
        "missing_boundary",
        4,
        "2 boundary conditions",
    );
    expect(
        &check(&format!("{plate}; boundary all except y = 1: dn(u) = 0")),
        "missing_boundary",
        4,
        "y = 1",
    );
    passes(&format!("{plate}; boundary all: lap(u) = 0"));

    let solid = format!(
        "{SQUARE}; field u: vector; equation: lap(u) + 5 * grad(div(u)) = (0, 1); boundary all: dot(u, n) = 0"
    );
    expect(
        &check(&solid),
        "missing_boundary",
        4,
        "2 boundary conditions",
    );
    passes(&format!("{solid}; boundary all: curl(u) = 0"));
    passes(&format!(
        "{SQUARE}; field q: vector; field T: scalar; equation: q = grad(T); equation: div(q) = 1; boundary all: T = 0"
    ));
    passes(&format!(
        "{SQUARE}; field u: scalar; equation: dx(u) = dy(dy(u)); boundary all except x = 1: u = 0"
    ));
}

#[test]
fn a_hole_needs_its_flux_and_circulation_fixed() {
    let ring = "shape hole = disk((0, 0), 1); domain disk((0, 0), 2) - hole";
    let magnetic = |equation: &str, rest: &str| {
        format!("{ring}; field B: vector, div_free; equation: {equation}; {rest}")
    };
    let (tangential, induction) = (
        "boundary all: tangential(B) = 0",
        "curl(curl(B)) = curl(cross((y, x * y), B) + x)",
    );
    let potential = format!(
        "{ring}; field u: vector, curl_free; equation: div(u) = x; boundary all: dot(u, n) = 0"
    );
    for (text, words) in [
        (magnetic("curl(B) = x", tangential), "flux of `B`"),
        (magnetic(induction, tangential), "flux of `B`"),
        (
            magnetic(
                induction,
                "boundary all: dot(B, n) = 0; boundary all: curl(B) = 0",
            ),
            "circulation of `B`",
        ),
        (potential.clone(), "circulation of `u`"),
    ] {
        expect(&check(&text), "many_solutions", 3, words);
    }
    for text in [
        magnetic(induction, "boundary all: B = 0"),
        magnetic(
            induction,
            &format!("{tangential}; constraint: integral(dot(B, n), on hole) = 0"),
        ),
        magnetic("curl(curl(B)) + 1e-20 * B = (1, 0)", tangential),
        magnetic(
            "curl(B) = x",
            "boundary hole: dot(B, n) = 0; boundary all except hole: tangential(B) = 0",
        ),
        format!("{potential}; constraint: integral(cross(u, n), on hole) = 0"),
    ] {
        passes(&text);
    }
}

#[test]
fn a_normal_field_alone_leaves_a_uniform_current_free() {
    let text = format!(
        "{SQUARE}; field B: vector, div_free; equation: curl(curl(B)) = (y, 0); boundary all: dot(B, n) = 0"
    );
    expect(&check(&text), "many_solutions", 2, "`curl(B)`");
    passes(&format!("{text}; constraint: mean(curl(B)) = 0"));
    passes(&format!("{text}; boundary y = 1: curl(B) = 0"));

    let published = format!("{text}; solve scheme = published; basis B: features = 40");
    let outcome = model(&published).solve().unwrap();
    assert_eq!(outcome.status(), Status::IllPosed);
    assert!(outcome.evaluate("B", &[0.5, 0.5]).is_some());
}

#[test]
fn a_march_of_the_published_scheme_is_marked_ill_posed_too() {
    let text = "domain box([0, 1]); time [0, 1]; field u: scalar; equation: dt(u) + dx(u) = 0
        initial: u = 1 + x; solve scheme = published, marching = windows; basis u: features = 20";
    assert_eq!(model(text).solve().unwrap().status(), Status::IllPosed);
}

#[test]
fn initial_values_must_satisfy_the_equations_that_they_fill() {
    let heat = |speed: &str| {
        format!(
            "domain box([0, 1]); time [0, 1]; field u: scalar; equation: dt(u) = lap(u); boundary all: u = 0;
             initial: 2 * u = sin(pi * x); initial: dt(u) = {speed}"
        )
    };
    expect(&check(&heat("0")), "no_solution", 4, "initial values");
    passes(&heat("-pi^2 / 2 * sin(pi * x)"));

    let flow = |start: &str| {
        format!(
            "{SQUARE}; time [0, 1]; periodic x, y; field u: vector; field p: scalar; equation: div(u) = 0;
             equation: dt(u) + grad(p) = lap(u); initial: u = {start}"
        )
    };
    expect(
        &check(&flow("(sin(2 * pi * x), 0)")),
        "no_solution",
        6,
        "initial values",
    );
    passes(&flow("curl(sin(2 * pi * x) * cos(2 * pi * y))"));
}
