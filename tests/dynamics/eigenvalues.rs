//! Spectra against closed forms.

use std::f64::consts::PI;

use super::*;

const LINE: &str = "domain box([0, 1]); field u: scalar; eigenvalue λ near 0";

#[test]
fn a_string_has_its_harmonics_and_their_shapes() {
    let text =
        format!("{LINE}; equation: -lap(u) = λ * u; boundary all: u = 0; report pitch = sqrt(λ)");
    let outcome = solved(&model(&text));
    assert_spectrum(
        &outcome,
        &[1.0, 4.0, 9.0, 16.0].map(|n| [n * PI * PI, 0.0]),
        1e-5,
    );
    assert_report(&outcome, "pitch", PI, 1e-5);
    for x in [0.1, 0.5, 0.8] {
        assert_close(
            outcome.evaluate("u", &[x]).unwrap()[0],
            (PI * x).sin(),
            1e-5,
        );
    }
}

#[test]
fn an_eigenvalue_at_the_target_is_not_lost() {
    let text =
        format!("{LINE}; equation: -lap(u) = λ * u; boundary all: dn(u) = 0; solve modes = 2");
    assert_spectrum(&solved(&model(&text)), &[[0.0; 2], [PI * PI, 0.0]], 1e-5);
    let text = "domain box([0, pi]); field u: scalar; eigenvalue λ near 9
        equation: -lap(u) = λ * u; boundary all: u = 0; solve modes = 3";
    assert_spectrum(
        &solved(&model(text)),
        &[[9.0, 0.0], [4.0, 0.0], [16.0, 0.0]],
        1e-5,
    );
}

#[test]
fn multiple_eigenvalues_come_with_their_multiplicity() {
    let text = "domain box([0, pi], [0, pi]); field u: scalar; eigenvalue λ near 0
        equation: -lap(u) = λ * u; boundary all: u = 0; solve tolerance = 1e-4";
    assert_spectrum(
        &solved(&model(text)),
        &[2.0, 5.0, 5.0, 8.0].map(|re| [re, 0.0]),
        1e-4,
    );
}

#[test]
fn travelling_waves_come_in_conjugate_pairs() {
    let text = "domain box([0, 2*pi]); periodic x; field u: scalar; eigenvalue σ near 0
        equation: σ * u = lap(u) / 10 - dx(u); solve modes = 4";
    let expected = [[0.0, 0.0], [-0.1, 1.0], [-0.1, -1.0], [-0.4, 2.0]];
    assert_spectrum(&solved(&model(text)), &expected, 1e-5);
}

#[test]
fn the_eigenvalue_may_stand_in_a_boundary_condition_alone() {
    let text = "domain disk((0, 0), 1); field u: scalar; eigenvalue σ near 0
        equation: lap(u) = 0; boundary all: dn(u) = σ * u; solve modes = 3";
    assert_spectrum(
        &solved(&model(text)),
        &[0.0, 1.0, 1.0].map(|re| [re, 0.0]),
        1e-5,
    );

    let outcome = solved(&model(&format!(
        "{LINE}; equation: lap(u) = 0; boundary all: dn(u) = λ * u"
    )));
    assert_spectrum(&outcome, &[[0.0; 2], [2.0, 0.0]], 1e-5);
    assert_eq!(outcome.diagnostics()[0].code(), "few_modes");
}

/// A bead of mass 8/π at the middle of a string of length 2 swings with k = π/4: 2 cot k = m k.
#[test]
fn the_eigenvalue_may_stand_in_an_interface_condition() {
    let text =
        "domain box([-1, 1]); shape left = box([-1, 0]); field u: scalar; eigenvalue λ near 0
        equation: -lap(u) = λ * u; boundary all: u = 0; solve modes = 1
        interface left: jump(u) = 0; interface left: jump(dn(u)) = -8/pi * λ * (u + jump(u))";
    assert_spectrum(&solved(&model(text)), &[[PI * PI / 16.0, 0.0]], 1e-5);
}

#[test]
fn a_pressure_adds_no_modes() {
    let text = "domain box([0, 1], [0, 1]); field u: vector, div_free; field p: scalar; eigenvalue λ near 0
        equation: grad(p) - lap(u) = λ * u; boundary all: dot(u, n) = 0; boundary all: curl(u) = 0
        solve modes = 3, tolerance = 1e-3";
    assert_spectrum(
        &solved(&model(text)),
        &[2.0, 5.0, 5.0].map(|n| [n * PI * PI, 0.0]),
        1e-3,
    );
}

#[test]
fn only_linear_homogeneous_problems_are_taken() {
    for line in [
        "equation: -lap(u) = λ * u^2",
        "equation: -lap(u) = λ^2 * u",
        "equation: -lap(u) = u / λ",
        "equation: -lap(u) = λ * u + 1",
        "output v = λ * u",
    ] {
        let text = format!("{LINE}; {line}; equation: -lap(u) = λ * u; boundary all: u = 0");
        assert_eq!(refusal(&text), ("bad_eigenproblem".into(), 4), "{line}");
    }
    let unused = format!("{LINE}; equation: lap(u) = 0; boundary all: u = 0");
    assert_eq!(refusal(&unused), ("bad_eigenproblem".into(), 3));
}
