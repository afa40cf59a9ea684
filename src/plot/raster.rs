//! Values on triangles, interpolated to pixels: [`Raster::new`].

use super::canvas::Pixel;

/// Triangles that share their corners.
pub struct Sheet {
    /// A line is drawn where sheets of different groups meet, and where they end.
    pub group: u32,
    pub points: Vec<[f64; 2]>,
    pub triangles: Vec<[usize; 3]>,
    /// By point, then component.
    pub values: Vec<Vec<f64>>,
}

/// Row by row, from the top left of a frame.
pub struct Raster {
    pub width: usize,
    pub height: usize,
    components: usize,
    groups: Vec<Option<u32>>,
    values: Vec<f64>,
}

impl Raster {
    /// `size` pixels span the `ranges`.
    pub fn new(sheets: &[Sheet], ranges: [[f64; 2]; 2], size: [f64; 2]) -> Self {
        let [width, height] = size.map(|length| length as usize);
        let share =
            |point: [f64; 2], k: usize| (point[k] - ranges[k][0]) / (ranges[k][1] - ranges[k][0]);
        let rows = sheets.iter().flat_map(|sheet| &sheet.values);
        let components = rows.map(Vec::len).next().unwrap_or(1);
        let mut raster = Self {
            width,
            height,
            components,
            groups: vec![None; width * height],
            values: vec![f64::NAN; width * height * components],
        };
        for sheet in sheets {
            for triangle in &sheet.triangles {
                let corners = triangle.map(|corner| {
                    let [x, y] = [0, 1].map(|axis| share(sheet.points[corner], axis));
                    [x * size[0] - 0.5, (1.0 - y) * size[1] - 0.5]
                });
                raster.fill(
                    corners,
                    triangle.map(|corner| &sheet.values[corner][..]),
                    sheet.group,
                );
            }
        }
        raster
    }

    /// Pixel centres are at whole numbers.
    fn fill(&mut self, corners: [Pixel; 3], values: [&[f64]; 3], group: u32) {
        let area =
            |[a, b, c]: [Pixel; 3]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let span = |axis: usize, length: usize| {
            let [a, b, c] = corners.map(|corner| corner[axis]);
            a.min(b).min(c).floor() as usize..(a.max(b).max(c).ceil() as usize + 1).min(length)
        };
        let ([a, b, c], whole) = (corners, area(corners));
        for row in span(1, self.height) {
            for column in span(0, self.width) {
                let here = [column as f64, row as f64];
                let weights =
                    [[here, b, c], [a, here, c], [a, b, here]].map(|part| area(part) / whole);
                if !weights.iter().all(|&weight| weight >= -1e-7) {
                    continue;
                }
                let index = row * self.width + column;
                self.groups[index] = Some(group);
                let own = &mut self.values[index * self.components..][..self.components];
                for (component, value) in own.iter_mut().enumerate() {
                    *value = (0..3).map(|k| weights[k] * values[k][component]).sum();
                }
            }
        }
    }

    /// The components at every pixel; NaN where there is no triangle.
    pub fn pixels(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.components)
    }

    pub fn is_covered(&self, index: usize) -> bool {
        self.groups[index].is_some()
    }

    /// Two components at any place, between the four nearest pixels; beside an edge, at its own.
    pub fn between(&self, [x, y]: Pixel, components: [usize; 2]) -> Option<[f64; 2]> {
        let at = |x: f64, y: f64| {
            let is_within =
                (0.0..self.width as f64).contains(&x) && (0.0..self.height as f64).contains(&y);
            let index = is_within.then(|| y as usize * self.width + x as usize)?;
            let values = components.map(|own| self.values[index * self.components + own]);
            (values[0] + values[1]).is_finite().then_some(values)
        };
        let mix = |[a, b]: [[f64; 2]; 2], place: f64| {
            [0, 1].map(|k| a[k] + (place - 0.5).fract() * (b[k] - a[k]))
        };
        let row = |y: f64| Some(mix([at(x - 0.5, y)?, at(x + 0.5, y)?], x));
        let rows = row(y - 0.5).zip(row(y + 0.5));
        rows.map(|(above, below)| mix([above, below], y))
            .or_else(|| at(x, y))
    }

    /// How much of a pixel the line between groups covers: more, the more of its neighbours differ.
    pub fn outline(&self, column: usize, row: usize) -> f64 {
        let own = self.groups[row * self.width + column];
        let mut different = 0;
        for near in row.saturating_sub(1)..(row + 2).min(self.height) {
            let columns = column.saturating_sub(1)..(column + 2).min(self.width);
            let groups = &self.groups[near * self.width..][columns];
            different += groups.iter().filter(|&&group| group != own).count();
        }
        (different as f64 / 3.5).min(1.0)
    }
}
