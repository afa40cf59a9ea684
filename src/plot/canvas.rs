//! Lines, shapes and text, as pixels or as SVG: [`Canvas`]. Places count from the top left.

use colorous::Color;
use quick_xml::escape::escape;
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};

use super::font::{self, TEXT, text_width};

pub type Pixel = [f64; 2];

pub const BLACK: Color = grey(0);
pub const WHITE: Color = grey(255);
/// From the middle of a line of text to its baseline.
const BASELINE: f64 = 0.36 * TEXT;
/// In an SVG, so that a chart is one column wide and its text about 7 points.
const POINTS_PER_PIXEL: f64 = 0.21;
/// Of zlib's 9. Higher levels take several times as long, and gain little.
const EFFORT: u8 = 4;
/// In hundredths of a second: how long a frame lasts, and the last one.
const DELAYS: [u16; 2] = [15, 100];

pub const fn grey(level: u8) -> Color {
    Color {
        r: level,
        g: level,
        b: level,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Png,
    Svg,
}

pub enum Canvas {
    Pixels(Pixmap),
    /// The document so far.
    Vectors(String),
}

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
    pub fn new(medium: Medium, size: [f64; 2]) -> Self {
        let [width, height] = size.map(f64::ceil);
        if medium == Medium::Svg {
            let [across, up] = [width, height].map(|length| POINTS_PER_PIXEL * length);
            return Self::Vectors(format!(
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{across:.1}pt\" height=\"{up:.1}pt\" \
                 viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
                 font-size=\"{TEXT}\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
                 <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n"
            ));
        }
        let mut image = Pixmap::new(width as u32, height as u32)
            .expect("every figure has margins and a bounded size");
        image.fill(tiny_skia::Color::WHITE);
        Self::Pixels(image)
    }

    /// `dashes` alternates lengths drawn and left out; empty is solid.
    pub fn line(&mut self, points: &[Pixel], colour: Color, width: f64, dashes: &[f32]) {
        self.lines(&[points], colour, width, dashes);
    }

    pub fn lines(
        &mut self,
        lines: &[impl AsRef<[Pixel]>],
        colour: Color,
        width: f64,
        dashes: &[f32],
    ) {
        match self {
            Self::Pixels(image) => {
                // The ends of many short pieces meet, and need no caps.
                let stroke = Stroke {
                    width: width as f32,
                    line_cap: if lines.len() > 1 {
                        LineCap::Butt
                    } else {
                        LineCap::Round
                    },
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(dashes.to_vec(), 0.0),
                    ..Stroke::default()
                };
                if let Some(path) = through(lines) {
                    image.stroke_path(&path, &paint(colour), &stroke, Transform::identity(), None);
                }
            }
            Self::Vectors(text) => {
                let dashes = match dashes {
                    [drawn, left] => format!(" stroke-dasharray=\"{drawn} {left}\""),
                    _ => String::new(),
                };
                for points in lines.iter().map(AsRef::as_ref).filter(|own| own.len() > 1) {
                    *text += &format!(
                        "<polyline points=\"{}\" fill=\"none\" stroke=\"#{colour:x}\" stroke-width=\"{width}\"{dashes}/>\n",
                        listed(points)
                    );
                }
            }
        }
    }

    pub fn polygon(&mut self, corners: &[Pixel], colour: Color) {
        self.fill(through(&[corners]), colour, || {
            format!(
                "<polygon points=\"{}\" fill=\"#{colour:x}\"/>",
                listed(corners)
            )
        });
    }

    pub fn disk(&mut self, [x, y]: Pixel, radius: f64, colour: Color) {
        let path = PathBuilder::from_circle(x as f32, y as f32, radius as f32);
        self.fill(path, colour, || {
            format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" fill=\"#{colour:x}\"/>")
        });
    }

    /// Only maps do this, and they are never SVG.
    pub fn set(&mut self, column: usize, row: usize, Color { r, g, b }: Color) {
        if let Self::Pixels(image) = self {
            let start = 4 * (row * image.width() as usize + column);
            image.data_mut()[start..start + 3].copy_from_slice(&[r, g, b]);
        }
    }

    /// The text is centred across its line.
    pub fn text(&mut self, text: &str, [x, y]: Pixel, anchor: Anchor, colour: Color) {
        let (share, part, angle) = match anchor {
            Anchor::Start => (0.0, "start", 0.0),
            Anchor::Middle => (0.5, "middle", 0.0),
            Anchor::End => (1.0, "end", 0.0),
            Anchor::Upright => (0.5, "middle", -90.0),
        };
        let placed = Transform::from_translate((-share * text_width(text)) as f32, BASELINE as f32)
            .post_rotate(angle)
            .post_translate(x as f32, y as f32);
        let path = font::outline(text).and_then(|path| path.transform(placed));
        self.fill(path, colour, || {
            format!(
                "<text transform=\"translate({x:.1} {y:.1}) rotate({angle})\" y=\"{BASELINE:.1}\" \
                 text-anchor=\"{part}\" fill=\"#{colour:x}\">{}</text>",
                escape(font::shown(text))
            )
        });
    }

    /// The content of its file.
    pub fn bytes(self) -> Vec<u8> {
        match self {
            Self::Vectors(text) => (text + "</svg>\n").into_bytes(),
            pixels => animation(&[pixels]),
        }
    }

    fn fill(&mut self, path: Option<Path>, colour: Color, element: impl Fn() -> String) {
        match (self, path) {
            (Self::Pixels(image), Some(path)) => {
                let still = Transform::identity();
                image.fill_path(&path, &paint(colour), FillRule::Winding, still, None);
            }
            (Self::Vectors(text), Some(_)) => *text += &(element() + "\n"),
            (_, None) => {}
        }
    }
}

/// A PNG that shows some canvases of pixels in turn, for ever. Of one, it is an ordinary PNG.
pub fn animation(frames: &[Canvas]) -> Vec<u8> {
    let images = frames.iter().filter_map(|frame| match frame {
        Canvas::Pixels(image) => Some(image),
        Canvas::Vectors(_) => None,
    });
    let [width, height] =
        [Pixmap::width, Pixmap::height].map(|length| images.clone().map(length).fold(1, u32::max));
    let (count, mut bytes) = (images.clone().count(), Vec::new());
    let write = |bytes: &mut Vec<u8>| {
        let mut encoder = png::Encoder::new(bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(EFFORT));
        encoder.set_filter(png::Filter::Up);
        if count > 1 {
            encoder.set_animated(count as u32, 0)?;
        }
        let mut writer = encoder.write_header()?;
        for (image, number) in images.zip(1..) {
            if count > 1 {
                writer.set_frame_delay(DELAYS[usize::from(number == count)], 100)?;
            }
            let mut colours = vec![[255; 3]; (width * height) as usize];
            let rows = image.data().as_chunks().0.chunks(image.width() as usize);
            for (slots, row) in colours.chunks_mut(width as usize).zip(rows) {
                let pairs = slots.iter_mut().zip(row);
                pairs.for_each(|(slot, &[r, g, b, _])| *slot = [r, g, b]);
            }
            writer.write_image_data(colours.as_flattened())?;
        }
        writer.finish()
    };
    write(&mut bytes).expect("an image can be written to memory");
    bytes
}

fn paint(Color { r, g, b }: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, 255);
    paint
}

fn through(lines: &[impl AsRef<[Pixel]>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for ([x, y], rest) in lines.iter().filter_map(|line| line.as_ref().split_first()) {
        path.move_to(*x as f32, *y as f32);
        for [x, y] in rest {
            path.line_to(*x as f32, *y as f32);
        }
    }
    path.finish()
}

fn listed(points: &[Pixel]) -> String {
    let pairs: Vec<_> = (points.iter().map(|[x, y]| format!("{x:.2},{y:.2}"))).collect();
    pairs.join(" ")
}
