//! Arithmetic on short arrays. Knows nothing of shapes.

use super::Position;

/// A point in a plane.
pub type Point = [f64; 2];

pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn length<const N: usize>(a: [f64; N]) -> f64 {
    dot(a, a).sqrt()
}

pub fn distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    length(minus(a, b))
}

pub fn minus<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    step(a, -1.0, b)
}

pub fn scaled<const N: usize>(factor: f64, a: [f64; N]) -> [f64; N] {
    a.map(|x| factor * x)
}

/// `from + amount · direction`.
pub fn step<const N: usize>(from: [f64; N], amount: f64, direction: [f64; N]) -> [f64; N] {
    std::array::from_fn(|axis| from[axis] + amount * direction[axis])
}

/// The direction of `a`; zero stays zero.
pub fn unit<const N: usize>(a: [f64; N]) -> [f64; N] {
    let size = length(a);
    if size > 0.0 { a.map(|x| x / size) } else { a }
}

pub fn along<const N: usize>(axis: usize) -> [f64; N] {
    std::array::from_fn(|other| if other == axis { 1.0 } else { 0.0 })
}

pub fn cross(a: Position, b: Position) -> Position {
    std::array::from_fn(|axis| {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        a[next] * b[last] - a[last] * b[next]
    })
}

/// Positive when `b` points to the left of `a`.
pub fn turn(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The number a given fraction of the way through a range.
pub fn between([from, to]: [f64; 2], fraction: f64) -> f64 {
    from + fraction * (to - from)
}

/// Where ranges are sampled: off centre, because symmetric shapes touch at centres.
pub const OFF_CENTRE: f64 = 0.463_647_609;

/// The ends of `range` and the `cuts` inside it, ascending and more than `slack` apart.
pub fn breakpoints([low, high]: [f64; 2], mut cuts: Vec<f64>, slack: f64) -> Vec<f64> {
    cuts.retain(|&cut| cut > low + slack && cut < high - slack);
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier <= slack);
    cuts.insert(0, low);
    cuts.push(high);
    cuts
}

/// Narrows a range to where `holds`, true at its start and false at its end, changes.
pub fn bisect([mut from, mut to]: [f64; 2], holds: impl Fn(f64) -> bool) -> [f64; 2] {
    for _ in 0..56 {
        let middle = 0.5 * (from + to);
        if holds(middle) {
            from = middle;
        } else {
            to = middle;
        }
    }
    [from, to]
}

/// The real roots of `a t² + b t + c`, free of cancellation.
pub fn quadratic_roots(a: f64, b: f64, c: f64) -> impl Iterator<Item = f64> {
    let half = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
    [half / a, c / half]
        .into_iter()
        .filter(|root| root.is_finite())
}
