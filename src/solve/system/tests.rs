use std::sync::Arc;

use super::System;
use crate::linalg::{dot, norm};
use crate::model::Program;
use crate::solve::compile::Compiler;
use crate::solve::rows::Discretisation;
use crate::solve::run::{Budget, Watch};
use crate::solve::space::first_space;

/// c·(A⁺b) = ((A⁺)ᵀc)·b. A wide range of weights keeps the matrix of ridges well conditioned.
fn assert_transposes(model: &str, degree: usize, is_separable: bool) {
    let basis = if is_separable {
        ""
    } else {
        ";basis u: range = 14"
    };
    let text = format!("{model}{basis}").replace(';', "\n");
    let (problem, _) = Program::parse("m.pde", &text).unwrap().lower().unwrap();
    let mut space = first_space(&problem);
    if is_separable {
        space = space.separable(&problem).unwrap();
    }
    space.degrees.fill(degree);
    let compiler = Compiler::new(Arc::new(problem), &space.patchwork);
    let on = &Discretisation::new(&compiler, &space);
    let (stop, settings) = (Default::default(), &compiler.problem.settings);
    let watch = Watch {
        mode: None,
        progress: &|_| {},
        stop: &stop,
        start: None,
    };
    let (budget, scales) = (
        &Budget::new(settings, false, &watch),
        vec![1.0; on.bases.shared.len()],
    );
    let system = System::new(on, on.linearise(&on.rest()).unwrap(), &scales, budget).unwrap();
    let mut numbers = (0..).map(|k: i32| f64::from(k).powi(2).sin());
    let mut b = on.layout.zero_rows();
    b.iter_mut()
        .for_each(|rows| rows.fill_with(|| numbers.next().unwrap()));
    let x = system.solve(on, &b);
    let mut c = x.clone();
    c.coefficients_mut()
        .zip(numbers)
        .for_each(|(c, number)| *c = number);
    let forward: f64 = c
        .coefficients()
        .zip(x.coefficients())
        .map(|(c, x)| c * x)
        .sum();
    let z = system.solve_transposed(on, &c).concat();
    assert!(
        (forward - dot(&z, &b.concat())).abs() < if is_separable { 1e-5 } else { 1e-7 } * norm(&z)
    );
    assert!(forward.abs() > 1e-2 * norm(&z));
}

#[test]
fn every_factor_passes_the_dot_product_test() {
    let heat = "field u: scalar;equation: lap(u) = 1;boundary all: u = 0";
    let square = format!("domain box([0, 1], [0, 1]);{heat}");
    let linked = format!("{square};patches x = [0.4], y = [0.5]");
    let bordered = linked.replace("equation: lap(u) = 1", "unknown G;equation: lap(u) = G");
    assert_transposes(&square, 7, false);
    assert_transposes(&linked, 7, false);
    assert_transposes(&format!("{bordered};constraint: mean(u) = 1"), 7, false);
    assert_transposes(
        &format!("domain box([0, 1], [0, 1], [0, 1]);{heat}"),
        11,
        true,
    );
}
