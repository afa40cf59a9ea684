//! When `marching = auto` should take steps rather than give the features a time axis.

use super::compiler::Compiler;
use crate::model::Marching;
use crate::patches::{Patchwork, TIME};

/// Below this tolerance, the noise of many steps adds up to more than the error allowed.
const LEAST_FOR_STEPS: f64 = 1e-5;

impl Compiler {
    /// Whether steps come before windows. A window is factored with time as one more axis, and a
    /// nonlinear model's anew each time. Linear windows share one factor, which on a chart is cheap.
    pub fn prefers_steps(&self, patchwork: &Patchwork) -> bool {
        let suits_linear = patchwork.chart().is_none() && self.steps_can_reach();
        self.may_choose_steps() && (!self.is_linear || suits_linear)
    }

    /// Whether steps should take over from a space over space and time that grows large. A chart
    /// holds out unless every field diffuses, since steps are slow to follow undamped waves.
    pub fn yields_to_steps(&self, patchwork: &Patchwork) -> bool {
        let mut evolving = self.field_orders.iter().filter(|own| own.along[TIME] > 0);
        match patchwork.chart() {
            Some(_) => {
                self.may_choose_steps()
                    && self.steps_can_reach()
                    && evolving.all(|own| own.space_order > 1)
            }
            None => self.prefers_steps(patchwork),
        }
    }

    fn may_choose_steps(&self) -> bool {
        self.problem.may_march()
            && self.problem.settings.marching == Marching::Auto
            && self.problem.dimension() > 1
            && self.field_orders.iter().all(|own| own.along[TIME] <= 1)
    }

    /// Steps need data that meet at the start.
    fn steps_can_reach(&self) -> bool {
        self.left_out.is_empty() && self.problem.field_tolerance() >= LEAST_FOR_STEPS
    }
}
