//! Growth rates and onsets with closed forms, in boxes, cylinders, spheres and open space.

use std::f64::consts::PI;

use super::Truth;
use super::calculus::bisect;
use crate::generator::Draft;

/// The largest few of a function of 1, 2, 3, …
fn largest(count: usize, rate: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut rates: Vec<f64> = (1..200).map(|n| rate(n.into())).collect();
    rates.sort_by(|a, b| b.total_cmp(a));
    rates[..count].to_vec()
}

/// With no target, and with rates in units of `A`.
pub fn fastest(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4, 1e-5]);
    let (count, unit) = (draft.pick(&[1, 1, 2, 3]), draft.amplitude);
    draft.lines(format!(
        "domain box([0, L]); field u: scalar; stability s; solve modes = {count}"
    ));
    let rates = match draft.variant(&["drift", "band", "pair", "travelling"]) {
        "drift" => {
            let (speed, gain) = (draft.between(0.0, 15.0), draft.spread(1.0, 3e3));
            draft.lines(format!("equation: dt(u) / A + {speed} * L * dx(u) = L^2 * lap(u) + {gain} * u - u^3; boundary all: u = 0"));
            largest(count, |n| gain - speed * speed / 4.0 - (n * PI).powi(2))
        }
        "band" => {
            let (wave, gain) = (draft.between(3.0, 60.0), draft.between(0.05, 0.5));
            draft.lines(format!(
                "let D(f) = f + (L / {wave})^2 * lap(f); equation: dt(u) / A = {gain} * u - D(D(u)) - u^3; boundary all: (u, L^2 * lap(u)) = 0"
            ));
            largest(count, |n| gain - (1.0 - (n * PI / wave).powi(2)).powi(2))
        }
        "pair" => {
            let (drive, ratio) = (draft.spread(1e2, 1e6), draft.spread(0.1, 10.0));
            draft.lines(format!(
                "field v: scalar; equation: dt(u) / A = L^2 * lap(u) + {drive} * sin(v); equation: dt(v) / A = {ratio} * L^2 * lap(v) + u; boundary all: (u, v) = 0"
            ));
            let root = |wave: f64, sign: f64| {
                sign * (((1.0 - ratio) * wave / 2.0).powi(2) + drive).sqrt()
                    - (1.0 + ratio) * wave / 2.0
            };
            largest(count, |n| {
                root(
                    ((n / 2.0).ceil() * PI).powi(2),
                    if n % 2.0 == 1.0 { 1.0 } else { -1.0 },
                )
            })
        }
        _ => {
            let (waves, speed) = (draft.between(1.2, 6.0), draft.spread(0.05, 3.0));
            let wave = 2.0 * PI * waves;
            draft.lines(format!(
                "periodic x; let D(f) = f + (L / {wave})^2 * lap(f); equation: dt(u) / A + {speed} * L / {wave} * dx(u) = 0.3 * u - D(D(u))"
            ));
            let rate = |n: f64| 0.3 - (1.0 - (n / waves).powi(2)).powi(2);
            let best = [waves.floor(), waves.ceil()]
                .into_iter()
                .max_by(|&a, &b| rate(a).total_cmp(&rate(b)))
                .unwrap();
            return draft.expect(
                "size",
                "abs(s)",
                unit * rate(best).hypot(speed * best / waves),
            );
        }
    };
    draft.truths.push(Truth::Eigenvalues(
        rates.into_iter().map(|rate| unit * rate).collect(),
    ));
}

/// Convection between stress-free plates, in a vertical field.
pub fn convection(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4]);
    let (field, prandtl, wave) = (
        draft.spread(0.1, 1e3),
        draft.spread(0.1, 10.0),
        draft.between(1.5, 6.0),
    );
    let onset =
        |k: f64| (PI * PI + k * k) * ((PI * PI + k * k).powi(2) + PI * PI * field) / (k * k);
    let start = onset(wave) * draft.spread(0.4, 2.5);
    draft.lines(format!(
        "param Ra = {start}; param k = {wave}; coordinates cartesian(z); domain box([0, L]); wavenumber x = k / L
         field u: vector, div_free; field p, T: scalar; stability s; solve modes = 1
         equation: L^2 * (dt(u) + advect(u, u)) / {prandtl} + grad(p) = L^2 * lap(u) + (-{field} * u.x, Ra * T / (A * L))
         equation: dt(T) + advect(u, T) = lap(T)
         boundary all: (u.z, L * dz(u.x)) = 0; boundary all: T = A * (1 - z / L)"
    ));
    let best = bisect(
        |k| 2.0 * (k / PI).powi(6) + 3.0 * (k / PI).powi(4) > 1.0 + field / (PI * PI),
        [1.0, 30.0],
    );
    if draft.variant(&["fixed", "fixed", "least"]) == "fixed" {
        draft.line("critical Ra");
        return draft.truths.push(Truth::Report("Ra", onset(wave)));
    }
    draft.line("critical Ra over k");
    draft
        .truths
        .extend([Truth::Report("Ra", onset(best)), Truth::Report("k", best)]);
}

/// The first zero of Jₙ, from its series.
fn bessel_zero(order: f64) -> f64 {
    let term = |x: f64| {
        (1..60).scan(1.0, move |term, k| {
            *term *= -x * x / (4.0 * f64::from(k) * (f64::from(k) + order));
            Some(*term)
        })
    };
    bisect(
        |x| 1.0 + term(x).sum::<f64>() < 0.0,
        [1.0, 1.3 * order + 3.5],
    )
}

pub fn geometries(draft: &mut Draft) {
    draft.tolerance_from(&[1e-3, 1e-4, 1e-5]);
    let rate = match draft.variant(&["pipe", "rod", "slab", "well", "charge", "skin"]) {
        "pipe" => {
            let (m, k) = (draft.pick(&[0.0, 1.0, 2.0, 5.0]), draft.spread(0.1, 10.0));
            draft.lines(format!("coordinates cylindrical(r); domain box([0, L]); wavenumber phi = {m}, z = {k} / L; field u: scalar; boundary all: u = 0"));
            -bessel_zero(m).powi(2) - k * k
        }
        "rod" => {
            let m = draft.pick(&[1.0, 2.0, 3.0]);
            draft.lines(format!("coordinates cylindrical(r); domain box([0, L]); wavenumber phi = {m}; field u: vector, div_free; boundary all: u = vacuum(u)"));
            -bessel_zero(m - 1.0).powi(2)
        }
        "slab" => {
            let k = draft.spread(0.2, 10.0);
            draft.lines(format!("coordinates cartesian(y); domain box([-L, L]); wavenumber z = {k} / L; field u: vector, div_free; boundary all: u = vacuum(u)"));
            -bisect(|q| q * q.tan() > k, [0.0, PI / 2.0]).powi(2) - k * k
        }
        "well" => {
            let (depth, width) = (draft.between(0.7, 6.0), draft.spread(0.2, 5.0));
            draft.lines(format!(
                "domain box([-inf, inf]); field u: scalar; eigenvalue s; boundary all: u = 0; solve modes = 1
                 equation: s * u = {width}^2 * lap(u) + {depth} * ({depth} + 1) * sech(x / {width})^2 * u"
            ));
            return draft.truths.push(Truth::Eigenvalues(vec![depth * depth]));
        }
        "charge" => {
            let screening = draft.spread(0.05, 10.0);
            draft.lines(format!(
                "coordinates spherical(r); domain box([0, inf]); field u: scalar; boundary all: u = 0
                 equation: {screening}^2 * u - L^2 * lap(u) = if(r < L, A, 0)"
            ));
            let centre = (1.0 - (1.0 + screening) * (-screening).exp()) / screening.powi(2);
            return draft.expect("centre", "at(u, r = 0)", draft.amplitude * centre);
        }
        _ => {
            let depths = draft.spread(0.3, 100.0);
            draft.lines(format!("domain box([0, L]); field u: scalar, complex; equation: L^2 * lap(u) = 2 * i * {depths}^2 * u; boundary all: u = A"));
            let loss = (depths.sinh() + depths.sin()) / (depths.cosh() + depths.cos()) / depths;
            return draft.expect("loss", "mean(abs(u)^2)", draft.amplitude.powi(2) * loss);
        }
    };
    draft.lines("eigenvalue s; equation: s * u = A * L^2 * lap(u); solve modes = 1");
    draft
        .truths
        .push(Truth::Eigenvalues(vec![draft.amplitude * rate]));
}
