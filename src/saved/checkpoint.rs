//! What a running solve has so far, as a `.spsol` file that also opens as a solution:
//! [`interim_bytes`] and [`read_interim`].

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Solution, content, envelope};
use crate::diagnostic::Span;
use crate::model::{Program, StoredProgram};
use crate::solve::{Interim, Status, Tally};
use crate::syntax::{Binding, StatementKind};

/// The one setting that may change between a run and the one that goes on from it.
const BUDGET: &str = "max_seconds";

/// The key that a march's checkpoint has besides those of every solution.
#[derive(Default, Serialize, Deserialize)]
struct Tallies {
    #[serde(default)]
    tallies: [Tally; 2],
}

pub fn interim_bytes(program: &Program, interim: Interim) -> Vec<u8> {
    let so_far = |fields, modes| Solution {
        program: program.clone(),
        fields,
        modes,
        is_mode: false,
        status: Status::Inaccurate,
    };
    envelope::seal(&match interim {
        Interim::Best(fields, modes) => content::encode(&so_far(fields, modes), None),
        Interim::March(checkpoint, tallies) => {
            let first = so_far(checkpoint.states[0].clone(), Vec::new());
            let mut body = content::encode(&first, Some(&checkpoint));
            let more = rmp_serde::to_vec_named(&Tallies { tallies });
            // A short MessagePack map counts its keys in its first byte.
            body[0] += 1;
            body.extend(&more.expect("plain data can be written to memory")[1..]);
            body
        }
    })
}

/// `None` unless the file is sound and of this very model, whatever its budget of time.
pub fn read_interim(path: &Path, program: &Program) -> Option<Interim> {
    let body = envelope::read(path).ok()?;
    let (solution, checkpoint) = content::decode(&body).ok()?;
    let [then, now] = [&solution.program, program].map(substance);
    if then.0 != now.0 || !then.1.says_the_same(&now.1) {
        return None;
    }
    Some(match checkpoint {
        Some(checkpoint) => {
            let Tallies { tallies } = rmp_serde::from_slice(&body).ok()?;
            Interim::March(checkpoint, tallies)
        }
        None => Interim::Best(solution.fields, solution.modes),
    })
}

/// What bears on the result: the text of each statement, and all that is stored besides the texts.
fn substance(program: &Program) -> (Vec<&str>, StoredProgram) {
    let text = |span: Span| &program.sources().text(span.file)[span.start..span.end];
    let setting = |binding: &Binding| match &binding.name.text[..] {
        BUDGET => Vec::new(),
        _ => vec![text(binding.name.span), text(binding.value.span)],
    };
    let statements = (program.statements.iter()).flat_map(|statement| match &statement.kind {
        StatementKind::Solve(bindings) => bindings.iter().flat_map(setting).collect(),
        _ => vec![text(statement.span)],
    });
    let mut stored = StoredProgram::new(program);
    stored.settings.retain(|(key, _)| key != BUDGET);
    stored.files.clear();
    (statements.collect(), stored)
}
