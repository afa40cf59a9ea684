//! The files and figures of one run, as they are made: [`Delivery`].

use super::batch::Batch;
use super::figures::{Figure, Gallery};
use super::format::Format;
use crate::diagnostic::Diagnostic;
use crate::output::status_word;
use crate::solve::Status;

pub struct Delivery<'a, 'b> {
    pub status: Status,
    pub gallery: Gallery<'a>,
    batch: &'a mut Batch<'b>,
    formats: &'a [Format],
    progress: &'a dyn Fn(&str),
}

impl<'a, 'b> Delivery<'a, 'b> {
    pub fn new(
        batch: &'a mut Batch<'b>,
        status: Status,
        formats: &'a [Format],
        progress: &'a dyn Fn(&str),
    ) -> Self {
        let caution =
            (status != Status::Solved).then(|| format!("NOT SOLVED ({})", status_word(status)));
        Self {
            status,
            gallery: Gallery::new(caution, formats, progress),
            batch,
            formats,
            progress,
        }
    }

    /// The verdict as field data of a VTU file.
    pub fn solved(&self) -> (&'static str, f64) {
        ("solved", f64::from(self.status == Status::Solved))
    }

    pub fn wants(&self, format: Format) -> bool {
        self.formats.contains(&format)
    }

    pub fn put<T: AsRef<[u8]>>(
        &mut self,
        name: &str,
        make: impl FnOnce() -> T,
    ) -> Result<(), Diagnostic> {
        (self.progress)(name);
        self.batch.put(name, make().as_ref())
    }

    /// Writes the figures so far, and gives them up for the page.
    pub fn put_figures(&mut self) -> Result<Vec<Figure>, Diagnostic> {
        let figures = std::mem::take(&mut self.gallery.figures);
        for Figure { stem, png, svg, .. } in &figures {
            if self.wants(Format::Png) {
                self.put(&format!("{stem}.png"), || png)?;
            }
            if let Some(svg) = svg {
                self.put(&format!("{stem}.svg"), || svg)?;
            }
        }
        Ok(figures)
    }
}
