//! Curves along a vector field, about evenly spaced: [`trace`].
//!
//! A line without divergence closes or leaves the region, and such whole lines are drawn first.
//! What they leave empty, as round a sink, gets lines that end near others, after Jobard and Lefer.

use std::collections::HashMap;

use super::canvas::Pixel;
use super::raster::Raster;

/// In pixels.
const STEP: f64 = 1.5;
/// A line starts no nearer to another than this, in pixels. In a narrow figure they are up to twice
/// as close.
const SPACING: f64 = 42.0;
/// Whole lines crowd where the field is strong. Closer than this, in pixels, they would merge.
const TOUCHING: f64 = 3.0;
/// The share of a whole line that must be at least a third of the spacing from any other.
const APART: f64 = 0.5;
/// In spacings: how far from all whole lines a broken one must start.
const VOID: f64 = 1.7;
/// Of the spacing: the radius of the first loop round the centre of an eddy.
const EYE: f64 = 0.4;
/// The steps that it takes a line to get clear of itself.
const CLEAR: isize = 16;
/// A field weaker than this, beside its largest value, has no direction worth showing.
const WEAKEST: f64 = 1e-5;

type Direction<'a> = &'a dyn Fn(Pixel) -> Option<Pixel>;

/// The lines of two of a raster's components, each in the direction of the field, where that is
/// above `noise`. `stretch` is the pixels per unit along each axis.
pub fn trace(
    raster: &Raster,
    components: [usize; 2],
    stretch: [f64; 2],
    noise: f64,
) -> Vec<Vec<Pixel>> {
    let size = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
    let weakest = noise.max(WEAKEST * raster.pixels().map(size).fold(0.0, f64::max));
    let direction = |place: Pixel| {
        let [u, v] = raster.between(place, components)?;
        let [x, y] = [u * stretch[0], -v * stretch[1]];
        let length = distance([x, y], [0.0; 2]);
        (distance([u, v], [0.0; 2]) > weakest).then(|| [x / length, y / length])
    };
    lines([raster.width, raster.height], &direction)
}

fn lines([width, height]: [usize; 2], direction: Direction) -> Vec<Vec<Pixel>> {
    let spacing = (width.min(height) as f64 / 16.0).clamp(SPACING / 2.0, SPACING);
    let lattice = |step: usize| {
        let along = move |length: usize| (length % step / 2 + step / 2..length).step_by(step);
        along(height).flat_map(move |y| along(width).map(move |x| [x as f64, y as f64]))
    };
    // Eddies first, so that none is missed; then from the middle outwards, where lines are longest.
    let eyes = lattice(3).filter(|&place| is_centre(place, direction));
    let eyes = eyes.flat_map(|[x, y]| [1.0, 0.5].map(|share| [x, y + share * EYE * spacing]));
    let mut seeds: Vec<Pixel> = lattice(12).collect();
    let middle = [width as f64 / 2.0, height as f64 / 2.0];
    seeds.sort_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)));

    let (mut drawn, mut lines) = (Marks::default(), Vec::new());
    let mut tried = Marks::default();
    let eyes = eyes.map(|seed| (seed, EYE * spacing));
    for (seed, clearance) in eyes.chain(seeds.iter().map(|&seed| (seed, spacing))) {
        if drawn.is_near(seed, clearance) || tried.is_near(seed, TOUCHING) {
            continue;
        }
        let (line, is_whole) = follow(seed, direction, &drawn, TOUCHING);
        let crowded = (line.iter()).filter(|&&place| drawn.is_near(place, spacing / 3.0));
        let is_apart = || (crowded.count() as f64) < (1.0 - APART) * line.len() as f64;
        let least = if line.first() == line.last() {
            CLEAR
        } else {
            3 * CLEAR
        };
        if is_whole && line.len() as isize > least && is_apart() {
            drawn.add_line(&line);
            lines.push(line);
        } else {
            tried.add_line(&line);
        }
    }
    let whole = drawn.clone();
    for seed in seeds {
        if whole.is_near(seed, VOID * spacing) || drawn.is_near(seed, spacing) {
            continue;
        }
        let (line, _) = follow(seed, direction, &drawn, spacing / 3.0);
        if line.len() as isize > 3 * CLEAR {
            drawn.add_line(&line);
            lines.push(line);
        }
    }
    lines
}

/// Whether the direction makes a full turn round a place, in the sense that it is circled.
fn is_centre([x, y]: Pixel, direction: Direction) -> bool {
    let corners = [[-1.5, -1.5], [1.5, -1.5], [1.5, 1.5], [-1.5, 1.5]];
    let ways = corners.map(|[right, down]| direction([x + right, y + down]));
    let turns_on = |k: usize| match (ways[k], ways[(k + 1) % 4]) {
        (Some(a), Some(b)) => a[0] * b[1] - a[1] * b[0] > 0.0,
        _ => false,
    };
    (0..4).all(turns_on)
}

/// Forwards and then backwards by the midpoint rule, until the line comes within `gap` of any line.
/// It is whole if it closes first, or if the field ends at both its ends.
fn follow(seed: Pixel, direction: Direction, drawn: &Marks, gap: f64) -> (Vec<Pixel>, bool) {
    let (mut own, mut line, mut is_whole) = (Marks::default(), vec![seed], true);
    for sign in [1, -1] {
        let moved = |from: Pixel, way: Pixel, length: f64| {
            [0, 1].map(|k| from[k] + sign as f64 * length * way[k])
        };
        let mut place = seed;
        for count in 1.. {
            let Some(first) = direction(place) else { break };
            let Some(way) = direction(moved(place, first, STEP / 2.0)) else {
                break;
            };
            place = moved(place, way, STEP);
            let Some(next) = direction(place) else { break };
            if sign == 1 && count > CLEAR && distance(place, seed) < 1.2 * STEP {
                line.push(seed);
                return (line, true);
            }
            // A line that is about to close is let through to its start.
            let is_earlier =
                |step: isize| (step - sign * count).abs() > CLEAR && !(sign == 1 && step < CLEAR);
            let turns_back = next[0] * first[0] + next[1] * first[1] < 0.0;
            if turns_back || drawn.is_near(place, gap) || own.near(place, gap).any(is_earlier) {
                is_whole = false;
                break;
            }
            line.push(place);
            own.add(place, sign * count);
        }
        line.reverse();
    }
    (line, is_whole)
}

fn distance(a: Pixel, b: Pixel) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Places that lines have passed, each with its step, by the square that it is in.
#[derive(Clone, Default)]
struct Marks(HashMap<[i32; 2], Vec<(Pixel, isize)>>);

impl Marks {
    fn square(place: Pixel) -> [i32; 2] {
        place.map(|coordinate| (2.0 * coordinate / SPACING) as i32)
    }

    fn add(&mut self, place: Pixel, step: isize) {
        let square = self.0.entry(Self::square(place));
        square.or_default().push((place, step));
    }

    fn add_line(&mut self, line: &[Pixel]) {
        line.iter().for_each(|&place| self.add(place, 0));
    }

    fn is_near(&self, place: Pixel, reach: f64) -> bool {
        self.near(place, reach).next().is_some()
    }

    fn near(&self, place: Pixel, reach: f64) -> impl Iterator<Item = isize> {
        let [low, high] = [-reach, reach].map(|shift| Self::square(place.map(|x| x + shift)));
        (low[0]..=high[0])
            .flat_map(move |x| (low[1]..=high[1]).filter_map(move |y| self.0.get(&[x, y])))
            .flatten()
            .filter(move |mark| distance(mark.0, place) < reach)
            .map(|mark| mark.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a field on the unit square.
    fn lines_of(field: impl Fn(f64, f64) -> [f64; 2]) -> Vec<Vec<Pixel>> {
        lines([600; 2], &|place: Pixel| {
            let [u, v] = field(place[0] / 600.0, place[1] / 600.0);
            let is_within = place.iter().all(|own| (0.0..600.0).contains(own));
            (is_within && u.hypot(v) > 1e-9).then(|| [u / u.hypot(v), v / u.hypot(v)])
        })
    }

    #[test]
    fn lines_close_even_where_they_crowd_under_a_lid() {
        // ψ = x(1 − x) · y⁴(1 − y)
        let lines = lines_of(|x, y| {
            let along = x * (1.0 - x) * y.powi(3) * (4.0 - 5.0 * y);
            [along, (2.0 * x - 1.0) * y.powi(4) * (1.0 - y)]
        });
        let crosses_the_middle = |line: &&Vec<Pixel>| {
            line.iter()
                .any(|at| at[1] > 480.0 && (at[0] - 300.0).abs() < 2.0)
        };
        let under_the_lid: Vec<_> = lines.iter().filter(crosses_the_middle).collect();
        assert!(under_the_lid.len() > 5);
        assert!(under_the_lid.iter().all(|line| line.first() == line.last()));
    }

    #[test]
    fn a_sink_has_lines_though_none_is_whole() {
        assert!(lines_of(|x, y| [0.501 - x, 0.502 - y]).len() > 20);
    }
}
