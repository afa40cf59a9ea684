//! Curves on a pair of axes: [`Chart::draw`], and [`Chart::animation`].

use colorous::{CATEGORY10, Color, VIRIDIS};

use super::canvas::{Anchor, BLACK, Canvas, Medium, Pixel, WHITE, animation, grey};
use super::font::{TEXT, text_width};
use super::frame::{FOOT, Frame, GAP, Heading, LINE};
use super::scale::{Scale, Spacing};

const SIZE: [f64; 2] = [1000.0, 700.0];
const SAMPLE: f64 = 60.0;
/// What fits beside the axes.
const LEGEND_ENTRIES: usize = 13;
/// A curve with more crests than this is too dense for a thick line.
const DENSE: usize = 60;

pub struct Chart {
    pub title: String,
    pub axes: [Axis; 2],
    pub curves: Vec<Curve>,
}

pub struct Axis {
    pub label: String,
    pub spacing: Spacing,
    noise: f64,
    reaches: Vec<f64>,
    guide: Option<(f64, String)>,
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
    /// Dots, each with its number, counted from 1.
    Numbered,
    /// Hollow dots, for values that are not to be trusted.
    Rings,
    /// A dashed black line to compare with.
    Reference,
}

impl Axis {
    pub fn new(label: impl Into<String>, spacing: Spacing) -> Self {
        Self {
            label: label.into(),
            spacing,
            noise: 0.0,
            reaches: Vec::new(),
            guide: None,
        }
    }

    /// Values that differ by no more than this are drawn as level, and not magnified.
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// Extends it to these values, whatever the curves span.
    pub fn reaching(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.reaches.extend(values);
        self
    }

    /// Adds a dashed line across the chart at this value, and its label to the legend.
    pub fn with_guide(self, value: f64, label: impl Into<String>) -> Self {
        let guide = Some((value, label.into()));
        Self { guide, ..self }.reaching([value])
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
    /// With no title.
    pub fn new(axes: [Axis; 2], curves: Vec<Curve>) -> Self {
        Self {
            title: String::new(),
            axes,
            curves,
        }
    }

    /// `caution` stands above it in red.
    pub fn draw(&self, medium: Medium, caution: Option<&str>) -> Canvas {
        self.draw_on(Self::scales(std::slice::from_ref(self)), medium, caution)
    }

    /// One chart after another, all on the same axes.
    pub fn animation(frames: &[Chart], caution: Option<&str>) -> Vec<u8> {
        let scales = Self::scales(frames);
        let draw = |frame: &Chart| frame.draw_on(scales, Medium::Png, caution);
        animation(&frames.iter().map(draw).collect::<Vec<_>>())
    }

    fn scales(charts: &[Chart]) -> [Scale; 2] {
        let curves = || charts.iter().flat_map(|chart| &chart.curves);
        let has_marks = curves().any(|own| !matches!(own.style, Style::Line | Style::Reference));
        [0, 1].map(|index| {
            let axis = &charts[0].axes[index];
            let points = curves().flat_map(|curve| &curve.points);
            let values = points.map(|point| point[index]);
            let spare = if index == 1 || has_marks { 0.05 } else { 0.0 };
            let scale = Scale::around(values.chain(axis.reaches.clone()), axis.spacing, spare);
            scale.calmed(axis.noise).unwrap_or(scale)
        })
    }

    fn draw_on(&self, scales: [Scale; 2], medium: Medium, caution: Option<&str>) -> Canvas {
        let title = &self.title;
        let heading = Heading { title, caution };
        let labels = [0, 1].map(|axis| self.axes[axis].label.clone());
        let frame = Frame::new([0.0, heading.height()], SIZE, scales, labels);
        let entry = |index: usize| {
            let Curve { label, style, .. } = &self.curves[index];
            (label, *style, self.colour(index))
        };
        let guides = self.axes.iter().flat_map(|axis| &axis.guide);
        let guides = guides.map(|guide| (&guide.1, Style::Reference, BLACK));
        let legend: Vec<_> = self.legend().into_iter().map(entry).chain(guides).collect();
        let entry_width = |entry: &(&String, _, _)| 3.0 * GAP + SAMPLE + text_width(entry.0);
        let width = frame.right() + legend.iter().map(entry_width).fold(0.0, f64::max) + 2.0 * GAP;
        let height = heading.height() + SIZE[1] + FOOT;
        let mut canvas = heading.canvas(medium, frame.at([0.5; 2])[0], [width, height]);

        for (axis, Axis { guide, .. }) in self.axes.iter().enumerate() {
            let across =
                |share: f64| [0.0, 1.0].map(|end| frame.at([[share, end], [end, share]][axis]));
            for (share, _) in frame.ticks(axis) {
                canvas.line(&across(share), grey(228), 1.5, &[]);
            }
            if let Some((value, _)) = guide {
                let line = across(scales[axis].share(*value));
                draw(&mut canvas, &line, &[], Style::Reference, BLACK);
            }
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
            if curve.style == Style::Numbered {
                number(&mut canvas, &pixels, frame.at([0.5; 2]));
            }
        }
        frame.draw(&mut canvas);
        for (row, (label, style, colour)) in legend.iter().enumerate() {
            let y = heading.height() + LINE * (row as f64 + 0.5);
            let [start, middle, end] =
                [0.0, 0.5, 1.0].map(|share| [frame.right() + 2.0 * GAP + share * SAMPLE, y]);
            draw(&mut canvas, &[start, end], &[middle], *style, *colour);
            canvas.text(label, [end[0] + GAP, y], Anchor::Start, BLACK);
        }
        canvas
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

/// On the side of each dot toward the `middle`. Dots that are too close share a label.
fn number(canvas: &mut Canvas, dots: &[Pixel], middle: Pixel) {
    let mut labels: Vec<(Pixel, Vec<usize>)> = Vec::new();
    for (&dot, number) in dots.iter().zip(1..) {
        let is_close =
            |own: &&mut (Pixel, _)| (0..2).all(|k| (own.0[k] - dot[k]).abs() < 1.3 * TEXT);
        match labels.iter_mut().find(is_close) {
            Some(label) => label.1.push(number),
            None => labels.push((dot, vec![number])),
        }
    }
    for ([x, y], numbers) in labels {
        let text = match numbers[..] {
            [first, _, .., last] if last - first + 1 == numbers.len() => format!("{first}–{last}"),
            _ => Vec::from_iter(numbers.iter().map(usize::to_string)).join(","),
        };
        let rise = if y < middle[1] / 2.0 { -0.8 } else { 0.8 } * TEXT;
        let shift = (text_width(&text) / 2.0 - GAP)
            .max(0.0)
            .copysign(middle[0] - x);
        canvas.text(&text, [x + shift, y - rise], Anchor::Middle, grey(90));
    }
}

fn draw(canvas: &mut Canvas, line: &[Pixel], marks: &[Pixel], style: Style, colour: Color) {
    let crests = (line.windows(3)).filter(|own| {
        own[1][1] + 0.5 < own[0][1].max(own[2][1]) && own[1][1] < own[0][1].min(own[2][1])
    });
    match style {
        Style::Line if crests.count() > DENSE => canvas.line(line, colour, 2.0, &[]),
        Style::Line | Style::Marked => canvas.line(line, colour, 4.5, &[]),
        Style::Reference => canvas.line(line, colour, 2.5, &[12.0, 12.0]),
        Style::Numbered | Style::Rings => {}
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
