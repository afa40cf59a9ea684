//! Random functions of the scaled coordinates, as model text and as Rust closures.

use std::array::from_fn;
use std::rc::Rc;

use super::{Draft, Oracle};

pub type Point = [f64; 4];
/// The low and the high corner of a box.
pub type Detail = [Point; 2];

const NAMES: [&str; 4] = ["X", "Y", "Z", "T"];

#[derive(Clone)]
pub struct Function {
    pub text: String,
    pub value: Rc<dyn Fn(Point) -> f64>,
    /// Where it is narrow, and its smallest length.
    pub details: Vec<Detail>,
    pub length: f64,
}

impl Function {
    pub fn new(text: impl Into<String>, value: impl Fn(Point) -> f64 + 'static) -> Self {
        Self {
            text: text.into(),
            value: Rc::new(value),
            details: Vec::new(),
            length: 1.0,
        }
    }

    pub fn narrow(mut self, detail: Detail, length: f64) -> Self {
        self.details.push(detail);
        Self { length, ..self }
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            text: format!("{} + {factor} * {}", self.text, other.text),
            value: Rc::new(move |point| (self.value)(point) + factor * (other.value)(point)),
            details: [self.details, other.details].concat(),
            length: self.length.min(other.length),
        }
    }

    /// By central differences of fourth order.
    fn slope(&self, point: Point, axis: usize) -> f64 {
        let step = 1e-3 * self.length;
        let at =
            |steps: f64| (self.value)(from_fn(|a| point[a] + f64::from(a == axis) * steps * step));
        (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * step)
    }
}

impl Draft {
    /// A linear form with slopes of up to `most`.
    fn phase(&mut self, most: f64) -> Function {
        let (axes, offset) = (self.domain.axes(), self.between(0.0, 3.0));
        let mut slopes = [0.0; 4];
        let mut text = offset.to_string();
        for axis in axes {
            let sign = self.pick(&["+", "-"]);
            let size = self.between(0.3 * most, most);
            slopes[axis] = if sign == "+" { size } else { -size };
            text += &format!(" {sign} {size} * {}", NAMES[axis]);
        }
        Function::new(text, move |point| {
            offset + (0..4).map(|axis| slopes[axis] * point[axis]).sum::<f64>()
        })
    }

    fn wave(&mut self, most: f64) -> Function {
        let phase = self.phase(most);
        Function::new(format!("sin({})", phase.text), move |point| {
            (phase.value)(point).sin()
        })
    }

    /// Of size one, and with slopes of a few.
    pub(super) fn smooth(&mut self) -> Function {
        let (wave, phase) = (self.wave(4.0), self.phase(1.5));
        let second = match self.pick(&["exponential", "pole", "wave"]) {
            "exponential" => Function::new(format!("exp(cos({}))", phase.text), move |point| {
                (phase.value)(point).cos().exp()
            }),
            "pole" => Function::new(format!("1 / (1 + ({})^2)", phase.text), move |point| {
                1.0 / (1.0 + (phase.value)(point).powi(2))
            }),
            _ => self.wave(3.0),
        };
        wave.plus(self.between(0.2, 0.7), second)
    }

    /// Something smooth, often with an oscillation, a layer, a front or a bump. The `slopes`-th
    /// derivatives of that part are of size one.
    pub(super) fn solution(&mut self, slopes: i32) -> Function {
        let (smooth, axes) = (self.smooth(), self.domain.axes().len());
        let kinds: &[_] = match (axes, self.domain.is_box()) {
            (1 | 2, true) => &[
                "smooth", "smooth", "smooth", "waves", "layer", "front", "bump",
            ],
            (2, false) => &["smooth", "smooth", "smooth", "smooth", "waves", "bump"],
            _ => &["smooth"],
        };
        let extent = self.domain.extent;
        let slab = |low: f64, high: f64| {
            [
                [low.max(0.0), 0.0, 0.0, 0.0],
                [high.min(1.0), extent[1], extent[2], extent[3]],
            ]
        };
        let part = match self.variant(kinds) {
            "waves" => {
                let most = self.spread(8.0, if axes == 1 { 150.0 } else { 25.0 });
                Function {
                    length: 1.0 / most,
                    ..self.wave(most)
                }
            }
            "layer" => {
                let width = self.spread(if axes == 1 { 1e-5 } else { 1e-3 }, 0.05);
                Function::new(format!("exp((X - 1) / {width})"), move |[x, ..]| {
                    ((x - 1.0) / width).exp()
                })
                .narrow(slab(1.0 - 8.0 * width, 1.0), width)
            }
            "front" => {
                let width = self.spread(if axes == 1 { 1e-4 } else { 3e-3 }, 0.1);
                let at = self.between(0.2, 0.8);
                Function::new(format!("tanh((X - {at}) / {width})"), move |[x, ..]| {
                    ((x - at) / width).tanh()
                })
                .narrow(slab(at - 4.0 * width, at + 4.0 * width), width)
            }
            "bump" => self.bump(),
            _ => return smooth,
        };
        let factor = super::three_digits(self.between(0.2, 1.0) * part.length.powi(slopes));
        smooth.plus(factor, part)
    }

    /// In space, at a point that all of the shapes hold or nearly hold.
    fn bump(&mut self) -> Function {
        let (dimension, extent) = (self.domain.dimension, self.domain.extent);
        let width = self.spread(if dimension == 1 { 1e-3 } else { 5e-3 }, 0.1);
        let centre = [
            self.between(0.15, 0.3),
            self.between(0.3, 0.5) * extent[1],
            0.0,
            0.0,
        ];
        let squares: Vec<_> = (0..dimension)
            .map(|axis| format!("({} - {})^2", NAMES[axis], centre[axis]))
            .collect();
        let corner = |sign: f64| {
            from_fn(|axis| match axis < dimension {
                true => (centre[axis] + 3.0 * sign * width).clamp(0.0, extent[axis]),
                false => extent[axis] * sign.max(0.0),
            })
        };
        let value = move |point: Point| {
            let square = |axis: usize| ((point[axis] - centre[axis]) / width).powi(2);
            (-(0..dimension).map(square).sum::<f64>()).exp()
        };
        Function::new(
            format!("exp(-({}) / {width}^2)", squares.join(" + ")),
            value,
        )
        .narrow([corner(-1.0), corner(1.0)], width)
    }

    /// Declares the scalar `u`, whose solution is `A` times a function.
    pub(super) fn scalar(&mut self, function: Function) {
        self.line(format!(
            "field u: scalar\nexact u = A * ({})",
            function.text
        ));
        let amplitude = self.amplitude;
        self.watch(function, move |function, point| {
            vec![amplitude * (function.value)(point)]
        });
        self.sometimes_report("u^2");
    }

    /// Declares the div-free `u`, of size about `A`.
    pub(super) fn velocity(&mut self) {
        let potential = self.solution(1);
        let written = self.curl_of(&potential);
        self.line(format!(
            "field u: vector, div_free\nexact u = A * {written}"
        ));
        let size = self.amplitude / 3.0;
        self.watch(potential, move |potential, point| {
            vec![
                size * potential.slope(point, 1),
                -size * potential.slope(point, 0),
            ]
        });
        self.sometimes_report("dot(u, u)");
    }

    /// A div-free field of size about one.
    pub(super) fn curl_of(&mut self, potential: &Function) -> String {
        match self.domain.dimension {
            2 => format!("L/3 * curl({})", potential.text),
            _ => {
                let [second, third] = [0; 2].map(|_| self.smooth().text);
                format!("L/3 * curl(({}, {second}, {third}))", potential.text)
            }
        }
    }

    fn watch(
        &mut self,
        function: Function,
        value: impl Fn(&Function, Point) -> Vec<f64> + 'static,
    ) {
        self.oracle = (!function.details.is_empty()).then(|| Oracle {
            details: [&[[[0.0; 4], self.domain.extent]], &function.details[..]].concat(),
            place: self.placement(),
            value: Box::new(move |point| value(&function, point)),
        });
    }
}
