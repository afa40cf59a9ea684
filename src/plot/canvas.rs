//! Lines, shapes and text on an image: [`Canvas`]. Pixels count from the top left.

use std::sync::LazyLock;

use colorous::Color;
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

pub type Pixel = [f64; 2];

/// The height of an em.
pub const TEXT: f64 = 34.0;
pub const BLACK: Color = grey(0);
pub const WHITE: Color = grey(255);
/// Longer labels are cut, so that no name can make an image huge.
const LONGEST_TEXT: usize = 70;

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

pub const fn grey(level: u8) -> Color {
    Color {
        r: level,
        g: level,
        b: level,
    }
}

pub struct Canvas(Pixmap);

/// Which part of a text is put at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text running upwards.
    Upright,
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        let mut image = Pixmap::new(width.ceil() as u32, height.ceil() as u32)
            .expect("every figure has margins and a bounded size");
        image.fill(tiny_skia::Color::WHITE);
        Self(image)
    }

    /// `dashes` alternates lengths drawn and left out; empty is solid.
    pub fn line(&mut self, points: &[Pixel], colour: Color, width: f64, dashes: &[f32]) {
        let stroke = Stroke {
            width: width as f32,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            dash: StrokeDash::new(dashes.to_vec(), 0.0),
            ..Stroke::default()
        };
        if let Some(path) = through(points) {
            (self.0).stroke_path(&path, &paint(colour), &stroke, Transform::identity(), None);
        }
    }

    pub fn polygon(&mut self, corners: &[Pixel], colour: Color) {
        self.fill(through(corners), colour, Transform::identity());
    }

    pub fn disk(&mut self, [x, y]: Pixel, radius: f64, colour: Color) {
        let path = PathBuilder::from_circle(x as f32, y as f32, radius as f32);
        self.fill(path, colour, Transform::identity());
    }

    pub fn set(&mut self, column: usize, row: usize, Color { r, g, b }: Color) {
        let start = 4 * (row * self.0.width() as usize + column);
        self.0.data_mut()[start..start + 3].copy_from_slice(&[r, g, b]);
    }

    /// The text is centred across its line.
    pub fn text(&mut self, text: &str, [x, y]: Pixel, anchor: Anchor, colour: Color) {
        let mut pen = Pen::default();
        for glyph in glyphs(text) {
            FONT.outline_glyph(glyph, &mut pen);
            pen.offset += advance(glyph);
        }
        let (share, angle) = match anchor {
            Anchor::Start => (0.0, 0.0),
            Anchor::Middle => (0.5, 0.0),
            Anchor::End => (1.0, 0.0),
            Anchor::Upright => (0.5, -90.0),
        };
        let em = f32::from(FONT.units_per_em());
        let scale = TEXT as f32 / em;
        let transform = Transform::from_translate(-share * pen.offset, -0.36 * em)
            .post_scale(scale, -scale)
            .post_rotate(angle)
            .post_translate(x as f32, y as f32);
        self.fill(pen.path.finish(), colour, transform);
    }

    pub fn png(&self) -> Vec<u8> {
        self.0
            .encode_png()
            .expect("an image can be written to memory")
    }

    fn fill(&mut self, path: Option<Path>, colour: Color, transform: Transform) {
        if let Some(path) = path {
            (self.0).fill_path(&path, &paint(colour), FillRule::Winding, transform, None);
        }
    }
}

pub fn text_width(text: &str) -> f64 {
    f64::from(glyphs(text).map(advance).sum::<f32>()) * TEXT / f64::from(FONT.units_per_em())
}

fn glyphs(text: &str) -> impl Iterator<Item = GlyphId> {
    let cut = text.chars().nth(LONGEST_TEXT).map(|_| '…');
    let shown = text.chars().take(LONGEST_TEXT).chain(cut);
    shown.map(|character| FONT.glyph_index(character).unwrap_or_default())
}

fn advance(glyph: GlyphId) -> f32 {
    FONT.glyph_hor_advance(glyph).unwrap_or(0).into()
}

fn paint(Color { r, g, b }: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, 255);
    paint
}

fn through(points: &[Pixel]) -> Option<Path> {
    let mut path = PathBuilder::new();
    let ([x, y], rest) = points.split_first()?;
    path.move_to(*x as f32, *y as f32);
    for [x, y] in rest {
        path.line_to(*x as f32, *y as f32);
    }
    path.finish()
}

/// Gathers the outlines of a line of glyphs, in the font's units.
#[derive(Default)]
struct Pen {
    path: PathBuilder,
    offset: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.offset + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.offset + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.offset + x1, y1, self.offset + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let offset = self.offset;
        (self.path).cubic_to(offset + x1, y1, offset + x2, y2, offset + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
