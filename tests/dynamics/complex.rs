//! Complex fields, numbers and targets.

use std::f64::consts::PI;

use spdsl::Solution;

use super::*;

/// u = sinh(kx)/sinh(k), where k² = 2i and so k = 1 + i.
const SLAB: &str = "param c = 2 * i;domain box([0, 1]);field u: scalar, complex;equation: lap(u) = c * u;boundary all: u = x";

#[track_caller]
fn assert_complex(outcome: &Outcome, name: &str, [re, im]: [f64; 2]) {
    let found = outcome.report(name).unwrap();
    assert!(
        (found.value - re).hypot(found.imaginary.unwrap() - im) < 1e-5 * re.hypot(im),
        "{outcome}"
    );
}

#[test]
fn a_complex_field_is_reported_saved_and_evaluated() {
    let outcome = solved(&model(&format!(
        "{SLAB};exact u = sinh(sqrt(c) * x) / sinh(sqrt(c));report slope = at(dx(u), x = 0);report size = abs(slope)"
    )));
    let below = [
        1.0_f64.sinh() * 1.0_f64.cos(),
        1.0_f64.cosh() * 1.0_f64.sin(),
    ];
    let square = below[0].powi(2) + below[1].powi(2);
    let slope = [
        (below[0] + below[1]) / square,
        (below[0] - below[1]) / square,
    ];
    assert_complex(&outcome, "slope", slope);
    assert_report(&outcome, "size", slope[0].hypot(slope[1]), 1e-5);
    assert_eq!(outcome.report("size").unwrap().imaginary, None);
    assert!(outcome.fields()[0].error.unwrap().l2_relative < 1e-5 && outcome.fields().len() == 1);
    let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
    assert_close(
        json["reports"]["slope"]["im"].as_f64().unwrap(),
        slope[1],
        1e-4,
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, outcome.solution().unwrap().to_bytes()).unwrap();
    let quantity = Solution::load(file.path())
        .unwrap()
        .quantity("conj(u)")
        .unwrap();
    assert_eq!(quantity.names(), ["re(conj(u))", "im(conj(u))"]);
    let (own, conjugate) = (
        outcome.evaluate("u", &[0.3]).unwrap(),
        quantity.at(&[[0.3]]).remove(0).unwrap(),
    );
    assert_eq!([own[0], -own[1]], conjugate[..]);
}

#[test]
fn a_complex_unknown_a_set_parameter_and_a_nonlinear_term() {
    let mut driven = model(
        "param c = 1;domain box([0, 1]);field u: scalar, complex;unknown G: complex;equation: lap(u) = G;boundary all: u = 0;constraint: mean(u) = c",
    );
    driven.set("c", "1 - 2 * i").unwrap();
    assert_complex(&solved(&driven), "G", [-12.0, 24.0]);
    let cubic = "domain box([0, 1]);field u: scalar, complex;equation: lap(u) = abs(u)^2 * u - 2 * exp(i * x);boundary all: u = exp(i * x);report middle = at(u, x = 0.5)";
    assert_complex(
        &solved(&model(cubic)),
        "middle",
        [0.5_f64.cos(), 0.5_f64.sin()],
    );
}

#[test]
fn a_complex_problem_lists_its_own_eigenvalues_once() {
    let string = "domain box([0, 1]);field u: scalar;boundary all: u = 0;solve modes = 2";
    let equation = "equation: s * u = (1 - 2 * i) * lap(u)";
    let expected = [1.0, 4.0].map(|n| [-n * PI * PI, 2.0 * n * PI * PI]);
    for line in [
        "eigenvalue s",
        "eigenvalue s near 0",
        "eigenvalue s near -12 + 25 * i",
    ] {
        assert_spectrum(
            &solved(&model(&format!("{string};{line};{equation}"))),
            &expected,
            1e-5,
        );
    }
    let wave = "domain box([0, 1]);field u, v: scalar;eigenvalue s near -9 * i;equation: s * u = v;equation: s * v = lap(u);boundary all: u = 0;solve modes = 1";
    assert_spectrum(&solved(&model(wave)), &[[0.0, -3.0 * PI]], 1e-5);
}

#[test]
fn a_complex_value_is_refused_where_a_real_one_is_needed() {
    assert_eq!(
        refusal(&SLAB.replace(", complex", "")),
        ("bad_complex".into(), 4)
    );
    assert_eq!(
        refusal(&format!("{SLAB};report peak = maximum(u)")),
        ("bad_complex".into(), 6)
    );
    assert_eq!(
        refusal(&SLAB.replace("[0, 1]", "[0, c]")),
        ("bad_complex".into(), 2)
    );
}

#[test]
fn the_new_words_are_not_reserved() {
    let own = "param i = 2;param inf = 1;let re = 3;domain box([0, inf]);field u: scalar;equation: u = i * re;report top = mean(u)";
    assert_report(&solved(&model(own)), "top", 6.0, 1e-9);
}
