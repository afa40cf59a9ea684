//! Where the first component of some sheets has a given value: [`pieces`].

use super::raster::Sheet;

/// One for each triangle that the level crosses, in the sheets' own coordinates.
pub fn pieces(sheets: &[Sheet], level: f64) -> Vec<[[f64; 2]; 2]> {
    let across = |sheet: &Sheet, &[a, b, c]: &[usize; 3]| {
        let crossing = |(from, to): (usize, usize)| {
            let [start, end] = [from, to].map(|corner| sheet.values[corner][0] - level);
            let (from, to) = (sheet.points[from], sheet.points[to]);
            let is_crossed = (start < 0.0) != (end < 0.0) && (start - end).is_finite();
            is_crossed.then(|| [0, 1].map(|k| from[k] + (to[k] - from[k]) * start / (start - end)))
        };
        let mut ends = [(a, b), (b, c), (c, a)].into_iter().filter_map(crossing);
        Some([ends.next()?, ends.next()?])
    };
    (sheets.iter())
        .flat_map(|sheet| (sheet.triangles.iter()).filter_map(move |own| across(sheet, own)))
        .collect()
}
