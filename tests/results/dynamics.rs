//! The results of eigenproblems, solids of revolution and marches in time.

use std::sync::atomic::{AtomicBool, Ordering};

use spdsl::{Folder, Model, Outcome, Status};

use super::files::vtk_array;
use super::{Bench, assert_near, column};

#[test]
fn complex_modes_are_saved_in_both_parts() {
    // u = exp(ikx) has λ = k² + ik.
    let bench = Bench::new(
        "domain box([0, 2*pi])
         periodic x
         field u: scalar
         eigenvalue λ near -1
         equation: dx(u) - lap(u) = λ * u
         output twice = 2 * u
         output shifted = u + 1
         solve modes = 3",
    );
    bench.run("run m.pde --out out", 0);
    let table = bench.read("out/eigenvalues.csv");
    assert_near(&column(&table, "re"), &[0.0, 1.0, 1.0], 1e-4);
    let files = bench.list("out");
    assert!(
        ["modes.pvd", "spectrum.png", "mode2_Im_u.png"]
            .iter()
            .all(|name| files.contains(name)),
        "{files}"
    );

    let vtu = bench.read("out/mode_2.vtu");
    assert!(vtu.contains("Im twice") && !vtu.contains("Im shifted"));
    let (real, imaginary) = (vtk_array(&vtu, "u"), vtk_array(&vtu, "Im u"));
    let moduli: Vec<_> = real
        .iter()
        .zip(&imaginary)
        .map(|(re, im)| re.hypot(*im))
        .collect();
    assert_near(&moduli, &vec![moduli[0]; moduli.len()], 1e-4);
    for (option, part) in [("", real), (" --imaginary", imaginary)] {
        let value = bench
            .run(&format!("eval out u --at 0 --mode 2{option}"), 0)
            .stdout;
        assert_near(&column(&value, "u"), &part[..1], 1e-12);
    }
    bench.run("eval out u --at 0 --mode 4", 2);
    assert_eq!(bench.refusal("eval out λ*u --at 0", 2), "bad_eigenproblem");
}

#[test]
fn a_solid_of_revolution_keeps_its_components_apart() {
    let bench = Bench::new(
        "coordinates axisymmetric
         domain box([0, 1], [0, 1])
         field u: vector(3), div_free
         equation: u = (r, 5*r, -2*z)
         output spin = u.phi / r
         output a = (1, 2, 3)
         output b = (5, 7, 4)
         output crossed = cross((1, 2, 3), (5, 7, 4))
         output dyad = outer((1, 2, 3), (5, 7, 4))",
    );
    bench.run("run m.pde --out out --formats vtu", 0);
    let table = bench.run("eval out u spin --at 0.5,1 --at 0,0.5", 0).stdout;
    assert!(table.starts_with("r,z,u.r,u.phi,u.z,spin\n"), "{table}");
    assert_near(&column(&table, "u.phi"), &[2.5, 0.0], 1e-4);
    assert_near(&column(&table, "u.z"), &[-2.0, -1.0], 1e-4);
    assert_near(&column(&table, "spin"), &[5.0, 5.0], 1e-3);

    // With r along X and z along Y, a right-handed Z is −φ.
    let vtu = bench.read("out/solution.vtu");
    let points = vtk_array(&vtu, "Points");
    let exact: Vec<_> = points
        .chunks(3)
        .flat_map(|at| [at[0], -2.0 * at[1], -5.0 * at[0]])
        .collect();
    assert_near(&vtk_array(&vtu, "u"), &exact, 1e-3);
    let first = |name: &str, count: usize| vtk_array(&vtu, name)[..count].to_vec();
    let (a, b) = (first("a", 3), first("b", 3));
    let cross = [1, 2, 0].map(|k| a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k]);
    assert_near(&first("crossed", 3), &cross, 1e-12);
    let outer: Vec<_> = (0..9).map(|k| a[k / 3] * b[k % 3]).collect();
    assert_near(&first("dyad", 9), &outer, 1e-12);
}

#[test]
fn a_march_goes_on_from_its_checkpoint() {
    for method in ["windows", "steps"] {
        let bench = Bench::new(&format!(
            "param speed = 1
             domain box([0, 2*pi])
             periodic x
             time [0, 12]
             field u: scalar
             equation: dt(u) + speed * dx(u) = 0
             initial: u = sin(x)
             report first = at(u, x = 0)
             solve marching = {method}, tolerance = 1e-4"
        ));
        // As after a kill, the checkpoint is all that the first run leaves.
        let mut model = Model::load(bench.path("m.pde")).unwrap();
        model.checkpoint_in(&Folder::new(bench.path("out")).unwrap());
        let (checkpoint, stop) = (bench.path("out/checkpoint.spsol"), AtomicBool::new(false));
        let watch = |_: &_| stop.store(checkpoint.exists(), Ordering::Relaxed);
        assert_eq!(
            model.solve_with(watch, &stop).unwrap().status(),
            Status::Inaccurate
        );
        assert_eq!(bench.list("out"), "checkpoint.spsol");
        let so_far = bench.run("eval out first", 3).stdout;
        assert_near(
            &column(&so_far, "first"),
            &[-column(&so_far, "t")[0].sin()],
            1e-3,
        );

        let is_resumed = |outcome: Outcome| {
            outcome
                .diagnostics()
                .iter()
                .any(|found| found.code() == "resumed")
        };
        model.set("speed", 2).unwrap();
        assert!(!is_resumed(model.solve_with(|_| {}, &stop).unwrap()));

        assert!(
            bench
                .run("run m.pde --out out --formats csv", 0)
                .stderr
                .contains("going on from t = ")
        );
        let series = bench.read("out/series.csv");
        let exact: Vec<_> = (0..=100).map(|k| -(0.12 * f64::from(k)).sin()).collect();
        assert_near(&column(&series, "first"), &exact, 1e-3);
        let rate = bench.run("eval out dt(u) --at 0,6", 0).stdout;
        assert_near(&column(&rate, "dt(u)"), &[-6f64.cos()], 1e-2);
        assert!(!checkpoint.exists());
    }
}
