//! The commands that solve: [`run`] and [`sweep`].

use std::path::{Path, PathBuf};

use spdsl::{Folder, Model, Solution, Status, Sweep};

use super::arguments::{RunArguments, SolveArguments, SweepArguments};
use super::console::Console;
use super::signals::STOP;
use super::watch::{self, Watch};
use super::{Exit, Refusal};

pub fn run(arguments: &RunArguments, console: Console) -> Result<Exit, Refusal> {
    let mut model = prepare(&arguments.solve)?;
    let mut folder = arguments.out.as_ref().map(Folder::new).transpose()?;
    if let Some(frames) = arguments.frames {
        folder = folder.map(|folder| folder.with_frames(frames.into()));
    }
    if let Some(formats) = &arguments.formats {
        folder = folder.map(|folder| folder.with_formats(&formats.0));
    }
    let _claim = folder.as_ref().map(|own| own.claim(&model)).transpose()?;
    if let Some(folder) = &folder {
        model.checkpoint_in(folder);
    }
    let watch = Watch::new(console);
    let outcome = model.solve_with(|progress| watch.show(progress), &STOP)?;
    let exit = watch.aside(|| {
        console.diagnostics(outcome.diagnostics());
        let exit = verdict(outcome.status() == Status::Solved);
        console.result(exit, || outcome.to_json(), Some(outcome.to_string()))
    });
    let written = folder.map(|folder| folder.write_with(&outcome, |name| watch.show_file(name)));
    drop(watch);
    match written {
        Some(Ok(page)) => console.remark(&format!("wrote {}", page.display())),
        Some(Err(faults)) => {
            console.diagnostics(&faults);
            return Ok(Exit::Failure);
        }
        None => {}
    }
    Ok(exit)
}

pub fn sweep(arguments: &SweepArguments, console: Console) -> Result<Exit, Refusal> {
    let mut sweep = Sweep::new(prepare(&arguments.solve)?);
    for (name, values) in &arguments.vary {
        sweep.vary(name, &values.0).map_err(Refusal::of_option)?;
    }
    if let Some((number, count)) = arguments.shard {
        sweep.shard(number, count).map_err(Refusal::of_option)?;
    }
    if let Some(folder) = &arguments.out {
        sweep.keep_in(folder);
    }
    if arguments.retry {
        sweep.retry();
    }
    if arguments.cold {
        sweep.start_cold();
    }
    let outcome = if arguments.merge {
        sweep.merge()?
    } else {
        let watch = Watch::new(console);
        sweep.run(
            |line| watch.say(line),
            |progress| watch.show(progress),
            &STOP,
        )?
    };
    let exit = verdict(outcome.is_solved());
    Ok(console.result(exit, || outcome.to_json(), Some(outcome.to_string())))
}

fn prepare(arguments: &SolveArguments) -> Result<Model, Refusal> {
    watch::use_threads(arguments.threads)?;
    let mut model = super::load(&arguments.model)?;
    if let Some(path) = &arguments.from {
        model.start_from(Solution::load(solution_at(path))?);
    }
    Ok(model)
}

/// The file itself, or the one in a folder that `--out` wrote.
pub fn solution_at(path: &Path) -> PathBuf {
    match path.is_dir() {
        true => Folder::solution_in(path),
        false => path.to_owned(),
    }
}

pub fn verdict(is_solved: bool) -> Exit {
    if is_solved {
        Exit::Success
    } else {
        Exit::NotSolved
    }
}
