//! How many points each piece gets, and how they are placed.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::moments::Degrees;
use super::role::Role;
use crate::model::Scheme;
use crate::patches::{Bounds, Layout, Patch, Patchwork, Piece, Sample, TIME};
use crate::solve::compile::Compiler;
use crate::solve::space::{Emphasis, Space};

/// The paper imposes an unsteady constraint at this many random times.
const PUBLISHED_SLICES: usize = 200;
/// The share of the degrees that two stout patches match on their face.
const MATCHED_SHARE: f64 = 0.62;
/// A patch is stout across a face if it is at most this many times as long as it is thick.
const STOUT: f64 = 4.0;
/// Of the degree, on sides and inside: the moments that get a gain. More would outnumber the features.
const WEIGHTED_SHARES: [f64; 2] = [0.3, 0.5];
/// Points per axis beyond the degree: just enough to overdetermine it, and more on a line, where they are cheap.
const SPARE_POINTS: [usize; 2] = [2, 6];

pub struct Sampling {
    /// Points per axis, by patch.
    orders: Vec<usize>,
    degrees: Vec<usize>,
    patchwork: Arc<Patchwork>,
    bounds: Bounds,
    /// Whether the problem is steady, and of second order along every axis in each primary field.
    is_elliptic: bool,
    /// Random points per unit of measure, where the model or the paper's scheme asks for those.
    interior_density: Option<f64>,
    side_density: Option<f64>,
    published: bool,
    /// Whether every field is differentiated, so that residuals have fewer modes than the fields.
    is_differential: bool,
    emphasis: Emphasis,
    is_for_fitting: bool,
    seed: u64,
}

impl Sampling {
    /// The points of the fit.
    pub fn for_fitting(compiler: &Compiler, space: &Space) -> Self {
        let settings = &compiler.problem.settings;
        let published = settings.scheme == Scheme::Published;
        let patchwork = &space.patchwork;
        let mut sampling = Self::lattices(space, 0);
        sampling.published = published;
        let mut field_orders = compiler.field_orders.iter();
        sampling.is_differential =
            field_orders.all(|field| field.secondary || field.space_order > 0);
        let axes = patchwork.bounds.axes();
        sampling.is_elliptic = !axes.contains(&TIME)
            && (compiler.field_orders.iter())
                .all(|field| field.secondary || axes.iter().all(|&axis| field.along[axis] == 2));
        sampling.seed = space.seed(&compiler.problem, usize::MAX);

        // The paper's rule: N^d points inside and N^(d−1) on each face.
        let dimension = patchwork.bounds.axes().len() as f64;
        let interior = settings
            .interior_points
            .or(published.then(|| 4900.max(2 * space.unknowns(compiler))));
        let volume: f64 = patchwork.patches.iter().map(|patch| patch.measure).sum();
        sampling.interior_density = interior.map(|count| count as f64 / volume);
        if let Some(count) = settings.boundary_points {
            let mut measure = 0.0;
            for patch in &patchwork.patches {
                for piece in patch.surfaces() {
                    let mut samples = piece.samples(Layout::Quadrature(6));
                    samples.retain(|sample| patchwork.is_on_boundary(patch, sample, None));
                    measure += sampling.relative_measure(&samples);
                }
                if patch.bounds.width(TIME) > 0.0
                    && patch.bounds.low[TIME] == patchwork.bounds.low[TIME]
                {
                    measure += sampling.relative_measure(
                        &patch
                            .interior
                            .during([0.0; 2])
                            .samples(Layout::Quadrature(6)),
                    );
                }
            }
            sampling.side_density = Some(count as f64 / measure.max(1.0));
        } else if published {
            sampling.side_density =
                interior.map(|count| (count as f64).powf(1.0 - 1.0 / dimension));
        }
        sampling
    }

    /// Points that the fit has not seen: Gauss points of the next order lie between its own.
    pub fn for_checking(space: &Space) -> Self {
        Self::lattices(space, 1)
    }

    fn lattices(space: &Space, extra: usize) -> Self {
        let bounds = space.patchwork.bounds;
        let margin = SPARE_POINTS[usize::from(bounds.axes().len() == 1)];
        Self {
            orders: space
                .degrees
                .iter()
                .map(|degree| degree + margin + extra)
                .collect(),
            degrees: space.degrees.clone(),
            patchwork: space.patchwork.clone(),
            is_elliptic: false,
            bounds,
            interior_density: None,
            side_density: None,
            published: false,
            is_differential: false,
            emphasis: space.emphasis,
            is_for_fitting: extra == 0,
            seed: 0,
        }
    }

    pub fn interior(&self, patch: &Patch, index: usize) -> Layout {
        let order = self.orders[index]
            - usize::from(self.is_differential && self.patchwork.chart().is_none());
        match self.interior_density {
            Some(density) => self.random(density * patch.measure, &patch.interior),
            None => Layout::Lattice(order),
        }
    }

    /// For a piece of boundary, a first time or a contact.
    pub fn side(&self, piece: &Piece, patches: [usize; 2]) -> Layout {
        let order = self.orders[patches[0]].max(self.orders[patches[1]]);
        match self.side_density {
            Some(density) => self.random(
                density * self.relative_measure(&piece.samples(Layout::Quadrature(6))),
                piece,
            ),
            None if self.is_for_fitting => Layout::Checkered(order),
            None => Layout::Lattice(order),
        }
    }

    /// Which moments of a residual get extra weight. Random points give no accurate moments.
    pub fn moments(&self, patches: [usize; 2], role: Role, side: Option<(usize, bool)>) -> Degrees {
        let is_random = self.interior_density.or(self.side_density).is_some();
        if is_random || matches!(role, Role::Part { .. }) {
            return Degrees::default();
        }
        let [own, other] = patches.map(|patch| self.degrees[patch]);
        let share = WEIGHTED_SHARES[usize::from(role == Role::Interior)];
        let is_face =
            role == Role::Contact && self.bounds.axes().len() > 1 && patches[0] != patches[1];
        let is_weighted = match self.emphasis {
            Emphasis::Even => false,
            Emphasis::Conservative => true,
            Emphasis::Projection { inside } => inside || role != Role::Interior,
        };
        Degrees {
            weighted: if is_weighted {
                (share * own.min(other) as f64) as usize + 1
            } else {
                0
            },
            kept: (is_face && self.is_for_fitting).then(|| self.matched_degree(patches, side)),
        }
    }

    /// A contact's rows are links, which are dear, so its highest degrees are left out.
    ///
    /// A second-order equation ties those to the lower ones, unless the patch is thin across the face.
    fn matched_degree(&self, patches: [usize; 2], side: Option<(usize, bool)>) -> usize {
        let degree = self.degrees[patches[0]].max(self.degrees[patches[1]]);
        let is_stout = |patch: usize| {
            let bounds = &self.patchwork.patches[patch].bounds;
            let longest = (0..TIME).map(|axis| bounds.width(axis)).fold(0.0, f64::max);
            side.is_some_and(|(axis, _)| STOUT * bounds.width(axis) >= longest)
        };
        let most = degree.saturating_sub(2);
        match self.is_elliptic && patches.into_iter().all(is_stout) {
            true => most.min((MATCHED_SHARE * degree as f64).ceil() as usize),
            false => most,
        }
    }

    /// Gauss points per axis for a constraint's integrals, which are nearly linear in the fields.
    pub fn quadrature(&self, patch: &Patch, index: usize) -> usize {
        match (self.published, self.bounds.axes().len()) {
            (true, 4) => 10,
            (true, _) => 20,
            (false, 3..) if patch.filled => self.orders[index] / 2 + 3,
            (false, _) => self.orders[index],
        }
    }

    /// The times at which constraints hold, given the intervals that patches span.
    pub fn times(&self, intervals: &[([f64; 2], usize)]) -> Vec<f64> {
        let [start, end] = self.bounds.range(TIME);
        if start == end {
            return vec![start];
        }
        if self.published {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
            return (0..PUBLISHED_SLICES)
                .map(|_| rng.random_range(start..end))
                .collect();
        }
        let times = |&([start, end], patch): &([f64; 2], usize)| {
            let nodes = crate::geometry::gauss(self.orders[patch]).iter();
            nodes.map(move |(node, _)| start + (end - start) * (node + 1.0) / 2.0)
        };
        intervals.iter().flat_map(times).collect()
    }

    fn random(&self, count: f64, piece: &Piece) -> Layout {
        let place = piece.bounds.low.into_iter().chain(piece.bounds.high);
        let seed = place.fold(self.seed, |seed, value| {
            seed.rotate_left(7).wrapping_mul(31) ^ value.to_bits()
        });
        Layout::Random {
            count: (count.round() as usize).max(1),
            seed,
        }
    }

    /// With the domain's bounds scaled to a unit box, where every face counts the same.
    fn relative_measure(&self, samples: &[Sample]) -> f64 {
        let measure = |sample: &Sample| {
            let across = (0..TIME)
                .map(|a| (sample.normal[a] * self.bounds.width(a)).powi(2))
                .sum::<f64>();
            sample.weight
                * if across > 0.0 {
                    across.sqrt()
                } else {
                    self.bounds.width(TIME)
                }
        };
        samples.iter().map(measure).sum::<f64>() / self.bounds.measure()
    }
}
