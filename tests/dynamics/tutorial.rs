//! The models of `docs/tutorial.md` give the values that its text states.

use faer::c64;

use super::*;

fn step(number: usize) -> Outcome {
    let blocks = include_str!("../../docs/tutorial.md")
        .split("```pde\n")
        .skip(1);
    let models: Vec<&str> = blocks
        .map(|block| block.split("```").next().unwrap())
        .collect();
    assert_eq!(models.len(), 6);
    solved(&Model::parse("tutorial.pde", models[number - 1]).unwrap())
}

/// The force that drives a mean flow of 1 between insulating walls, with M² = Ha² / (1 + iβ).
fn force(hall: f64) -> f64 {
    let square = 25.0 / c64::new(1.0, hall);
    1.0 / ((square.sqrt() / square.sqrt().tanh() - 1.0) / square).re
}

#[test]
fn stokes_flow() {
    assert_report(&step(1), "mean_speed", 1.0 / 3.0, 1e-5);
}

#[test]
fn fixed_flow_rate() {
    assert_report(&step(2), "G", 3.0, 1e-5);
}

#[test]
fn hartmann_flow() {
    assert_report(&step(3), "G", force(0.0), 1e-5);
}

#[test]
fn hall_flow() {
    let outcome = step(4);
    assert_report(&outcome, "G", force(1.0), 1e-5);
    assert_report(&outcome, "power_ratio", 1.0, 1e-5);
}

#[test]
fn in_time() {
    assert_report(&step(5), "energy", (-1.0_f64).exp() / 4.0, 1e-5);
}

#[test]
fn stability() {
    assert_spectrum(&step(6), &[[0.0, 0.0], [-0.01, 1.0], [-0.01, -1.0]], 1e-5);
}
