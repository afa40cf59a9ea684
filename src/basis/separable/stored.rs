//! Separable features to and from their form in a `.spsol` file.

use std::sync::Arc;

use super::Separable;
use super::block::Block;
use super::line::Functions;
use crate::basis::stored::{Line, StoredBlock, StoredSeparable};
use crate::patches::{Round, TIME};

/// Counts size the memory that is taken, so absurd ones must not be believed.
const MOST_FUNCTIONS: usize = 2000;
const MOST_PRODUCTS: f64 = 1e8;

impl StoredSeparable {
    pub fn new(features: &Separable) -> Self {
        let block = |block: &Block| StoredBlock {
            lines: block.lines.each_ref().map(|own| own.line.clone()),
            kept: block.kept.clone(),
            parts: block.parts.clone(),
            potential: block.potential,
        };
        Self {
            chart: features.chart,
            frozen: features.frozen,
            blocks: features.blocks.iter().map(block).collect(),
        }
    }

    /// `None` if the parts do not fit together.
    pub fn rebuild(&self) -> Option<Separable> {
        let block = |StoredBlock {
                         lines,
                         kept,
                         parts,
                         potential,
                     }: &StoredBlock| {
            let counts = lines.each_ref().map(Line::count);
            let is_sound = counts
                .iter()
                .all(|count| (1..=MOST_FUNCTIONS).contains(count))
                && counts.iter().map(|&count| count as f64).product::<f64>() <= MOST_PRODUCTS
                && lines.iter().all(Line::is_sound)
                && kept
                    .iter()
                    .all(|index| (0..4).all(|axis| index[axis] < counts[axis]))
                && parts
                    .iter()
                    .all(|part| part.2.iter().all(|&order| order <= 1))
                && (potential.is_none()
                    || self.chart.is_ball() && parts.iter().all(|part| part.0 < TIME));
            is_sound.then(|| Block {
                lines: lines.clone().map(|line| Arc::new(Functions::new(line))),
                kept: kept.clone(),
                parts: parts.clone(),
                potential: *potential,
            })
        };
        let has_axes = self.chart.round.is_none_or(Round::is_sound);
        let blocks = self
            .blocks
            .iter()
            .map(block)
            .collect::<Option<_>>()
            .filter(|_| has_axes)?;
        Some(Separable {
            chart: self.chart,
            frozen: self.frozen,
            blocks,
        })
    }
}
