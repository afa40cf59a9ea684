//! Each kind of feature converges faster than any power on an analytic solution.

use spdsl::{Model, Outcome};

fn error(outcome: &Outcome) -> f64 {
    outcome.fields()[0].error.unwrap().l2_relative
}

/// The sizes are those of degrees in equal steps, and each step must gain this factor.
fn assert_geometric(model: &str, sizes: [usize; 3], gain: f64) {
    let errors = sizes.map(|features| {
        let mut model = Model::parse("m.pde", &model.replace(';', "\n")).unwrap();
        model.configure("features", features).unwrap();
        error(&model.solve().unwrap())
    });
    assert!(
        errors.windows(2).all(|pair| pair[0] > gain * pair[1]),
        "{errors:?}"
    );
}

fn poisson(domain: &str, kind: &str, exact: &str) -> String {
    format!(
        "domain {domain};field u: {kind};exact u = {exact};equation: lap(u) = manufactured
        boundary all: u = manufactured"
    )
}

const SQUARE: &str = "box([0, 1], [0, 1])";
/// Its pole is a distance 1 from the square, so errors fall about sixfold per degree.
const POTENTIAL: &str = "1 / (1 + x + y^2)";

#[test]
fn plain_features() {
    assert_geometric(&poisson(SQUARE, "scalar", POTENTIAL), [28, 66, 120], 30.0);
}

#[test]
fn div_free_features_in_the_plane() {
    let model = poisson(SQUARE, "vector, div_free", &format!("curl({POTENTIAL})"));
    assert_geometric(&model, [35, 77, 135], 20.0);
}

#[test]
fn curl_free_features() {
    let model = poisson(SQUARE, "vector, curl_free", &format!("grad({POTENTIAL})"));
    assert_geometric(&model, [35, 77, 135], 20.0);
}

#[test]
fn div_free_features_in_space() {
    let exact = "curl((exp(y * z), sin(x + z), 1 / (2 + x + y)))";
    let model = poisson("box([0, 1], [0, 1], [0, 1])", "vector, div_free", exact);
    assert_geometric(&model, [50, 133, 276], 8.0);
}

#[test]
fn revolved_features() {
    let model = poisson(SQUARE, "vector, div_free", "curl(r / (1 + z + r^2))");
    assert_geometric(
        &format!("coordinates axisymmetric;{model}"),
        [36, 78, 136],
        20.0,
    );
}

#[test]
fn whole_waves_need_a_fixed_number_more_for_each_digit() {
    let text = "domain box([0, 2*pi]);periodic x;time [0, 0.1];field u: scalar
        exact u = (1 + t) / (1.2 + sin(x));equation: dt(u) - lap(u) = manufactured
        initial: u = manufactured";
    let sizes = [1e-3, 1e-6, 1e-9].map(|tolerance| {
        let mut model = Model::parse("m.pde", &text.replace(';', "\n")).unwrap();
        model.configure("tolerance", tolerance).unwrap();
        let outcome = model.solve().unwrap();
        assert!(error(&outcome) < tolerance);
        let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
        assert_eq!(json["marching"]["method"], "steps");
        json["unknowns"].as_u64().unwrap()
    });
    assert!(sizes[0] < sizes[2] && sizes[2] <= 3 * sizes[0], "{sizes:?}");
}
