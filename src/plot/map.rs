//! Colours over plane regions, side by side with one bar: [`Map::png`], and [`Map::animation`].

use colorous::Color;
use rayon::prelude::*;

use super::canvas::{Anchor, BLACK, Canvas, Medium, Pixel, WHITE, animation, grey};
use super::frame::{FOOT, Frame, GAP, Heading, LINE};
use super::palette::{Palette, Shading};
use super::raster::{Raster, Sheet};
use super::scale::Scale;
use super::{contours, streamlines};

/// A region more slender than this would vanish at its true aspect, so it is stretched, and the
/// figure says so.
const MOST_SLENDER: f64 = 25.0;
const SHORTEST_BAR: f64 = 300.0;
/// Of a still figure and of a frame: its share of the full size, and its number of colours. Few
/// colours keep an animation's file small, and an odd number has one for zero.
const STILL: (f64, usize) = (1.0, 255);
const MOVING: (f64, usize) = (0.55, 25);
/// The colours of a map of errors, which is speckled and so compresses badly.
const SPECKLED: usize = 24;

pub struct Map {
    pub title: String,
    /// Of the colour bar.
    pub label: String,
    pub shading: Shading,
    /// Values that differ by less than this are drawn alike.
    pub noise: f64,
    pub has_contours: bool,
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub caption: String,
    pub labels: [String; 2],
    pub ranges: [[f64; 2]; 2],
    /// Whether both axes are lengths, to be drawn to one scale.
    pub is_plane: bool,
    /// The components whose lines to draw.
    pub flow: Option<[usize; 2]>,
    pub sheets: Vec<Sheet>,
}

impl Panel {
    fn extents(&self) -> [f64; 2] {
        self.ranges.map(|[low, high]| high - low)
    }

    fn is_stretched(&self) -> bool {
        let [width, height] = self.extents();
        self.is_plane && width.max(height) > MOST_SLENDER * width.min(height)
    }
}

impl Map {
    pub fn png(&self, caution: Option<&str>) -> Vec<u8> {
        self.draw(caution, None).bytes()
    }

    /// One map after another, all on one scale of colours.
    pub fn animation(frames: &[Map], caution: Option<&str>) -> Vec<u8> {
        let values = frames.iter().flat_map(Map::corner_values).collect();
        let palette = Palette::new(values, frames[0].shading, frames[0].noise, MOVING.1);
        let draw = |frame: &Map| frame.draw(caution, Some(&palette));
        animation(&frames.par_iter().map(draw).collect::<Vec<_>>())
    }

    fn corner_values(&self) -> impl Iterator<Item = f64> + Clone {
        let sheets = self.panels.iter().flat_map(|panel| &panel.sheets);
        let values = sheets.flat_map(|sheet| &sheet.values);
        (values.map(|values| self.shading.of(values))).filter(|value| value.is_finite())
    }

    fn own_palette(&self, rasters: &[Raster]) -> Palette {
        let pixels = rasters.iter().flat_map(Raster::pixels);
        // Pixels miss the values on a wall, which are often the extremes.
        let corners = self.corner_values();
        let extremes = [corners.clone().reduce(f64::min), corners.reduce(f64::max)];
        let values = pixels.map(|pixel| self.shading.of(pixel));
        let values = values.chain(extremes.into_iter().flatten()).collect();
        let shades = match self.shading {
            Shading::Smallness => SPECKLED,
            _ => STILL.1,
        };
        Palette::new(values, self.shading, self.noise, shades)
    }

    /// A frame of an animation has the palette that they all share.
    fn draw(&self, caution: Option<&str>, shared: Option<&Palette>) -> Canvas {
        let sizes = self.sizes(shared.map_or(STILL, |_| MOVING).0);
        let rasters: Vec<_> = (self.panels.iter().zip(&sizes))
            .map(|(panel, &size)| Raster::new(&panel.sheets, panel.ranges, size))
            .collect();
        let palette = match shared {
            Some(shared) => shared,
            None => &self.own_palette(&rasters),
        };
        let is_stretched = self.panels.iter().any(Panel::is_stretched);
        let remarks = [
            (!self.title.is_empty(), &self.title[..]),
            (is_stretched, "not to scale"),
            (palette.is_flat, "constant to within its error"),
        ];
        let remarks = remarks.iter().filter(|own| own.0).map(|own| own.1);
        let title = remarks.collect::<Vec<_>>().join(", ");
        let heading = Heading {
            title: &title,
            caution,
        };
        let has_captions = self.panels.iter().any(|panel| !panel.caption.is_empty());
        let top = heading.height() + if has_captions { LINE.ceil() } else { 0.0 };
        let height = sizes
            .iter()
            .map(|size| size[1])
            .fold(SHORTEST_BAR, f64::max);
        let (mut frames, mut right) = (Vec::new(), 0.0);
        for (panel, size) in self.panels.iter().zip(sizes) {
            let corner = [right, top + ((height - size[1]) / 2.0).floor()];
            let frame = Frame::new(
                corner,
                size,
                panel.ranges.map(Scale::linear),
                panel.labels.clone(),
            );
            right = (frame.right() + GAP).ceil();
            frames.push(frame);
        }
        let middle = frames
            .iter()
            .map(|frame| frame.at([0.5; 2])[0])
            .sum::<f64>()
            / frames.len() as f64;
        let width = right + 2.0 * GAP + palette.bar_width(height, &self.label);
        let mut canvas = heading.canvas(Medium::Png, middle, [width, top + height + FOOT]);
        for ((panel, frame), raster) in self.panels.iter().zip(&frames).zip(&rasters) {
            self.paint(&mut canvas, frame, raster, palette);
            for (level, colour) in palette.contours().into_iter().filter(|_| self.has_contours) {
                let pieces = contours::pieces(&panel.sheets, level).into_iter();
                let pieces: Vec<_> = pieces
                    .map(|ends| ends.map(|end| frame.pixel(end)))
                    .collect();
                canvas.lines(&pieces, colour, 1.6, &[]);
            }
            if let Some(components) = panel.flow {
                let stretch = [0, 1].map(|axis| frame.size[axis] / panel.extents()[axis]);
                for line in streamlines::trace(raster, components, stretch, self.noise) {
                    let placed =
                        |pixel: &Pixel| [0, 1].map(|axis| frame.origin[axis] + pixel[axis]);
                    draw_streamline(&mut canvas, &line.iter().map(placed).collect::<Vec<_>>());
                }
            }
            frame.draw(&mut canvas);
            let [x, y] = frame.at([0.5, 1.0]);
            canvas.text(&panel.caption, [x, y - 0.6 * LINE], Anchor::Middle, BLACK);
        }
        palette.draw_bar(&mut canvas, [right + GAP, top], height, &self.label);
        canvas
    }

    /// In whole pixels, with one scale for all panels that have their true aspect.
    fn sizes(&self, share: f64) -> Vec<[f64; 2]> {
        let is_true = |panel: &&Panel| panel.is_plane && !panel.is_stretched();
        let extents = || self.panels.iter().filter(is_true).map(Panel::extents);
        let width: f64 = extents().map(|extents| extents[0]).sum();
        let height = extents().map(|extents| extents[1]).fold(0.0, f64::max);
        let tallest = if height > 1.5 * width { 1300.0 } else { 900.0 };
        let scale = share * f64::min(1700.0 / width, tallest / height);
        let size = |panel: &Panel| match (is_true(&panel), self.panels.len()) {
            (true, _) => panel
                .extents()
                .map(|extent| (scale * extent).round().max(1.0)),
            (false, 1) => [1000.0, 700.0].map(|full| (share * full).round()),
            (false, _) => [(share * 560.0).round(); 2],
        };
        self.panels.iter().map(size).collect()
    }

    /// Grey where the region has no value.
    fn paint(&self, canvas: &mut Canvas, frame: &Frame, raster: &Raster, palette: &Palette) {
        let [left, top] = frame.origin.map(|coordinate| coordinate as usize);
        for (index, pixel) in raster.pixels().enumerate() {
            let (column, row) = (index % raster.width, index / raster.width);
            let Color { r, g, b } = match self.shading.of(pixel) {
                _ if !raster.is_covered(index) => WHITE,
                value if value.is_nan() => grey(215),
                value => palette.colour(value),
            };
            let light = 1.0 - raster.outline(column, row);
            let [r, g, b] = [r, g, b].map(|level| (f64::from(level) * light) as u8);
            canvas.set(left + column, top + row, Color { r, g, b });
        }
    }
}

/// With an arrowhead half way along.
fn draw_streamline(canvas: &mut Canvas, line: &[Pixel]) {
    canvas.line(line, WHITE, 2.0, &[]);
    let ([x, y], ahead) = (line[line.len() / 2 - 3], line[line.len() / 2 + 3]);
    let length = (ahead[0] - x).hypot(ahead[1] - y);
    let [u, v] = [ahead[0] - x, ahead[1] - y].map(|step| step / length);
    let corner = |along: f64, across: f64| [x + along * u - across * v, y + along * v + across * u];
    canvas.polygon(
        &[corner(14.0, 0.0), corner(-4.0, 7.0), corner(-4.0, -7.0)],
        WHITE,
    );
}
