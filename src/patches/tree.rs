//! A tree of nested boxes, to find the patches near a place in logarithmic time.

use std::sync::Arc;

use super::{Bounds, Patch};

#[derive(Clone, Debug)]
pub enum Tree {
    Empty,
    Leaf(Bounds, usize),
    Branch(Bounds, Box<[Tree; 2]>),
}

impl Tree {
    pub fn new(patches: &[Arc<Patch>]) -> Self {
        let mut leaves: Vec<_> = patches.iter().map(|patch| patch.bounds).zip(0..).collect();
        Self::over(&mut leaves)
    }

    fn over(leaves: &mut [(Bounds, usize)]) -> Self {
        let hull = match leaves {
            [] => return Self::Empty,
            [(bounds, index)] => return Self::Leaf(*bounds, *index),
            [(first, _), rest @ ..] => rest.iter().fold(*first, |hull, leaf| hull.hull(&leaf.0)),
        };
        // The axis along which the most patches fit side by side.
        let fill = |axis: &usize| {
            leaves.iter().map(|leaf| leaf.0.width(*axis)).sum::<f64>() / hull.width(*axis)
        };
        let axis = hull
            .axes()
            .into_iter()
            .min_by(|a, b| fill(a).total_cmp(&fill(b)))
            .unwrap_or(0);
        leaves.sort_by(|a, b| a.0.centre()[axis].total_cmp(&b.0.centre()[axis]));
        let (left, right) = leaves.split_at_mut(leaves.len() / 2);
        Self::Branch(hull, Box::new([Self::over(left), Self::over(right)]))
    }

    /// In ascending order.
    pub fn touching(&self, target: &Bounds) -> Vec<usize> {
        let mut found = Vec::new();
        self.collect(target, &mut found);
        found.sort_unstable();
        found
    }

    fn collect(&self, target: &Bounds, found: &mut Vec<usize>) {
        match self {
            Self::Leaf(bounds, index) if bounds.touches(target) => found.push(*index),
            Self::Branch(bounds, children) if bounds.touches(target) => {
                children
                    .iter()
                    .for_each(|child| child.collect(target, found));
            }
            _ => {}
        }
    }
}
