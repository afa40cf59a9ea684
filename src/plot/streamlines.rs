//! Evenly spaced curves along a vector field, after Jobard and Lefer: [`trace`].

use std::collections::HashMap;

use super::canvas::Pixel;
use super::raster::Raster;

/// In pixels.
const STEP: f64 = 1.5;
/// A line starts no nearer to another than this, in pixels, and ends at a third of it. In a narrow
/// figure they are up to twice as close.
const SPACING: f64 = 42.0;
/// The steps that it takes a line to get clear of itself.
const CLEAR: isize = (SPACING / STEP) as isize;
/// A field weaker than this, beside its largest value, has no direction worth showing.
const WEAKEST: f64 = 1e-5;

/// The lines of two of a raster's components, each in the direction of the field. `stretch` is the
/// pixels per unit along each axis.
pub fn trace(raster: &Raster, components: [usize; 2], stretch: [f64; 2]) -> Vec<Vec<Pixel>> {
    let size = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
    let weakest = WEAKEST * raster.pixels().map(size).fold(0.0, f64::max);
    let direction = |place: Pixel| {
        let values = raster.at(place)?;
        let [u, v] = components.map(|component| values[component]);
        let [x, y] = [u * stretch[0], -v * stretch[1]];
        (u.hypot(v) > weakest).then(|| [x / x.hypot(y), y / x.hypot(y)])
    };
    let lattice = |length: usize| (length % 24 / 2 + 6..length).step_by(12).map(|k| k as f64);
    let mut seeds: Vec<Pixel> = lattice(raster.height)
        .flat_map(|y| lattice(raster.width).map(move |x| [x, y]))
        .collect();
    // From the middle outwards, where lines are longest.
    let middle = [raster.width as f64 / 2.0, raster.height as f64 / 2.0];
    seeds.sort_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)));

    let spacing = (raster.width.min(raster.height) as f64 / 16.0).clamp(SPACING / 2.0, SPACING);
    let (mut drawn, mut lines) = (Marks::default(), Vec::new());
    for seed in seeds {
        if drawn.near(seed, spacing).next().is_some() {
            continue;
        }
        let line = follow(seed, &direction, &drawn, spacing / 3.0);
        if line.len() as isize > 3 * CLEAR / 2 {
            line.iter()
                .step_by(2)
                .for_each(|&place| drawn.add(place, 0));
            lines.push(line);
        }
    }
    lines
}

/// Forwards and then backwards by the midpoint rule, until the line closes or nears any line.
fn follow(
    seed: Pixel,
    direction: &dyn Fn(Pixel) -> Option<Pixel>,
    drawn: &Marks,
    gap: f64,
) -> Vec<Pixel> {
    let (mut own, mut line) = (Marks::default(), vec![seed]);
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
            let turns_back =
                direction(place).is_none_or(|next| next[0] * first[0] + next[1] * first[1] < 0.5);
            if turns_back || drawn.near(place, gap).next().is_some() {
                break;
            }
            line.push(place);
            if sign == 1 && count > CLEAR && distance(place, seed) < 1.5 * STEP {
                line.push(seed);
                return line;
            }
            // A line that is about to close is let through to its start.
            let is_earlier =
                |step: isize| (step - sign * count).abs() > CLEAR && !(sign == 1 && step < CLEAR);
            if own.near(place, gap).any(is_earlier) {
                break;
            }
            own.add(place, sign * count);
        }
        line.reverse();
    }
    line
}

fn distance(a: Pixel, b: Pixel) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Places that lines have passed, each with its step, in squares as wide as the spacing.
#[derive(Default)]
struct Marks(HashMap<[isize; 2], Vec<(Pixel, isize)>>);

impl Marks {
    fn square(place: Pixel) -> [isize; 2] {
        place.map(|coordinate| (coordinate / SPACING) as isize)
    }

    fn add(&mut self, place: Pixel, step: isize) {
        self.0
            .entry(Self::square(place))
            .or_default()
            .push((place, step));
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
