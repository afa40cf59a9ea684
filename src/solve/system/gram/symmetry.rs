//! Which symmetries part the columns, read from the Gram matrix of the lowest functions: `choose_classes`.

use log::debug;

use super::band::Band;
use super::classes::{Classes, Parting};
use super::matrix::matrices;
use super::operator::Operator;
use crate::basis::separable::Line;
use crate::linalg::Abandon;
use crate::patches::TIME;

/// A class this small costs less to factor than the steps that splitting it would add.
const SMALL: usize = 400;
/// A class up to this size is not split along an axis that loses more than the next share. The
/// second of each is for factors that serve many solves.
const LARGE: [f64; 2] = [2500.0, 6500.0];
const MOST_LOSS: [f64; 2] = [0.1, EXACT];
const EXACT: f64 = 1e-9;
/// By number of axes, the functions along each whose Gram matrix shows how the operator's parts meet.
const LOWEST: [usize; 4] = [12, 8, 5, 4];

pub fn choose_classes(operator: &Operator, is_reused: bool, abandon: Abandon) -> Option<Classes> {
    let (band, mut chosen) = (Band::of(operator), Vec::<Parting>::new());
    if operator.columns() > SMALL {
        // A band of this many columns takes as long to factor.
        let large = (LARGE[usize::from(is_reused)] / band.share().powf(2.0 / 3.0)) as usize;
        // Every sum of the chosen masks. Another of those would part nothing.
        let mut spanned = vec![0];
        for parting in partings(operator, abandon)? {
            // Time has a direction, so its halves meet strongly in the highest functions, however little in these.
            let is_weak =
                parting.loss < MOST_LOSS[usize::from(is_reused)] && parting.mask != 1 << TIME;
            let size = operator.columns() >> chosen.len();
            if size > if is_weak { SMALL } else { large } && !spanned.contains(&parting.mask) {
                spanned = spanned
                    .iter()
                    .flat_map(|mask| [*mask, mask ^ parting.mask])
                    .collect();
                chosen.push(parting);
            }
        }
        let losses: Vec<f64> = chosen.iter().map(|own| own.loss).collect();
        debug!(
            "  {} classes in a band of {:.2}, which lose {losses:.3?}",
            spanned.len(),
            band.share()
        );
    }
    Some(Classes::new(operator, &chosen, band, |_| true))
}

/// The reversal of each axis, and any exact symmetry with a shift; the exact ones first, and then by loss.
fn partings(operator: &Operator, abandon: Abandon) -> Option<Vec<Parting>> {
    let bits = |holds: &dyn Fn(&Line) -> bool| -> usize {
        let has = |&axis: &usize| {
            operator
                .blocks
                .iter()
                .any(|own| own.0.lines[axis].line.count() > 1 && holds(&own.0.lines[axis].line))
        };
        (0..4).filter(has).map(|axis| 1 << axis).sum()
    };
    let (axes, loops) = (
        bits(&|_| true),
        bits(&|line| matches!(line, Line::Waves { .. })),
    );
    let lowest = Classes::new(operator, &[], Band::FULL, |index| {
        index
            .iter()
            .all(|&k| k < LOWEST[axes.count_ones() as usize - 1])
    });
    let is_simple = |mask: usize| mask.is_power_of_two() && mask < 16;
    let allowed = axes | loops << 4;
    let masks = (1..256).filter(|&mask| {
        mask & !allowed == 0 && (is_simple(mask) || mask >= 16 && mask >> TIME & 1 == 0)
    });
    let mut all = lowest.partings(&matrices(operator, &lowest, abandon)?[0], masks);
    all.retain(|own| is_simple(own.mask) || own.loss < EXACT);
    all.sort_by(|a, b| a.loss.max(EXACT).total_cmp(&b.loss.max(EXACT)));
    Some(all)
}
