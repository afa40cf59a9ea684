//! Saved solutions, and `eval`.

use std::fs;

use spdsl::{Model, Solution, Status};

use super::{Bench, ROD, assert_near, column};

const NONE: f64 = f64::NAN;

/// u = x² − y² round a hole, and v = u + 1 in the right half only.
const PLATE: &str = "shape right = box([0, 1], [-1, 1])
domain box([-1, 1], [-1, 1]) - disk((0, 0), 0.3)
field u: scalar
field v: scalar, in right
equation: lap(u) = 0
equation in right: v = u + 1
boundary all: u = x^2 - y^2
";

fn saved(model: &str) -> Bench {
    let bench = Bench::new(model);
    let outcome = Model::load(bench.path("m.pde")).unwrap().solve().unwrap();
    bench.write("s.spsol", outcome.solution().unwrap().to_bytes());
    bench
}

fn open(name: &str) -> Solution {
    let folder = env!("CARGO_MANIFEST_DIR");
    Solution::load(format!("{folder}/tests/results/{name}.spsol")).unwrap()
}

fn at(solution: &Solution, text: &str, point: &[f64]) -> Vec<f64> {
    let mut values = solution.quantity(text).unwrap().at(&[point]);
    values.remove(0).unwrap()
}

/// These files must never be written again: they stand for what users have kept.
#[test]
fn files_of_version_1_open() {
    // Two materials, an included file, `--set k=4` and a custom activation.
    let rod = open("version1");
    assert_eq!(rod.status(), Status::Solved);
    let values = rod
        .quantity("(u, k * dx(u))")
        .unwrap()
        .at(&[[0.25], [0.75]]);
    let values: Vec<_> = values.into_iter().flatten().flatten().collect();
    assert_near(&values, &[0.4, 6.4, 0.9, 1.6], 1e-9);

    let swirl = open("version1_swirl");
    assert_eq!(swirl.coordinates()[2], ("t", [0.0, 1.0]));
    let values =
        swirl
            .quantity("u")
            .unwrap()
            .at(&[[0.3, 0.4, 0.5], [0.9, 0.9, 0.5], [0.0, 0.0, 1.1]]);
    assert_near(
        values[0].as_ref().unwrap(),
        &[0.799_998_793_07, 0.150_004_587_9],
        1e-9,
    );
    assert_eq!(values[1..], [None, None]);
}

/// Nor must these.
#[test]
fn files_of_version_2_open() {
    // Separable features on a disk: the flow (−y, x)(1 − r²).
    assert_near(
        &at(&open("version2_disk"), "u", &[0.3, 0.4]),
        &[-0.3, 0.225],
        1e-6,
    );
    // An unbounded steady state exp(−x), and a wave on it whose amplitude is complex.
    let state = open("version2_modes");
    assert_near(&at(&state, "T", &[3.0]), &[(-3.0_f64).exp()], 1e-5);
    let [mode, _] = state.mode(0).unwrap();
    assert_near(
        &at(&mode, "c / at(c, x = 0)", &[1.0]),
        &[1.0_f64.cosh().powi(-2), 0.0],
        1e-4,
    );
}

/// Nor these.
#[test]
fn files_of_version_3_open() {
    // Features in polar coordinates: potential flow past a disk of radius 1.
    let flow = at(&open("version3_body"), "u", &[1.0, 1.0]);
    assert_near(&flow, &[1.0, -0.5], 1e-3);
    // A graded chart: the layer exp(−200y).
    let layer = at(&open("version3_layer"), "u", &[0.3, 0.005]);
    assert_near(&layer, &[(-1.0_f64).exp()], 1e-4);
}

#[test]
fn files_of_version_4_open() {
    // A shell: a source x/r³, a rotation about the x axis and a uniform flow along y.
    let shell = open("version4_shell");
    assert_near(
        &at(&shell, "u", &[0.0, 0.0, 0.8]),
        &[0.0, 0.2, 1.5625],
        1e-3,
    );
    assert_near(
        &at(&shell, "u", &[0.48, 0.64, 0.0]),
        &[0.9375, 2.25, 0.64],
        1e-3,
    );
}

#[test]
fn a_file_needs_none_of_its_sources_and_loses_no_digit() {
    let bench = Bench::new("include \"parts/a.pde\"\ninclude \"rod.pde\"\nreport twice = 2 * half");
    bench.write(
        "parts/a.pde",
        "include \"../rod.pde\"\nlet half = sag / 2\npatches x = [0, 0.3, 1]",
    );
    bench.write("rod.pde", ROD);
    let mut model = Model::load(bench.path("m.pde")).unwrap();
    model.set("load", "2^3").unwrap();
    model.configure("u.activation", "tanh").unwrap();
    let outcome = model.solve().unwrap();
    drop(bench);

    let elsewhere = Bench::new("");
    elsewhere.write("s.spsol", outcome.solution().unwrap().to_bytes());
    let solution = Solution::load(elsewhere.path("s.spsol")).unwrap();
    for x in [0.0, 0.2, 0.7] {
        assert_eq!(
            solution.quantity("u").unwrap().at(&[[x]]),
            [outcome.evaluate("u", &[x])]
        );
    }
    assert_near(
        &solution.quantity("twice").unwrap().uniform(None).unwrap(),
        &[1.0],
        1e-5,
    );
    assert_eq!(solution.quantity("u").unwrap().at(&[[NONE]]), [None]);
}

#[test]
fn eval_gives_any_expression_and_extrapolates_nothing() {
    let bench = saved(PLATE);
    let line = bench.run("eval s.spsol u grad(u) v --line -1,0:1,0:5", 0);
    assert_near(
        &column(&line.stdout, "u"),
        &[1.0, 0.25, NONE, 0.25, 1.0],
        1e-4,
    );
    assert_near(
        &column(&line.stdout, "(grad(u)).x"),
        &[-2.0, -1.0, NONE, 1.0, 2.0],
        1e-3,
    );
    assert_near(
        &column(&line.stdout, "v"),
        &[NONE, NONE, NONE, 1.25, 2.0],
        1e-4,
    );
    assert!(line.stderr.contains("no value at 3 of 5 points"));

    let guarded = "if(inside(right),v,7)";
    let grid = bench
        .run(&format!("eval s.spsol {guarded} --grid 2,3"), 0)
        .stdout;
    assert_near(&column(&grid, "y"), &[-1.0, -1.0, 0.0, 0.0, 1.0, 1.0], 0.0);
    assert_near(
        &column(&grid, guarded),
        &[7.0, 1.0, 7.0, 2.0, 7.0, 1.0],
        1e-4,
    );

    let result = bench.json("eval s.spsol u --at 0.3,0 --at 1.000001,0", 1);
    assert_near(&[result["rows"][0][2].as_f64().unwrap()], &[0.09], 1e-4);
    assert!(result["rows"][1][2].is_null() && result["outside"][0] == 1);

    bench.write("p.csv", "\u{FEFF}Probe;Y;X\r\nA;0,5;-1\r\n");
    let probes = bench.run("eval s.spsol u --points p.csv", 0).stdout;
    assert_near(&column(&probes, "u"), &[0.75], 1e-4);

    // A region and a surface that the model itself never names.
    let solution = Solution::load(bench.path("s.spsol")).unwrap();
    let numbers = solution.quantity("(integral(u, in box([0.5, 1], [0, 1])), mean(u, on y = 1))");
    assert_near(
        &numbers.unwrap().uniform(None).unwrap(),
        &[0.125, -2.0 / 3.0],
        1e-4,
    );
}

#[test]
fn eval_refuses_what_it_cannot_answer() {
    let bench = saved(ROD);
    let bytes = fs::read(bench.path("s.spsol")).unwrap();
    bench.write("cut.spsol", &bytes[..bytes.len() / 2]);
    for (arguments, exit, code) in [
        ("cut.spsol u", 1, "truncated_solution"),
        ("m.pde u", 1, "not_a_solution"),
        ("absent u", 1, "unreadable_file"),
        ("s.spsol u --points m.pde", 1, "bad_points"),
        ("s.spsol w --at 0", 2, "unknown_name"),
        ("s.spsol dn(u) --at 0", 2, "misplaced_normal"),
        ("s.spsol u", 2, "command_line"),
        ("s.spsol u --at 0,1", 2, "command_line"),
        ("s.spsol u --at nan", 2, "command_line"),
        ("s.spsol u --at 0 --time 1", 2, "command_line"),
    ] {
        assert_eq!(
            bench.refusal(&format!("eval {arguments}"), exit),
            code,
            "{arguments}"
        );
    }
}

#[test]
fn an_expression_may_name_only_places_and_times_that_exist() {
    let swirl = format!(
        "{}/tests/results/version1_swirl.spsol",
        env!("CARGO_MANIFEST_DIR")
    );
    let swirl = Solution::load(swirl).unwrap();
    for (expression, code) in [
        ("integral(u, on x = 50)", "empty_selector"),
        ("at(u, t = 50)", "probe_outside"),
    ] {
        assert_eq!(swirl.quantity(expression).unwrap_err()[0].code(), code);
    }
}

#[test]
fn a_warm_start_keeps_to_its_branch() {
    // Bratu's problem has two solutions, and from rest Newton's method finds the lower.
    let bratu = "param λ = 2
        domain box([0, 1])
        field u: scalar
        equation: lap(u) + λ * exp(u) = 0
        boundary all: u = 0
        report peak = at(u, x = 0.5)";
    let bench = saved(&format!("{bratu}\nguess u = 3 * sin(pi * x)"));
    bench.write("plain.pde", bratu);
    let peak = |options: &str| {
        bench.json(&format!("run plain.pde --set λ=2.1{options}"), 0)["reports"]["peak"].as_f64()
    };
    assert!(peak("") < Some(0.5) && peak(" --from s.spsol") > Some(2.5));

    bench.write("other.pde", PLATE);
    assert_eq!(
        bench.refusal("run other.pde --from s.spsol", 1),
        "unsuitable_start"
    );
}

#[test]
fn eval_neither_guesses_a_time_nor_passes_off_a_value_that_is_no_number() {
    let bench = Bench::new(
        "domain box([0, 2])\ntime [0, 3]\nfield u: scalar\nequation: dt(u) = 1\ninitial: u = x",
    );
    let solution = Model::load(bench.path("m.pde"))
        .unwrap()
        .solve()
        .unwrap()
        .solution();
    bench.write("s.spsol", solution.unwrap().to_bytes());
    bench.write("p.csv", "x,T\n1,2\n");
    assert!(
        bench
            .run("eval s.spsol u --points p.csv", 1)
            .stderr
            .contains("may or may not be the time")
    );
    let values = bench
        .run("eval s.spsol u x u --points p.csv --time 1", 0)
        .stdout;
    assert_eq!(values.lines().next(), Some("x,t,u,x (2),u (2)"));
    assert_near(&column(&values, "u"), &[2.0], 1e-4);
    assert!(
        bench
            .run("eval s.spsol sqrt(1-u) --at 1", 1)
            .stderr
            .contains("not a finite number")
    );
}
