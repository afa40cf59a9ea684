//! When `marching = auto` should take steps rather than give the features a time axis.

use super::compiler::Compiler;
use crate::model::Marching;
use crate::patches::{Bounds, Patchwork, TIME};

/// Below this tolerance, the noise of many steps adds up to more than the error allowed.
const LEAST_FOR_STEPS: f64 = 1e-5;

impl Compiler {
    /// Whether steps come before windows. A window is factored with time as one more axis, and a
    /// nonlinear model's anew each time. Linear windows share one factor, which on a chart is cheap.
    pub fn prefers_steps(&self, patchwork: &Patchwork) -> bool {
        let suits_linear =
            patchwork.chart().is_none() && self.steps_can_reach() || self.starts_with_layer();
        self.may_choose_steps() && (!self.is_linear || suits_linear)
    }

    /// Whether steps should take over from a space over space and time that grows large. A chart
    /// holds out unless every field diffuses, since steps are slow to follow undamped waves.
    pub fn yields_to_steps(&self, patchwork: &Patchwork) -> bool {
        match patchwork.chart() {
            Some(_) => self.may_choose_steps() && self.steps_can_reach() && self.diffuses(),
            None => self.prefers_steps(patchwork),
        }
    }

    /// The fields that have a time derivative.
    pub fn evolving(&self) -> impl Iterator<Item = usize> {
        (0..self.field_orders.len()).filter(|&field| self.field_orders[field].evolves())
    }

    /// Whether each of them has first derivatives in time and at least second ones in space.
    pub fn diffuses(&self) -> bool {
        let mut evolving = self.evolving().map(|field| &self.field_orders[field]);
        evolving.all(|own| own.along[TIME] == 1 && own.space_order > 1)
    }

    /// Whether the data disagree only at the first time, and steps are to follow the layer that this makes.
    pub fn starts_with_layer(&self) -> bool {
        let end = self.problem.time.map_or(0.0, |[_, end]| end);
        let is_early = |own: &Bounds| own.high[TIME] < end;
        !self.left_out.is_empty()
            && self.left_out.iter().all(is_early)
            && match self.problem.settings.marching {
                Marching::Steps => self.diffuses(),
                _ => self.may_choose_steps() && self.steps_can_reach(),
            }
    }

    fn may_choose_steps(&self) -> bool {
        self.problem.may_march()
            && self.problem.settings.marching == Marching::Auto
            && self.problem.dimension() > 1
            && self.field_orders.iter().all(|own| own.along[TIME] <= 1)
    }

    /// Steps need data that meet at the start, or diffusion to join them.
    fn steps_can_reach(&self) -> bool {
        (self.left_out.is_empty() || self.diffuses())
            && self.problem.field_tolerance() >= LEAST_FOR_STEPS
    }
}
