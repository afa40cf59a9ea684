//! Boxes and shapes, with their scaled coordinates and a tolerance that suits their size.

use super::{Draft, Point};

pub const LINE: &[&str] = &["line"];
pub const RECTANGLE: &[&str] = &["box"];
pub const PLANE: &[&str] = &[
    "box", "box", "box", "box", "disk", "annulus", "corner", "polygon", "hole", "star",
];
pub const SPACE: &[&str] = &["cube", "cube", "cube", "ball", "cylinder"];

#[derive(Default)]
pub struct Domain {
    pub shape: &'static str,
    pub dimension: usize,
    /// Scaled coordinates run from zero to these; zero along an axis that the model lacks.
    pub extent: Point,
}

impl Domain {
    pub fn is_box(&self) -> bool {
        matches!(self.shape, "line" | "box" | "cube")
    }

    pub fn has_hole(&self) -> bool {
        matches!(self.shape, "annulus" | "hole")
    }

    pub fn axes(&self) -> Vec<usize> {
        (0..4).filter(|&axis| self.extent[axis] > 0.0).collect()
    }
}

impl Draft {
    /// Draws one of the shapes. A box's faces across x are the sides `left` and `right`.
    pub(super) fn on(&mut self, shapes: &[&'static str]) {
        let shape = self.variant(shapes);
        let (dimension, height) = match shape {
            "line" => (1, 0.0),
            "box" => (2, self.pick(&[1.0, 1.0, 0.7, 0.3])),
            _ if SPACE.contains(&shape) => (3, 1.0),
            _ => (2, 1.0),
        };
        let extent = [1.0, height, f64::from(dimension == 3), 0.0];
        self.domain = Domain {
            shape,
            dimension,
            extent,
        };
        self.line(format!("param x0 = {} * L", self.origin));
        let square = "box([x0, x0 + L], [0, L])";
        let disk = |radius: f64| format!("disk((x0 + L/2, L/2), {radius} * L)");
        let written = match shape {
            "line" => "box([x0, x0 + L])".into(),
            "box" => format!("box([x0, x0 + L], [0, {height} * L])"),
            "disk" => disk(0.5),
            "annulus" => format!("{} - {}", disk(0.5), disk(self.between(0.1, 0.3))),
            "corner" => format!("{square} - box([x0 + L/2, x0 + L], [L/2, L])"),
            "hole" => {
                let (across, radius) = (self.between(0.3, 0.7), self.between(0.05, 0.2));
                format!("{square} - disk((x0 + {across} * L, 0.45 * L), {radius} * L)")
            }
            "polygon" => {
                let [a, b, c] = [0; 3].map(|_| self.between(0.1, 0.9));
                format!("polygon((x0, 0), (x0 + L, {a} * L/2), (x0 + {b} * L, L), (x0, {c} * L))")
            }
            "star" => {
                let (depth, lobes) = (self.between(0.02, 0.1), self.pick(&[2, 3, 5]));
                let radius = format!("L * (0.4 + {depth} * cos({lobes} * s))");
                format!(
                    "curve(s in [0, 2*pi], (x0 + L/2 + {radius} * cos(s), L/2 + {radius} * sin(s)))"
                )
            }
            "cube" => "box([x0, x0 + L], [0, L], [0, L])".into(),
            "ball" => "ball((x0 + L/2, L/2, L/2), L/2)".into(),
            _ => "cylinder((x0 + L/2, L/2, 0), (x0 + L/2, L/2, L), L/2)".into(),
        };
        self.line(format!("domain {written}"));
        if self.domain.is_box() {
            self.line("side left: x = x0\nside right: x = x0 + L");
        }
        for line in &["let X = (x - x0) / L", "let Y = y / L", "let Z = z / L"][..dimension] {
            self.line(*line);
        }
        self.choose_tolerance();
    }

    pub(super) fn in_time(&mut self) {
        let duration = self.spread(1e-6, 1e6);
        (self.duration, self.domain.extent[3]) = (Some(duration), 1.0);
        self.parameter("tau", duration);
        self.line("time [0, tau]\nlet T = t / tau");
        self.choose_tolerance();
    }

    fn choose_tolerance(&mut self) {
        self.tolerance = match self.domain.axes().len() {
            1 => self.pick(&[1e-3, 1e-5, 1e-7, 1e-9]),
            2 => self.pick(&[1e-3, 1e-4, 1e-5, 1e-5, 1e-7]),
            _ => self.pick(&[1e-3, 1e-4]),
        };
    }

    /// From scaled coordinates to the model's.
    pub(super) fn placement(&self) -> Box<dyn Fn(Point) -> Vec<f64>> {
        let (length, origin) = (self.length, self.origin);
        let (dimension, duration) = (self.domain.dimension, self.duration);
        Box::new(move |[x, y, z, t]| {
            let space = [origin + x, y, z].map(|scaled| scaled * length);
            let time = duration.map(|duration| duration * t);
            space[..dimension].iter().copied().chain(time).collect()
        })
    }
}
