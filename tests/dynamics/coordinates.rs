//! Cylinders, spheres, wave numbers, unbounded domains and insulators.

use std::f64::consts::{E, PI};

use super::*;

/// The first zeros of J₀, J₁ and J₂, and of the spherical j₁.
const BESSEL: [f64; 3] = [2.404825557696, 3.831705970208, 5.135622301841];
const SPHERICAL: f64 = 4.493409457909;

#[track_caller]
fn assert_decays(text: &str, rate: f64, tolerance: f64) {
    let outcome = solved(&model(&format!(
        "{text};solve modes = 1, tolerance = {tolerance}"
    )));
    assert_spectrum(&outcome, &[[-rate, 0.0]], tolerance);
}

#[test]
fn the_operators_obey_the_identities_of_space() {
    for (system, domain) in [
        ("cylindrical", "[1, 2], [0, 1], [0, 1]"),
        ("spherical", "[1, 2], [0.5, 1], [0, 1]"),
    ] {
        // The Cartesian field (xy, z², x), of which the last line has the divergence and the Laplacian's square.
        let frame = match system {
            "cylindrical" => "let X = r * cos(phi);let Y = r * sin(phi);let Z = z;let point = 0",
            _ => {
                "let X = r * sin(theta) * cos(phi);let Y = r * sin(theta) * sin(phi);let Z = r * cos(theta);let point = 0"
            }
        };
        let text = format!(
            "coordinates {system};domain box({domain});{frame};field u: scalar;equation: u = 1
             let v = X * Y * grad(X) + Z^2 * grad(Y) + X * grad(Z)
             let c = curl(v) + 2 * Z * grad(X) + grad(Y) + X * grad(Z)
             let a = advect(v, v) - (X * Y^2 + X * Z^2) * grad(X) - 2 * X * Z * grad(Y) - X * Y * grad(Z)
             let l = lap(v) - 2 * grad(Y)
             output off = (div(v) - Y)^2 + dot(c, c) + dot(a, a) + dot(l, l)"
        );
        let off = solved(&model(&text.replace(";let point = 0", "")))
            .solution()
            .unwrap()
            .quantity("off")
            .unwrap();
        assert!(
            off.at(&[[1.3, 0.7, 0.4]])[0].as_ref().unwrap()[0] < 1e-24,
            "{system}"
        );
    }
}

#[test]
fn the_axis_and_the_centre_need_no_condition() {
    let heat = "field u: scalar;eigenvalue s;equation: s * u = lap(u);boundary all: u = 0";
    for (m, zero) in BESSEL.into_iter().enumerate() {
        assert_decays(
            &format!(
                "coordinates cylindrical(r);domain box([0, 1]);wavenumber phi = {m}, z = 2;{heat}"
            ),
            zero * zero + 4.0,
            1e-6,
        );
    }
    assert_decays(
        &format!("coordinates spherical(r);domain box([0, 1]);{heat}"),
        PI * PI,
        1e-6,
    );
    assert_decays(
        &format!(
            "coordinates spherical(r, theta);domain box([0, 1], [0, pi]);wavenumber phi = 1;{heat}"
        ),
        SPHERICAL.powi(2),
        1e-4,
    );
    let disk = "coordinates cylindrical(r, phi);domain box([0, 1], [0, 2 * pi]);field u: scalar;equation: lap(u) = 0;boundary all: u = 1 + cos(phi);report energy = integral(u^2)";
    assert_report(&solved(&model(disk)), "energy", 1.25 * PI, 1e-5);
}

#[test]
fn a_flow_in_a_shell_is_div_free_and_has_its_true_measure() {
    let shell = "coordinates spherical(r, theta);domain box([1, 2], [0, pi]);field u: vector, div_free;field p: scalar
        exact u = ((1 - 1.5 / r + 0.5 / r^3) * cos(theta), -(1 - 0.75 / r - 0.25 / r^3) * sin(theta))
        equation: grad(p) = lap(u);boundary all: u = exact(u);constraint: mean(p) = 0
        let stress = dot(grad(u) + transpose(grad(u)), n) - p * n
        report drag = -integral(stress.r * cos(theta) - stress.theta * sin(theta), on r = 1);solve tolerance = 1e-4";
    let outcome = solved(&model(shell));
    assert_report(&outcome, "drag", 6.0 * PI, 1e-4);
    assert!(
        outcome.fields()[0].divergence.unwrap() < 1e-10
            && outcome.fields()[0].error.unwrap().l2_relative < 1e-4
    );
}

#[test]
fn a_condition_at_infinity_is_a_limit() {
    let decay = solved(&model(
        "domain box([0, inf]);field u: scalar;equation: lap(u) = u;boundary x = 0: u = 1;boundary x = inf: u = 0;report total = integral(u^2);report far = at(u, x = 3)",
    ));
    assert_report(&decay, "total", 0.5, 1e-5);
    assert_report(&decay, "far", E.powi(-3), 1e-5);
    assert_close(decay.evaluate("u", &[2.0]).unwrap()[0], E.powi(-2), 1e-4);
    let charge = "coordinates spherical(r);domain box([0, inf]);field v: scalar;equation: -lap(v) = if(r < 2, 1, 0);boundary all: v = 0;report centre = at(v, r = 0)";
    assert_report(&solved(&model(charge)), "centre", 2.0, 1e-5);
    let well = "domain box([-inf, inf]);field u: scalar;eigenvalue s;equation: s * u = lap(u) + 6 * sech(x)^2 * u;boundary all: u = 0;solve modes = 2";
    assert_spectrum(&solved(&model(well)), &[[4.0, 0.0], [1.0, 0.0]], 1e-5);
    let endless = model(
        "domain box([1, inf]);field u: scalar;equation: x * dx(u) = -u;boundary x = 1: u = 1;report total = integral(u)",
    );
    assert_eq!(endless.solve().unwrap().status(), Status::Inaccurate);
}

#[test]
fn a_field_decays_into_an_insulator_at_its_known_rate() {
    let decay = "field B: vector(3), div_free;eigenvalue s;equation: s * B = lap(B);boundary all: B = vacuum(B)";
    assert_decays(
        &format!("coordinates spherical(r, theta);domain box([0, 1], [0, pi]);{decay}"),
        PI * PI,
        1e-4,
    );
    assert_decays(
        &format!("coordinates cylindrical(r);domain box([0, 1]);wavenumber phi = 1;{decay}"),
        BESSEL[0].powi(2),
        1e-5,
    );
    // In a slab, q tan q = k.
    assert_decays(
        &format!("coordinates cartesian(z);domain box([-1, 1]);wavenumber x = 1;{decay}"),
        1.0 + 0.860333589019_f64.powi(2),
        1e-5,
    );
}

/// A ball in the field exp(iωt) along z keeps a dipole, whose field on the axis is m / z³.
#[test]
fn a_short_wave_decays_in_a_slab_between_insulators() {
    // The rate is k² + q², with q tan q = k.
    let q: f64 = 1.35;
    let k = q * q.tan();
    let text = format!(
        "coordinates cartesian(y); domain box([-1, 1]); wavenumber z = {k}; field B: vector, div_free
        eigenvalue s; equation: s * B = lap(B); boundary all: B = vacuum(B); solve modes = 1"
    );
    assert_spectrum(&solved(&model(&text)), &[[-k * k - q * q, 0.0]], 1e-5);
}

#[test]
fn the_field_of_eddy_currents_is_known_outside_a_ball() {
    let eddies = "field B: vector, div_free, complex;equation: 10 * i * (B + B0) = lap(B);boundary all: B = vacuum(B)
        let k = sqrt(10 * i);let m = 3 * cosh(k) / sinh(k) / k - 3 / k^2 - 1";
    for (ball, along_z, pole) in [
        (
            "coordinates spherical(r, theta);domain box([0, 1], [0, pi]);let B0 = (cos(theta), -sin(theta))",
            "B.r",
            [2.0, 0.0],
        ),
        (
            "coordinates axisymmetric;domain disk((0, 3), 1) * box([0, 1], [2, 4]);let B0 = (0, 1)",
            "B.z",
            [0.0, 5.0],
        ),
    ] {
        let outcome = solved(&model(&format!("{ball};{eddies}")));
        let solution = outcome.solution().unwrap();
        let wanted = solution.quantity("m / 8").unwrap().uniform(None).unwrap();
        let found = solution
            .quantity(along_z)
            .unwrap()
            .at(&[pole])
            .remove(0)
            .unwrap();
        assert_close(found[0], wanted[0], 1e-4);
        assert_close(found[1], wanted[1], 1e-4);
    }
}

/// With no symmetry declared, all of space is put round the conductor.
#[test]
fn any_shape_may_stand_in_a_vacuum() {
    // A current that goes out on one side of a rod and back on the other. Outside, B = (−2xy, x² − y²)/(8r⁴).
    let rod = "domain disk((0, 0), 1);field B: vector, div_free;equation: curl(B) = x;boundary all: B = vacuum(B)
        report area = integral(1);solve tolerance = 1e-4";
    let outcome = solved(&model(rod));
    assert_report(&outcome, "area", PI, 1e-4);
    let field = outcome.solution().unwrap().quantity("B.y").unwrap();
    let values = field.at(&[[0.0, 0.0], [2.0, 0.0]]);
    assert_close(values[0].as_ref().unwrap()[0], -0.25, 1e-3);
    assert_close(values[1].as_ref().unwrap()[0], 1.0 / 32.0, 1e-3);
}

#[test]
fn each_misuse_is_refused_at_its_line() {
    let heat = "field u: scalar;equation: lap(u) = 1;boundary all: u = 0";
    let insulated = "field B: vector, div_free;equation: lap(B) = B;boundary all: B = vacuum(B)";
    for (text, code, line) in [
        (
            format!("domain box([0, 1]);wavenumber x = 1;{heat}"),
            "bad_wavenumber",
            2,
        ),
        (
            format!(
                "domain box([0, 1]);wavenumber y = 1;{}",
                heat.replace("= 1", "= u^2")
            ),
            "bad_wavenumber",
            2,
        ),
        (
            format!("coordinates cylindrical(r);domain box([0, 1]);wavenumber phi = 0.5;{heat}"),
            "bad_wavenumber",
            3,
        ),
        (
            format!("coordinates cylindrical(z, r);domain box([0, 1], [0, 1]);{heat}"),
            "bad_coordinates",
            1,
        ),
        (
            format!("coordinates spherical(r, theta);domain box([0, 1], [0, 4]);{heat}"),
            "bad_coordinates",
            2,
        ),
        (
            format!("domain box([0, 1]);{heat};boundary x = inf: u = 0"),
            "bad_range",
            5,
        ),
        (
            format!("coordinates axisymmetric;domain disk((2, 0), 1);{insulated}"),
            "bad_vacuum",
            5,
        ),
        (
            format!("domain box([0, inf], [0, 1]);{insulated}"),
            "bad_vacuum",
            4,
        ),
        (
            format!(
                "domain box([0, 1], [0, 1]);{}",
                insulated.replace("all", "x = 0")
            ),
            "bad_vacuum",
            4,
        ),
    ] {
        assert_eq!(refusal(&text), (code.into(), line), "{text}");
    }
}
