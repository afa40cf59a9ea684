//! Plane arcs that are monotone in both coordinates: clipping, distance and mutual crossings.
//! Knows nothing of which side is inside.

use std::sync::Arc;

use super::conic::Branch;
use super::series::Series;
use super::vector::{
    Point, along, between, bisect, distance, dot, length, minus, step, turn, unit,
};

#[derive(Clone, Debug)]
pub struct Edge {
    path: Path,
    /// The parameter at each end, in either order.
    pub span: [f64; 2],
    pub ends: [Point; 2],
}

#[derive(Clone, Debug)]
pub enum Path {
    /// Between the edge's ends, for parameters from 0 to 1.
    Straight,
    /// `centre + cos t · radii[0] + sin t · radii[1]`.
    Ellipse {
        centre: Point,
        radii: [Point; 2],
    },
    Branch(Branch),
    Series(Arc<Series>),
}

/// Ranges of the two coordinates.
pub type Window = [[f64; 2]; 2];

impl Edge {
    pub fn straight(from: Point, to: Point) -> Edge {
        Edge {
            path: Path::Straight,
            span: [0.0, 1.0],
            ends: [from, to],
        }
    }

    pub fn curved(path: Path, span: [f64; 2]) -> Edge {
        let mut edge = Edge {
            path,
            span,
            ends: [[0.0; 2]; 2],
        };
        edge.ends = span.map(|parameter| edge.at(parameter).0);
        edge
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.path, Path::Straight)
    }

    /// Whether the parameter is proportional to length.
    pub fn is_uniform(&self) -> bool {
        match self.path {
            Path::Straight => true,
            Path::Ellipse { radii: [a, b], .. } => length(a) == length(b),
            _ => false,
        }
    }

    /// The point and the velocity.
    pub fn at(&self, parameter: f64) -> (Point, Point) {
        match &self.path {
            Path::Straight => (step(self.ends[0], parameter, self.chord()), self.chord()),
            Path::Ellipse {
                centre,
                radii: [a, b],
            } => {
                let (sin, cos) = parameter.sin_cos();
                (
                    step(step(*centre, cos, *a), sin, *b),
                    [0, 1].map(|axis| cos * b[axis] - sin * a[axis]),
                )
            }
            Path::Branch(branch) => branch.at(parameter),
            Path::Series(series) => series.at(parameter),
        }
    }

    pub fn chord(&self) -> Point {
        minus(self.ends[1], self.ends[0])
    }

    /// The unit normal to the right of the way from the first end to the second.
    pub fn normal(&self, velocity: Point) -> Point {
        let forwards = (self.span[1] - self.span[0]).signum();
        let [x, y] = if length(velocity) > 0.0 {
            unit(velocity).map(|x| forwards * x)
        } else {
            unit(self.chord())
        };
        [y + 0.0, 0.0 - x]
    }

    pub fn range(&self, axis: usize) -> [f64; 2] {
        let [a, b] = self.ends.map(|end| end[axis]);
        [a.min(b), a.max(b)]
    }

    /// The coordinate on `axis`, if it is constant.
    pub fn level(&self, axis: usize, slack: f64) -> Option<f64> {
        (self.chord()[axis].abs() <= slack).then_some(self.ends[0][axis])
    }

    pub fn may_meet(&self, window: Window, slack: f64) -> bool {
        (0..2).all(|axis| {
            let [low, high] = self.range(axis);
            low <= window[axis][1] + slack && high >= window[axis][0] - slack
        })
    }

    pub fn reversed(mut self) -> Edge {
        self.ends.reverse();
        if !self.is_straight() {
            self.span.reverse();
        }
        self
    }

    /// The part between two fractions of the span.
    pub fn part(&self, fractions: [f64; 2]) -> Edge {
        let span = fractions.map(|fraction| between(self.span, fraction));
        let ends = [0, 1].map(|end| {
            if fractions[end] == end as f64 {
                self.ends[end]
            } else {
                self.at(span[end]).0
            }
        });
        let span = if self.is_straight() { self.span } else { span };
        Edge {
            path: self.path.clone(),
            span,
            ends,
        }
    }

    pub fn at_fraction(&self, fraction: f64) -> (Point, Point) {
        self.at(between(self.span, fraction))
    }

    /// The fraction of the span where a coordinate has this value, or the nearer end.
    pub fn fraction_at(&self, axis: usize, value: f64) -> f64 {
        self.solve(along(axis), value)
    }

    /// The other coordinate where the one on `axis` has this value.
    pub fn height(&self, axis: usize, value: f64) -> f64 {
        self.at_fraction(self.fraction_at(axis, value)).0[1 - axis]
    }

    /// Solves `direction · point = value` by Newton's method within a bracket.
    fn solve(&self, direction: Point, value: f64) -> f64 {
        let [first, last] = self.ends.map(|end| dot(direction, end));
        if first == last {
            return 0.0;
        }
        let mut fraction = ((value - first) / (last - first)).clamp(0.0, 1.0);
        if self.is_straight() || fraction == 0.0 || fraction == 1.0 {
            return fraction;
        }
        let rounding = f64::EPSILON * first.abs().max(last.abs());
        let mut bracket = [0.0, 1.0];
        for _ in 0..60 {
            let (point, velocity) = self.at_fraction(fraction);
            let excess = dot(direction, point) - value;
            bracket[usize::from((excess > 0.0) == (last > first))] = fraction;
            if excess.abs() <= rounding || bracket[1] - bracket[0] <= f64::EPSILON {
                break;
            }
            let change = excess / (dot(direction, velocity) * (self.span[1] - self.span[0]));
            if change.abs() <= 4.0 * f64::EPSILON {
                break;
            }
            fraction -= change;
            if !(fraction > bracket[0] && fraction < bracket[1]) {
                fraction = between(bracket, 0.5);
            }
        }
        fraction
    }

    /// The fraction of the span beside a point. Along the diagonal the edge never stalls.
    fn fraction_beside(&self, point: Point) -> f64 {
        let direction = if self.is_straight() {
            self.chord()
        } else {
            self.chord().map(f64::signum)
        };
        self.solve(direction, dot(direction, point))
    }

    /// The distance to the right of the edge, to first order, and the normal there.
    fn offset(&self, point: Point) -> (f64, Point) {
        let (foot, velocity) = self.at_fraction(self.fraction_beside(point));
        let normal = self.normal(velocity);
        (dot(normal, minus(point, foot)), normal)
    }

    /// The offset and normal, if the point is within `slack` of the edge.
    pub fn near(&self, point: Point, slack: f64) -> Option<(f64, Point)> {
        self.may_meet(point.map(|x| [x, x]), slack)
            .then(|| self.offset(point))
            .filter(|(offset, _)| offset.abs() <= slack)
    }

    /// The part in a window. Overhangs below `slack` are left whole, so tangents make no slivers.
    pub fn clipped(&self, window: Window, slack: f64) -> Option<Edge> {
        if !self.may_meet(window, slack) {
            return None;
        }
        let mut kept = [0.0_f64, 1.0_f64];
        for axis in (0..2).filter(|&axis| self.level(axis, slack).is_none()) {
            let [low, high] = self.range(axis);
            let [a, b] = window[axis].map(|wall| {
                let wall = if wall <= low + slack {
                    low
                } else if wall >= high - slack {
                    high
                } else {
                    wall
                };
                self.fraction_at(axis, wall)
            });
            kept = [kept[0].max(a.min(b)), kept[1].min(a.max(b))];
        }
        let mut part = (kept[0] < kept[1]).then(|| self.part(kept))?;
        for end in &mut part.ends {
            for axis in 0..2 {
                let wall = window[axis]
                    .into_iter()
                    .find(|wall| (wall - end[axis]).abs() <= slack);
                end[axis] = wall.unwrap_or(end[axis]);
            }
        }
        (length(part.chord()) > slack).then_some(part)
    }

    /// The fractions at which to cut at `points`, with 0 and 1, leaving no piece below `slack`.
    pub fn cuts(&self, points: &[Point], slack: f64) -> Vec<f64> {
        let inner = points.iter().filter(|&&point| {
            self.ends
                .iter()
                .all(|&end| distance(end, point) > 2.0 * slack)
        });
        let mut cuts: Vec<_> = inner
            .map(|&point| (self.fraction_beside(point), point))
            .collect();
        cuts.retain(|cut| cut.0 > 0.0 && cut.0 < 1.0);
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.dedup_by(|a, b| distance(a.1, b.1) <= 2.0 * slack);
        [0.0]
            .into_iter()
            .chain(cuts.into_iter().map(|cut| cut.0))
            .chain([1.0])
            .collect()
    }

    /// Where two edges cross, touch, or begin or cease to coincide.
    pub fn meetings(&self, other: &Edge, slack: f64) -> Vec<Point> {
        let window = [other.range(0), other.range(1)];
        if !self.may_meet(window, slack) {
            return Vec::new();
        }
        let mut points: Vec<Point> = [(self, other), (other, self)]
            .into_iter()
            .flat_map(|(a, b)| {
                a.ends
                    .into_iter()
                    .filter(|&end| b.near(end, slack).is_some())
            })
            .collect();
        if self.is_straight() && other.is_straight() {
            let apart = |a: &Edge, b: &Edge| {
                let [first, last] = a
                    .ends
                    .map(|end| turn(unit(b.chord()), minus(end, b.ends[0])));
                (first * last < 0.0 && first.abs().min(last.abs()) > slack)
                    .then(|| first / (first - last))
            };
            if let (Some(fraction), Some(_)) = (apart(self, other), apart(other, self)) {
                let mut point = self.at(fraction).0;
                (0..2).for_each(|axis| point[axis] = other.level(axis, 0.0).unwrap_or(point[axis]));
                points.push(point);
            }
        } else if other.is_straight() {
            points.extend(self.crossings_of_line(other, slack));
        } else if self.is_straight() {
            points.extend(other.crossings_of_line(self, slack));
        } else {
            // Clipping to the box of an edge that runs along an axis would leave nothing.
            let margin = 1e-3 * length(other.chord());
            let widened = |[low, high]: [f64; 2]| {
                if high - low < 16.0 * slack {
                    [low - margin, high + margin]
                } else {
                    [low, high]
                }
            };
            if let Some(part) = self.clipped(window.map(widened), slack) {
                points.extend(part.crossings(other, slack));
            }
        }
        points
    }

    fn crossings_of_line(&self, line: &Edge, slack: f64) -> Vec<Point> {
        let aligned = (0..2).find_map(|axis| Some((axis, line.level(axis, slack)?)));
        let mut points = match aligned {
            None => self.crossings(line, slack),
            Some((axis, level)) => {
                let [low, high] = self.range(axis);
                let crosses = level > low + slack && level < high - slack;
                crosses
                    .then(|| self.at_fraction(self.fraction_at(axis, level)).0)
                    .into_iter()
                    .collect()
            }
        };
        // Generous, since a needless cut is merged again but a missed one is wrong.
        let margin = 4.0 * slack + 1e-9 * length(line.chord());
        points.retain(|&point| line.near(point, margin).is_some());
        points
    }

    /// The zeros of the offset from `other`. Its extrema are sampled too, to part close pairs.
    fn crossings(&self, other: &Edge, slack: f64) -> Vec<Point> {
        const SAMPLES: usize = 12;
        let sample = |fraction: f64| {
            let (point, velocity) = self.at_fraction(fraction);
            let (offset, normal) = other.offset(point);
            (fraction, offset, dot(normal, velocity) > 0.0)
        };
        let mut samples: Vec<_> = (0..=SAMPLES)
            .map(|index| sample(index as f64 / SAMPLES as f64))
            .collect();
        if samples.iter().all(|sample| sample.1.abs() <= slack) {
            return Vec::new();
        }
        for index in (0..SAMPLES).rev() {
            let (a, b) = (samples[index], samples[index + 1]);
            if a.2 != b.2 {
                samples.insert(
                    index + 1,
                    sample(bisect([a.0, b.0], |at| sample(at).2 == a.2)[0]),
                );
            }
        }
        let touching = samples
            .iter()
            .filter(|sample| sample.1.abs() <= slack)
            .map(|sample| sample.0);
        let crossing = samples.windows(2).filter_map(|pair| {
            let (a, b) = (pair[0], pair[1]);
            (a.1 * b.1 < 0.0 && a.1.abs().min(b.1.abs()) > slack)
                .then(|| bisect([a.0, b.0], |at| sample(at).1 * a.1 > 0.0)[0])
        });
        touching
            .chain(crossing)
            .map(|fraction| self.at_fraction(fraction).0)
            .collect()
    }
}
