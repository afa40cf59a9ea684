//! Figures: a [`Chart`] of curves, as PNG or SVG, or a [`Map`] of colours, as PNG.
//! Knows nothing of equations.
//!
//! tiny-skia draws them with an embedded font, so they need nothing from the system. Text is sized
//! to be read when a figure is printed one column wide.

mod canvas;
mod chart;
mod contours;
mod font;
mod frame;
mod map;
mod palette;
mod raster;
mod scale;
mod streamlines;

pub use canvas::Medium;
pub use chart::{Axis, Chart, Curve, Style};
pub use map::{Map, Panel};
pub use palette::Shading;
pub use raster::Sheet;
pub use scale::Spacing;
