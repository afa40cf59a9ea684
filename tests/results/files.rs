//! `run --out`. `scripts/check-formats` opens the same files with other people's readers.

use std::fs;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use tiny_skia::Pixmap;

use super::{Bench, ROD, assert_near, column};

fn reals(bytes: &[u8]) -> Vec<f64> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect()
}

pub fn vtk_array(file: &str, name: &str) -> Vec<f64> {
    let element = file.split(&format!("Name=\"{name}\"")).nth(1).unwrap();
    let text = element.split(['>', '<']).nth(1).unwrap();
    let whole = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes) as usize;
    let count = whole(&STANDARD.decode(&text[..12]).unwrap().as_chunks().0[0]);
    let (header, blocks) = text.split_at((8 * (3 + count)).div_ceil(3) * 4);
    let [header, blocks] = [header, blocks].map(|part| STANDARD.decode(part).unwrap());
    let (mut rest, mut bytes) = (&blocks[..], Vec::new());
    for size in header.as_chunks().0[3..].iter().map(whole) {
        let mut block = flate2::read::ZlibDecoder::new(rest.split_off(..size).unwrap());
        block.read_to_end(&mut bytes).unwrap();
    }
    reals(&bytes)
}

/// The names of its fields, and the length of its header.
fn numpy_names(file: &[u8]) -> (Vec<String>, usize) {
    let mut data = file;
    let npyz::DType::Record(fields) = npyz::NpyHeader::from_reader(&mut data).unwrap().dtype()
    else {
        panic!("the array has no fields");
    };
    let names = fields.into_iter().map(|field| field.name);
    (names.collect(), file.len() - data.len())
}

#[test]
fn names_that_repeat_or_abound_still_load() {
    let names: Vec<_> = (0..300)
        .map(|k| format!("θ_at_station_number_{k}"))
        .collect();
    let outputs: String = names
        .iter()
        .map(|own| format!("output {own} = u\n"))
        .collect();
    let model = ROD.replace("field u", "output u = x\nfield u");
    let bench = Bench::new(&format!("{model}{outputs}"));
    bench.run("run m.pde --out out --formats npy,vtu", 0);
    let mut found = Vec::new();
    for file in ["out/grid.npy", "out/grid-2.npy"] {
        let (names, header) = numpy_names(&fs::read(bench.path(file)).unwrap());
        assert!(header < 10_000 && names[0] == "x");
        found.extend_from_slice(&names[1..]);
    }
    assert_eq!(found[..2], ["u", "u (output)"]);
    assert_eq!(found[2..], names);
    let vtu = bench.read("out/solution.vtu");
    let places: Vec<_> = vtk_array(&vtu, "Points").into_iter().step_by(3).collect();
    assert_near(&vtk_array(&vtu, "u (output)"), &places, 1e-15);
}

#[test]
fn a_plate_with_a_hole_reaches_every_format() {
    let bench = Bench::new(
        "domain box([0, 2], [0, 1]) - disk((1, 0.5), 0.25)
         field T: scalar
         equation heat: lap(T) = 0
         boundary all: T = x + 3*y
         report warmth = mean(T)
         output flux = (T, 2)",
    );
    let printed = bench.run("run m.pde --out out --json", 0).stdout;
    assert_eq!(bench.read("out/result.json"), printed);
    assert_near(
        &column(&bench.read("out/reports.csv"), "value"),
        &[2.5],
        1e-4,
    );

    let vtu = bench.read("out/solution.vtu");
    let points = vtk_array(&vtu, "Points");
    assert!(
        vtu.len() < 8 * (points.len() / 3) * 7,
        "smaller than its bare numbers"
    );
    let exact: Vec<_> = points.chunks(3).map(|at| at[0] + 3.0 * at[1]).collect();
    assert_near(&vtk_array(&vtu, "T"), &exact, 1e-3);
    assert_near(&vtk_array(&vtu, "flux")[..3], &[exact[0], 2.0, 0.0], 1e-3);
    let radii = points.chunks(3).map(|at| (at[0] - 1.0).hypot(at[1] - 0.5));
    assert_near(&[radii.fold(1.0, f64::min)], &[0.25], 1e-9);

    let npy = fs::read(bench.path("out/grid.npy")).unwrap();
    let records = reals(&npy[npy.len() - 101 * 101 * 40..]);
    assert_near(&records[100 * 5..][..5], &[0.0, 1.0, 3.0, 3.0, 2.0], 1e-3);
    assert_near(&records[5100 * 5..][..3], &[1.0, 0.5, f64::NAN], 0.0);

    // At true aspect the hole is as wide as it is high.
    let image = Pixmap::load_png(bench.path("out/field_T.png")).unwrap();
    let is_white = |x, y| {
        image
            .pixel(x, y)
            .is_some_and(|c| c.red().min(c.blue()) == 255)
    };
    let (x, y) = (image.width() / 2, image.height() / 2);
    let reach = |white: &dyn Fn(u32) -> bool| (0..).take_while(|&k| white(k)).count() as u32;
    let [left, right] = [
        reach(&|k| is_white(x - k, y)),
        reach(&|k| is_white(x + k, y)),
    ];
    let [up, down] = [
        reach(&|k| is_white(x, y - k)),
        reach(&|k| is_white(x, y + k)),
    ];
    let height = reach(&|k| is_white(x + right / 2 - left / 2, y - k))
        + reach(&|k| is_white(x + right / 2 - left / 2, y + k));
    let width = reach(&|k| is_white(x - k, y + down / 2 - up / 2))
        + reach(&|k| is_white(x + k, y + down / 2 - up / 2));
    assert!(
        width > 300 && width.abs_diff(height) < 4,
        "{width} by {height}"
    );
}

#[test]
fn an_unsteady_run_is_a_series_and_a_later_run_clears_it() {
    let bench = Bench::new(
        "domain box([0, 1])
         time [0, 2]
         field u: scalar
         equation flow: dt(u) = x
         initial: u = 1
         report total = integral(u)",
    );
    bench.run("run m.pde --out out --frames 3", 0);
    assert!(
        bench
            .read("out/solution.pvd")
            .contains(r#"timestep="1" file="solution_0001.vtu""#)
    );
    let middle = bench.read("out/solution_0001.vtu");
    let exact: Vec<_> = vtk_array(&middle, "Points")
        .chunks(3)
        .map(|at| 1.0 + at[0])
        .collect();
    assert_near(&vtk_array(&middle, "u"), &exact, 1e-4);

    let series = bench.read("out/series.csv");
    assert_near(&column(&series, "total")[50..52], &[1.5, 1.51], 1e-4);

    bench.write("out/notes.txt", "mine");
    bench.write("out/solution_0002.vtu", "edited");
    bench.write("m.pde", ROD);
    bench.run("run m.pde --out out", 0);
    let left = bench.list("out");
    assert!(
        left.contains("notes.txt") && left.contains("solution_0002.vtu"),
        "{left}"
    );
    assert!(
        !left.contains("_0001") && !left.contains("pvd") && !left.contains("flow"),
        "{left}"
    );
}

#[test]
fn no_file_of_the_users_is_replaced() {
    let bench = Bench::new(ROD);
    bench.write("taken/report.html", "mine");
    assert_eq!(bench.refusal("run m.pde --out taken", 1), "not_ours");
    assert_eq!(bench.list("taken"), "report.html");
    assert_eq!(
        bench.refusal("run m.pde --out m.pde/below", 1),
        "unwritable"
    );

    bench.write("out/field_u.png", "mine");
    let ran = bench.run("run m.pde --out out", 1);
    assert!(ran.stdout.starts_with("solved") && ran.stderr.contains("field_u.png"));
    assert_eq!(bench.read("out/field_u.png"), "mine");
    bench.run("eval out sag", 0);

    bench.write("m.pde", "nonsense");
    bench.run("run m.pde --out fresh", 1);
    bench.run("run m.pde --out out", 1);
    assert!(!bench.path("fresh").exists() && bench.path("out/solution.spsol").exists());
}

#[test]
fn text_from_the_model_stays_text() {
    let long = "q".repeat(400);
    let bench = Bench::new(&format!(
        "{ROD}# </pre><script>alert(1)</script>\noutput U = 2*u\noutput {long} = u"
    ));
    bench.run("run m.pde --out out", 0);
    let page = bench.read("out/report.html");
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;alert(1)"));
    assert!(
        bench
            .list("out")
            .starts_with("convergence.png convergence.svg field_U-2.png field_U-2.svg field_qqq")
    );
    assert!(
        bench
            .run("eval out --at 0.5 -- -u", 0)
            .stdout
            .starts_with("x,'-u\n")
    );
}

#[test]
fn a_result_that_is_not_solved_is_marked_in_every_file() {
    let bench = Bench::new(&ROD.replace("= load", "= exp(9*x)"));
    bench.run(
        "run m.pde --out out --solve features=4 --solve tolerance=1e-12",
        3,
    );
    assert!(
        bench
            .read("out/report.html")
            .contains(r#"class="unsolved">NOT SOLVED"#)
    );
    assert!(!bench.read("out/reports.csv").contains(",solved"));
    assert_eq!(vtk_array(&bench.read("out/solution.vtu"), "solved"), [0.0]);
    let npy = fs::read(bench.path("out/grid.npy")).unwrap();
    let (header, records) = npy.split_at(npy.len() - 401 * 24);
    assert_eq!(numpy_names(header).0, ["x", "u", "NOT SOLVED"]);
    assert!(reals(records).chunks(3).all(|record| record[2] == 1.0));
    let image = Pixmap::load_png(bench.path("out/field_u.png")).unwrap();
    assert!((image.pixels().iter()).any(|colour| colour.red() > 180 && colour.green() < 30));
    assert!(
        bench
            .run("eval out sag --quiet", 3)
            .stderr
            .contains("NOT SOLVED")
    );
}
