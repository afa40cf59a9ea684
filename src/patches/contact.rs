//! Where patches meet: across faces, between zones, and round a periodic axis.

use rayon::prelude::*;

use super::patch::surface_pieces;
use super::piece::{Rule, RuleKind};
use super::{Layout, Patch, Patchwork, Piece, Point, Sample, TIME};

/// A surface that two patches share. Its normal points out of the first.
#[derive(Clone, Debug)]
pub struct Contact {
    pub patches: [usize; 2],
    pub piece: Piece,
    /// Takes a point of the surface to the same point as the second patch knows it.
    pub shift: Point,
    /// Whether the first patch ends in time where the second starts.
    pub in_time: bool,
    /// Whether the piece also covers surface that leads elsewhere.
    partial: bool,
}

impl Patchwork {
    pub fn contacts(&self) -> Vec<Contact> {
        // The waves along a loop of a chart need no matching.
        if self.chart().is_some() {
            return Vec::new();
        }
        let mut shifts = vec![[0.0; 4]];
        for axis in (0..3).filter(|&axis| self.periodic[axis]) {
            shifts.push(std::array::from_fn(|k| {
                if k == axis {
                    -self.bounds.width(axis)
                } else {
                    0.0
                }
            }));
        }
        let from = |first: usize| {
            let mut contacts = Vec::new();
            for &shift in &shifts {
                let near = self.patches[first]
                    .bounds
                    .shifted(shift)
                    .padded(&self.bounds, 1e-13);
                for second in self.tree.touching(&near) {
                    contacts.extend(self.between([first, second], shift));
                }
            }
            contacts.retain(|contact| {
                !self
                    .contact_samples(contact, Layout::Quadrature(3))
                    .is_empty()
            });
            contacts
        };
        (0..self.patches.len())
            .into_par_iter()
            .flat_map_iter(from)
            .collect()
    }

    pub fn contact_samples(&self, contact: &Contact, layout: Layout) -> Vec<Sample> {
        let mut samples = contact.piece.samples(layout);
        if contact.partial {
            let [first, second] = contact.patches.map(|index| &self.patches[index]);
            let distance = first.probe_distance().min(second.probe_distance());
            samples.retain(|sample| {
                let beyond = sample.moved(distance);
                second.contains(std::array::from_fn(|axis| {
                    beyond[axis] + contact.shift[axis]
                }))
            });
        }
        samples
    }

    /// Each surface is found once: from the lower side of a face, or from the lower zone.
    fn between(&self, patches: [usize; 2], shift: Point) -> Vec<Contact> {
        let [first, second] = patches.map(|index| &*self.patches[index]);
        let mut overlap = first
            .bounds
            .overlap(&second.bounds.shifted(shift.map(|s| -s)));
        let mut flat = self.bounds.axes();
        flat.retain(|&axis| overlap.width(axis) <= 1e-12 * self.bounds.width(axis));
        let contact = |piece, partial| Contact {
            patches,
            piece,
            shift,
            in_time: flat == [TIME],
            partial,
        };
        let wraps = shift != [0.0; 4];
        if flat.len() > 1 {
            return Vec::new();
        }
        if first.zone == second.zone && !wraps {
            return match flat[..] {
                [axis] if first.bounds.low[axis] < second.bounds.low[axis] => {
                    let face = overlap.with(axis, [first.bounds.high[axis]; 2]);
                    vec![contact(face_piece([first, second], face, axis), false)]
                }
                _ => Vec::new(),
            };
        }
        if flat == [TIME] || (first.zone > second.zone && !wraps) {
            return Vec::new();
        }
        if let [axis] = flat[..] {
            overlap = overlap.with(axis, first.bounds.range(axis));
        }
        let pieces = surface_pieces(&first.shape, overlap).into_iter();
        pieces.map(|piece| contact(piece, true)).collect()
    }
}

fn face_piece(patches: [&Patch; 2], face: super::Bounds, axis: usize) -> Piece {
    let side = (axis != TIME).then_some((axis, true));
    if patches.iter().all(|patch| patch.filled) {
        return Piece::whole(face, side);
    }
    let kind = if axis == TIME {
        RuleKind::Volume
    } else {
        RuleKind::Section(axis)
    };
    let piece = Piece::cut(face, Rule::new(&patches[0].shape, face.cell(), kind), side);
    let measure: f64 = piece
        .samples(Layout::Quadrature(3))
        .iter()
        .map(|sample| sample.weight)
        .sum();
    match (measure / face.measure() - 1.0).abs() < 1e-12 {
        true => Piece::whole(face, side),
        false => piece,
    }
}
