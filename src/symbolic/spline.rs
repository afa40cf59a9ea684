//! A smooth function through values on a grid of one to three axes: `Spline`.
//!
//! It is a product of cubics in Hermite's form. Their slopes are those of the not-a-knot spline,
//! limited as by Hyman (1983) wherever a piece would otherwise turn back between monotone data.
//! Beyond the grid it goes on linearly along each axis.

use std::fmt;

/// The data turn smoothly in a piece if the curvatures at its ends are within this ratio.
const EVEN_CURVATURE: f64 = 4.0;
/// A cubic is monotone if neither end slope is above this many times its mean slope.
const MOST_SLOPE: f64 = 3.0;
/// Detail is sought in this many cells of an axis, and then in four times as many, so many times.
const FIRST_CELLS: usize = 64;
const SCALES: u32 = 8;
/// A cell has detail if it departs from one cubic by this share of the values' range, and by this
/// many times what most cells do. Noise is in every cell, so any point shows it.
const LEAST_DETAIL: f64 = 1e-3;
const ABOVE_USUAL: f64 = 10.0;
/// Cells with detail that are kept at each scale, the strongest first.
const MOST_DETAILS: usize = 12;

pub struct Spline {
    /// As a model calls it.
    pub name: String,
    axes: Vec<Vec<f64>>,
    /// At each knot, first axis fastest: the derivative along the axes whose bits are set in the index.
    derivatives: Vec<Vec<f64>>,
    /// Per axis: its whole range, and the stretches of it with detail that a few points could miss.
    pub details: Vec<Vec<[f64; 2]>>,
}

impl fmt::Debug for Spline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Spline({})", self.name)
    }
}

impl Spline {
    /// Each axis ascends and has two knots or more. The first changes fastest in `values`.
    pub fn new(name: String, axes: Vec<Vec<f64>>, values: Vec<f64>) -> Spline {
        let mut spline = Spline {
            name,
            axes,
            derivatives: vec![values],
            details: Vec::new(),
        };
        for axis in 0..spline.axes.len() {
            for lower in 0..1 << axis {
                let mut all = vec![0.0; spline.derivatives[0].len()];
                for line in spline.lines(axis) {
                    let values: Vec<f64> =
                        line.clone().map(|k| spline.derivatives[lower][k]).collect();
                    line.zip(slopes(&spline.axes[axis], &values))
                        .for_each(|(k, slope)| all[k] = slope);
                }
                spline.derivatives.push(all);
            }
        }
        spline.details = (0..spline.axes.len())
            .map(|axis| spline.details_along(axis))
            .collect();
        spline
    }

    pub fn dimension(&self) -> usize {
        self.axes.len()
    }

    pub fn range(&self, axis: usize) -> [f64; 2] {
        let knots = &self.axes[axis];
        [knots[0], knots[knots.len() - 1]]
    }

    /// A derivative at a point. Entries beyond the dimension are ignored.
    pub fn at(&self, orders: [u8; 3], point: [f64; 3]) -> f64 {
        let (mut weights, mut strides, mut first) = ([[0.0; 4]; 3], [0; 3], 0);
        let mut stride = 1;
        for (axis, knots) in self.axes.iter().enumerate() {
            let piece;
            (piece, weights[axis]) = hermite(knots, point[axis], orders[axis]);
            (strides[axis], first) = (stride, first + piece * stride);
            stride *= knots.len();
        }
        let term = |choice: usize| {
            let (mut weight, mut knot, mut derivative) = (1.0, first, 0);
            for axis in 0..self.axes.len() {
                let own = choice >> (2 * axis) & 3;
                weight *= weights[axis][own];
                knot += (own >> 1) * strides[axis];
                derivative |= (own & 1) << axis;
            }
            weight * self.derivatives[derivative][knot]
        };
        (0..1 << (2 * self.axes.len())).map(term).sum()
    }

    /// The knots of each line of the grid along an axis.
    fn lines(
        &self,
        axis: usize,
    ) -> impl Iterator<Item = impl Iterator<Item = usize> + Clone + use<>> + use<> {
        let stride: usize = self.axes[..axis].iter().map(Vec::len).product();
        let length = self.axes[axis].len();
        (0..self.derivatives[0].len() / length).map(move |line| {
            let first = line % stride + line / stride * stride * length;
            (0..length).map(move |k| first + k * stride)
        })
    }

    fn details_along(&self, axis: usize) -> Vec<[f64; 2]> {
        let (knots, [start, end]) = (&self.axes[axis], self.range(axis));
        let values = self.derivatives[0].iter().copied();
        let spread = values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min);
        let finest = knots
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(f64::MAX, f64::min);
        let mut details = vec![[start, end]];
        let widths = (0..SCALES).map(|scale| (end - start) / (FIRST_CELLS << (2 * scale)) as f64);
        for width in widths.take_while(|&width| width > finest) {
            let cell = |x: f64| ((x - start) / width).floor();
            let cells: Vec<&[f64]> = knots.chunk_by(|&a, &b| cell(a) == cell(b)).collect();
            let low = |members: &[f64]| start + cell(members[0]) * width;
            let mut departures = vec![0.0_f64; cells.len()];
            for line in self.lines(axis) {
                let data: Vec<[f64; 2]> = line
                    .map(|k| [0, 1 << axis].map(|own| self.derivatives[own][k]))
                    .collect();
                let mut values = data.iter().map(|own| own[0]);
                for (members, most) in cells.iter().zip(&mut departures) {
                    let samples = [0.0, 1.0, 2.0, 3.0].map(|third| {
                        let (piece, weights) =
                            hermite(knots, low(members) + third * width / 3.0, 0);
                        (0..4)
                            .map(|k| weights[k] * data[piece + k / 2][k % 2])
                            .sum::<f64>()
                    });
                    for (&x, value) in members.iter().zip(&mut values) {
                        *most = most
                            .max((value - cubic(samples, 3.0 * (x - low(members)) / width)).abs());
                    }
                }
            }
            let mut order = Vec::from_iter(0..cells.len());
            order.sort_by(|&a, &b| departures[b].total_cmp(&departures[a]));
            // A cell with no knot in it is one cubic.
            let usual = order
                .get(((end - start) / width / 2.0) as usize)
                .map_or(0.0, |&k| departures[k]);
            order.retain(|&k| {
                departures[k] > (LEAST_DETAIL * spread).max(ABOVE_USUAL * usual) && spread > 0.0
            });
            if order.is_empty() {
                break;
            }
            details.extend(
                order
                    .iter()
                    .take(MOST_DETAILS)
                    .map(|&k| [low(cells[k]), low(cells[k]) + width]),
            );
        }
        details
    }
}

/// The cubic through values at 0, 1, 2 and 3.
fn cubic([a, b, c, d]: [f64; 4], s: f64) -> f64 {
    a + s
        * (b - a + (s - 1.0) / 2.0 * (c - 2.0 * b + a + (s - 2.0) / 3.0 * (d - 3.0 * (c - b) - a)))
}

/// The piece that serves `x`, and the weights in a derivative there of the value and the slope at
/// its first knot and at its second.
fn hermite(knots: &[f64], x: f64, order: u8) -> (usize, [f64; 4]) {
    let piece = knots
        .partition_point(|&knot| knot <= x)
        .clamp(1, knots.len() - 1)
        - 1;
    let (low, high) = (knots[piece], knots[piece + 1]);
    let (h, s) = (high - low, (x - low) / (high - low));
    let line = |from: f64| match order {
        0 => [1.0, x - from],
        1 => [0.0, 1.0],
        _ => [0.0; 2],
    };
    let weights = match order {
        _ if x.is_nan() => [x; 4],
        _ if x < low => [line(low)[0], line(low)[1], 0.0, 0.0],
        _ if x > high => [0.0, 0.0, line(high)[0], line(high)[1]],
        0 => {
            let rise = s * s * (3.0 - 2.0 * s);
            [
                1.0 - rise,
                h * s * (1.0 - s) * (1.0 - s),
                rise,
                h * s * s * (s - 1.0),
            ]
        }
        1 => {
            let rise = 6.0 * s * (1.0 - s) / h;
            [
                -rise,
                (1.0 - s) * (1.0 - 3.0 * s),
                rise,
                s * (3.0 * s - 2.0),
            ]
        }
        2 => {
            let rise = (6.0 - 12.0 * s) / (h * h);
            [-rise, (6.0 * s - 4.0) / h, rise, (6.0 * s - 2.0) / h]
        }
        3 => [12.0 / h, 6.0, -12.0 / h, 6.0].map(|weight| weight / (h * h)),
        _ => [0.0; 4],
    };
    (piece, weights)
}

fn slopes(knots: &[f64], values: &[f64]) -> Vec<f64> {
    let widths: Vec<f64> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let secants: Vec<f64> = (values.windows(2).zip(&widths))
        .map(|(pair, h)| (pair[1] - pair[0]) / h)
        .collect();
    let pieces = secants.len();
    if pieces == 1 {
        return vec![secants[0]; 2];
    }
    let curvature = |knot: usize| {
        let k = knot.clamp(1, pieces - 1);
        (secants[k] - secants[k - 1]) / (widths[k] + widths[k - 1])
    };
    let mut slopes = match pieces {
        2 => [-widths[0], widths[0], widths[0] + 2.0 * widths[1]]
            .map(|h| secants[0] + h * curvature(1))
            .to_vec(),
        _ => not_a_knot(&widths, &secants),
    };
    for (piece, &secant) in secants.iter().enumerate() {
        let near = &secants[piece.saturating_sub(1)..pieces.min(piece + 2)];
        let turns = near.iter().any(|&own| own > 0.0) && near.iter().any(|&own| own < 0.0);
        let ratio = curvature(piece) / curvature(piece + 1);
        if !(turns && (1.0 / EVEN_CURVATURE..=EVEN_CURVATURE).contains(&ratio)) {
            let most = MOST_SLOPE * secant;
            for slope in &mut slopes[piece..piece + 2] {
                *slope = slope.max(most.min(0.0)).min(most.max(0.0));
            }
        }
    }
    // The end slope holds for ever beyond the table, where a law that went flat would have no inverse.
    for (knot, piece) in [(0, 0), (pieces, pieces - 1)] {
        if slopes[knot] == 0.0 {
            slopes[knot] = secants[piece] / MOST_SLOPE;
        }
    }
    slopes
}

/// The slopes of the cubic spline whose first two pieces are one cubic, as are its last two.
fn not_a_knot(h: &[f64], secants: &[f64]) -> Vec<f64> {
    let last = h.len();
    let end = |outer: usize, inner: usize| {
        let both = h[outer] + h[inner];
        ((h[outer] + 2.0 * both) * h[inner] * secants[outer] + h[outer] * h[outer] * secants[inner])
            / both
    };
    // Below the diagonal, on it, above it, and the right side.
    let row = |k: usize| match k {
        0 => [0.0, h[1], h[0] + h[1], end(0, 1)],
        _ if k == last => [h[k - 1] + h[k - 2], h[k - 2], 0.0, end(k - 1, k - 2)],
        _ => [
            h[k],
            2.0 * (h[k - 1] + h[k]),
            h[k - 1],
            3.0 * (h[k] * secants[k - 1] + h[k - 1] * secants[k]),
        ],
    };
    let (mut ratios, mut slopes) = (vec![0.0; last + 1], vec![0.0; last + 1]);
    for k in 0..=last {
        let ([below, diagonal, above, right], before) = (row(k), k.saturating_sub(1));
        let pivot = diagonal - below * ratios[before];
        (ratios[k], slopes[k]) = (above / pivot, (right - below * slopes[before]) / pivot);
    }
    (0..last)
        .rev()
        .for_each(|k| slopes[k] -= ratios[k] * slopes[k + 1]);
    slopes
}
