//! The points of a file or of standard input: [`read`].

use std::fs::File;
use std::io;
use std::path::Path;

use clap::ValueEnum;
use spdsl::PointFile;

use super::Fault;

#[derive(Clone, Copy, ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// `names` are the coordinates, with the time last if there is one.
pub(super) fn read(
    path: &Path,
    names: &[&str],
    mark: Option<DecimalMark>,
) -> Result<PointFile, Fault> {
    let mark = mark.map(|mark| match mark {
        DecimalMark::Point => spdsl::DecimalMark::Point,
        DecimalMark::Comma => spdsl::DecimalMark::Comma,
    });
    let about = |reason: &str| format!("cannot read `{}`: {reason}", path.display());
    let unopened = |error: io::Error| {
        Fault::new(
            "unreadable_file",
            about(&error.to_string()),
            "check the path",
        )
    };
    let points = match path == Path::new("-") {
        true => PointFile::read(io::stdin(), names, mark),
        false => PointFile::read(File::open(path).map_err(unopened)?, names, mark),
    };
    points.map_err(|fault| {
        let help = fault.help_text().unwrap_or_default();
        Fault::new(fault.code(), about(fault.message()), help)
    })
}
