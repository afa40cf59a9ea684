//! Branch and bound for the small boxes in which one operation does something: `Search::run`.

use std::collections::VecDeque;

use super::formula::Formula;
use super::interval::Interval;
use super::profile::Profile;
use crate::patches::Bounds;

/// A box is narrow if it spans less than this share of the domain along some axis.
pub const NARROW: f64 = 0.05;
/// No box is split below this share of the domain.
const TINY: f64 = 1e-9;
/// Boxes opened before the search for the peak turns greedy, before it gives up, and in all.
const MOST_TO_SURVEY: usize = 100;
const MOST_TO_PEAK: usize = 400;
const MOST_TO_FOLLOW: usize = 3000;
/// An exponential that has fallen by this many e-folds is rounding.
pub const NEGLIGIBLE: f64 = 25.0;

pub struct Search<'a> {
    pub formula: &'a Formula,
    pub profile: Profile,
    pub whole: Bounds,
    /// Whether a box holds some of the place where the operation is evaluated.
    pub meets: &'a dyn Fn(&Bounds) -> bool,
}

#[derive(Clone, Copy)]
struct Part {
    bounds: Bounds,
    argument: Interval,
    height: Interval,
    depth: usize,
}

impl Search<'_> {
    /// The narrow boxes. Each operation on an interval takes one from `allowance`.
    pub fn run(&self, allowance: &mut usize) -> Vec<Bounds> {
        let mut boxes = self.tame_boxes(allowance).unwrap_or_default();
        boxes.retain(|bounds| self.is_thinner(bounds, NARROW));
        boxes
    }

    /// `None` at a singularity, which shows from afar, or if no peak is found.
    fn tame_boxes(&self, allowance: &mut usize) -> Option<Vec<Bounds>> {
        let root = self.part(self.whole, 0);
        let mut peak = match self.profile {
            Profile::Rate(_) => root.height.high.min(0.0) - NEGLIGIBLE,
            _ => f64::NEG_INFINITY,
        }
        .max(root.height.low);
        let (mut pending, mut found) = (VecDeque::from([root]), Vec::new());
        let mut opened = 0;
        // First the highest box and of those the smallest, which finds the peak. Then level by level.
        while let Some(part) = match found.is_empty() {
            true => {
                highest(&pending, opened > MOST_TO_SURVEY).and_then(|index| pending.remove(index))
            }
            false => pending.pop_front(),
        } {
            if part.height.high <= self.profile.floor(peak) {
                continue;
            }
            let is_spent = opened >= MOST_TO_FOLLOW || *allowance == 0;
            let is_tiny = self.is_thinner(&part.bounds, TINY);
            // However narrow, these are smooth where their argument is bounded.
            let is_smooth = matches!(
                self.profile,
                Profile::Rate(_) | Profile::Hyperbolic | Profile::Step | Profile::Stretch(_)
            ) && part.argument.width().is_finite();
            if self.profile.is_tame(part.argument, peak)
                || (is_tiny && is_smooth)
                || (is_spent && !found.is_empty())
            {
                found.push(part);
                continue;
            }
            if is_tiny || (found.is_empty() && (is_spent || opened >= MOST_TO_PEAK)) {
                return None;
            }
            opened += 1;
            *allowance = allowance.saturating_sub(self.formula.cost() * 6);
            for half in self.halves(&part) {
                if half.height.high > self.profile.floor(peak) && (self.meets)(&half.bounds) {
                    peak = peak.max(half.height.low);
                    pending.push_back(half);
                }
            }
        }
        found.retain(|part| part.height.high > self.profile.floor(peak));
        // A switch is narrow only if its whole island is, and not at the shore of a wide one.
        if let Profile::Switch(_) = self.profile {
            found.retain(|part| part.height.width() >= 0.25 * peak);
        }
        Some(found.into_iter().map(|part| part.bounds).collect())
    }

    fn part(&self, bounds: Bounds, depth: usize) -> Part {
        let argument = self.formula.over(&bounds);
        Part {
            bounds,
            argument,
            height: self.profile.height(argument),
            depth,
        }
    }

    /// Across the axis that accounts for most of the argument's spread, or else the longest.
    fn halves(&self, part: &Part) -> [Part; 2] {
        let (bounds, centre) = (part.bounds, part.bounds.centre());
        let merit = |axis: usize| {
            let rest = self.formula.over(&bounds.with(axis, [centre[axis]; 2]));
            let gain = 1.0 - rest.width() / part.argument.width();
            let length = bounds.width(axis) / self.whole.width(axis);
            match part.argument.width().is_finite() {
                true => gain + 0.01 * length,
                false => length,
            }
        };
        let axes = self.formula.axes.iter().copied();
        let axis = (axes.filter(|&axis| bounds.width(axis) > 0.0))
            .map(|axis| (merit(axis), axis))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |(_, axis)| axis);
        let [low, high] = bounds.range(axis);
        [[low, centre[axis]], [centre[axis], high]]
            .map(|range| self.part(bounds.with(axis, range), part.depth + 1))
    }

    fn is_thinner(&self, bounds: &Bounds, share: f64) -> bool {
        (0..4).any(|axis| bounds.width(axis) < share * self.whole.width(axis))
    }
}

/// A greedy choice is among the smallest boxes only, since along a ridge too many are nearly as high.
fn highest(parts: &VecDeque<Part>, is_greedy: bool) -> Option<usize> {
    (0..parts.len()).max_by(|&a, &b| {
        let (a, b) = (&parts[a], &parts[b]);
        let by_height = (a.height.high + 0.0).total_cmp(&(b.height.high + 0.0));
        match is_greedy {
            true => a.depth.cmp(&b.depth).then(by_height),
            false => by_height.then(a.depth.cmp(&b.depth)),
        }
    })
}

/// Where a formula of one coordinate changes sign. `None` if it does so too often to follow.
pub fn crossings(
    formula: &Formula,
    whole: &Bounds,
    axis: usize,
    allowance: &mut usize,
) -> Option<Vec<f64>> {
    const MOST_CROSSINGS: usize = 40;
    let [start, end] = whole.range(axis);
    let over = |range: [f64; 2]| formula.over(&whole.with(axis, range));
    let margin = TINY * (end - start);
    // Pieces come from left to right, and `last` is the sign and the end of the one before.
    let (mut pending, mut last, mut found) = (vec![[start, end]], None, Vec::new());
    for _ in 0..MOST_TO_FOLLOW {
        let Some([low, high]) = pending.pop() else {
            found.retain(|&level| start + margin < level && level < end - margin);
            return Some(found);
        };
        if found.len() > MOST_CROSSINGS || *allowance == 0 {
            break;
        }
        *allowance = allowance.saturating_sub(formula.cost());
        let (values, middle) = (over([low, high]), (low + high) / 2.0);
        if values.low >= 0.0 || values.high <= 0.0 {
            let is_positive = values.high > 0.0;
            if let Some((_, level)) = last.filter(|&(was, _)| was != is_positive) {
                found.push((level + low) / 2.0);
            }
            last = Some((is_positive, high));
        } else if high - low > 1e-6 * margin && low < middle && middle < high {
            pending.extend([[middle, high], [low, middle]]);
        }
    }
    None
}
