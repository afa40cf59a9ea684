//! Shapes: how they are made and combined, and which points they hold.
//! Knows nothing of quadrature.

use std::sync::{Arc, OnceLock};

use super::edge::Edge;
use super::error::ShapeError;
use super::outline::Outline;
use super::quadric::Quadric;
use super::solid::{Part, Solid, Surface, both_ways};
use super::tree::Tree;
use super::vector::{along, cross, length, minus, scaled, step, unit};
use super::{Cell, Position, Side, chebyshev};

/// An open set in one, two or three dimensions. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Shape(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    dimension: usize,
    solid: Solid,
    /// A box round the shape: not always tight, and infinite where no bound is evident.
    hull: Cell,
    /// The relative error of points on the surface.
    precision: f64,
    /// The size of the coordinates that those points are computed from.
    reach: f64,
    /// The same without the hull.
    surface_reach: f64,
    bounds: OnceLock<Option<Cell>>,
    tree: OnceLock<Tree>,
}

/// Of the hull: how far beyond it the tree reaches, to hold the points on its faces.
const MARGIN: f64 = 1e-3;
const EXACT: f64 = 16.0 * f64::EPSILON;
const TRACED: f64 = 512.0 * f64::EPSILON;

impl Shape {
    /// A box with one range per axis.
    pub fn cuboid(ranges: &[[f64; 2]]) -> Result<Shape, ShapeError> {
        check_dimension(ranges.len())?;
        let (mut hull, mut walls) = (Cell::ORIGIN, Vec::new());
        for (axis, &range) in ranges.iter().enumerate() {
            walls.extend(slab(axis, range)?);
            [hull.low[axis], hull.high[axis]] = range;
        }
        Ok(Shape::new(
            ranges.len(),
            Solid::All(walls.into()),
            hull,
            EXACT,
        ))
    }

    /// An interval, disk or ball, by the number of coordinates of its centre.
    pub fn ball(centre: &[f64], radius: f64) -> Result<Shape, ShapeError> {
        let dimension = centre.len();
        check_dimension(dimension)?;
        check_finite(centre)?;
        check_radius(radius)?;
        let mut quadric = Quadric {
            c: -radius * radius,
            ..Quadric::half_space([0.0; 3], [0.0; 3])
        };
        let mut hull = Cell::ORIGIN;
        for (axis, &x) in centre.iter().enumerate() {
            (quadric.origin[axis], quadric.a[axis][axis]) = (x, 1.0);
            (hull.low[axis], hull.high[axis]) = (x - radius, x + radius);
        }
        Ok(Shape::new(dimension, quadric.into(), hull, EXACT))
    }

    /// A round cylinder with flat ends centred on `a` and `b`.
    pub fn cylinder(a: Position, b: Position, radius: f64) -> Result<Shape, ShapeError> {
        check_finite([a, b].as_flattened())?;
        check_radius(radius)?;
        if a == b {
            return Err(ShapeError::NoLength);
        }
        let axis = unit(minus(b, a));
        let across = [0, 1, 2].map(|row| step(along(row), -axis[row], axis));
        let wall = Quadric {
            origin: a,
            a: across,
            b: [0.0; 3],
            c: -radius * radius,
        };
        let parts = [
            wall,
            Quadric::half_space(a, scaled(-1.0, axis)),
            Quadric::half_space(b, axis),
        ];
        let rim = [0, 1, 2].map(|row| radius * length(cross(axis, along(row))));
        let [first, second] = [a, b].map(|end| Cell {
            low: minus(end, rim),
            high: step(end, 1.0, rim),
        });
        Ok(Shape::new(
            3,
            Solid::All(parts.map(Solid::from).into()),
            first.joined(&second),
            EXACT,
        ))
    }

    /// A simple polygon, in either sense. The first vertex may be repeated at the end.
    pub fn polygon(vertices: &[[f64; 2]]) -> Result<Shape, ShapeError> {
        check_finite(vertices.as_flattened())?;
        let sides = vertices.iter().zip(vertices.iter().cycle().skip(1));
        let edges: Vec<Edge> = sides
            .filter(|(a, b)| a != b)
            .map(|(&a, &b)| Edge::straight(a, b))
            .collect();
        if edges.len() < 3 {
            return Err(ShapeError::FewVertices(
                edges.len().max(vertices.len().min(1)),
            ));
        }
        Shape::outlined(edges, EXACT)
    }

    /// The inside of a simple closed curve, which may have kinks.
    pub fn curve(f: &dyn Fn(f64) -> [f64; 2], range: [f64; 2]) -> Result<Shape, ShapeError> {
        check_range(range)?;
        Shape::outlined(chebyshev::trace(f, range)?, TRACED)
    }

    /// A plane shape swept along z.
    pub fn extrude(base: &Shape, range: [f64; 2]) -> Result<Shape, ShapeError> {
        if base.dimension() != 2 {
            return Err(ShapeError::NotPlane(base.dimension()));
        }
        let [bottom, top] = slab(2, range)?;
        let mut hull = base.0.hull;
        [hull.low[2], hull.high[2]] = range;
        Ok(Shape::new(
            3,
            Solid::All([base.0.solid.clone(), bottom, top].into()),
            hull,
            base.0.precision,
        ))
    }

    /// The set `x·Ax + b·x + c < 0`, which may be unbounded. Entries for unused axes are ignored.
    pub fn quadric(
        dimension: usize,
        a: [[f64; 3]; 3],
        b: Position,
        c: f64,
    ) -> Result<Shape, ShapeError> {
        check_dimension(dimension)?;
        check_finite([a[0], a[1], a[2], b, [c; 3]].as_flattened())?;
        let mut quadric = Quadric {
            c,
            ..Quadric::half_space([0.0; 3], [0.0; 3])
        };
        for row in 0..dimension {
            quadric.b[row] = b[row];
            (0..dimension).for_each(|column| {
                quadric.a[row][column] = 0.5 * (a[row][column] + a[column][row])
            });
        }
        let solid = match (quadric.is_flat(), length(quadric.b)) {
            (false, _) => quadric.into(),
            (true, 0.0) if c < 0.0 => Solid::Everything,
            (true, 0.0) => Solid::Nothing,
            (true, slope) => {
                Quadric::half_space(scaled(-c / slope, unit(quadric.b)), unit(quadric.b)).into()
            }
        };
        Ok(Shape::new(dimension, solid, quadric.hull(dimension), EXACT))
    }

    fn outlined(edges: Vec<Edge>, precision: f64) -> Result<Shape, ShapeError> {
        let outline = Outline::new(edges, precision)?;
        let hull = outline.hull;
        Ok(Shape::new(
            2,
            Solid::Within(Arc::new(Surface::Outline(outline))),
            hull,
            precision,
        ))
    }

    /// No points and no axes.
    pub fn nothing() -> Shape {
        Shape::new(0, Solid::Nothing, Cell::ORIGIN, 0.0)
    }

    fn new(dimension: usize, solid: Solid, hull: Cell, precision: f64) -> Shape {
        let reaches = solid.surfaces().into_iter().map(|surface| match &*surface {
            Surface::Quadric(quadric) if (0..3).any(|axis| quadric.levels(axis).is_some()) => 0.0,
            Surface::Quadric(quadric) => quadric.reach(),
            Surface::Outline(outline) => outline.hull.reach(),
        });
        Shape::with_reach(
            dimension,
            solid,
            hull,
            precision,
            reaches.fold(0.0, f64::max),
        )
    }

    fn with_reach(
        dimension: usize,
        solid: Solid,
        hull: Cell,
        precision: f64,
        surface_reach: f64,
    ) -> Shape {
        Shape(Arc::new(Definition {
            dimension,
            solid,
            hull,
            precision,
            surface_reach,
            reach: surface_reach.max(hull.reach()),
            bounds: OnceLock::new(),
            tree: OnceLock::new(),
        }))
    }

    /// Both shapes must have the same dimension, as for the other two operations.
    pub fn union(&self, other: &Shape) -> Shape {
        let solid = Solid::Any([self.0.solid.clone(), other.0.solid.clone()].into());
        self.combined(other, solid, self.0.hull.joined(&other.0.hull))
    }

    pub fn difference(&self, other: &Shape) -> Shape {
        let solid = Solid::All([self.0.solid.clone(), other.0.solid.clone().complement()].into());
        self.combined(other, solid, self.0.hull)
    }

    pub fn intersection(&self, other: &Shape) -> Shape {
        let solid = Solid::All([self.0.solid.clone(), other.0.solid.clone()].into());
        self.combined(other, solid, self.0.hull.common(&other.0.hull))
    }

    fn combined(&self, other: &Shape, solid: Solid, hull: Cell) -> Shape {
        Shape::with_reach(
            self.dimension(),
            solid,
            hull,
            self.0.precision.max(other.0.precision),
            self.0.surface_reach.max(other.0.surface_reach),
        )
    }

    pub(super) fn solid(&self) -> &Solid {
        &self.0.solid
    }

    pub fn dimension(&self) -> usize {
        self.0.dimension
    }

    /// The tight box: infinite where the shape is unbounded, and all zero if it is empty.
    pub fn bounds(&self) -> Cell {
        self.tight_bounds().unwrap_or(Cell::ORIGIN)
    }

    pub fn is_empty(&self) -> bool {
        self.tight_bounds().is_none()
    }

    fn tight_bounds(&self) -> Option<Cell> {
        *self.0.bounds.get_or_init(|| {
            let (hull, window) = (self.0.hull, self.window());
            let mut bounds = self.bounds_within(&window)?;
            for axis in 0..self.dimension() {
                if bounds.low[axis] == window.low[axis] {
                    bounds.low[axis] = hull.low[axis];
                }
                if bounds.high[axis] == window.high[axis] {
                    bounds.high[axis] = hull.high[axis];
                }
            }
            Some(bounds)
        })
    }

    /// The hull, cut off far beyond every surface's own coordinates where it is infinite.
    pub(super) fn window(&self) -> Cell {
        if length(self.0.hull.diagonal()).is_finite() {
            return self.0.hull;
        }
        let reaches = self
            .0
            .solid
            .surfaces()
            .into_iter()
            .filter_map(|surface| match &*surface {
                Surface::Quadric(quadric) => Some(quadric.reach()),
                Surface::Outline(_) => None,
            });
        let reach = reaches.fold(self.0.reach, f64::max);
        let far = if reach > 0.0 { 1e3 * reach } else { 1.0 };
        self.0.hull.common(&Cell {
            low: [-far; 3],
            high: [far; 3],
        })
    }

    /// Whether a point is in the open set. A face along which two parts are joined is inside.
    pub fn contains(&self, position: Position) -> bool {
        let slack = self.slack(length(position));
        let solid = self.near(position, slack);
        let enclosed = || {
            let ways = solid.ways_from(position, slack);
            !ways.is_empty()
                && ways
                    .iter()
                    .all(|&way| solid.side(position, &[way], slack) == Side::Inside)
        };
        solid.side(position, &[], 0.0) == Side::Inside
            || (solid.side(position, &[], slack) == Side::On && enclosed())
    }

    /// Whether a point is inside or within `tolerance` of the surface.
    pub fn touches(&self, position: Position, tolerance: f64) -> bool {
        let slack = tolerance.max(self.slack(length(position)));
        let solid = self.near(position, slack);
        match solid.side(position, &[], slack) {
            Side::Inside => true,
            Side::Outside => false,
            Side::On => {
                let enters = |&way: &Position| solid.side(position, &[way], slack) == Side::Inside;
                // No direction leads into a cusp, or into a wall thinner than the tolerance.
                let around = |reach: f64| {
                    let cell = Cell {
                        low: position.map(|x| x - reach),
                        high: position.map(|x| x + reach),
                    };
                    self.bounds_within(&cell).is_some()
                };
                solid.ways_from(position, slack).iter().any(enters) || around(slack)
            }
        }
    }

    /// Whether a point is on this shape's surface, with the normal there parallel to `normal`.
    pub fn has_on_surface(&self, position: Position, normal: Position) -> bool {
        let slack = 8.0 * self.slack(length(position));
        let solid = self.near(position, slack);
        let [front, back] = both_ways(unit(normal)).map(|way| solid.side(position, &[way], slack));
        let parallel = |&own: &Position| length(cross(own, unit(normal))) < 1e-6;
        front != back && solid.normals_near(position, slack).iter().any(parallel)
    }

    /// The same set as the whole, within `reach` of a point.
    fn near(&self, position: Position, reach: f64) -> &Solid {
        let margin = MARGIN * length(self.0.hull.diagonal());
        let grow = || {
            let hull = self.0.hull;
            let [low, high] = [(hull.low, -margin), (hull.high, margin)].map(|(end, by)| {
                std::array::from_fn(|axis| end[axis] + by * f64::from(axis < self.dimension()))
            });
            Tree::new(Part::new(&self.0.solid, Cell { low, high }, 0.0))
        };
        let tree = Some(grow)
            .filter(|_| margin.is_normal())
            .map(|grow| self.0.tree.get_or_init(grow));
        let is_within = |part: &&Part| {
            let is_clear = |axis: usize| {
                let [low, high] = part.cell.range(axis);
                (position[axis] - low).min(high - position[axis]) > 2.0 * reach
            };
            (0..self.dimension()).all(is_clear)
        };
        let part = tree.map(|tree| tree.at(position)).filter(is_within);
        part.map_or(&self.0.solid, |part| &part.solid)
    }

    /// The distance within which surfaces coincide, among coordinates of size `reach`.
    fn slack(&self, reach: f64) -> f64 {
        self.0.precision * self.0.reach.max(reach)
    }

    /// The shape within a cell; `None` if they are plainly apart. The cell may be `flat` on one axis.
    pub(super) fn part(&self, cell: &Cell, flat: Option<usize>) -> Option<Part> {
        let cell = cell.common(&self.0.hull);
        let slack = self.slack(cell.reach());
        let widths = cell.diagonal();
        let roomy = |axis: usize| {
            if flat == Some(axis) {
                widths[axis] == 0.0
            } else {
                widths[axis] > slack
            }
        };
        let part = ((0..self.dimension()).all(roomy) && length(widths).is_finite())
            .then(|| Part::new(&self.0.solid, cell, slack))?;
        (!matches!(part.solid, Solid::Nothing)).then_some(part)
    }
}

/// The two half-spaces that confine one coordinate to a range.
fn slab(axis: usize, range: [f64; 2]) -> Result<[Solid; 2], ShapeError> {
    check_range(range)?;
    let [up, down] = both_ways(along(axis));
    Ok([(range[0], down), (range[1], up)]
        .map(|(level, outward)| Quadric::half_space(scaled(level, up), outward).into()))
}

fn check_dimension(dimension: usize) -> Result<(), ShapeError> {
    (1..=3)
        .contains(&dimension)
        .then_some(())
        .ok_or(ShapeError::Dimension(dimension))
}

fn check_finite(numbers: &[f64]) -> Result<(), ShapeError> {
    numbers
        .iter()
        .all(|x| x.is_finite())
        .then_some(())
        .ok_or(ShapeError::NotFinite)
}

fn check_radius(radius: f64) -> Result<(), ShapeError> {
    check_finite(&[radius])?;
    (radius > 0.0)
        .then_some(())
        .ok_or(ShapeError::Radius(radius))
}

fn check_range([low, high]: [f64; 2]) -> Result<(), ShapeError> {
    check_finite(&[low, high])?;
    (low < high)
        .then_some(())
        .ok_or(ShapeError::EmptyRange(low, high))
}
