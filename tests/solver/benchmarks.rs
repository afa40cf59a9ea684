//! The bundled benchmarks at tolerances that are quick. `scripts/validate.py` runs them in full.

use crate::{assert_report, run_file};

const ROUGH: [(&str, &str); 1] = [("tolerance", "1e-3")];

#[test]
fn the_model_of_the_readme() {
    assert_report(
        &run_file("mhd_cavity", &[], &[]),
        "kinetic_energy",
        0.006_420_665_74,
    );
}

#[test]
fn a_cylinder_in_a_channel() {
    let outcome = run_file("benchmarks/cylinder", &[], &ROUGH);
    assert_report(&outcome, "drag", 5.579_535_233_84);
    assert_report(&outcome, "pressure_drop", 0.117_520_166_97);
    // Flux that leaked between patches would cost the drag a digit.
    let drag = outcome.report("drag").unwrap().value;
    assert!((drag / 5.579_535_233_84 - 1.0).abs() < 2e-5, "{drag}");
}

#[test]
fn a_lid_that_jumps_at_the_corners_warns_and_solves() {
    let outcome = run_file("benchmarks/lid_driven_cavity", &[], &ROUGH);
    assert_report(&outcome, "u_min", -0.388_569_8);
    let mut messages = outcome.diagnostics().iter().map(|found| found.message());
    assert!(messages.any(|message| message.contains("corner")));
}

#[test]
fn a_heated_cavity_by_continuation() {
    assert_report(
        &run_file("benchmarks/heated_cavity", &[], &ROUGH),
        "nusselt",
        8.8252,
    );
}

#[test]
fn ducts_at_a_hartmann_number_of_500() {
    assert_report(
        &run_file("benchmarks/hunt_duct", &[], &ROUGH),
        "flow_rate",
        1.405_351e-3,
    );
    assert_report(
        &run_file("benchmarks/shercliff_duct", &[], &ROUGH),
        "flow_rate",
        7.680e-3,
    );
}

#[test]
fn a_thin_resolved_wall_gives_the_thin_wall_flow_rate() {
    let outcome = run_file(
        "benchmarks/hunt_duct_thick_wall",
        &[("thickness", 0.01)],
        &ROUGH,
    );
    assert_report(&outcome, "flow_rate", 1.930_959e-2);
}
