//! The body of a `.spsol` file, in MessagePack: [`encode`] and [`decode`].
//!
//! The names here are part of the format. Fields and regions are matched to the model by name, and
//! nothing is drawn or cut again, so a file does not depend on the solver that reads it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Solution;
use super::envelope::corrupt;
use super::pieces::{Networks, Packer, Pieces, Unpacker};
use crate::diagnostic::Diagnostic;
use crate::model::StoredProgram;
use crate::output::{Diagnostics, STATUS_WORDS, status_word};
use crate::solve::{Checkpoint, Mode};

#[derive(Serialize, Deserialize)]
struct Content {
    written_by: String,
    status: String,
    /// Whether the fields are a mode of the model, and not its steady state.
    #[serde(default)]
    is_mode: bool,
    model: StoredProgram,
    fields: Fields,
}

#[derive(Serialize, Deserialize)]
struct Fields {
    networks: Networks,
    patches: Pieces,
    /// The real part of each eigenmode, and its imaginary part if it has one.
    #[serde(default)]
    modes: Vec<(Pieces, Option<Pieces>)>,
    /// The features of the modes, if those are disturbances of the fields.
    #[serde(default)]
    mode_networks: Option<Networks>,
    #[serde(default)]
    checkpoint: Option<Rest>,
}

/// What a march needs to go on, besides its result so far.
#[derive(Serialize, Deserialize)]
struct Rest {
    time: f64,
    accuracy: f64,
    companion: Pieces,
}

/// The solution's fields stand for the first state of a checkpoint.
pub fn encode(solution: &Solution, checkpoint: Option<&Checkpoint>) -> Vec<u8> {
    let mut packer = Packer::default();
    let patches = packer.pack(&solution.fields);
    let mut apart = solution
        .fields
        .problem
        .perturbation
        .as_ref()
        .map(|_| Packer::default());
    let mode = |mode: &Mode| {
        let packer = apart.as_mut().unwrap_or(&mut packer);
        (
            packer.pack(&mode.real),
            mode.imaginary.as_ref().map(|part| packer.pack(part)),
        )
    };
    let modes = solution.modes.iter().map(mode).collect();
    let checkpoint = checkpoint.map(|checkpoint| Rest {
        time: checkpoint.time,
        accuracy: checkpoint.accuracy,
        companion: packer.pack(&checkpoint.states[1]),
    });
    let content = Content {
        written_by: format!("spdsl {}", env!("CARGO_PKG_VERSION")),
        status: status_word(solution.status).to_owned(),
        is_mode: solution.is_mode,
        model: StoredProgram::new(&solution.program),
        fields: Fields {
            networks: packer.networks,
            mode_networks: apart.map(|own| own.networks),
            patches,
            modes,
            checkpoint,
        },
    };
    rmp_serde::to_vec_named(&content).expect("plain data can be written to memory")
}

pub fn decode(body: &[u8]) -> Result<(Solution, Option<Checkpoint>), Diagnostic> {
    let content: Content =
        rmp_serde::from_slice(body).map_err(|error| corrupt(&error.to_string()))?;
    let invalid = |faults: Vec<Diagnostic>| {
        corrupt(&format!(
            "its model is not valid: {}",
            Diagnostics::from(faults)
        ))
    };
    let program = content.model.rebuild().map_err(invalid)?;
    let problem = Arc::new(program.lower_again().map_err(invalid)?);
    let status = STATUS_WORDS.iter().find(|entry| entry.1 == content.status);
    let status = status.ok_or_else(|| corrupt("its status is unknown"))?.0;

    let misfit = || corrupt("its fields do not fit its model");
    let Fields {
        networks,
        mode_networks,
        ..
    } = &content.fields;
    let of_modes = problem.perturbation.clone().unwrap_or(problem.clone());
    let own = if content.is_mode {
        of_modes.clone()
    } else {
        problem
    };
    let unpacker = Unpacker::new(own, networks).ok_or_else(misfit)?;
    let of_modes = mode_networks
        .as_ref()
        .map(|own| Unpacker::new(of_modes, own).ok_or_else(misfit))
        .transpose()?;
    let unpack = |pieces: &Pieces| unpacker.unpack(pieces).ok_or_else(misfit);
    let mode = |(real, imaginary): &(Pieces, Option<Pieces>)| {
        let unpack = |pieces: &Pieces| {
            of_modes
                .as_ref()
                .unwrap_or(&unpacker)
                .unpack(pieces)
                .ok_or_else(misfit)
        };
        Ok(Mode {
            real: unpack(real)?,
            imaginary: imaginary.as_ref().map(unpack).transpose()?,
        })
    };
    let solution = Solution {
        program,
        fields: unpack(&content.fields.patches)?,
        modes: (content.fields.modes.iter().map(mode)).collect::<Result<_, Diagnostic>>()?,
        status,
        is_mode: content.is_mode,
    };
    let checkpoint = match &content.fields.checkpoint {
        Some(rest) => Some(Checkpoint {
            time: rest.time,
            accuracy: rest.accuracy,
            states: [solution.fields.clone(), unpack(&rest.companion)?],
        }),
        None => None,
    };
    Ok((solution, checkpoint))
}
