//! The kinds of file that a run can leave out: [`Format`].

use std::str::FromStr;

/// A kind of file in a [`Folder`](super::Folder). The solution and its JSON are always written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Tables of the reports, series and eigenvalues.
    Csv,
    /// Meshes for ParaView.
    Vtu,
    /// A regular grid for NumPy.
    Npy,
    /// Every figure.
    Png,
    /// The figures that are curves, in vector form.
    Svg,
    /// One page with the verdict, the figures, animations and the model.
    Html,
}

impl Format {
    /// Every format, as a folder has them by default.
    pub const ALL: &[Format] = &[
        Format::Csv,
        Format::Vtu,
        Format::Npy,
        Format::Png,
        Format::Svg,
        Format::Html,
    ];

    /// The ending of its files' names, which is also how it is spelt in `--formats`.
    pub fn extension(self) -> &'static str {
        match self {
            Format::Csv => "csv",
            Format::Vtu => "vtu",
            Format::Npy => "npy",
            Format::Png => "png",
            Format::Svg => "svg",
            Format::Html => "html",
        }
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut all = Format::ALL.iter().copied();
        let names: Vec<_> = all.clone().map(Format::extension).collect();
        all.find(|format| format.extension().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("the formats are {}", names.join(", ")))
    }
}
