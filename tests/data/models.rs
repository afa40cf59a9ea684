use super::*;

fn bundled(name: &str) -> Model {
    Model::load(format!(
        "{}/models/variants/{name}.pde",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

#[test]
fn the_tokamak_carries_its_current() {
    let outcome = solved(&bundled("tokamak"));
    assert_report(&outcome, "circulation", 1.0, 1e-5);
    // From a separate program: Picard iteration on Chebyshev polynomials of degree 30.
    assert_report(&outcome, "axis_flux", 0.124_577_01, 1e-5);
    assert_report(&outcome, "C", 4.516_817_9, 1e-5);
}

#[test]
fn the_magnet_saturates_as_its_law_says() {
    // The integral of μ0 H + 2 H / (H + 600) over r, with H = k / r.
    let k = 400.0 / std::f64::consts::TAU;
    let primitive =
        |r: f64| 4e-7 * std::f64::consts::PI * k * r.ln() + k / 300.0 * (k + 600.0 * r).ln();
    let outcome = solved(&bundled("saturating_magnet"));
    assert_report(&outcome, "flux", primitive(0.05) - primitive(0.02), 1e-3);
    assert!(codes(&outcome).is_empty(), "{outcome:?}");
}
