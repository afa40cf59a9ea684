//! Classical methods in one variable, which share nothing with the solver.

const STEPS: usize = 4000;

/// Runge and Kutta's rule of order 4 for y' = f(x, y).
pub fn integrate<const N: usize>(
    f: impl Fn(f64, [f64; N]) -> [f64; N],
    [from, to]: [f64; 2],
    mut y: [f64; N],
) -> [f64; N] {
    let h = (to - from) / STEPS as f64;
    for step in 0..STEPS {
        let x = from + h * step as f64;
        let stage = |share: f64, slope: [f64; N]| {
            f(
                x + share * h,
                std::array::from_fn(|k| y[k] + share * h * slope[k]),
            )
        };
        let a = f(x, y);
        let b = stage(0.5, a);
        let c = stage(0.5, b);
        let d = stage(1.0, c);
        y = std::array::from_fn(|k| y[k] + h / 6.0 * (a[k] + 2.0 * (b[k] + c[k]) + d[k]));
    }
    y
}

pub fn integral(f: impl Fn(f64) -> f64, range: [f64; 2]) -> f64 {
    integrate(|x, _| [f(x)], range, [0.0])[0]
}

/// Where a test turns from false to true.
pub fn bisect(is_past: impl Fn(f64) -> bool, [mut low, mut high]: [f64; 2]) -> f64 {
    assert!(!is_past(low) && is_past(high));
    for _ in 0..70 {
        let middle = (low + high) / 2.0;
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    low
}

/// The eigenvalue with `index` zeros of −u'' + V u = λu, with u = 0 at both ends, for layers of
/// given width and constant V. Zeros are counted by Sturm's theorem, with a transfer matrix per layer.
pub fn layered_eigenvalue(layers: &[[f64; 2]], index: usize) -> f64 {
    let zeros = |value: f64| {
        let (mut u, mut slope, mut count) = (0.0_f64, 1.0_f64, 0);
        for &[width, potential] in layers {
            let k = (value - potential).abs().sqrt().max(1e-30);
            let parts = if value > potential {
                (k * width).ceil().max(1.0)
            } else {
                1.0
            };
            for _ in 0..parts as usize {
                let turn = k * width / parts;
                let (next, next_slope) = match value > potential {
                    true => (
                        u * turn.cos() + slope * turn.sin() / k,
                        slope * turn.cos() - u * k * turn.sin(),
                    ),
                    false => (u + slope * turn.tanh() / k, slope + u * k * turn.tanh()),
                };
                count += usize::from(next * u < 0.0);
                let size = next.hypot(next_slope);
                (u, slope) = (next / size, next_slope / size);
            }
        }
        count
    };
    bisect(|value| zeros(value) > index, [-1e8, 1e6])
}
