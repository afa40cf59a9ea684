//! A parametrised plane curve as Chebyshev series, accurate to rounding and broken at its kinks.
//! Knows nothing of whether the curve closes.

use std::f64::consts::PI;
use std::sync::Arc;

use super::ShapeError;
use super::edge::{Edge, Path};
use super::series::Series;
use super::vector::{
    Point, between, bisect, breakpoints, distance, dot, length, minus, scaled, step, turn, unit,
};

const SAMPLES: usize = 32;
const DEGREE: usize = 24;
const MOST_PIECES: usize = 2000;

/// Monotone edges that follow the curve from the start of `range` to its end.
///
/// Each piece is the longest that one series fits, so it stops where smoothness does.
pub fn trace(curve: &dyn Fn(f64) -> Point, range: [f64; 2]) -> Result<Vec<Edge>, ShapeError> {
    let survey: Vec<Point> = (0..=1024)
        .map(|index| curve(between(range, f64::from(index) / 1024.0)))
        .collect();
    if survey.iter().flatten().any(|x| !x.is_finite()) {
        return Err(ShapeError::NotFinite);
    }
    let reach = survey
        .iter()
        .map(|&point| length(point))
        .fold(0.0, f64::max);
    let size = survey
        .iter()
        .map(|&point| distance(point, survey[0]))
        .fold(0.0, f64::max);
    let fitter = Fitter {
        curve,
        reach,
        survey,
        range,
    };
    let instant = 1e-13 * range[0].abs().max(range[1].abs());
    let (mut edges, mut start) = (Vec::new(), range[0]);
    for _ in 0..MOST_PIECES {
        let (mut end, series) = fitter.next_piece(start);
        match series.filter(|_| end - start > instant) {
            Some(series) => {
                let exact = |t: f64| curve(between([start, end], 0.5 + 0.5 * t));
                edges.extend(series.edges(exact, 256.0 * f64::EPSILON * reach));
            }
            None => {
                end = (start + instant).min(range[1]);
                let gap = distance(curve(start), curve(end));
                if !gap.is_finite() || gap > 1e-4 * size {
                    return Err(ShapeError::Jumps(start));
                }
                edges.push(Edge::straight(curve(start), curve(end)));
            }
        }
        if end == range[1] {
            return Ok(edges);
        }
        start = end;
    }
    Err(ShapeError::TooRough)
}

struct Fitter<'a> {
    curve: &'a dyn Fn(f64) -> Point,
    range: [f64; 2],
    /// Evenly spaced points of the whole curve, to catch what falls between a fit's samples.
    survey: Vec<Point>,
    reach: f64,
}

impl Fitter<'_> {
    /// Where the piece from `start` ends, and its series.
    fn next_piece(&self, start: f64) -> (f64, Option<Series>) {
        let longest = |limit: f64, coarseness: f64| {
            let fit = |end: f64| self.fit([start, end], coarseness);
            let end = if fit(limit).is_some() {
                limit
            } else {
                bisect([start, limit], |end| fit(end).is_some())[0]
            };
            (end, fit(end))
        };
        let short = 1e-3 * (self.range[1] - self.range[0]);
        let mut piece = longest(self.range[1], 1.0);
        // A formula that cancels, as sqrt(1 + cos s) does near π, is noisier there than rounding.
        for coarseness in [1e2, 1e4, 1e6] {
            if piece.0 - start < short && piece.0 < self.range[1] {
                let coarser = longest((start + 10.0 * short).min(self.range[1]), coarseness);
                if coarser.0 - start > 8.0 * (piece.0 - start) {
                    piece = coarser;
                }
            }
        }
        piece
    }

    /// The series on `span`, if it is accurate to `coarseness` times the rounding error.
    fn fit(&self, span: [f64; 2], coarseness: f64) -> Option<Series> {
        let cosines: [f64; 2 * SAMPLES] =
            std::array::from_fn(|index| (PI * index as f64 / SAMPLES as f64).cos());
        let samples: [Point; SAMPLES + 1] = std::array::from_fn(|index| {
            (self.curve)(between(span, 0.5 + 0.5 * cosines[index]).clamp(span[0], span[1]))
        });
        let travel: f64 = samples
            .windows(2)
            .map(|pair| distance(pair[0], pair[1]))
            .sum();
        // Rounding the parameter moves a point by its speed times ε|s|.
        let magnification = (span[0].abs().max(span[1].abs()) / (span[1] - span[0])).min(1e12);
        let noise = f64::EPSILON * (coarseness * self.reach + travel * magnification);
        let middle = samples[SAMPLES / 2];
        let mut terms: Vec<Point> = (0..=DEGREE)
            .map(|degree| {
                let sum = samples
                    .iter()
                    .enumerate()
                    .fold([0.0; 2], |sum, (index, &sample)| {
                        let share = if index % SAMPLES == 0 { 1.0 } else { 2.0 };
                        step(
                            sum,
                            share * cosines[degree * index % (2 * SAMPLES)],
                            minus(sample, middle),
                        )
                    });
                scaled(if degree == 0 { 0.5 } else { 1.0 } / SAMPLES as f64, sum)
            })
            .collect();
        terms[0] = step(terms[0], 1.0, middle);
        while terms.len() > 2
            && terms
                .last()
                .is_some_and(|&term| length(term) <= 0.5 * noise)
        {
            terms.pop();
        }
        let series = Series { terms };
        let agrees = |at: f64, point: Point, allowed: f64| {
            distance(series.at(at).0, point) <= allowed * noise
        };
        let mut surveyed = self
            .survey
            .iter()
            .enumerate()
            .filter_map(|(index, &point)| {
                let parameter = between(self.range, index as f64 / (self.survey.len() - 1) as f64);
                let at = 2.0 * (parameter - span[0]) / (span[1] - span[0]) - 1.0;
                (at.abs() < 1.0).then_some((at, point))
            });
        let fits = samples
            .iter()
            .zip(cosines)
            .all(|(&point, at)| agrees(at, point, 6.0))
            && surveyed.all(|(at, point)| agrees(at, point, 24.0));
        fits.then_some(series)
    }
}

impl Series {
    /// Cuts the series where a coordinate turns by more than `slack`, and recognises straight parts.
    fn edges(self, exact: impl Fn(f64) -> Point, slack: f64) -> Vec<Edge> {
        let grid: Vec<f64> = (0..=128)
            .map(|index| -(PI * f64::from(index) / 128.0).cos())
            .collect();
        let mut cuts = Vec::new();
        for axis in 0..2 {
            let rising = |t: f64| self.at(t).1[axis] > 0.0;
            let value = |t: f64| self.at(t).0[axis];
            let mut last = value(-1.0);
            for pair in grid
                .windows(2)
                .filter(|pair| rising(pair[0]) != rising(pair[1]))
            {
                let cut = bisect([pair[0], pair[1]], |t| rising(t) == rising(pair[0]))[0];
                let at_end = cut > 0.99 && (value(cut) - value(1.0)).abs() <= slack;
                if (value(cut) - last).abs() > slack && !at_end {
                    cuts.push(cut);
                    last = value(cut);
                }
            }
        }
        let path = Path::Series(Arc::new(self));
        let edge = |pair: &[f64]| {
            let edge = Edge::curved(path.clone(), [pair[0], pair[1]]);
            let [mut from, mut to] = edge.ends;
            let direction = unit(edge.chord());
            let inner = |index: i32| edge.at_fraction(f64::from(index) / 16.0).0;
            if (1..16).any(|index| turn(direction, minus(inner(index), from)).abs() > slack) {
                return edge;
            }
            for axis in (0..2).filter(|&axis| edge.level(axis, slack).is_some()) {
                let level = exact(between(edge.span, 0.5))[axis];
                (from[axis], to[axis]) = (level, level);
            }
            Edge::straight(from, to)
        };
        let edges = breakpoints([-1.0, 1.0], cuts, 1e-9)
            .windows(2)
            .map(edge)
            .collect::<Vec<_>>();
        edges
            .into_iter()
            .filter(|edge| dot(edge.chord(), edge.chord()) > 0.0)
            .collect()
    }
}
