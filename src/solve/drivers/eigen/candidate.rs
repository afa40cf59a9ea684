//! One eigenvalue of a space with its mode, from a Ritz pair: `candidate`.

use std::sync::Arc;

use faer::c64;

use super::arnoldi::{Krylov, Ritz};
use super::inverse::Inverse;
use crate::linalg::{dot, norm};
use crate::patches::{Layout, Patch, Point};
use crate::solution::Solution;

/// Below this residual, a field that the operator moves by more than the next share is no part of the mode.
const CONVERGED: f64 = 1e-4;
const STRAY: f64 = 0.05;

pub struct Candidate {
    pub value: c64,
    /// The real part, and the imaginary one if the value has one.
    pub parts: Vec<Solution>,
    /// Its residual at fresh points over the size of (σ − s)Bu.
    pub misfit: f64,
    /// The error in `value` from stopping the iteration.
    pub unconverged: f64,
}

impl Candidate {
    pub fn conjugate(&self) -> Self {
        let signs = self.parts.iter().zip([1.0, -1.0]);
        Self {
            value: self.value.conj(),
            parts: signs
                .map(|(part, sign)| Solution::combination(&[(sign, part)]))
                .collect(),
            ..*self
        }
    }
}

pub fn candidate(inverse: &mut Inverse, krylov: &Krylov, pair: &Ritz) -> Candidate {
    let phases = [c64::ONE, -c64::I]
        .into_iter()
        .take(if pair.value.im == 0.0 { 1 } else { 2 });
    let (mut parts, mut pasts, mut squares) = (Vec::new(), Vec::new(), [0.0; 2]);
    for phase in phases {
        let past = inverse.solve(&krylov.vector(pair, phase));
        let rows = inverse.rows(&past);
        let response = inverse.solve(&rows);
        let [misfit, source] = inverse.misfit(&past, &response);
        squares = [squares[0] + misfit, squares[1] + source];
        parts.push(response);
        pasts.push(past);
    }
    if pair.residual < CONVERGED {
        clear_strays(&mut parts, &pasts, pair.value);
    }
    let offset = if is_mirror_image(&parts) {
        pair.value.conj()
    } else {
        pair.value
    };
    Candidate {
        value: inverse.shift + offset.inv(),
        parts: normalised(&parts),
        misfit: (squares[0] / squares[1]).sqrt(),
        unconverged: pair.residual / pair.value.norm(),
    }
}

/// Zeroes the fields in which the response is not `factor` times the past. The mode leaves those
/// alone, and they hold only what the iteration has left of other modes.
fn clear_strays(parts: &mut [Solution], pasts: &[Solution], factor: c64) {
    let mut terms = vec![(1.0, &parts[0]), (-factor.re, &pasts[0])];
    terms.extend(pasts.get(1).map(|past| (factor.im, past)));
    let (moved, first) = (Solution::combination(&terms), &parts[0]);
    let size = |part: &Solution, fields: &[usize]| {
        let on_patch = |(index, patch): (usize, &Arc<Patch>)| {
            let points: Vec<Point> = patch
                .interior
                .samples(Layout::Lattice(4))
                .iter()
                .map(|sample| sample.point)
                .collect();
            let jets: Vec<_> = fields
                .iter()
                .flat_map(|&field| part.value_jets(field))
                .collect();
            norm(&part.jets(index, &jets, &points).concat())
        };
        norm(
            &part
                .patchwork
                .patches
                .iter()
                .enumerate()
                .map(on_patch)
                .collect::<Vec<_>>(),
        )
    };
    let whole = |field: usize| {
        first
            .problem
            .composed
            .iter()
            .find(|own| own.parts.contains(&field))
            .map_or(vec![field], |own| own.parts.clone())
    };
    let is_stray = |&field: &usize| {
        let (fields, is_number) = (whole(field), first.problem.fields[field].is_number());
        !is_number
            && size(&moved, &fields)
                > STRAY * parts.iter().map(|part| size(part, &fields)).sum::<f64>()
    };
    let count = first.problem.fields.len();
    let strays: Vec<usize> = (0..count).filter(|_| count > 1).filter(is_stray).collect();
    for expansions in parts
        .iter_mut()
        .flat_map(|part| &mut part.expansions)
        .filter(|_| strays.len() < count)
    {
        for &field in &strays {
            expansions[field]
                .iter_mut()
                .for_each(|own| own.coefficients.fill(0.0));
        }
    }
}

/// A complex mode u is the vector (u, −iu) of real and imaginary parts, and its mirror image is
/// (ū, iū). Their real parts are alike, and their imaginary parts have opposite signs.
fn is_mirror_image(parts: &[Solution]) -> bool {
    let [real, imaginary] = parts else {
        return false;
    };
    let mut sum = 0.0;
    for (index, patch) in real
        .patchwork
        .patches
        .iter()
        .enumerate()
        .filter(|_| !real.problem.complex_pairs.is_empty())
    {
        let points: Vec<Point> = patch
            .interior
            .samples(Layout::Lattice(5))
            .iter()
            .map(|sample| sample.point)
            .collect();
        let values = |part: &Solution, field: usize| {
            part.jets(index, &real.value_jets(field), &points).concat()
        };
        for &[re, im] in &real.problem.complex_pairs {
            sum += dot(&values(imaginary, im), &values(real, re))
                - dot(&values(imaginary, re), &values(real, im));
        }
    }
    sum > 0.0
}

/// Divides a mode by the value of largest magnitude that its first field takes on a grid; or the
/// next field's, if that one is all but zero.
pub fn normalised(parts: &[Solution]) -> Vec<Solution> {
    let first = &parts[0];
    let mut peaks = vec![c64::ZERO; first.problem.fields.len()];
    for (index, patch) in first.patchwork.patches.iter().enumerate() {
        let samples = patch
            .interior
            .samples(Layout::Lattice(first.degrees[index] / 2 * 2 + 3));
        let points: Vec<Point> = samples.iter().map(|sample| sample.point).collect();
        for (field, peak) in peaks.iter_mut().enumerate() {
            let values =
                |part: &Solution| part.jets(index, &first.value_jets(field), &points).concat();
            let values: Vec<Vec<f64>> = parts.iter().map(values).collect();
            for (k, &re) in values[0].iter().enumerate() {
                let value = c64::new(re, values.get(1).map_or(0.0, |im| im[k]));
                if value.norm() > peak.norm() {
                    *peak = value;
                }
            }
        }
    }
    let largest = peaks.iter().map(|peak| peak.norm()).fold(0.0, f64::max);
    let peak = peaks.into_iter().find(|peak| peak.norm() > 1e-4 * largest);
    let factor = peak.map_or(c64::ONE, |peak| peak.inv());
    let turned = |weights: [f64; 2]| {
        Solution::combination(&weights.into_iter().zip(parts).collect::<Vec<_>>())
    };
    let rows = [[factor.re, -factor.im], [factor.im, factor.re]];
    rows.into_iter().take(parts.len()).map(turned).collect()
}
