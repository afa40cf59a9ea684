//! What the figures and series show.

use std::fs;

use tiny_skia::Pixmap;

use super::{Bench, ROD, assert_near, column};

impl Bench {
    fn image(&self, name: &str) -> Pixmap {
        Pixmap::load_png(self.path(&format!("out/{name}.png"))).unwrap()
    }
}

/// Along a row through the left half of a map.
fn lightness(image: &Pixmap) -> Vec<i32> {
    let (width, y) = (image.width(), image.height() * 2 / 5);
    let pixels = (width / 4..width * 6 / 10).map(|x| image.pixel(x, y).unwrap());
    pixels.map(|own| i32::from(own.green())).collect()
}

#[test]
fn a_scalar_has_contours_and_noise_is_not_magnified() {
    let bench = Bench::new(
        "domain box([0, 1], [0, 1])
         field u: vector, div_free
         field p: scalar
         equation: grad(p) = lap(u)
         boundary all: u = (y, 0)
         constraint: mean(p) = 0
         output ψ = x + u.x / 10
         output faint = 1e-12 * u.x * x",
    );
    bench.run("run m.pde --out out --formats png", 0);
    let row = lightness(&bench.image("field_ψ"));
    let edges = row.windows(3).filter(|own| (own[0] - own[2]).abs() > 40);
    assert!(edges.count() > 10);
    let spread = |name: &str| {
        let row = lightness(&bench.image(name));
        row.iter().max().unwrap() - row.iter().min().unwrap()
    };
    assert!(spread("field_u_y") < 12 && spread("field_p") < 12);
    assert!(spread("field_faint") > 40);
}

#[test]
fn a_long_label_is_wrapped_and_not_clipped() {
    let name = "the_temperature_of_the_coolant_in_the_first_wall";
    let bench = Bench::new(&format!(
        "domain box([0, 8], [0, 1])
         field {name}: scalar
         equation: {name} = x"
    ));
    bench.run("run m.pde --out out --formats png", 0);
    let image = bench.image(&format!("field_{}", &name[..44]));
    let is_blank = |y| (0..image.width()).all(|x| image.pixel(x, y).unwrap().red() == 255);
    assert!((0..8).all(|k| is_blank(k) && is_blank(image.height() - 1 - k)));
}

#[test]
fn a_fast_oscillation_is_not_aliased() {
    // At 101 times, it would seem not to move at all.
    let bench = Bench::new(
        "domain box([0, 1])
         time [0, 1]
         field u: scalar
         equation: dt(u) = 1
         initial: u = 0
         report swing = cos(200*pi * mean(u))",
    );
    bench.run("run m.pde --out out --formats csv", 0);
    let table = bench.read("out/series.csv");
    let phase = |time: &f64| (200.0 * std::f64::consts::PI * time).cos();
    let exact: Vec<_> = column(&table, "t").iter().map(phase).collect();
    assert!(exact.len() > 1000 && !table.contains("undersampled"));
    assert_near(&column(&table, "swing"), &exact, 1e-2);

    bench.write(
        "m.pde",
        bench.read("m.pde").replace("200*pi * mean(u)", "1e6 * t"),
    );
    bench.run("run m.pde --out out --formats csv", 0);
    assert!(
        bench
            .read("out/series.csv")
            .starts_with("t,swing,status,undersampled\n0,1,solved,swing\n")
    );
}

#[test]
fn a_march_too_long_to_keep_whole_still_has_its_series() {
    let bench = Bench::new(
        "domain box([0, 2*pi])
         periodic x
         time [0, 4000]
         field u: scalar
         equation: dt(u) + dx(u) = 0
         initial: u = sin(x)
         report first = at(u, x = 0)
         solve marching = steps, tolerance = 1e-4",
    );
    let outcome = spdsl::Model::load(bench.path("m.pde")).unwrap().solve();
    let series = outcome.unwrap().series().unwrap();
    let exact: Vec<_> = series.times.iter().map(|time| -time.sin()).collect();
    assert!(
        exact.len() > 6000 && series.undersampled.is_empty(),
        "{}",
        exact.len()
    );
    assert_near(&series.values[0].1, &exact, 1e-3);
}

#[test]
fn a_spectrum_shows_zero_growth_and_no_noise() {
    let bench = Bench::new(
        "domain box([0, pi])
         field u: scalar
         eigenvalue γ near 0
         equation: γ * u = lap(u)
         boundary all: u = 0",
    );
    bench.run("run m.pde --out out --formats svg", 0);
    let chart = bench.read("out/spectrum.svg");
    for label in ["Re γ = 0", "0", "−15", "4"] {
        assert!(chart.contains(&format!(">{label}</text>")), "{label}");
    }
    assert!(chart.contains("stroke-dasharray") && !chart.contains("×10"));
}

#[test]
fn an_unsteady_report_has_an_animation() {
    let bench = Bench::new(
        "domain box([0, 1], [0, 1])
         time [0, 1]
         field u: scalar
         equation: dt(u) = x
         initial: u = y",
    );
    bench.run("run m.pde --out out --frames 3", 0);
    let file = fs::read(bench.path("out/animation_u.png")).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(file))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().animation_control.unwrap().num_frames, 3);
    let [first, second] = [(); 2].map(|()| {
        let mut frame = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut frame).unwrap();
        frame
    });
    let changed = first.iter().zip(&second).filter(|(a, b)| a != b);
    assert!(changed.count() > first.len() / 5);
    assert!(bench.read("out/report.html").contains("u through time"));
}

#[test]
fn the_user_chooses_the_formats_and_sees_each_file_made() {
    let bench = Bench::new(ROD);
    let ran = bench.run("run m.pde --out out --formats vtu,csv -v", 0);
    assert!(ran.stderr.contains("writing solution.vtu"));
    assert_eq!(
        bench.list("out"),
        "reports.csv result.json solution.spsol solution.vtu"
    );
    bench.run("run m.pde --out out --formats none", 0);
    assert_eq!(bench.list("out"), "result.json solution.spsol");
    bench.run("run m.pde --out out --formats html", 0);
    assert!(bench.read("out/report.html").contains("base64,iVBOR"));
    bench.run("run m.pde --out out --formats gif", 2);
}
