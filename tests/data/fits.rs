use std::f64::consts::PI;

use super::*;

const CHANNEL: &str = "param Ha = 2; param G = 10; domain box([-1, 1]); field w: scalar
                       equation: lap(w) - Ha^2 * w = -G; boundary all: w = 0";

fn hartmann(x: f64) -> [f64; 2] {
    [x, 60.0 / 49.0 * (1.0 - (7.0 * x).cosh() / 7_f64.cosh())]
}

#[test]
fn two_parameters_are_found_from_probes() {
    let text = format!("{CHANNEL}; fit Ha, G to d: w = d.speed; report ratio = G / Ha");
    let outcome = solved(&with_table(
        &text,
        ["x (m)", "speed"],
        spaced(-0.95, 0.9, 8).map(hartmann),
    ));
    assert_report(&outcome, "Ha", 7.0, 1e-5);
    assert_report(&outcome, "G", 60.0, 1e-5);
    assert_report(&outcome, "ratio", 60.0 / 7.0, 2e-5);
    let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
    assert!(json["fit"]["Ha"]["standard_error"].as_f64().unwrap() < 1e-4);
    assert!(json["misfit"].as_f64().unwrap() < 1e-5);
    let comparison = &outcome.fit().unwrap().comparisons[0];
    assert_eq!(comparison.coordinates[0].1[0], -0.95);
    assert!((comparison.modelled[0] - hartmann(-0.95)[1]).abs() < 1e-5);
    let saved = outcome
        .solution()
        .unwrap()
        .quantity("Ha")
        .unwrap()
        .uniform(None);
    assert_eq!(saved, Some(vec![outcome.report("Ha").unwrap().value]));
}

#[test]
fn standard_errors_are_those_of_a_regression() {
    // u = a + b x, through rows that are symmetric about x = 0.
    let line = "param a = 0; param b = 1; domain box([-2, 2]); field u: scalar; equation: lap(u) = 0; boundary all: u = a + b * x";
    let rows = [
        [-2.0, 3.1, 0.2],
        [-1.0, 1.8, 0.1],
        [0.0, 1.1, 0.1],
        [1.0, 0.1, 0.1],
        [2.0, -1.1, 0.2],
    ];
    for (setting, weights) in [
        ("", [1.0; 5]),
        (
            ", error = d.sigma",
            rows.map(|row| row[2]).map(|sigma: f64| sigma.powi(-2)),
        ),
    ] {
        let sum = |f: &dyn Fn(f64, f64) -> f64| {
            rows.iter()
                .zip(weights)
                .map(|(row, w)| w * f(row[0], row[1]))
                .sum::<f64>()
        };
        let (count, spread) = (sum(&|_, _| 1.0), sum(&|x, _| x * x));
        let (a, b) = (sum(&|_, y| y) / count, sum(&|x, y| x * y) / spread);
        let squares = sum(&|x, y| (a + b * x - y).powi(2));
        let variance = if setting.is_empty() {
            squares / 3.0
        } else {
            1.0
        };
        let outcome = solved(&with_table(
            &format!("{line}; fit a, b to d: d.u = u{setting}"),
            ["x", "u", "sigma"],
            rows,
        ));
        assert_report(&outcome, "a", a, 1e-5);
        assert_report(&outcome, "b", b, 1e-5);
        let fit = outcome.fit().unwrap();
        assert!((fit.misfit / (squares / 5.0).sqrt() - 1.0).abs() < 1e-5);
        for (found, weight) in fit.parameters.iter().zip([count, spread]) {
            assert!(
                (found.standard_error / (variance / weight).sqrt() - 1.0).abs() < 1e-3,
                "{found:?}"
            );
        }
    }
}

#[test]
fn an_unsteady_model_is_fitted_however_time_is_crossed() {
    let rows = spaced(0.1, 1.0, 5)
        .flat_map(|t| [0.3, 0.5].map(|x| [t, x, (-0.15 * PI * PI * t).exp() * (PI * x).sin()]));
    for marching in ["auto", "steps"] {
        let text = format!("param k = 0.4; domain box([0, 1]); time [0, 1]; field T: scalar; equation: dt(T) = k * lap(T)
                            boundary all: T = 0; initial: T = sin(pi * x); fit k to d: T = d.T; solve marching = {marching}");
        assert_report(
            &solved(&with_table(&text, ["t", "x", "T"], rows.clone())),
            "k",
            0.15,
            1e-5,
        );
    }
}

#[test]
fn a_nonlinear_law_and_a_length_are_fitted() {
    // T + β T²/2 is linear in x.
    let rows = spaced(0.1, 0.9, 5).map(|x| [x, ((1.0 + 3.0 * 5.0 * x / 1.5).sqrt() - 1.0) / 3.0]);
    let rod = "domain box([0, L]); field T: scalar; equation: div((1 + β * T) * grad(T)) = 0; boundary all: T = x / L";
    let text = format!("param β = 1; param L = 1.5; {rod}; fit β to d: T = d.T");
    assert_report(
        &solved(&with_table(&text, ["x", "T"], rows.clone())),
        "β",
        3.0,
        1e-5,
    );
    let text = format!("param β = 3; param L = 1; {rod}; fit L to d: T = d.T");
    assert_report(
        &solved(&with_table(&text, ["x", "T"], rows)),
        "L",
        1.5,
        1e-5,
    );
}

#[test]
fn parameters_that_the_data_do_not_fix_are_named() {
    for (equation, expected) in [
        ("a * b * lap(u) = -c", "cannot tell `a` and `b` apart"),
        ("a * lap(u) = -c", "nothing of `b`"),
    ] {
        let text = format!(
            "param a = 2; param b = 3; param c = 1; domain box([0, 1]); field u: scalar
                            equation: {equation}; boundary all: u = 0; fit a, b to d: u = d.u"
        );
        let outcome = with_table(
            &text,
            ["x", "u"],
            spaced(0.1, 0.8, 4).map(|x| [x, x * (1.0 - x)]),
        )
        .solve()
        .unwrap();
        assert_eq!(
            (outcome.status(), codes(&outcome)),
            (Status::IllPosed, vec!["undetermined_fit"])
        );
        assert!(
            outcome.diagnostics()[0].message().contains(expected),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_faulty_fit_is_refused_at_its_line() {
    let refused = |line: &str, rows: &[[f64; 2]]| {
        refusal(&with_table(
            &format!("{CHANNEL}; fit {line}"),
            ["x", "w"],
            rows.to_vec(),
        ))
    };
    let rows = [[0.0, 1.0], [0.5, 0.0]];
    for (line, rows, expected) in [
        (
            "Ha, G to d: w = d.w",
            &rows[..1],
            "8 bad_fit: 2 parameters cannot be found from 1",
        ),
        (
            "Ha to d: w = d.w",
            &[[0.0, 1.0], [50.0, 1.0]],
            "row 2 is outside the domain",
        ),
        (
            "Ha to d: w = d.w, error = d.w",
            &rows,
            "the error on row 2 is 0",
        ),
        ("Ha to d: Ha = d.w", &rows, "8 bad_fit"),
        ("Ha to d: mean(w * d.w) = 1", &rows, "8 bad_fit"),
        ("w to d: w = d.w", &rows, "8 wrong_kind"),
        ("Ha to G: w = 1", &rows, "8 wrong_kind"),
        ("Ha to d: w = d.w, sigma = 1", &rows, "8 bad_setting"),
    ] {
        assert!(
            refused(line, rows).contains(expected),
            "{}",
            refused(line, rows)
        );
    }
    let nowhere = with_table(
        &format!("{CHANNEL}; fit Ha to d: w = d.w"),
        ["s", "w"],
        rows,
    );
    assert!(refusal(&nowhere).contains("no column `x`"));
}
