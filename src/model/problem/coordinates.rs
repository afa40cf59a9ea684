//! The coordinate system, and which of its axes each slot of a point stands for: `Coordinates`.
//!
//! The domain's axes take the first slots, those with a wave number the next, and the others the
//! rest. Vectors are stored in that order too: (r, z, φ) in a solid of revolution, which is
//! left-handed, so that `cross` and `curl` change sign.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use super::tails::Tails;
use crate::symbolic::{Expr, Function, Graph, Input};

/// The slots of r and, where the domain has it, of θ.
pub const RADIAL: usize = 0;
const POLAR: usize = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum System {
    #[default]
    Cartesian,
    Cylindrical,
    Spherical,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coordinates {
    pub system: System,
    /// By slot, the system's axis.
    order: [usize; 3],
    /// How many slots the domain has, and how many after those have a wave number.
    pub spanned: usize,
    pub waved: usize,
    /// By slot, for an axis that reaches infinity.
    pub tails: [Option<Tails>; 3],
}

impl System {
    pub const NAMED: [(&str, System); 3] = [
        ("cartesian", Self::Cartesian),
        ("cylindrical", Self::Cylindrical),
        ("spherical", Self::Spherical),
    ];

    pub fn axis_names(self) -> [&'static str; 3] {
        match self {
            Self::Cartesian => ["x", "y", "z"],
            Self::Cylindrical => ["r", "phi", "z"],
            Self::Spherical => ["r", "theta", "phi"],
        }
    }

    pub fn axis(self, name: &str) -> Option<usize> {
        self.axis_names()
            .iter()
            .position(|own| *own == spelled(name))
    }
}

/// With the Greek letters of the angles written out.
pub fn spelled(name: &str) -> String {
    name.replace('φ', "phi").replace('θ', "theta")
}

impl Coordinates {
    /// From the system's axes that the domain has, and those that have a wave number.
    pub fn new(system: System, spanned: &[usize], waved: &[usize]) -> Self {
        let mut order = [0, 1, 2];
        order.sort_by_key(|axis| (!spanned.contains(axis), !waved.contains(axis)));
        let count = |is_wanted: &dyn Fn(&usize) -> bool| (0..3).filter(is_wanted).count();
        Self {
            system,
            order,
            spanned: count(&|axis| spanned.contains(axis)),
            waved: count(&|axis| waved.contains(axis) && !spanned.contains(axis)),
            tails: [None; 3],
        }
    }

    /// Of the slots of a point, and of the stored components of a vector.
    pub fn axis_names(self) -> [&'static str; 4] {
        from_fn(|slot| {
            self.order
                .get(slot)
                .map_or("t", |&axis| self.system.axis_names()[axis])
        })
    }

    pub fn slot(self, name: &str) -> Option<usize> {
        self.axis_names()
            .iter()
            .position(|own| *own == spelled(name))
    }

    pub fn is_curved(self) -> bool {
        self.system != System::Cartesian
    }

    pub fn is_bounded(self) -> bool {
        self.tails == [None; 3]
    }

    /// The slots of a vector of this size, in the order in which a model writes them.
    pub fn written_order(self, size: usize) -> Vec<usize> {
        let mut slots = Vec::from_iter(0..size);
        slots.sort_by_key(|&slot| self.order.get(slot).copied().unwrap_or(slot));
        slots
    }

    /// Takes the components of a vector from the stored order to the written one.
    pub fn reordered<T: Clone>(self, stored: &[T]) -> Vec<T> {
        let slots = self.written_order(stored.len()).into_iter();
        slots.map(|slot| stored[slot].clone()).collect()
    }

    /// The inverse of `reordered`.
    pub fn stored<T: Clone>(self, written: &[T]) -> Vec<T> {
        let mut items = written.to_vec();
        for (item, slot) in written.iter().zip(self.written_order(written.len())) {
            items[slot] = item.clone();
        }
        items
    }

    /// The sign of a cross product in the stored order of the axes.
    pub fn handedness(self) -> f64 {
        if (self.order[0] + 1) % 3 == self.order[1] {
            1.0
        } else {
            -1.0
        }
    }

    /// Whether a slot's scale factor has a factor r, and one sin θ.
    fn scaled_by(self, slot: usize) -> [bool; 2] {
        let name = self.axis_names()[slot];
        [self.is_angle(slot), name == "phi" && self.has_polar_axis()]
    }

    /// Without it, a sphere's operators are those at its equator.
    fn has_polar_axis(self) -> bool {
        self.system == System::Spherical && self.spanned > POLAR
    }

    /// h: the length per unit of a slot's coordinate.
    pub fn scale(self, graph: &mut Graph, slot: usize) -> Expr {
        let ([by_radius, by_sine], one) = (self.scaled_by(slot), graph.constant(1.0));
        let radius = if by_radius {
            graph.input(Input::Coordinate(RADIAL))
        } else {
            one
        };
        if !by_sine {
            return radius;
        }
        let angle = graph.input(Input::Coordinate(POLAR));
        let sine = graph.unary(Function::Sin, angle);
        graph.mul(radius, sine)
    }

    /// h / (∂h/∂s), for the h of `slot` and the length s along `across`: the radius with which the
    /// unit vectors turn, if they do.
    pub fn turning_radius(self, graph: &mut Graph, slot: usize, across: usize) -> Option<Expr> {
        self.scaled_by(slot).get(across).filter(|&&has| has)?;
        let radius = graph.input(Input::Coordinate(RADIAL));
        if across == RADIAL {
            return Some(radius);
        }
        let angle = graph.input(Input::Coordinate(POLAR));
        let tangent = graph.unary(Function::Tan, angle);
        Some(graph.mul(radius, tangent))
    }

    /// The distance from the axis, or from the centre of a sphere with no angle; 1 if there is neither.
    pub fn distance_from_axis(self, graph: &mut Graph) -> Expr {
        self.scale(graph, self.slot("phi").unwrap_or(0))
    }

    /// The planes of the coordinates that are lines or points in space: an axis, the poles, the centre.
    pub fn degenerate_planes(self) -> Vec<(usize, f64)> {
        let count = usize::from(self.is_curved()) + 2 * usize::from(self.has_polar_axis());
        [(RADIAL, 0.0), (POLAR, 0.0), (POLAR, PI)][..count].to_vec()
    }

    /// The one of those that a point lies on.
    pub fn degenerate_at(self, point: [f64; 4]) -> Option<(usize, f64)> {
        let planes = self.is_curved().then(|| self.degenerate_planes())?;
        planes
            .into_iter()
            .find(|&(slot, value)| (point[slot] - value).abs() <= 1e-14 * value)
    }

    /// The length per unit of each of the patches' coordinates.
    pub fn scales_at(self, point: [f64; 4]) -> [f64; 3] {
        let place = self.true_point(point);
        from_fn(|slot| {
            let [by_radius, by_sine] = self.scaled_by(slot);
            let stretch = self.tails[slot].map_or(1.0, |tails| tails.slope(point[slot]));
            stretch
                * if by_radius { place[RADIAL] } else { 1.0 }
                * if by_sine { place[POLAR].sin() } else { 1.0 }
        })
    }

    pub fn is_angle(self, slot: usize) -> bool {
        matches!(self.axis_names()[slot], "theta" | "phi")
    }

    /// What multiplies a quadrature weight, as 2πr does in a solid of revolution. `normal` is zero
    /// in a volume. Angles that the domain lacks are integrated over.
    pub fn measure_at(self, point: [f64; 4], normal: [f64; 3]) -> f64 {
        if !self.is_curved() && self.is_bounded() {
            return 1.0;
        }
        let scales = self.scales_at(point);
        let turn = |slot: usize| match self.axis_names()[slot] {
            "phi" => TAU,
            "theta" => 2.0,
            _ => 1.0,
        };
        let face = |slot: usize| normal[slot] * scales[(slot + 1) % 3] * scales[(slot + 2) % 3];
        let element = match normal == [0.0; 3] {
            true => scales.iter().product(),
            false => (0..3).map(face).fold(0.0, f64::hypot),
        };
        element * (self.spanned..3).map(turn).product::<f64>()
    }

    /// The model's coordinates of a point of the patches.
    pub fn true_point(self, point: [f64; 4]) -> [f64; 4] {
        from_fn(|slot| {
            self.tails_of(slot)
                .map_or(point[slot], |tails| tails.outward(point[slot]))
        })
    }

    /// The inverse of `true_point`, for one slot.
    pub fn drawn_in(self, slot: usize, value: f64) -> f64 {
        self.tails_of(slot)
            .map_or(value, |tails| tails.inward(value))
    }

    fn tails_of(self, slot: usize) -> Option<Tails> {
        *self.tails.get(slot)?
    }

    /// An expression of the model's coordinates, in those of the patches.
    pub fn on_patches(self, graph: &mut Graph, e: Expr) -> Expr {
        graph.substitute(e, &mut |graph, input| match input {
            Input::Coordinate(slot) => Some(self.tails_of(slot)?.formulas(graph, slot)[0]),
            _ => None,
        })
    }
}
