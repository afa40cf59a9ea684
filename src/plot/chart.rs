//! Curves on a pair of axes: [`Chart::png`].

use colorous::{CATEGORY10, Color, VIRIDIS};

use super::canvas::{Anchor, BLACK, Canvas, Pixel, WHITE, grey, text_width};
use super::frame::{FOOT, Frame, GAP, Heading, LINE};
use super::scale::{Scale, Spacing};

const SIZE: [f64; 2] = [1000.0, 700.0];
const SAMPLE: f64 = 60.0;
/// What fits beside the axes.
const LEGEND_ENTRIES: usize = 13;

pub struct Chart {
    pub title: String,
    pub axes: [Axis; 2],
    pub curves: Vec<Curve>,
}

pub struct Axis {
    pub label: String,
    pub spacing: Spacing,
}

pub struct Curve {
    /// Empty leaves it out of the legend.
    pub label: String,
    /// A point that the axes cannot show breaks the line.
    pub points: Vec<[f64; 2]>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    /// A line with a dot at each point.
    Marked,
    Dots,
    /// Hollow dots, for values that are not to be trusted.
    Rings,
    /// A dashed black line to compare with.
    Reference,
}

impl Axis {
    pub fn new(label: impl Into<String>, spacing: Spacing) -> Self {
        let label = label.into();
        Self { label, spacing }
    }
}

impl Curve {
    pub fn new(label: impl Into<String>, points: Vec<[f64; 2]>, style: Style) -> Self {
        Self {
            label: label.into(),
            points,
            style,
        }
    }
}

impl Chart {
    pub fn png(&self, caution: Option<&str>) -> Vec<u8> {
        let title = &self.title;
        let heading = Heading { title, caution };
        let has_marks = (self.curves.iter())
            .any(|curve| !matches!(curve.style, Style::Line | Style::Reference));
        let scales = [0, 1].map(|axis| {
            let points = self.curves.iter().flat_map(|curve| &curve.points);
            let spare = if axis == 1 || has_marks { 0.05 } else { 0.0 };
            Scale::around(
                points.map(|point| point[axis]),
                self.axes[axis].spacing,
                spare,
            )
        });
        let labels = [0, 1].map(|axis| self.axes[axis].label.clone());
        let frame = Frame::new([0.0, heading.height()], SIZE, scales, labels);
        let legend = self.legend();
        let entry_width =
            |&index: &usize| 3.0 * GAP + SAMPLE + text_width(&self.curves[index].label);
        let width = frame.right() + legend.iter().map(entry_width).fold(0.0, f64::max) + 2.0 * GAP;
        let height = heading.height() + SIZE[1] + FOOT;
        let mut canvas = heading.canvas(frame.at([0.5; 2])[0], [width, height]);

        for (share, _) in frame.ticks(0) {
            canvas.line(
                &[0.0, 1.0].map(|up| frame.at([share, up])),
                grey(228),
                1.5,
                &[],
            );
        }
        for (share, _) in frame.ticks(1) {
            canvas.line(
                &[0.0, 1.0].map(|across| frame.at([across, share])),
                grey(228),
                1.5,
                &[],
            );
        }
        for (index, curve) in self.curves.iter().enumerate() {
            let pixels: Vec<_> = curve
                .points
                .iter()
                .map(|&point| frame.pixel(point))
                .collect();
            for run in pixels.split(|pixel| !(pixel[0] + pixel[1]).is_finite()) {
                draw(&mut canvas, run, run, curve.style, self.colour(index));
            }
        }
        frame.draw(&mut canvas);
        for (row, &index) in legend.iter().enumerate() {
            let y = heading.height() + LINE * (row as f64 + 0.5);
            let [start, middle, end] =
                [0.0, 0.5, 1.0].map(|share| [frame.right() + 2.0 * GAP + share * SAMPLE, y]);
            let Curve { label, style, .. } = &self.curves[index];
            draw(
                &mut canvas,
                &[start, end],
                &[middle],
                *style,
                self.colour(index),
            );
            canvas.text(label, [end[0] + GAP, y], Anchor::Start, BLACK);
        }
        canvas.png()
    }

    /// The curves to list. Of too many, which are coloured in order, an even choice stands for all.
    fn legend(&self) -> Vec<usize> {
        let named = (0..self.curves.len()).filter(|&index| !self.curves[index].label.is_empty());
        let named: Vec<_> = named.collect();
        if named.len() <= LEGEND_ENTRIES {
            return named;
        }
        let chosen = |entry: usize| named[entry * (named.len() - 1) / (LEGEND_ENTRIES - 1)];
        (0..LEGEND_ENTRIES).map(chosen).collect()
    }

    fn colour(&self, index: usize) -> Color {
        match (self.curves[index].style, self.curves.len()) {
            (Style::Reference | Style::Rings, _) => BLACK,
            (_, ..=5) => CATEGORY10[index],
            (_, count) => VIRIDIS.eval_continuous(0.9 * index as f64 / (count - 1) as f64),
        }
    }
}

fn draw(canvas: &mut Canvas, line: &[Pixel], marks: &[Pixel], style: Style, colour: Color) {
    match style {
        Style::Line | Style::Marked => canvas.line(line, colour, 4.5, &[]),
        Style::Reference => canvas.line(line, colour, 2.5, &[12.0, 12.0]),
        Style::Dots | Style::Rings => {}
    }
    for &mark in marks {
        if !matches!(style, Style::Line | Style::Reference) {
            canvas.disk(mark, 9.0, colour);
        }
        if style == Style::Rings {
            canvas.disk(mark, 6.0, WHITE);
        }
    }
}
