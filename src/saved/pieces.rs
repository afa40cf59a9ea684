//! Fields on patches as a `.spsol` file holds them: [`Packer::pack`] and [`Unpacker::unpack`].
//! The names here are part of that format.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::basis::{Features, StoredNetwork};
use crate::model::{Problem, Region};
use crate::patches::Patchwork;
use crate::patches::stored::StoredPatch;
use crate::solution::{Expansion, Solution};
use crate::solve::activations;

/// Degrees size quadratures and meshes, so an absurd one must not be believed.
const HIGHEST_DEGREE: usize = 10_000;

/// Each with the name of its field. Patches, times and modes may share one.
pub type Networks = Vec<(String, StoredNetwork)>;
pub type Pieces = Vec<Piece>;

#[derive(Serialize, Deserialize)]
pub struct Piece {
    patch: StoredPatch,
    degree: usize,
    /// The number of a network, and the coefficients of its features: one set, or one for each of
    /// several equally spaced times across the patch.
    expansions: Vec<(usize, Vec<f64>)>,
}

#[derive(Default)]
pub struct Packer {
    pub networks: Networks,
    /// By field and address.
    numbers: HashMap<(usize, *const ()), usize>,
}

impl Packer {
    pub fn pack(&mut self, solution: &Solution) -> Pieces {
        let (problem, patchwork) = (solution.problem(), &*solution.patchwork);
        let regions = distinct_names(&problem.regions);
        let mut expansion = |(field, expansion): (usize, &Option<Expansion>)| {
            let Expansion {
                features: network,
                coefficients,
            } = expansion.as_ref()?;
            let number = self
                .numbers
                .entry((field, Arc::as_ptr(network).cast()))
                .or_insert_with(|| {
                    let name = problem.fields[field].name.clone();
                    self.networks.push((name, network.stored()));
                    self.networks.len() - 1
                });
            Some((*number, coefficients.clone()))
        };
        let piece = |index: usize| Piece {
            patch: StoredPatch::new(patchwork, &patchwork.patches[index], &regions),
            degree: solution.degrees[index],
            expansions: solution.expansions[index]
                .iter()
                .enumerate()
                .filter_map(&mut expansion)
                .collect(),
        };
        (0..patchwork.patches.len()).map(piece).collect()
    }
}

pub struct Unpacker {
    problem: Arc<Problem>,
    /// Each with the number of its field.
    networks: Vec<Option<(usize, Arc<dyn Features>)>>,
}

impl Unpacker {
    /// `None`, here and in `unpack`, if the parts do not fit the problem or one another.
    pub fn new(problem: Arc<Problem>, stored: &Networks) -> Option<Self> {
        let listed: Vec<_> = (problem.fields.iter())
            .map(|field| activations(&problem, field))
            .collect();
        let network = |(name, stored): &(String, StoredNetwork)| {
            match problem.fields.iter().position(|own| own.name == *name) {
                Some(field) => Some(Some((field, stored.rebuild(&listed[field])?))),
                // The solver's hidden numbers are not among what a user can evaluate.
                None => name.starts_with('@').then_some(None),
            }
        };
        let networks = stored.iter().map(network).collect::<Option<_>>()?;
        Some(Self { problem, networks })
    }

    pub fn unpack(&self, pieces: &Pieces) -> Option<Solution> {
        let problem = &self.problem;
        let dividing: Vec<_> = (problem.regions.iter())
            .map(|region| region.divides.then_some(&region.shape))
            .collect();
        let time = problem.time.unwrap_or_default();
        let uncut = Patchwork::new(&problem.domain, time, problem.periodic, &dividing);
        let stored: Vec<_> = pieces.iter().map(|piece| &piece.patch).collect();
        let (patchwork, origins) = uncut.restored(&stored, &distinct_names(&problem.regions))?;
        let pieces = origins.iter().map(|&origin| &pieces[origin]);
        Some(Solution {
            problem: problem.clone(),
            patchwork: Arc::new(patchwork),
            degrees: pieces.clone().map(|piece| piece.degree).collect(),
            expansions: pieces
                .map(|piece| self.expansions(piece))
                .collect::<Option<_>>()?,
        })
    }

    fn expansions(&self, piece: &Piece) -> Option<Vec<Option<Expansion>>> {
        let mut by_field = vec![None; self.problem.fields.len()];
        for (number, coefficients) in &piece.expansions {
            if let Some((field, network)) = self.networks.get(*number)? {
                let (length, features) = (coefficients.len(), network.count());
                (length >= features && length.is_multiple_of(features)).then_some(())?;
                by_field[*field] = Some(Expansion {
                    features: network.clone(),
                    coefficients: coefficients.clone(),
                });
            }
        }
        (piece.degree <= HIGHEST_DEGREE).then_some(by_field)
    }
}

/// A region is named by its text, which a function's argument can give to several.
fn distinct_names(regions: &[Region]) -> Vec<String> {
    let name = |(index, region): (usize, &Region)| {
        let earlier = regions[..index]
            .iter()
            .filter(|own| own.name == region.name);
        format!("{} #{}", region.name, earlier.count())
    };
    regions.iter().enumerate().map(name).collect()
}
