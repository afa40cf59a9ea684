//! Picks collocation points from a quadrature rule that has more than the fit needs.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Bounds, Point, Sample};

/// Keeps the point farthest from those already kept, again and again.
///
/// Distances are in Chebyshev angles, which crowds points toward the box's faces as polynomials
/// need. Each dropped point gives its weight to the nearest kept one.
pub fn spread_out(samples: Vec<Sample>, count: usize, bounds: &Bounds) -> Vec<Sample> {
    if samples.len() <= count {
        return samples;
    }
    let (centre, half) = (bounds.centre(), bounds.half_widths());
    let angle = |point: Point, axis: usize| match half[axis] > 0.0 {
        true => ((point[axis] - centre[axis]) / half[axis])
            .clamp(-1.0, 1.0)
            .acos() as f32,
        false => 0.0,
    };
    let angles = [0, 1, 2, 3].map(|axis| {
        samples
            .iter()
            .map(|s| angle(s.point, axis))
            .collect::<Vec<_>>()
    });
    let mut distances = vec![f32::INFINITY; samples.len()];
    let mut nearest = vec![0_u32; samples.len()];
    let mut kept: Vec<Sample> = Vec::with_capacity(count);
    let mut next = 0;
    for owner in 0..count as u32 {
        kept.push(Sample {
            weight: 0.0,
            ..samples[next]
        });
        let [x, y, z, t] = angles
            .each_ref()
            .map(|angles| (&angles[..samples.len()], angles[next]));
        for (k, (distance, nearest)) in distances.iter_mut().zip(&mut nearest).enumerate() {
            let square = |(angles, from): (&[f32], f32)| (angles[k] - from) * (angles[k] - from);
            let new = square(x) + square(y) + square(z) + square(t);
            *nearest = if new < *distance { owner } else { *nearest };
            *distance = if new < *distance { new } else { *distance };
        }
        // Non-negative floats order as their bits do, and a maximum of integers vectorises.
        let farthest = distances
            .iter()
            .map(|distance| distance.to_bits() as i32)
            .max();
        next = distances
            .iter()
            .position(|d| Some(d.to_bits() as i32) == farthest)
            .unwrap_or(0);
    }
    for (sample, owner) in samples.iter().zip(nearest) {
        kept[owner as usize].weight += sample.weight;
    }
    kept.retain(|sample| sample.weight > 0.0);
    kept
}

/// Draws without replacement, with chances in proportion to the weights.
pub fn draw_by_weight(samples: Vec<Sample>, count: usize, seed: u64) -> Vec<Sample> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let count = count.min(samples.len());
    let weight = samples.iter().map(|sample| sample.weight).sum::<f64>() / count as f64;
    let waiting_time = |sample: Sample| (-rng.random::<f64>().ln() / sample.weight, sample);
    let mut race: Vec<_> = samples.into_iter().map(waiting_time).collect();
    race.sort_by(|a, b| a.0.total_cmp(&b.0));
    race[..count]
        .iter()
        .map(|&(_, sample)| Sample { weight, ..sample })
        .collect()
}
