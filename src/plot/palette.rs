//! From values to colours, and the bar that explains them: [`Palette`].

use colorous::{Color, Gradient, MAGMA, RED_BLUE, VIRIDIS, YELLOW_ORANGE_BROWN};

use super::canvas::{Anchor, BLACK, Canvas, Pixel, WHITE};
use super::font::TEXT;
use super::frame::{GAP, RULE, TICK, draw_upright, upright_width, widest};
use super::scale::{Scale, Spacing};

/// So that values which only nearly reach a round number still get its tick.
const SPARE: f64 = 0.001;
const BAR: f64 = 36.0;
/// The share of pixels at either end that a singularity may take without setting the range.
const OUTLIERS: f64 = 0.002;
/// At most this many contours, each this share of the scale off its round value. Data often have
/// just that value all along a wall or over a region, where noise would draw the line.
const CONTOURS: f64 = 24.0;
const OFF_ROUND: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub enum Shading {
    /// The first component.
    Value,
    /// The first component, a whole number, in pale colours that lines show against.
    Count,
    Magnitude,
    /// The magnitude on a logarithmic scale, for errors and residuals.
    Smallness,
}

impl Shading {
    pub fn spacing(self) -> Spacing {
        match self {
            Shading::Value | Shading::Magnitude => Spacing::Linear,
            Shading::Count => Spacing::Whole,
            Shading::Smallness => Spacing::Logarithmic,
        }
    }

    pub fn of(self, components: &[f64]) -> f64 {
        match self {
            Shading::Value | Shading::Count => components[0],
            _ => components
                .iter()
                .map(|value| value * value)
                .sum::<f64>()
                .sqrt(),
        }
    }
}

pub struct Palette {
    scale: Scale,
    colours: Vec<Color>,
    /// Whether values lie beyond each end, which a pointed end of the bar shows.
    clipped: [bool; 2],
    /// Whether the values differ only by noise.
    pub is_flat: bool,
}

impl Palette {
    /// With this many `shades`.
    pub fn new(mut values: Vec<f64>, shading: Shading, noise: f64, shades: usize) -> Self {
        let logarithmic = shading == Shading::Smallness;
        values.retain(|value| value.is_finite() && !(logarithmic && *value == 0.0));
        let mut quantile = |share: f64| match values.len() {
            0 => f64::NAN,
            count => {
                *(values
                    .select_nth_unstable_by((share * (count - 1) as f64) as usize, f64::total_cmp))
                .1
            }
        };
        let [least, low, high, most] = [0.0, OUTLIERS, 1.0 - OUTLIERS, 1.0].map(&mut quantile);
        let is_outlier = |gap: f64| gap > high - low && high - low > 1e-4 * gap;
        let [low, high] = match logarithmic {
            true => [quantile(0.02).min(most / 10.0).max(most * 1e-8), most],
            false => [
                if is_outlier(low - least) { low } else { least },
                if is_outlier(most - high) { high } else { most },
            ],
        };
        let calmed = Scale::linear([low, high]).calmed(noise);
        let calmed = calmed.filter(|_| shading.spacing() == Spacing::Linear);
        let [low, high] = calmed.map_or([low, high], |scale| scale.ends);
        let changes_sign = -low > 0.1 * high && high > -0.1 * low;
        let (ends, gradient, is_reversed): (_, Gradient, _) = match shading {
            Shading::Smallness => ([low, high], MAGMA, false),
            Shading::Count => ([least - 0.5, most + 1.5], YELLOW_ORANGE_BROWN, false),
            Shading::Magnitude if low < 0.02 * high => ([0.0, high], VIRIDIS, false),
            Shading::Value if changes_sign => ([low.min(-high), high.max(-low)], RED_BLUE, true),
            _ => ([low, high], VIRIDIS, false),
        };
        let mut colours: Vec<_> = (0..shades)
            .map(|k| gradient.eval_rational(k, shades))
            .collect();
        if is_reversed {
            colours.reverse();
        }
        Self {
            scale: Scale::around(ends.into_iter(), shading.spacing(), SPARE),
            colours,
            clipped: [least < ends[0], most > ends[1]],
            is_flat: calmed.is_some(),
        }
    }

    pub fn colour(&self, value: f64) -> Color {
        self.shade(self.scale.share(value))
    }

    /// Evenly spaced values, each with a colour of line that shows against its own.
    pub fn contours(&self) -> Vec<(f64, Color)> {
        let [low, high] = self.scale.ends;
        let contour = |(share, _): (f64, String)| {
            let Color { r, g, b } = self.shade(share);
            let lightness = 0.3 * f64::from(r) + 0.59 * f64::from(g) + 0.11 * f64::from(b);
            let inward = OFF_ROUND.copysign(0.501 - share);
            let colour = if lightness > 110.0 { BLACK } else { WHITE };
            (low + (share + inward) * (high - low), colour)
        };
        let ticks = self.scale.ticks(CONTOURS).into_iter();
        let is_inner = |tick: &(f64, String)| !self.is_flat && (0.01..0.99).contains(&tick.0);
        ticks.filter(is_inner).map(contour).collect()
    }

    fn shade(&self, share: f64) -> Color {
        self.colours[((share * self.colours.len() as f64) as usize).min(self.colours.len() - 1)]
    }

    pub fn bar_width(&self, height: f64, label: &str) -> f64 {
        BAR + TICK + GAP + widest(&self.ticks(height)) + upright_width(label, height)
    }

    pub fn draw_bar(&self, canvas: &mut Canvas, [left, top]: Pixel, height: f64, label: &str) {
        let [below, above] = self.clipped.map(|clipped| if clipped { 24.0 } else { 0.0 });
        let (right, middle) = (left + BAR, left + BAR / 2.0);
        let (start, end) = (top + above, top + height - below);
        canvas.polygon(
            &[[left, start], [middle, top], [right, start]],
            self.shade(1.0),
        );
        canvas.polygon(
            &[[left, end], [middle, top + height], [right, end]],
            self.shade(0.0),
        );
        for row in start as usize..end as usize {
            let colour = self.shade((end - row as f64 - 0.5) / (end - start));
            (left as usize..right as usize).for_each(|column| canvas.set(column, row, colour));
        }
        let outline = [
            [left, start],
            [middle, top],
            [right, start],
            [right, end],
            [middle, top + height],
            [left, end],
            [left, start],
        ];
        canvas.line(&outline, BLACK, RULE, &[]);
        for (share, text) in self.ticks(height) {
            let y = end - share * (end - start);
            canvas.line(&[[right, y], [right + TICK, y]], BLACK, RULE, &[]);
            canvas.text(&text, [right + TICK + GAP / 2.0, y], Anchor::Start, BLACK);
        }
        let beside = left + self.bar_width(height, label) - upright_width(label, height);
        draw_upright(canvas, label, [beside, top], height);
    }

    fn ticks(&self, height: f64) -> Vec<(f64, String)> {
        self.scale.ticks((height / (2.0 * TEXT)).min(8.0))
    }
}
