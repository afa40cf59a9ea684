//! A periodic box's waves and its equally spaced points: `Grid`.
//!
//! A vector of coefficients holds, by field, wave and direction, those of a cosine and a sine.
//! A spectrum holds, by wave, the c of a scalar c₀ + Σ 2 Re(c exp(ik·x)).

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use faer::c64;

use super::transform::Transform;
use crate::basis::{Features, Waves};
use crate::model::{Field, Problem, Structure};
use crate::patches::{Bounds, Point};
use crate::symbolic::Jet;

pub struct Grid {
    pub sizes: [usize; 3],
    bounds: Bounds,
    origin: Point,
    /// One of each opposite pair, with the constant first.
    pub waves: Vec<Wave>,
    /// By field and wave: its first coefficient, and the orthonormal directions that it may point in.
    slots: Vec<Vec<(usize, Vec<[f64; 3]>)>>,
    pub unknowns: usize,
    transform: Transform,
}

pub struct Wave {
    pub numbers: [isize; 3],
    vector: [f64; 3],
    /// Where it and its opposite stand in a transform.
    places: [usize; 2],
}

impl Wave {
    /// (ik)^α
    pub fn symbol(&self, jet: Jet) -> c64 {
        let mut symbol = c64::ONE;
        for (k, order) in self.vector.into_iter().zip(jet.orders) {
            for _ in 0..order {
                symbol = times_i(symbol) * k;
            }
        }
        symbol
    }

    /// The mean square of a scalar is the sum of |c|² times this.
    pub fn multiplicity(&self) -> f64 {
        if self.numbers == [0; 3] { 1.0 } else { 2.0 }
    }
}

impl Grid {
    /// The points of each `pass` lie elsewhere, so that two marches alias differently.
    pub fn new(problem: &Problem, bounds: Bounds, sizes: [usize; 3], pass: u64) -> Self {
        let offset = |axis: usize| (0.618_034 * (pass as usize * 3 + axis + 1) as f64).fract();
        let origin = std::array::from_fn(|axis| match sizes.get(axis) {
            Some(&size) => bounds.low[axis] + offset(axis) * bounds.width(axis) / size as f64,
            None => 0.0,
        });
        let [x, y, z] = sizes.map(|size| highest(size) as isize);
        let all =
            (0..=z).flat_map(|c| (-y..=y).flat_map(move |b| (-x..=x).map(move |a| [a, b, c])));
        let place = |numbers: [isize; 3]| {
            let fold = |place: usize, axis: usize| {
                place * sizes[axis] + numbers[axis].rem_euclid(sizes[axis] as isize) as usize
            };
            (0..3).rev().fold(0, fold)
        };
        let wave = |numbers: [isize; 3]| Wave {
            numbers,
            vector: std::array::from_fn(|a| {
                if numbers[a] == 0 {
                    0.0
                } else {
                    TAU * numbers[a] as f64 / bounds.width(a)
                }
            }),
            places: [place(numbers), place(numbers.map(|number| -number))],
        };
        let waves: Vec<Wave> = all
            .filter(|&[a, b, c]| [c, b, a] >= [0; 3])
            .map(wave)
            .collect();
        let mut unknowns = 0;
        let mut slot = |field: &Field, wave: &Wave| {
            let directions = directions(field, wave.vector, problem.dimension());
            unknowns += 2 * directions.len();
            (unknowns - 2 * directions.len(), directions)
        };
        let slots = problem
            .fields
            .iter()
            .map(|field| waves.iter().map(|wave| slot(field, wave)).collect());
        Self {
            slots: slots.collect(),
            transform: Transform::new(sizes),
            sizes,
            bounds,
            origin,
            waves,
            unknowns,
        }
    }

    pub fn points(&self) -> Vec<Point> {
        let point = |mut index: usize| {
            let mut point = self.origin;
            for (axis, size) in self.sizes.into_iter().enumerate() {
                point[axis] += self.bounds.width(axis) * (index % size) as f64 / size as f64;
                index /= size;
            }
            point
        };
        (0..self.sizes.iter().product()).map(point).collect()
    }

    /// Each field, direction and first coefficient that one wave has.
    pub fn slots(&self, wave: usize) -> impl Iterator<Item = (usize, [f64; 3], usize)> {
        self.slots
            .iter()
            .enumerate()
            .flat_map(move |(field, slots)| {
                let (start, directions) = &slots[wave];
                directions
                    .iter()
                    .enumerate()
                    .map(move |(k, &direction)| (field, direction, start + 2 * k))
            })
    }

    /// Of one component of a field.
    pub fn spectrum(&self, coefficients: &[f64], field: usize, component: usize) -> Vec<c64> {
        let amplitude = |(wave, (start, directions)): (&Wave, &(usize, Vec<[f64; 3]>))| {
            let pairs = directions
                .iter()
                .zip(coefficients[*start..].chunks_exact(2));
            let sum: c64 = pairs
                .map(|(direction, pair)| c64::new(pair[0], -pair[1]) * direction[component])
                .sum();
            sum / wave.multiplicity()
        };
        self.waves
            .iter()
            .zip(&self.slots[field])
            .map(amplitude)
            .collect()
    }

    /// By wave, its share of a field's mean square.
    pub fn energies(&self, coefficients: &[f64], field: usize) -> impl Iterator<Item = f64> {
        self.waves
            .iter()
            .zip(&self.slots[field])
            .map(|(wave, (start, directions))| {
                let own = &coefficients[*start..][..2 * directions.len()];
                own.iter().map(|value| value * value).sum::<f64>() / wave.multiplicity()
            })
    }

    /// The values at the points of one or two scalars, which share a complex transform.
    pub fn values(&self, spectra: &[Vec<c64>]) -> Vec<Vec<f64>> {
        let mut packed = vec![c64::ZERO; self.sizes.iter().product()];
        for (index, wave) in self.waves.iter().enumerate() {
            let (first, second) = (
                spectra[0][index],
                spectra.get(1).map_or(c64::ZERO, |second| second[index]),
            );
            packed[wave.places[1]] = first.conj() + times_i(second.conj());
            packed[wave.places[0]] = first + times_i(second);
        }
        let packed = self.transform.apply(packed);
        let part = |k: usize| {
            packed
                .iter()
                .map(|value| if k == 0 { value.re } else { value.im })
                .collect()
        };
        (0..spectra.len()).map(part).collect()
    }

    /// The inverse of `values`.
    pub fn spectra(&self, values: &[Vec<f64>]) -> Vec<Vec<c64>> {
        // Each is brought to size 1, or the rounding of the larger would swamp the smaller.
        let largest = |values: &Vec<f64>| {
            values
                .iter()
                .fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()))
        };
        let sizes: Vec<f64> = values.iter().map(largest).collect();
        let unit =
            |k: usize, point: usize| values.get(k).map_or(0.0, |values| values[point] / sizes[k]);
        let packed = (0..values[0].len()).map(|point| c64::new(unit(0, point), unit(1, point)));
        let packed = self.transform.apply(packed.collect());
        let part = |k: usize| {
            let factor = 0.5 * sizes[k] / packed.len() as f64;
            let amplitude = |wave: &Wave| {
                let (own, opposite) = (packed[wave.places[1]], packed[wave.places[0]].conj());
                factor
                    * if k == 0 {
                        own + opposite
                    } else {
                        times_i(opposite - own)
                    }
            };
            self.waves.iter().map(amplitude).collect()
        };
        (0..values.len()).map(part).collect()
    }

    /// Moves coefficients from another grid of the same pass, dropping the waves that this one lacks.
    pub fn adopt(&self, other: &Self, coefficients: &[f64]) -> Vec<f64> {
        let known: HashMap<[isize; 3], usize> = other
            .waves
            .iter()
            .map(|wave| wave.numbers)
            .zip(0..)
            .collect();
        let mut adopted = vec![0.0; self.unknowns];
        for (index, wave) in self.waves.iter().enumerate() {
            let Some(&source) = known.get(&wave.numbers) else {
                continue;
            };
            let turn = c64::cis(
                (0..3)
                    .map(|a| wave.vector[a] * (self.origin[a] - other.origin[a]))
                    .sum(),
            );
            for ((_, _, to), (_, _, from)) in self.slots(index).zip(other.slots(source)) {
                let turned = c64::new(coefficients[from], -coefficients[from + 1]) * turn;
                (adopted[to], adopted[to + 1]) = (turned.re, -turned.im);
            }
        }
        adopted
    }

    pub fn features(&self, field: usize) -> Arc<dyn Features> {
        let slots = self.waves.iter().zip(&self.slots[field]);
        let features = slots.flat_map(|(wave, (_, directions))| {
            directions.iter().map(|&direction| (wave.vector, direction))
        });
        Arc::new(Waves::new(
            self.origin,
            TAU / self.bounds.width(0),
            features,
        ))
    }
}

/// The highest wave number that this many points tell from its opposite.
pub fn highest(size: usize) -> usize {
    (size - 1) / 2
}

fn times_i(value: c64) -> c64 {
    c64::new(-value.im, value.re)
}

fn directions(field: &Field, wave: [f64; 3], dimension: usize) -> Vec<[f64; 3]> {
    let axis = |axis: usize| std::array::from_fn(|k| f64::from(k == axis));
    let unit =
        |vector: [f64; 3]| vector.map(|part| part / vector.into_iter().fold(0.0, f64::hypot));
    let cross = |a: [f64; 3], b: [f64; 3]| {
        std::array::from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
    };
    match field.structure {
        _ if wave == [0.0; 3] => (0..field.components).map(axis).collect(),
        Structure::Plain => (0..field.components).map(axis).collect(),
        Structure::Number => Vec::new(),
        Structure::CurlFree => vec![unit(wave)],
        Structure::DivFree => {
            let first = unit(cross(wave, axis(if wave[..2] == [0.0; 2] { 0 } else { 2 })));
            let within = [first, cross(unit(wave), first)]
                .into_iter()
                .take(dimension - 1);
            within
                .chain((dimension..field.components).map(axis))
                .collect()
        }
    }
}
