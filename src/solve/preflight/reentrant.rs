//! The corners and edges at which a vector field can be infinite: `rough_corners`.
//!
//! A field with only its divergence and curl controlled, as a magnetic one is, grows like
//! r^(π/ω − 1) at a corner of angle ω > π. Smooth features that meet every condition there
//! converge all the same, to a wrong field. Costabel and Dauge's cure is to weight the residuals by
//! a power of the distance from the corner.

use std::cmp::Ordering;
use std::f64::consts::PI;

use super::prescribed::{Prescribed, Row};
use super::seams::Seams;
use super::symbol::along_wall;
use super::wall::Wall;
use crate::geometry::{Node, Position, Shape};
use crate::model::{Place, Problem, local_jets};
use crate::patches::{Bounds, position};
use crate::symbolic::TIME;

/// An angle must pass its limit by this many radians; a smaller excess gives an exponent too near 0 to matter.
const MARGIN: f64 = 0.02;
/// Of the domain: how near a corner its sides are looked at.
const BESIDE: f64 = 1e-6;

pub fn rough_corners(problem: &Problem) -> Vec<Bounds> {
    let (orders, mut found) = (problem.space_orders(), Vec::new());
    let is_vector =
        |&field: &usize| problem.fields[field].components > 1 && problem.dimension() > 1;
    let fields: Vec<usize> = (0..orders.len())
        .filter(is_vector)
        .filter(|&field| !has_pressure(problem, field, &orders))
        .collect();
    for wall in Wall::all(problem).iter().filter(|_| !fields.is_empty()) {
        let is_rough = |(place, angle): &(Bounds, f64)| {
            let nodes = wall.nodes(&wall.around(position(place.centre()), BESIDE), 2);
            let own = fields
                .iter()
                .filter(|&&field| problem.fields[field].region == wall.region);
            own.into_iter().any(|&field| {
                limit(wall, field, &nodes).is_some_and(|limit| *angle > limit + MARGIN)
            })
        };
        let mut places = kinks(&wall.shape, &wall.bounds);
        if problem.dimension() == 2 && wall.has_switches() {
            let seams = Seams::new(wall)
                .find(&wall.survey())
                .into_iter()
                .map(|seam| seam.position);
            let smooth: Vec<_> = seams
                .filter(|&own| {
                    places
                        .iter()
                        .all(|kink| wall.distance(position(kink.0.low), own) > BESIDE)
                })
                .collect();
            places.extend(smooth.into_iter().map(|own| (wall.bounds.at(own), PI)));
        }
        found.extend(places.into_iter().filter(is_rough).map(|own| own.0));
    }
    // Where materials meet, a vector of first order has only some components continuous.
    for line in &problem.conditions {
        if let Place::Interface {
            region,
            replaces_flux,
            replaces_all,
        } = &line.place
            && fields.iter().any(|field| {
                orders[*field] == 1
                    && (replaces_flux.contains(field) || replaces_all.contains(field))
            })
        {
            let whole = Bounds::new(problem.domain.bounds(), problem.time.unwrap_or([0.0; 2]));
            let part = problem.part(Some(*region));
            let is_inner = |own: &Bounds| {
                problem.domain.fills(
                    &whole
                        .at(position(own.centre()))
                        .padded(&whole, BESIDE)
                        .cell(),
                )
            };
            found.extend(
                kinks(&part, &whole)
                    .into_iter()
                    .map(|own| own.0)
                    .filter(is_inner),
            );
        }
    }
    found.sort_by(|a, b| {
        a.centre()
            .partial_cmp(&b.centre())
            .unwrap_or(Ordering::Equal)
    });
    found.dedup();
    found
}

/// Whether a field of lower order stands in its equations of second order, as in a viscous flow.
/// Such a field has a square-integrable gradient, and stays finite.
fn has_pressure(problem: &Problem, field: usize, orders: &[usize]) -> bool {
    problem.equations().any(|(line, _)| {
        let jets = local_jets(&problem.graph, &line.residuals);
        let leads = jets
            .iter()
            .any(|jet| jet.field == field && jet.space_order() > 1);
        leads
            && jets.iter().any(|jet| {
                orders[jet.field] == 1
                    && problem.fields[jet.field].components == 1
                    && jet.space_order() == 1
            })
    })
}

/// The angle above which the field can be infinite between these nodes: π if its normal part alone
/// is given on both sides, or its tangential part alone, and π/2 if the sides differ.
fn limit(wall: &Wall, field: usize, nodes: &[Node]) -> Option<f64> {
    let kind = |(node, rows): (&Node, Vec<Row>)| {
        let (given, [x, y, z]) = (Prescribed::from(&rows[..]), node.normal);
        let along = along_wall([y + z, z - x, -x - y], node.normal);
        let along = if wall.problem.dimension() == 2 {
            [-y, x, 0.0]
        } else {
            along
        };
        let is_given = |direction: Position| given.value(&wall.along(field, direction)).is_some();
        let normal = is_given(node.normal);
        (normal != is_given(along)).then_some(normal)
    };
    let rows = wall.rows(nodes, wall.bounds.low[TIME]);
    let kinds: Vec<bool> = nodes.iter().zip(rows).map(kind).collect::<Option<_>>()?;
    Some(if kinds.contains(&!*kinds.first()?) {
        PI / 2.0
    } else {
        PI
    })
}

/// The corners of a plane shape, or the edges of a solid that lie along an axis between flat
/// faces, each with its angle.
fn kinks(shape: &Shape, whole: &Bounds) -> Vec<(Bounds, f64)> {
    let corners = shape.corners().into_iter();
    let mut found: Vec<_> = corners
        .map(|own| (whole.at(own.position), own.angle))
        .collect();
    let planes = shape.planes();
    for along in (0..3).filter(|_| shape.dimension() == 3) {
        let (a, b) = ((along + 1) % 3, (along + 2) % 3);
        let mut ends = [&whole.range(along)[..], &planes[along]].concat();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        for (range, &u) in ends
            .windows(2)
            .flat_map(|range| planes[a].iter().map(move |u| (range, u)))
        {
            for &v in &planes[b] {
                let edge = whole
                    .with(along, [range[0], range[1]])
                    .with(a, [u; 2])
                    .with(b, [v; 2]);
                let is_filled = |&quadrant: &usize| {
                    let mut point = position(edge.centre());
                    for (axis, bit) in [(a, 1), (b, 2)] {
                        point[axis] += BESIDE
                            * whole.width(axis)
                            * if quadrant & bit == 0 { -1.0 } else { 1.0 };
                    }
                    shape.contains(point)
                };
                let quadrants = (0..4).filter(is_filled).count();
                found.extend((quadrants % 2 == 1).then_some((edge, quadrants as f64 * PI / 2.0)));
            }
        }
    }
    found
}
