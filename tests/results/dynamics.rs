//! The results of eigenproblems, solids of revolution and marches in time.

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
         output spin = u.phi / r",
    );
    bench.run("run m.pde --out out", 0);
    let table = bench.run("eval out u spin --at 0.5,1 --at 0,0.5", 0).stdout;
    assert!(table.starts_with("r,z,u.r,u.phi,u.z,spin\n"), "{table}");
    assert_near(&column(&table, "u.phi"), &[2.5, 0.0], 1e-4);
    assert_near(&column(&table, "u.z"), &[-2.0, -1.0], 1e-4);
    assert_near(&column(&table, "spin"), &[5.0, 5.0], 1e-3);

    let vtu = bench.read("out/solution.vtu");
    let points = vtk_array(&vtu, "Points");
    let exact: Vec<_> = points
        .chunks(3)
        .flat_map(|at| [at[0], -2.0 * at[1], 5.0 * at[0]])
        .collect();
    assert_near(&vtk_array(&vtu, "u"), &exact, 1e-3);
}
