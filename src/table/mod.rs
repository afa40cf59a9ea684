//! Tables as spreadsheets and people save them: a [`Sheet`] of named columns, the [`Grid`] that
//! some of them form, and a [`PointFile`]. Knows nothing of models.
//!
//! The encoding, the separator, the row of headings and the decimal mark are found from the file.
//! Where it can be read in two ways, it is refused.

mod flaw;
mod grid;
mod headings;
mod layout;
mod numbers;
mod points;
mod rows;
mod sheet;
#[cfg(test)]
mod tests;
mod text;

pub use flaw::Flaw;
pub use grid::Grid;
pub use numbers::DecimalMark;
pub use points::PointFile;
pub use sheet::Sheet;
pub use text::read_text;
