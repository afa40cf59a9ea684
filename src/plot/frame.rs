//! A pair of labelled axes round a rectangle of pixels: [`Frame`]; and a figure's [`Heading`].

use colorous::Color;

use super::canvas::{Anchor, BLACK, Canvas, Medium, Pixel};
use super::font::{TEXT, text_width, wrapped};
use super::scale::Scale;

pub const GAP: f64 = 14.0;
pub const TICK: f64 = 10.0;
pub const RULE: f64 = 2.0;
/// The room that a line of text takes.
pub const LINE: f64 = 1.5 * TEXT;
/// The room below a frame.
pub const FOOT: f64 = TICK + 2.0 * LINE + GAP;
/// From one line of a label to the next, and the length that a line may always have.
const LEADING: f64 = 1.2 * TEXT;
const SHORTEST_LABEL: f64 = 4.0 * TEXT;
const RED: Color = Color {
    r: 190,
    g: 20,
    b: 20,
};

pub struct Frame {
    /// The top left corner.
    pub origin: Pixel,
    pub size: [f64; 2],
    pub scales: [Scale; 2],
    pub labels: [String; 2],
}

impl Frame {
    /// Leaves room for the labels to the right of `left`.
    pub fn new(
        [left, top]: Pixel,
        size: [f64; 2],
        scales: [Scale; 2],
        labels: [String; 2],
    ) -> Self {
        let mut frame = Self {
            origin: [left, top],
            size,
            scales,
            labels,
        };
        let label = upright_width(&frame.labels[1], size[1]);
        frame.origin[0] += (GAP + label + widest(&frame.ticks(1)) + GAP + TICK).ceil();
        frame
    }

    pub fn pixel(&self, values: [f64; 2]) -> Pixel {
        self.at([0, 1].map(|axis| self.scales[axis].share(values[axis])))
    }

    /// From shares of the axes.
    pub fn at(&self, [across, up]: [f64; 2]) -> Pixel {
        let ([left, top], [width, height]) = (self.origin, self.size);
        [left + across * width, top + (1.0 - up) * height]
    }

    /// Where the last label may end.
    pub fn right(&self) -> f64 {
        let end =
            |(share, label): &(f64, String)| self.at([*share, 0.0])[0] + text_width(label) / 2.0;
        (self.ticks(0).iter().map(end)).fold(self.origin[0] + self.size[0], f64::max)
    }

    pub fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let ticks = |room: f64| self.scales[axis].ticks((self.size[axis] / room).clamp(2.0, 8.0));
        let mut ticks = match axis {
            0 => ticks(widest(&ticks(4.0 * TEXT)).max(2.0 * TEXT) + 1.5 * TEXT),
            _ => ticks(2.6 * TEXT),
        };
        // On a logarithmic scale, evenly spaced values crowd at the high end.
        let least = [widest(&ticks) + GAP, LINE][axis] / self.size[axis];
        ticks.dedup_by(|later, earlier| later.0 - earlier.0 < least);
        ticks
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        canvas.line(&corners.map(|shares| self.at(shares)), BLACK, RULE, &[]);
        let ([left, top], [width, height]) = (self.origin, self.size);
        let bottom = top + height;
        let mark = |canvas: &mut Canvas, axis: usize, share: f64, length: f64| {
            let [x, y] = self.at([share; 2]);
            let ends = [
                [[x, bottom], [x, bottom + length]],
                [[left, y], [left - length, y]],
            ];
            canvas.line(&ends[axis], BLACK, RULE, &[]);
            [
                [x, bottom + TICK + LINE / 2.0],
                [left - TICK - GAP / 2.0, y],
            ][axis]
        };
        for (axis, anchor) in [Anchor::Middle, Anchor::End].into_iter().enumerate() {
            for (share, label) in self.ticks(axis) {
                let place = mark(canvas, axis, share, TICK);
                canvas.text(&label, place, anchor, BLACK);
            }
            for share in self.scales[axis].minor_ticks() {
                mark(canvas, axis, share, TICK / 2.0);
            }
        }
        let below = [left + width / 2.0, bottom + TICK + 1.5 * LINE];
        canvas.text(&self.labels[0], below, Anchor::Middle, BLACK);
        let label = &self.labels[1];
        let beside = left - TICK - GAP - widest(&self.ticks(1)) - upright_width(label, height);
        draw_upright(canvas, label, [beside, top], height);
    }
}

/// The room that a label takes when it runs up the side of something of this height.
pub fn upright_width(label: &str, height: f64) -> f64 {
    LINE + LEADING * (wrapped(label, height.max(SHORTEST_LABEL)).len() - 1) as f64
}

pub fn draw_upright(canvas: &mut Canvas, label: &str, [left, top]: Pixel, height: f64) {
    for (index, line) in wrapped(label, height.max(SHORTEST_LABEL))
        .iter()
        .enumerate()
    {
        let place = [
            left + LINE / 2.0 + LEADING * index as f64,
            top + height / 2.0,
        ];
        canvas.text(line, place, Anchor::Upright, BLACK);
    }
}

pub fn widest(ticks: &[(f64, String)]) -> f64 {
    (ticks.iter().map(|tick| text_width(&tick.1))).fold(0.0, f64::max)
}

/// What stands above a figure.
pub struct Heading<'a> {
    pub title: &'a str,
    /// In red, so that a doubtful figure cannot pass for a sound one once it has been copied.
    pub caution: Option<&'a str>,
}

impl Heading<'_> {
    pub fn height(&self) -> f64 {
        (2.0 * GAP + LINE * self.lines().count() as f64).ceil()
    }

    /// A canvas with the heading on it, centred on `middle` as far as it fits.
    pub fn canvas(&self, medium: Medium, middle: f64, [width, height]: [f64; 2]) -> Canvas {
        let half = (self.lines().map(|line| text_width(line.0) / 2.0)).fold(0.0, f64::max) + GAP;
        let middle = middle.max(half);
        let mut canvas = Canvas::new(medium, [width.max(middle + half), height]);
        for (index, (text, colour)) in self.lines().enumerate() {
            let place = [middle, GAP + LINE * (index as f64 + 0.5)];
            canvas.text(text, place, Anchor::Middle, colour);
        }
        canvas
    }

    fn lines(&self) -> impl Iterator<Item = (&str, Color)> {
        let title = (!self.title.is_empty()).then_some((self.title, BLACK));
        self.caution
            .map(|text| (text, RED))
            .into_iter()
            .chain(title)
    }
}
