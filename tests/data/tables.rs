use std::fs;

use super::*;

const ROD: &str = "domain box([0, 1]); field u: scalar";

#[test]
fn a_column_is_a_function_of_a_field() {
    // The flux is the integral of k.
    let text = format!(
        "{ROD}; equation: div(d.k(u) * grad(u)) = 0; boundary all: u = x; report flux = at(d[\"k (W/m/K)\"](u) * dx(u), x = 0)"
    );
    let rows = spaced(1.0, 0.0, 400).map(|u| [u, u.exp()]);
    let outcome = solved(&with_table(&text, ["T", "k (W/m/K)"], rows));
    assert_report(&outcome, "flux", 1_f64.exp() - 1.0, 1e-5);
    assert!(codes(&outcome).is_empty(), "{outcome:?}");
    assert!(outcome.to_json().contains("\"patches\": 1,"), "{outcome}");
}

#[test]
fn a_grid_is_a_function_of_position_with_derivatives() {
    let text = "domain box([0, 1], [0, 1]); field u: scalar; equation: lap(u) = lap(d.f(x, y))
                boundary all: u = d.f(x, y); report middle = at(u, x = 0.3, y = 0.6)";
    let f = |x: f64, y: f64| (x + 1.0).powi(3) * (y + 2.0).powi(2);
    let rows = spaced(0.0, 1.0, 6).flat_map(|x| spaced(1.0, 0.0, 5).map(move |y| [x, y, f(x, y)]));
    assert_report(
        &solved(&with_table(text, ["x", "y", "f"], rows)),
        "middle",
        f(0.3, 0.6),
        1e-5,
    );

    let text =
        format!("{ROD}; equation: u = d.f(x, 0.25, 2 * x); report slope = at(dx(u), x = 0.4)");
    let point = |k: i32| [k % 3, k / 3 % 4, k / 12].map(f64::from);
    let rows = (0..60)
        .map(point)
        .map(|[x, y, z]| [x, y, z, (x + 1.0) * (y + 1.0) * (z + 1.0).powi(2)]);
    let expected = 1.25 * (1.8 * 1.8 + 1.4 * 4.0 * 1.8);
    assert_report(
        &solved(&with_table(&text, ["x", "y", "z", "f"], rows)),
        "slope",
        expected,
        1e-5,
    );
}

#[test]
fn a_column_is_a_function_of_time() {
    for marching in ["whole", "windows", "steps"] {
        let text = format!(
            "{ROD}; time [0, 2]; equation: dt(u) = lap(u) + d.q(t); boundary all: dn(u) = 0
                            initial: u = 0; report heat = mean(u); solve marching = {marching}"
        );
        let rows = spaced(0.0, 2.0, 200).map(|t| [t, t.cos()]);
        assert_report(
            &solved(&with_table(&text, ["t", "q"], rows)),
            "heat",
            2_f64.sin(),
            1e-5,
        );
    }
}

#[test]
fn monotone_data_give_a_monotone_curve() {
    let text = format!("{ROD}; equation: u = 1");
    let rows = [
        [0.0, 0.0],
        [0.2, 0.0],
        [0.4, 0.01],
        [0.45, 0.98],
        [0.7, 1.0],
        [1.0, 1.0],
    ];
    let solution = solved(&with_table(&text, ["a", "b"], rows))
        .solution()
        .unwrap();
    let points: Vec<[f64; 1]> = spaced(0.0, 1.0, 1001).map(|x| [x]).collect();
    let values = solution.quantity("d.b(x)").unwrap().at(&points);
    let values: Vec<f64> = values.into_iter().flatten().flatten().collect();
    assert!(values.windows(2).all(|pair| pair[0] <= pair[1] + 1e-15));
    assert!(
        rows.iter()
            .all(|[a, b]| (values[(a * 1e3) as usize] - b).abs() < 1e-12)
    );
}

#[test]
fn beyond_its_rows_a_table_is_linear_and_draws_a_warning() {
    let rows = || spaced(0.0, 1.0, 9).map(|a| [a, a * a]);
    let text = format!("{ROD}; equation: u = 3; report far = mean(d.b(u))");
    let outcome = solved(&with_table(&text, ["a", "b"], rows()));
    assert_report(&outcome, "far", 5.0, 1e-5);
    assert_eq!(codes(&outcome), ["beyond_table"]);
    assert!(
        outcome.diagnostics()[0]
            .message()
            .contains("`d.b` is read at 3")
    );
    let text = format!("{ROD}; equation: u = if(x < 0.5, d.b(2 * x), 1)");
    assert!(codes(&solved(&with_table(&text, ["a", "b"], rows()))).is_empty());
}

#[test]
fn one_high_row_among_thousands_is_not_passed_over() {
    let text = format!(
        "{ROD}; equation: -lap(u) = d.q(x); boundary all: u = 0
                        report out = at(dx(u), x = 0); solve tolerance = 1e-3"
    );
    let rows = (0..=2000).map(|k| [f64::from(k) / 2000.0, if k == 700 { 2001.0 } else { 1.0 }]);
    assert_report(
        &solved(&with_table(&text, ["x", "q"], rows)),
        "out",
        0.5 + 0.65,
        1e-3,
    );
}

#[test]
fn a_saved_solution_holds_its_tables() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("q.csv"), "Heater\n\nx (m);q (W)\n1;1,250\n0;0,000\n").unwrap();
    let text = format!("data d = \"q.csv\", decimal = comma; {ROD}; equation: u = d.q(x)");
    fs::write(path("m.pde"), text.replace(';', "\n")).unwrap();
    let solution = solved(&Model::load(path("m.pde")).unwrap())
        .solution()
        .unwrap();
    fs::write(path("s.spsol"), solution.to_bytes()).unwrap();
    fs::remove_file(path("q.csv")).unwrap();
    let quantity = spdsl::Solution::load(path("s.spsol"))
        .unwrap()
        .quantity("d.q(x)")
        .unwrap();
    assert_eq!(quantity.at(&[[0.5]]), [Some(vec![0.625])]);
}

#[test]
fn a_misused_table_is_refused_at_its_line() {
    let refused = |right: &str| {
        let text = format!("{ROD}; equation: u = {right}");
        refusal(&with_table(
            &text,
            ["a", "b", "c"],
            [[0.0, 1.0, 2.0], [1.0, 2.0, f64::NAN]],
        ))
    };
    assert_eq!(
        refused("d.e(x)"),
        "4 bad_table: cannot use `d`: it has no column `e`"
    );
    assert!(refused("d.c(x)").contains("row 2 is NaN"));
    assert!(refused("d.b(x, x, x)").contains("too few columns"));
    for right in ["d.b", "d", "d[\"b\"]", "u.x(1)"] {
        assert!(refused(right).starts_with("4 wrong_kind"), "{right}");
    }
    let mut absent = model(&format!(
        "data d = \"absent.csv\"; {ROD}; equation: u = d.b(x)"
    ));
    assert_eq!(
        refusal(&absent),
        "1 bad_table: cannot use `absent.csv`: there is no such file"
    );
    let mut code = |name, columns| {
        absent
            .set_table(name, vec!["a".into(), "b".into()], columns)
            .unwrap_err()[0]
            .code()
    };
    assert_eq!(code("e", vec![vec![1.0], vec![1.0]]), "unknown_table");
    assert_eq!(code("d", vec![vec![1.0], vec![1.0, 2.0]]), "bad_table");
}

#[test]
fn damaged_tables_and_lines_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    let table = "Probes\n# x (m),\"y\",w\n0,0,1\n1,0,2.5\n0,1,3\n1,1,4e0\n";
    let text = "param k = 1\ndata d = \"t.csv\", decimal = point\ndomain box([0, 1], [0, 1])\ntime [0, 1]\nfield u: scalar
                equation: dt(u) = dx(if(u < 1, u, 1)) + k * d[\"w\"](x, u) / maximum(u)\ninitial: u = 1
                fit k to d: at(u, t = 1) = d.w, error = 1 + d.y\nreport a = mean(mean(u), over t in [0, 1])";
    let marks: Vec<char> = "\n\t ,;.\"#%()[]-01edxy°".chars().collect();
    let mut state = 1_usize;
    let mut draw = |count: usize| {
        state = state * 48_271 % 2_147_483_647;
        state % count
    };
    let mut valid = 0;
    for round in 0..1000 {
        let mut files = [table, text].map(|own| Vec::from_iter(own.chars()));
        let damaged = &mut files[round % 2];
        for _ in 0..=draw(3) {
            let at = draw(damaged.len());
            damaged.splice(
                at..(at + draw(3)).min(damaged.len()),
                [marks[draw(marks.len())]].into_iter().take(draw(2)),
            );
        }
        let [table, text] = files.map(String::from_iter);
        fs::write(folder.path().join("t.csv"), &table).unwrap();
        let _ = spdsl::PointFile::read(table.as_bytes(), &["x", "y", "t"], None);
        match Model::parse(folder.path().join("m.pde").to_str().unwrap(), &text)
            .and_then(|model| model.explain())
        {
            Ok(_) => valid += 1,
            Err(found) => assert!(found[0].location().is_some(), "{found}"),
        }
    }
    assert!((100..900).contains(&valid), "{valid}");
}
