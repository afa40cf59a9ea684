//! The body of a `.spsol` file, in MessagePack: [`encode`] and [`decode`].
//!
//! The names here are part of the format. Fields and regions are matched to the model by name, and
//! nothing is drawn or cut again, so a file does not depend on the solver that reads it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::envelope::corrupt;
use super::{STATUS_WORDS, Solution, status_word};
use crate::basis::{Network, stored::StoredNetwork};
use crate::diagnostic::Diagnostic;
use crate::model::{Problem, Region, access::StoredProgram};
use crate::patches::{Patchwork, stored::StoredPatch};
use crate::solution::{self, Expansion};
use crate::solve::activations;

/// Degrees size quadratures and meshes, so an absurd one must not be believed.
const HIGHEST_DEGREE: usize = 10_000;

#[derive(Serialize, Deserialize)]
struct Content {
    written_by: String,
    status: String,
    model: StoredProgram,
    fields: StoredFields,
}

#[derive(Serialize, Deserialize)]
struct StoredFields {
    /// Each with the name of its field. Several patches may share one.
    networks: Vec<(String, StoredNetwork)>,
    patches: Vec<Piece>,
}

#[derive(Serialize, Deserialize)]
struct Piece {
    patch: StoredPatch,
    degree: usize,
    /// The number of a network, and the coefficients of its features.
    expansions: Vec<(usize, Vec<f64>)>,
}

pub fn encode(solution: &Solution) -> Vec<u8> {
    let content = Content {
        written_by: format!("spdsl {}", env!("CARGO_PKG_VERSION")),
        status: status_word(solution.status).to_owned(),
        model: StoredProgram::new(&solution.program),
        fields: StoredFields::new(&solution.fields),
    };
    rmp_serde::to_vec_named(&content).expect("plain data can be written to memory")
}

pub fn decode(body: &[u8]) -> Result<Solution, Diagnostic> {
    let content: Content =
        rmp_serde::from_slice(body).map_err(|error| corrupt(&error.to_string()))?;
    let invalid = |faults: Vec<Diagnostic>| {
        corrupt(&format!(
            "its model is not valid: {}",
            crate::Diagnostics::from(faults)
        ))
    };
    let program = content.model.rebuild().map_err(invalid)?;
    let problem = Arc::new(program.lower_again().map_err(invalid)?);
    let status = STATUS_WORDS.iter().find(|entry| entry.1 == content.status);
    let misfit = || corrupt("its fields do not fit its model");
    Ok(Solution {
        program,
        fields: content.fields.rebuild(&problem).ok_or_else(misfit)?,
        status: status.ok_or_else(|| corrupt("its status is unknown"))?.0,
    })
}

impl StoredFields {
    fn new(solution: &solution::Solution) -> Self {
        let (problem, patchwork) = (solution.problem(), &*solution.patchwork);
        let regions = distinct_names(&problem.regions);
        let mut numbers: HashMap<(usize, *const Network), usize> = HashMap::new();
        let (mut networks, mut patches) = (Vec::new(), Vec::new());
        for (index, patch) in patchwork.patches.iter().enumerate() {
            let mut expansions = Vec::new();
            for (field, expansion) in solution.expansions[index].iter().enumerate() {
                let Some(expansion) = expansion else { continue };
                let key = (field, Arc::as_ptr(&expansion.network));
                let number = *numbers.entry(key).or_insert_with(|| {
                    let name = problem.fields[field].name.clone();
                    networks.push((name, StoredNetwork::new(&expansion.network)));
                    networks.len() - 1
                });
                expansions.push((number, expansion.coefficients.clone()));
            }
            patches.push(Piece {
                patch: StoredPatch::new(patchwork, patch, &regions),
                degree: solution.degrees[index],
                expansions,
            });
        }
        Self { networks, patches }
    }

    fn rebuild(&self, problem: &Arc<Problem>) -> Option<solution::Solution> {
        let listed: Vec<_> = (problem.fields.iter())
            .map(|field| activations(problem, field))
            .collect();
        let mut networks = Vec::new();
        for (name, stored) in &self.networks {
            networks.push(
                match problem.fields.iter().position(|own| own.name == *name) {
                    Some(field) => Some((field, Arc::new(stored.rebuild(&listed[field])?))),
                    // The solver's hidden numbers are not among what a user can evaluate.
                    None if name.starts_with('@') => None,
                    None => return None,
                },
            );
        }
        let expansions = |piece: &Piece| {
            let mut by_field = vec![None; problem.fields.len()];
            for (number, coefficients) in &piece.expansions {
                if let Some((field, network)) = networks.get(*number)? {
                    (coefficients.len() == network.features()).then_some(())?;
                    by_field[*field] = Some(Expansion {
                        network: network.clone(),
                        coefficients: coefficients.clone(),
                    });
                }
            }
            (piece.degree <= HIGHEST_DEGREE).then_some(by_field)
        };
        let stored: Vec<_> = self.patches.iter().map(|piece| &piece.patch).collect();
        let regions = distinct_names(&problem.regions);
        let (patchwork, origins) = uncut(problem).restored(&stored, &regions)?;
        let pieces = origins.iter().map(|&origin| &self.patches[origin]);
        Some(solution::Solution {
            problem: problem.clone(),
            patchwork: Arc::new(patchwork),
            degrees: pieces.clone().map(|piece| piece.degree).collect(),
            expansions: pieces.map(expansions).collect::<Option<_>>()?,
        })
    }
}

fn uncut(problem: &Problem) -> Patchwork {
    let dividing: Vec<_> = (problem.regions.iter())
        .map(|region| region.divides.then_some(&region.shape))
        .collect();
    let time = problem.time.unwrap_or_default();
    Patchwork::new(&problem.domain, time, problem.periodic, &dividing)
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
