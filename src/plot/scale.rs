//! From values to shares of an axis, with its labelled ticks: [`Scale`].

/// A range that is smaller than this, beside its values, shows only rounding errors.
const NOISE: f64 = 1e-9;
/// A range that is only noise is widened to this many times the noise, so that it looks flat.
const CALM: f64 = 20.0;
/// Of a constant: the room on either side of it.
const LEAST_HALF: f64 = 0.05;
/// Larger values count as not finite, so that no range overflows.
const LARGEST: f64 = 1e300;

#[derive(Clone, Copy)]
pub struct Scale {
    /// Of the decimal logarithm, if the scale is logarithmic.
    pub ends: [f64; 2],
    pub spacing: Spacing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    Linear,
    /// Linear, with ticks only at whole numbers.
    Whole,
    Logarithmic,
}

impl Scale {
    pub fn linear(ends: [f64; 2]) -> Self {
        Self {
            ends,
            spacing: Spacing::Linear,
        }
    }

    /// Holds every value that it can show, with a share of their range to spare at each end.
    pub fn around(values: impl Iterator<Item = f64>, spacing: Spacing, spare: f64) -> Self {
        let logarithmic = spacing == Spacing::Logarithmic;
        let places = values.map(|value| if logarithmic { value.log10() } else { value });
        let [low, high] = (places.filter(|place| place.abs() < LARGEST))
            .map(|place| [place; 2])
            .reduce(|[low, high], [place, _]| [low.min(place), high.max(place)])
            .unwrap_or_default();
        let margin = match high - low {
            span if span > NOISE * high.abs() + 1.0 / LARGEST => spare * span,
            _ if spacing != Spacing::Linear || high.abs() < 1.0 / LARGEST => 1.0,
            _ => LEAST_HALF * high.abs(),
        };
        Self {
            ends: [low - margin, high + margin],
            spacing,
        }
    }

    /// A far wider scale, if all that this one spans is within `noise`. It is centred on zero if
    /// that is within the noise too.
    pub fn calmed(self, noise: f64) -> Option<Self> {
        let [low, high] = self.ends;
        let middle = Some((low + high) / 2.0).filter(|middle| middle.abs() > noise);
        let half = (CALM * noise).max(LEAST_HALF * middle.map_or(0.0, f64::abs));
        let ends = [-half, half].map(|offset| middle.unwrap_or(0.0) + offset);
        let is_noise = self.spacing == Spacing::Linear && high - low < noise && noise < LARGEST;
        is_noise.then(|| Self::linear(ends))
    }

    /// 0 at the low end and 1 at the high one.
    pub fn share(&self, value: f64) -> f64 {
        let place = if self.spacing == Spacing::Logarithmic {
            value.log10()
        } else {
            value
        };
        (place - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    /// The share and label of at most about `most` round values.
    pub fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        let [low, high] = self.ends;
        let mut ticks = match (self.spacing, high - low) {
            (Spacing::Linear, _) => even(low, high, most),
            (Spacing::Whole, span) => even(low, high, most.min(span)),
            (_, ..0.9) => even(10f64.powf(low), 10f64.powf(high), most),
            (_, span) => decades(low, high, (span / most).ceil() as usize),
        };
        ticks
            .iter_mut()
            .for_each(|tick| tick.0 = self.share(tick.0));
        ticks.retain(|(share, _)| (-1e-4..=1.0 + 1e-4).contains(share));
        ticks
    }

    /// The shares of 1 to 9 times each power of ten, where there is room for them.
    pub fn minor_ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        if self.spacing != Spacing::Logarithmic || !(0.9..8.5).contains(&(high - low)) {
            return Vec::new();
        }
        (low.floor() as i32..=high as i32)
            .flat_map(|power| (1..10).map(move |digit| f64::from(digit) * 10f64.powi(power)))
            .map(|value| self.share(value))
            .filter(|share| (0.0..=1.0).contains(share))
            .collect()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn even(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let least = (high - low) / most.max(1.0);
    let mut place = least.log10().floor() as i32;
    let fits = |digit: &f64| digit * 10f64.powi(place) >= 0.999 * least;
    let digit = [1.0, 2.0, 5.0].into_iter().find(fits).unwrap_or_else(|| {
        place += 1;
        1.0
    });
    let step = digit * 10f64.powi(place);
    let power = ((high / step).abs().max((low / step).abs()).floor() * step * 1.000_001).log10();
    let power = power.floor() as i32;
    let label = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if (-3..5).contains(&power) => format!("{value:.*}", (-place).max(0) as usize),
        _ => {
            let decimals = (power - place).max(0) as usize;
            format!("{:.decimals$}×{}", value / 10f64.powi(power), ten_to(power))
        }
    };
    ((low / step).floor() as i64..=(high / step).ceil() as i64)
        .map(|count| count as f64 * step)
        .map(|value| (value, label(value).replace('-', "−")))
        .collect()
}

fn decades(low: f64, high: f64, stride: usize) -> Vec<(f64, String)> {
    let is_plain = low > -3.5 && high < 4.5;
    let digits: &[f64] = if is_plain && high - low < 2.0 {
        &[1.0, 2.0, 5.0]
    } else {
        &[1.0]
    };
    let tick = |power: i32, digit: f64| {
        let value = digit * 10f64.powi(power);
        match is_plain {
            true => (value, format!("{value:.*}", (-power).max(0) as usize)),
            false => (value, ten_to(power)),
        }
    };
    (low.floor() as i32..=high.ceil() as i32)
        .filter(|power| power % stride.max(1) as i32 == 0)
        .flat_map(|power| digits.iter().map(move |&digit| tick(power, digit)))
        .collect()
}

fn ten_to(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| {
        character
            .to_digit(10)
            .map_or('⁻', |digit| RAISED[digit as usize])
    };
    "10".chars()
        .chain(power.to_string().chars().map(raise))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::Scale;
    use super::Spacing::*;

    #[test]
    fn ticks_are_round_and_tell_values_apart() {
        for (values, spacing, expected) in [
            (&[-1.0, 1.0][..], Linear, "−1.0 −0.5 0 0.5 1.0"),
            (&[0.0, 2.2], Linear, "0 0.5 1.0 1.5 2.0"),
            (&[0.0, 3.1e-7], Linear, "0 1×10⁻⁷ 2×10⁻⁷ 3×10⁻⁷"),
            (
                &[293.15, 293.153],
                Linear,
                "293.150 293.151 293.152 293.153",
            ),
            (&[7.0, f64::NAN, f64::INFINITY], Linear, "6.8 7.0 7.2"),
            (&[11.0, 13.0], Whole, "11 12 13"),
            (&[], Linear, "−1.0 −0.5 0 0.5 1.0"),
            (&[1.0, 1e3, 0.0], Logarithmic, "1 10 100 1000"),
            (&[1e-12, 1e-3], Logarithmic, "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴"),
            (&[40.0, 600.0], Logarithmic, "50 100 200 500"),
        ] {
            let ticks = Scale::around(values.iter().copied(), spacing, 0.0).ticks(5.0);
            let labels: Vec<_> = ticks.into_iter().map(|tick| tick.1).collect();
            assert_eq!(labels.join(" "), expected);
        }
    }
}
