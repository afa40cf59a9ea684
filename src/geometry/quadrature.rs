//! Gauss rules on intervals, and the splitting of an interval until they converge on it.
//! Knows nothing of shapes.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{PoisonError, RwLock};

use gauss_quad::GaussLegendre;

type Rule = &'static [(f64, f64)];

/// A piece is smooth once `COARSE` points integrate its measure to this relative error.
pub const SMOOTH: f64 = 1e-10;
const COARSE: usize = 12;
pub const FINE: usize = 18;
const MOST_PIECES: usize = 40;

/// Gauss–Legendre `(node, weight)` pairs on [-1, 1], ascending.
pub fn gauss(count: usize) -> Rule {
    static RULES: RwLock<BTreeMap<usize, Rule>> = RwLock::new(BTreeMap::new());
    let Some(degree) = NonZeroUsize::new(count) else {
        return &[];
    };
    if let Some(rule) = RULES
        .read()
        .unwrap_or_else(PoisonError::into_inner)
        .get(&count)
    {
        return rule;
    }
    let mut pairs = GaussLegendre::new(degree).as_node_weight_pairs().to_vec();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rules = RULES.write().unwrap_or_else(PoisonError::into_inner);
    rules.entry(count).or_insert_with(|| pairs.leak())
}

/// The Gauss rule on a range, which may run backwards; weights are positive.
pub fn gauss_on([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    gauss(count)
        .iter()
        .map(move |&(node, weight)| (middle + half * node, half.abs() * weight))
}

/// Covers `range` with smooth pieces, halving the worst until each is within `allowed`.
///
/// `choices` offers ways to integrate over a range, the preferred first, and `integral` applies
/// one with a given number of points.
pub fn smooth_pieces<Piece>(
    range: [f64; 2],
    allowed: f64,
    choices: impl Fn([f64; 2]) -> Vec<Piece>,
    integral: impl Fn(&Piece, usize) -> f64,
) -> Vec<Piece> {
    let fit = |range: [f64; 2]| {
        let mut best: Option<([f64; 2], Piece, f64)> = None;
        for piece in choices(range) {
            let error = (integral(&piece, COARSE) - integral(&piece, FINE)).abs();
            if best.as_ref().is_none_or(|best| error < best.2) {
                best = Some((range, piece, error));
            }
            if error <= 1e-3 * allowed {
                break;
            }
        }
        best
    };
    let mut pieces: Vec<_> = fit(range).into_iter().collect();
    while pieces.len() < MOST_PIECES {
        let rough = (0..pieces.len()).filter(|&index| pieces[index].2 > allowed);
        let Some(worst) = rough.max_by(|&a, &b| pieces[a].2.total_cmp(&pieces[b].2)) else {
            break;
        };
        let [from, to] = pieces[worst].0;
        let middle = 0.5 * (from + to);
        pieces.splice(
            worst..=worst,
            fit([from, middle]).into_iter().chain(fit([middle, to])),
        );
    }
    pieces.into_iter().map(|(_, piece, _)| piece).collect()
}
