//! The embedded font: how wide a text is, how it wraps, and its outlines.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// The height of an em, in pixels.
pub const TEXT: f64 = 34.0;
/// Longer lines and labels are cut, so that no name can make an image huge.
const LONGEST_LINE: usize = 70;
const LONGEST_LABEL: usize = 140;

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// As much of a text as one line shows.
pub fn shown(text: &str) -> String {
    cut(text, LONGEST_LINE)
}

pub fn text_width(text: &str) -> f64 {
    f64::from(glyphs(text).into_iter().map(advance).sum::<f32>() * scale())
}

/// In lines no longer than `length`, broken after a space or `_` where there is one.
pub fn wrapped(text: &str, length: f64) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for character in cut(text, LONGEST_LABEL).chars() {
        line.push(character);
        let is_full = text_width(&line) > length || line.chars().count() > LONGEST_LINE;
        let last = line.len() - character.len_utf8();
        if is_full && last > 0 {
            let rest = line.split_off(line[..last].rfind([' ', '_']).map_or(last, |at| at + 1));
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
    }
    lines.push(line);
    lines
}

/// In pixels, from the start of the baseline.
pub fn outline(text: &str) -> Option<Path> {
    let mut pen = Pen::default();
    for glyph in glyphs(text) {
        FONT.outline_glyph(glyph, &mut pen);
        pen.offset += advance(glyph);
    }
    (pen.path.finish()?).transform(Transform::from_scale(scale(), -scale()))
}

fn cut(text: &str, most: usize) -> String {
    let mark = text.chars().nth(most).map(|_| '…');
    text.chars().take(most).chain(mark).collect()
}

fn scale() -> f32 {
    TEXT as f32 / f32::from(FONT.units_per_em())
}

fn glyphs(text: &str) -> Vec<GlyphId> {
    let glyph = |character| FONT.glyph_index(character).unwrap_or_default();
    shown(text).chars().map(glyph).collect()
}

fn advance(glyph: GlyphId) -> f32 {
    FONT.glyph_hor_advance(glyph).unwrap_or(0).into()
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
