//! What every march of one model shares, and what each is asked to do: `MarchSetup` and `Pass`.

use std::sync::Arc;

use super::growth::Growth;
use crate::linalg::largest;
use crate::model::Problem;
use crate::patches::{Bounds, TIME};
use crate::solution::Solution;
use crate::solve::compile::{Compiler, StepData};
use crate::solve::evidence::Dispersion;
use crate::solve::preflight::NarrowData;
use crate::solve::refine::{Goal, degree_step, holding};
use crate::solve::rows::{Discretisation, scales_from_data};
use crate::solve::run::Budget;
use crate::solve::space::{CHECK_SHARE, Space, base_degree, first_space, pinned_degree};

/// While a field is below this share of its scale, its errors are measured against that share.
pub const FLOOR: f64 = 1e-3;

/// As a share of the whole time.
const SAME_TIME: f64 = 1e-6;
/// The first space is cut until its points see what is narrow in the data. So do this many steps.
const STEPS_PER_PATCH: f64 = 8.0;

pub struct MarchSetup<'a> {
    pub compiler: &'a Compiler,
    pub budget: &'a Budget<'a>,
    /// The first space over all space and time, which is cut round narrow data.
    pub first: &'a Space,
    /// Per field, the size that the data suggest.
    pub scales: Vec<f64>,
    /// Times that no window may straddle, ascending. The last is the end.
    cuts: Vec<f64>,
    /// Those at which the data may jump or kink, where steps must end and start afresh.
    stops: Vec<f64>,
    pub duration: f64,
}

/// Relative errors from the features in space and from the steps in time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accuracy {
    pub space: f64,
    pub time: f64,
}

/// One march from some time to the end.
pub struct Pass {
    pub aim: Accuracy,
    /// For the first steps of a wall layer. They set the degrees that it needs, so this falls slowest.
    pub layer_aim: f64,
    /// Marches of different passes have independent features and points.
    pub number: u64,
    pub time: f64,
    /// The state at that time. Without it, the initial conditions hold there.
    pub past: Option<Arc<Solution>>,
    pub growth: Growth,
    /// Per field, the size that it soon reached in an earlier solve. Empty if there was none.
    pub sizes: Vec<f64>,
    /// The `peaks` of an earlier march, if a disturbance could grow. Else empty.
    pub peaks: Vec<f64>,
}

impl<'a> MarchSetup<'a> {
    pub fn new(compiler: &'a Compiler, first: &'a Space, budget: &'a Budget<'a>) -> Self {
        let discretisation = Discretisation::new(compiler, first);
        let state = discretisation.state(None);
        let at = discretisation.collocation.linearise(&state);
        let mut cuts: Vec<f64> = (first.patchwork.patches.iter())
            .map(|patch| patch.bounds.high[TIME])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let (problem, whole) = (&compiler.problem, first.patchwork.bounds);
        let mut switches = [&problem.cuts[TIME][..], &[whole.high[TIME]]].concat();
        if cuts.len() > 1 {
            switches.extend(NarrowData::find(problem).switches_along(TIME));
        }
        let is_switch = |cut: &f64| {
            let is_near = |own: &f64| (own - cut).abs() <= SAME_TIME * whole.width(TIME);
            switches.iter().any(is_near)
        };
        Self {
            scales: scales_from_data(&discretisation, &state, &at),
            duration: first.patchwork.bounds.width(TIME),
            compiler,
            budget,
            first,
            stops: cuts.iter().copied().filter(is_switch).collect(),
            cuts,
        }
    }

    pub fn problem(&self) -> &'a Problem {
        &self.compiler.problem
    }

    /// `None` at the end.
    pub fn cut_after(&self, time: f64) -> Option<f64> {
        self.cuts.iter().copied().find(|&cut| cut > time)
    }

    /// `None` at the end.
    pub fn stop_after(&self, time: f64) -> Option<f64> {
        self.stops.iter().copied().find(|&stop| stop > time)
    }

    /// The longest step from a time that cannot pass over anything narrow in the data.
    pub fn longest_step(&self, time: f64) -> f64 {
        let spans = (self.first.patchwork.patches.iter()).map(|patch| patch.bounds.range(TIME));
        let longest = |[start, end]: [f64; 2]| (start - time).max((end - start) / STEPS_PER_PATCH);
        (spans.filter(|span| time < span[1]).map(longest)).fold(f64::INFINITY, f64::min)
    }

    pub fn floor(&self, field: usize) -> f64 {
        FLOOR * self.scales[field]
    }

    /// For a problem made from the model's. `clock` is the true time at its own time 0.
    pub fn compiler_for(&self, problem: Problem, clock: f64) -> Compiler {
        let is_steady = problem.time.is_none();
        let mut compiler = self.compiler.for_problem(Arc::new(problem));
        let local = |bounds: &Bounds| match bounds.width(TIME) >= self.duration {
            true => Some(bounds.with(TIME, [0.0, self.duration])),
            false => (!is_steady).then(|| bounds.shifted([0.0, 0.0, 0.0, -clock])),
        };
        compiler.left_out = compiler.left_out.iter().filter_map(local).collect();
        compiler
    }

    /// A first space from time 0 to `length`, with every cut in space that the data call for at any time.
    pub fn space(&self, problem: &Problem, length: f64, pass: u64) -> Space {
        let all = &self.first.patchwork;
        let mut patchwork = all.during([0.0, length]);
        for other in &all.patches {
            let faces = |axis: usize| other.bounds.range(axis).map(|value| (axis, value));
            let planes: Vec<_> = other
                .bounds
                .space_axes()
                .into_iter()
                .flat_map(faces)
                .collect();
            let overlaps =
                |bounds: &Bounds| bounds.overlap(&other.bounds).space_axes() == bounds.space_axes();
            if other.bounds.high[TIME] < all.bounds.high[TIME] {
                patchwork = patchwork.split(|_, patch| {
                    match patch.zone == other.zone && overlaps(&patch.bounds) {
                        true => planes.clone(),
                        false => Vec::new(),
                    }
                });
            }
        }
        let share = if pass == 0 && self.problem().is_pinned() {
            CHECK_SHARE
        } else {
            1.0
        };
        let degree =
            pinned_degree(problem, share).unwrap_or_else(|| match patchwork.patches.len() {
                1 => first_space(problem).degrees[0],
                _ => base_degree(patchwork.bounds.axes().len(), problem.tolerance()),
            });
        let space = Space {
            degrees: vec![degree; patchwork.patches.len()],
            patchwork: Arc::new(patchwork),
            share,
            // Refinement counts on from here, and never as far as the next pass.
            draw: pass << 32,
            ..self.first.clone()
        };
        all.chart()
            .and_then(|_| space.separable(problem))
            .unwrap_or(space)
    }
}

impl Pass {
    /// For the first solve.
    pub fn step_data(&self) -> StepData {
        StepData {
            shift: 0.0,
            frequency: 0.0,
            clock: self.time,
            past: self.past.clone().map(|past| (past, self.time)),
        }
    }

    /// From time 0 to `length`, and rich enough for what grows. Each pass has more to spare.
    pub fn first_space(&self, setup: &MarchSetup, problem: &Problem, length: f64) -> Space {
        let space = setup.space(problem, length, self.number);
        let modes = Dispersion {
            waves: vec![self.growth.wave; space.degrees.len()],
            growth: self.growth.rate,
            ..Dispersion::default()
        };
        // No residual shows a seed's error, so only these degrees make one march check another's.
        // A chart spans the domain, and gains less from a degree than a patch does.
        let rank = self.number as usize + usize::from(self.growth.parting.is_some());
        let steps = rank * (1 + usize::from(space.patchwork.chart().is_some()));
        let extra = steps * degree_step(space.patchwork.bounds.axes().len());
        let larger = holding(problem, &space, &modes, extra).filter(|_| !problem.is_pinned());
        larger.unwrap_or(space)
    }

    /// An aim for errors of which the share `lasting` lasts: nearer `layer_aim`, the younger the layer.
    pub fn eased(&self, aim: f64, lasting: f64) -> f64 {
        aim * (self.layer_aim / aim).powf(1.0 - lasting)
    }

    /// What the least error of a step goes by. A finer march takes more steps, so the sum of their
    /// errors falls as fast as the space's only if each falls faster.
    pub fn noise_aim(&self) -> f64 {
        match self.growth.parting {
            Some(_) => self.aim.space.min(self.aim.time),
            None => self.aim.space,
        }
    }

    /// Raises the scales of the fields that `evolve` to the proportions of their peaks.
    ///
    /// The equation of a field that is still tiny weighs so much that a fit would rather change
    /// another field than leave a residual there. That change would be a false seed.
    pub fn proportion(&self, scales: &mut [f64], evolves: &[bool]) {
        let fields = || (0..self.peaks.len()).filter(|&field| evolves[field]);
        let reached = largest(fields().map(|field| scales[field] / self.peaks[field])).min(1.0);
        fields().for_each(|field| scales[field] = scales[field].max(reached * self.peaks[field]));
    }

    /// For refinement that leaves room for what grows.
    pub fn goal(&self, excess: f64, time: f64) -> Goal {
        Goal {
            keeps_degrees: self.growth.needs_degrees(time),
            ..excess.into()
        }
    }
}
