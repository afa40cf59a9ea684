use super::*;

const IRON: &str = "let H(B) = if(B < 1, B, 1 + 10 * (B - 1)); domain box([0, 1]); field A: scalar
                    boundary x = 0: A = 0; boundary x = 1: dx(A) = 0; report flux = at(A, x = 1)";

/// The integral of B, where H falls linearly from `load` to zero.
fn flux(load: f64) -> f64 {
    (0.5 + (load - 1.0) + (load - 1.0).powi(2) / 20.0) / load
}

#[test]
fn a_law_whose_branches_meet_has_one_derivative() {
    let outcome = solved(&model(&format!("{IRON}; equation: -dx(H(dx(A))) = 3.7")));
    assert_report(&outcome, "flux", flux(3.7), 1e-5);
    assert_eq!(outcome.fields().len(), 1);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("s"),
        outcome.solution().unwrap().to_bytes(),
    )
    .unwrap();
    let saved = spdsl::Solution::load(folder.path().join("s")).unwrap();
    let value = saved.quantity("flux").unwrap().uniform(None).unwrap()[0];
    assert!((value - flux(3.7)).abs() < 1e-5);

    let with_max = format!("{IRON}; equation: -dx(max(dx(A), 10 * dx(A) - 9)) = 4");
    assert_report(&solved(&model(&with_max)), "flux", flux(4.0), 1e-5);
}

#[test]
fn such_a_law_meets_another_material() {
    // H = 4 (1 − x) throughout, and B = H beyond x = 1/4.
    let text = format!("{IRON}; equation: -dx(if(x < 0.9, H(dx(A)), 2 * dx(A))) = 4");
    assert_report(&solved(&model(&text)), "flux", flux(4.0) - 0.01, 1e-5);
}

#[test]
fn branches_that_do_not_meet_are_refused() {
    let check = |flux: &str| model(&format!("{IRON}; let B = dx(A); equation: -dx({flux}) = 4"));
    for flux in [
        "if(B < 1, B, 1.01 + 10 * (B - 1))",
        "if(A < 1e4, 1, 2) * B",
        "1e9 * B + if(B < 1e-6, 0, 1)",
        "if(B^2 < 1, B, 1 + 10 * (B - 1))",
        "if(B > 1 and A > 5, 2 * B - 1, B)",
        "B + sign(B)",
        "dx(H(A))",
    ] {
        assert!(
            refusal(&check(flux)).contains("derivative_of_jump"),
            "{flux}"
        );
    }
    for flux in [
        "if(abs(B) <= 1.2, 795.7747, 954.9297 / abs(B) + 1e5 * (1 - 1.2 / abs(B))) * B",
        "if(not B > 0, B, if(B < 2, 2 * B, 2 + B))",
        "if(A > 273.15, 1 + (A - 273.15), 1) * B",
        "sign(B) * abs(B)^1.5",
    ] {
        assert!(check(flux).check().is_ok(), "{flux}");
    }
}

#[test]
fn no_flux_is_lost_at_a_kink() {
    // The flux is the integral of k from 0 to 1.
    for law in [
        "if(T < 0.4, 1, 1 + 5 * (T - 0.4))",
        "max(1, 1 + 5 * (T - 0.4))",
    ] {
        let text = format!(
            "domain box([0, 1]); field T: scalar; equation: div({law} * grad(T)) = 0; boundary all: T = x; report flux = at(dx(T), x = 0)"
        );
        assert_report(&solved(&model(&text)), "flux", 1.9, 1e-5);
    }
}
