//! Reads the values of options: assignments, points, lines and ranges.

use spdsl::Format;

/// The most points that a line, a grid or a range may have.
pub const MOST_POINTS: usize = 10_000_000;

#[derive(Clone)]
pub struct Numbers(pub Vec<f64>);

#[derive(Clone)]
pub struct Formats(pub Vec<Format>);

#[derive(Clone)]
pub struct Line {
    pub ends: [Vec<f64>; 2],
    pub count: usize,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    match text
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()))
    {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("write a name, `=` and a value, with no spaces between them".into()),
    }
}

/// In any spelling that a model allows.
pub fn number(text: &str) -> Result<f64, String> {
    let plain = text.trim().replace('−', "-").replace(['d', 'D'], "e");
    let value = plain.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{text}` is not a number"))
}

pub fn numbers(text: &str) -> Result<Numbers, String> {
    let bare = text.trim().trim_start_matches('(').trim_end_matches(')');
    bare.split(',')
        .map(number)
        .collect::<Result<_, _>>()
        .map(Numbers)
}

pub fn count(text: &str) -> Result<usize, String> {
    let count = text
        .trim()
        .parse()
        .ok()
        .filter(|count| (2..=MOST_POINTS).contains(count));
    count.ok_or_else(|| format!("`{text}` is not a number of points from 2 to {MOST_POINTS}"))
}

pub fn line(text: &str) -> Result<Line, String> {
    let [from, to, points] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err("write two points and a count, as in 0,0.5:1,0.5:101".into());
    };
    let ends = [numbers(from)?.0, numbers(to)?.0];
    if ends[0].len() != ends[1].len() {
        return Err("the two ends have different numbers of coordinates".into());
    }
    let count = count(points)?;
    Ok(Line { ends, count })
}

pub fn variation(text: &str) -> Result<(String, Numbers), String> {
    let (name, values) = assignment(text)?;
    let values = match values.split(':').collect::<Vec<_>>()[..] {
        [list] => numbers(list)?.0,
        ["lin", first, last, points] => spaced([number(first)?, number(last)?], count(points)?),
        ["log", first, last, points] => {
            let (first, last) = (number(first)?, number(last)?);
            if first == 0.0 || last == 0.0 || first.signum() != last.signum() {
                return Err(
                    "the ends of a logarithmic range must have one sign, and not be 0".into(),
                );
            }
            if !(last / first).is_normal() {
                return Err("the ratio of the ends does not fit in double precision".into());
            }
            let count = count(points)?;
            let inner = (1..count - 1).map(|step| step as f64 / (count - 1) as f64);
            // Six digits keep labels and file names short, unless the steps are too fine for that.
            let is_coarse = (last / first).ln().abs() > 0.01 * count as f64;
            let decimals = if is_coarse { 5 } else { 14 };
            let inner = inner.map(|share| rounded(first * (last / first).powf(share), decimals));
            [first].into_iter().chain(inner).chain([last]).collect()
        }
        _ => {
            return Err(
                "write a list such as 1,10,100, or lin:FIRST:LAST:COUNT, or log:FIRST:LAST:COUNT"
                    .into(),
            );
        }
    };
    Ok((name, Numbers(values)))
}

pub fn formats(text: &str) -> Result<Formats, String> {
    match text {
        "none" => Ok(Vec::new()),
        "all" => Ok(Format::ALL.to_vec()),
        _ => text.split(',').map(str::parse).collect(),
    }
    .map(Formats)
}

pub fn shard(text: &str) -> Result<(usize, usize), String> {
    let parts = text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
    parts.ok_or_else(|| "write the number of this shard and how many there are, as in 2/8".into())
}

/// Evenly, from one end to the other. Rounding errors are taken out, so that 0.3 is 0.3.
pub fn spaced([first, last]: [f64; 2], count: usize) -> Vec<f64> {
    let magnitude = |value: f64| value.abs().log10().floor();
    let inner = |step: usize| {
        let share = step as f64 / (count - 1) as f64;
        // In halves, as the difference of two finite ends may overflow.
        let value = 2.0 * (first / 2.0 + (last / 2.0 - first / 2.0) * share);
        match 14.0 + magnitude(value) - magnitude(first.abs().max(last.abs())) {
            _ if first == last => first,
            decimals @ 0.0.. => rounded(value, decimals as usize),
            _ => 0.0,
        }
    };
    [first]
        .into_iter()
        .chain((1..count - 1).map(inner))
        .chain([last])
        .collect()
}

fn rounded(value: f64, decimals: usize) -> f64 {
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::{spaced, variation};

    #[test]
    fn the_widest_ranges_are_right_or_refused() {
        assert_eq!(
            spaced([-1e308, 1e308], 5),
            [-1e308, -5e307, 0.0, 5e307, 1e308]
        );
        assert!(variation("a=log:1e300:1e-300:3").is_err());
    }
}
