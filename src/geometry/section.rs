//! The curve in which a quadric meets an axis-aligned plane, as monotone edges.

use std::f64::consts::PI;

use super::conic::{Branch, Conic};
use super::edge::{Edge, Path, Window};
use super::vector::{
    OFF_CENTRE, Point, along, between, breakpoints, distance, dot, length, quadratic_roots, scaled,
    step,
};

/// Branches over each axis hand over at this slope; not 1, which diagonal lines have throughout.
const HANDOVER: Point = [1.093_7, 1.0];

impl Conic {
    /// Edges that cover the curve within a window, and may run beyond it.
    pub fn edges(&self, window: Window) -> Vec<Edge> {
        let margin = length(window.map(|[low, high]| high - low));
        let window = window.map(|[low, high]| [low - margin, high + margin]);
        if self.a == [[0.0; 2]; 2] {
            return self.line(window).into_iter().collect();
        }
        self.ellipse().unwrap_or_else(|| {
            (0..2)
                .flat_map(|base| self.branches(base, window))
                .collect()
        })
    }

    fn line(&self, window: Window) -> Option<Edge> {
        let base = usize::from(self.b[0].abs() > self.b[1].abs());
        let [from, to] = window[base].map(|x| {
            let rise = -(self.c + self.b[base] * (x - self.origin[base])) / self.b[1 - base];
            let mut point = [x; 2];
            point[1 - base] = self.origin[1 - base] + rise;
            point
        });
        (self.b != [0.0; 2]).then(|| Edge::straight(from, to))
    }

    /// The four arcs between the extremes, unless the curve is no ellipse or a very long one.
    fn ellipse(&self) -> Option<Vec<Edge>> {
        let [[xx, xy], [_, yy]] = self.a;
        let determinant = xx * yy - xy * xy;
        if determinant <= 1e-3 * (xx + yy).powi(2) {
            return None;
        }
        let offset = scaled(
            -0.5 / determinant,
            [dot([yy, -xy], self.b), dot([-xy, xx], self.b)],
        );
        let depth = -self.value(offset);
        if depth * xx <= 0.0 {
            return Some(Vec::new());
        }
        // Conjugate radii: the first reaches the extreme of x, the second is vertical.
        let (width, height) = ((depth / (xx - xy * xy / yy)).sqrt(), (depth / yy).sqrt());
        let radii = [[width, -width * xy / yy], [0.0, height]];
        let top = height.atan2(radii[0][1]);
        let path = Path::Ellipse {
            centre: step(self.origin, 1.0, offset),
            radii,
        };
        let angles = [-PI, top - PI, 0.0, top, PI];
        Some(
            angles
                .windows(2)
                .map(|pair| Edge::curved(path.clone(), [pair[0], pair[1]]))
                .collect(),
        )
    }

    /// The parts that are gently sloped over `base`, cut wherever they turn.
    fn branches(&self, base: usize, window: Window) -> Vec<Edge> {
        let mut cuts = Vec::new();
        for mix in [
            [1.0, 0.0],
            [0.0, 1.0],
            [1.0, HANDOVER[0]],
            [1.0, -HANDOVER[0]],
        ] {
            // mix · gradient vanishes on a line.
            let normal = self.a.map(|row| 2.0 * dot(row, mix));
            let start = scaled(-dot(mix, self.b) / dot(normal, normal), normal);
            cuts.extend(
                self.crossings(start, [-normal[1], normal[0]])
                    .map(|point| point[base]),
            );
            if normal[1 - base] == 0.0 {
                cuts.push(self.origin[base] + start[base]);
            }
        }
        for wall in window[1 - base] {
            let start = scaled(wall - self.origin[1 - base], along(1 - base));
            cuts.extend(self.crossings(start, along(base)).map(|point| point[base]));
        }
        let [[xx, xy], [_, yy]] = self.a;
        // A pair of lines crosses at the centre, where rounding may hide the double roots above.
        let centre =
            [dot([yy, -xy], self.b), dot([-xy, xx], self.b)][base] * -0.5 / (xx * yy - xy * xy);
        cuts.push(self.origin[base] + centre);
        let cuts = breakpoints(window[base], cuts, 0.0);
        let mut edges = Vec::new();
        for sign in [-1.0, 1.0] {
            let branch = Branch {
                conic: *self,
                base,
                sign,
            };
            for pair in cuts.windows(2) {
                let span = [pair[0], pair[1]];
                let x = between(span, OFF_CENTRE);
                let (point, velocity) = branch.at(x);
                let [low, high] = window[1 - base];
                let gentle = velocity[1 - base].abs() * HANDOVER[base] < HANDOVER[1 - base];
                if branch.terms(x).2 > 0.0 && gentle && (low..=high).contains(&point[1 - base]) {
                    // One of a pair of lines is extended from within: its formula is 0/0 where they cross.
                    let straight = [0.1, 0.9].iter().all(|&at| {
                        distance(branch.at(between(span, at)).1, velocity) <= 16.0 * f64::EPSILON
                    });
                    let [from, to] = span.map(|end| step(point, end - x, velocity));
                    edges.push(if straight {
                        Edge::straight(from, to)
                    } else {
                        Edge::curved(Path::Branch(branch), span)
                    });
                }
            }
        }
        edges.retain(|edge| length(edge.chord()).is_finite());
        edges
    }

    fn crossings(&self, offset: Point, direction: Point) -> impl Iterator<Item = Point> {
        let bending = dot(direction, self.a.map(|row| dot(row, direction)));
        let start = step(self.origin, 1.0, offset);
        quadratic_roots(
            bending,
            dot(self.gradient(offset), direction),
            self.value(offset),
        )
        .map(move |amount| step(start, amount, direction))
    }
}
