//! Boolean combinations of surfaces, and which side of them a point is on.
//! Knows nothing of quadrature.

use std::collections::HashSet;
use std::sync::Arc;

use super::outline::Outline;
use super::quadric::Quadric;
use super::vector::{cross, dot, length, scaled, step, unit};
use super::{Cell, Position, Side};

#[derive(Clone, Debug)]
pub enum Solid {
    Everything,
    Nothing,
    Within(Arc<Surface>),
    Not(Box<Solid>),
    All(Arc<[Solid]>),
    Any(Arc<[Solid]>),
}

#[derive(Debug)]
pub enum Surface {
    Quadric(Quadric),
    /// In the xy plane, and the same at every z.
    Outline(Outline),
}

/// A solid reduced to the surfaces that come near one cell.
#[derive(Debug)]
pub struct Part {
    pub solid: Solid,
    pub surfaces: Vec<Arc<Surface>>,
    pub cell: Cell,
    /// Surfaces closer than this coincide.
    pub slack: f64,
}

impl Part {
    pub fn new(solid: &Solid, cell: Cell, slack: f64) -> Part {
        let solid = solid.pruned(&cell, slack);
        Part {
            surfaces: solid.surfaces(),
            solid,
            cell,
            slack,
        }
    }

    pub fn holds(&self, position: Position, nudges: &[Position]) -> bool {
        self.solid.side(position, nudges, self.slack) == Side::Inside
    }
}

impl Solid {
    /// The side of a point after infinitesimal `nudges`, each far smaller than the one before.
    ///
    /// A surface within `slack` counts as passing through the point, so coincident surfaces
    /// always agree.
    pub fn side(&self, position: Position, nudges: &[Position], slack: f64) -> Side {
        let side = |solid: &Solid| solid.side(position, nudges, slack);
        match self {
            Solid::Everything => Side::Inside,
            Solid::Nothing => Side::Outside,
            Solid::Within(surface) => surface.side(position, nudges, slack),
            Solid::Not(solid) => match side(solid) {
                Side::Inside => Side::Outside,
                Side::On => Side::On,
                Side::Outside => Side::Inside,
            },
            Solid::All(solids) => solids.iter().map(side).max().unwrap_or(Side::Inside),
            Solid::Any(solids) => solids.iter().map(side).min().unwrap_or(Side::Outside),
        }
    }

    /// The outward normals of the surfaces within `slack` of a point.
    pub fn normals_near(&self, position: Position, slack: f64) -> Vec<Position> {
        let surfaces = self.surfaces();
        surfaces
            .iter()
            .flat_map(|surface| surface.normals_near(position, slack))
            .collect()
    }

    /// One direction into each of the regions that the surfaces near a point divide space into.
    pub fn ways_from(&self, position: Position, slack: f64) -> Vec<Position> {
        let mut normals: Vec<Position> = Vec::new();
        for normal in self.normals_near(position, slack) {
            if normals
                .iter()
                .all(|&known| length(cross(known, normal)) > 1e-9)
            {
                normals.push(normal);
            }
        }
        let mut frames: Vec<Vec<Position>> = Vec::new();
        for (i, &a) in normals.iter().enumerate() {
            frames.push(vec![a]);
            for (j, &b) in normals[..i].iter().enumerate() {
                frames.push(vec![a, b]);
                frames.extend(
                    normals[..j]
                        .iter()
                        .map(|&c| vec![cross(a, b), cross(b, c), cross(c, a)]),
                );
            }
        }
        let combinations = |frame: Vec<Position>| {
            (0..1 << frame.len()).map(move |signs: usize| {
                unit(
                    frame
                        .iter()
                        .enumerate()
                        .fold([0.0; 3], |sum, (index, &direction)| {
                            step(
                                sum,
                                if signs >> index & 1 == 0 { 1.0 } else { -1.0 },
                                direction,
                            )
                        }),
                )
            })
        };
        frames.into_iter().flat_map(combinations).collect()
    }

    pub fn surfaces(&self) -> Vec<Arc<Surface>> {
        let mut found = Vec::new();
        self.gather(&mut found);
        let mut seen = HashSet::new();
        found.retain(|surface| seen.insert(Arc::as_ptr(surface)));
        found
    }

    fn gather(&self, found: &mut Vec<Arc<Surface>>) {
        match self {
            Solid::Everything | Solid::Nothing => {}
            Solid::Within(surface) => found.push(surface.clone()),
            Solid::Not(solid) => solid.gather(found),
            Solid::All(solids) | Solid::Any(solids) => {
                solids.iter().for_each(|solid| solid.gather(found))
            }
        }
    }

    pub fn complement(self) -> Solid {
        match self {
            Solid::Everything => Solid::Nothing,
            Solid::Nothing => Solid::Everything,
            other => Solid::Not(Box::new(other)),
        }
    }

    /// The same set within `cell`, without the surfaces that stay clear of it.
    fn pruned(&self, cell: &Cell, slack: f64) -> Solid {
        let constant = |inside| {
            if inside {
                Solid::Everything
            } else {
                Solid::Nothing
            }
        };
        match self {
            Solid::Everything | Solid::Nothing => self.clone(),
            Solid::Within(surface) => {
                let verdict = match &**surface {
                    Surface::Quadric(quadric) => quadric.verdict(cell, slack),
                    Surface::Outline(outline) => outline.verdict(cell, slack),
                };
                verdict.map_or_else(|| self.clone(), constant)
            }
            Solid::Not(solid) => solid.pruned(cell, slack).complement(),
            Solid::All(solids) | Solid::Any(solids) => {
                let all = matches!(self, Solid::All(_));
                let mut kept = Vec::new();
                for solid in solids.iter() {
                    match (solid.pruned(cell, slack), all) {
                        (Solid::Everything, true) | (Solid::Nothing, false) => {}
                        (Solid::Everything | Solid::Nothing, _) => return constant(!all),
                        (other, _) => kept.push(other),
                    }
                }
                match (kept.is_empty(), all) {
                    (true, _) => constant(all),
                    _ if kept.len() == 1 => kept.remove(0),
                    (false, true) => Solid::All(kept.into()),
                    (false, false) => Solid::Any(kept.into()),
                }
            }
        }
    }
}

impl From<Quadric> for Solid {
    fn from(quadric: Quadric) -> Solid {
        Solid::Within(Arc::new(Surface::Quadric(quadric)))
    }
}

impl Surface {
    fn side(&self, position: Position, nudges: &[Position], slack: f64) -> Side {
        match self {
            Surface::Outline(outline) => outline.side([position[0], position[1]], nudges, slack),
            Surface::Quadric(quadric) => {
                let value = quadric.value(position);
                if value.abs() <= quadric.band(position, slack) {
                    Side::nudged(unit(quadric.gradient(position)), value, nudges)
                } else {
                    Side::of(value)
                }
            }
        }
    }

    fn normals_near(&self, position: Position, slack: f64) -> Vec<Position> {
        match self {
            Surface::Outline(outline) => outline
                .edges_near([position[0], position[1]], slack)
                .map(|(_, _, [x, y])| [x, y, 0.0])
                .collect(),
            Surface::Quadric(quadric) => {
                let near = quadric.value(position).abs() <= quadric.band(position, slack);
                near.then(|| unit(quadric.gradient(position)))
                    .into_iter()
                    .collect()
            }
        }
    }

    /// Whether moving along `axis` changes nothing.
    pub fn ignores(&self, axis: usize) -> bool {
        match self {
            Surface::Quadric(quadric) => quadric.ignores(axis),
            Surface::Outline(_) => axis == 2,
        }
    }

    /// Where the surface has flat pieces normal to `axis`.
    pub fn levels(&self, axis: usize, slack: f64) -> Vec<f64> {
        match self {
            Surface::Quadric(quadric) => quadric.levels(axis).unwrap_or_default(),
            Surface::Outline(_) if axis == 2 => Vec::new(),
            Surface::Outline(outline) => outline
                .edges
                .iter()
                .filter_map(|edge| edge.level(axis, slack))
                .collect(),
        }
    }
}

impl Side {
    fn of(value: f64) -> Side {
        if value < 0.0 {
            Side::Inside
        } else {
            Side::Outside
        }
    }

    /// The side for a point on a surface; `offset` decides when every nudge runs along it.
    pub fn nudged(outward: Position, offset: f64, nudges: &[Position]) -> Side {
        if nudges.is_empty() {
            return Side::On;
        }
        let mut rates = nudges.iter().map(|&nudge| dot(outward, nudge));
        Side::of(rates.find(|rate| rate.abs() > 1e-9).unwrap_or(offset))
    }
}

/// A direction and its opposite.
pub fn both_ways(direction: Position) -> [Position; 2] {
    [direction, scaled(-1.0, direction)]
}
