//! What a driver has when it stops: `Ending`.

use faer::c64;

use crate::diagnostic::Diagnostic;
use crate::model::Problem;
use crate::patches::Point;
use crate::solution::Solution;
use crate::solve::evidence::{Estimate, Level};
use crate::solve::run::{Failure, March, Mode, Size};
use crate::symbolic::TIME;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Driver {
    /// Over all space, and all time if there is any.
    #[default]
    Single,
    Windows,
    Steps,
    Modes,
}

/// The best result, the evidence about it, and why it is not better.
#[derive(Default)]
pub struct Ending {
    pub driver: Driver,
    /// It stops short of the last time if no march got there.
    pub solution: Option<Solution>,
    pub size: Size,
    /// Nonlinear steps, windows or time steps.
    pub iterations: usize,
    /// Per condition: its residual relative to its own terms, and where that is largest.
    pub balances: Vec<(f64, Option<Point>)>,
    pub modes: Vec<(c64, Mode)>,
    pub estimate: Option<Estimate>,
    /// An independent solution whose difference from this one shows what is left free.
    pub other: Option<Solution>,
    /// Of a single solve, the level that gave the solution.
    pub level: Option<std::rc::Rc<Level>>,
    pub failure: Option<Failure>,
    /// Not yet attached to their sources.
    pub remarks: Vec<Diagnostic>,
}

impl Ending {
    pub fn of(level: Option<&Level>, estimate: Option<Estimate>, failure: Option<Failure>) -> Self {
        let balances = level.map_or(Vec::new(), |level| {
            let own = estimate.as_ref().map(|own| own.balances.clone());
            let own = own.unwrap_or_else(|| level.balances().collect());
            let places = level.residuals.by_condition.iter().map(|own| own.worst.1);
            own.into_iter().zip(places).collect()
        });
        Self {
            solution: level.map(|level| level.solution.clone()),
            size: level.map(|level| level.size).unwrap_or_default(),
            balances,
            estimate,
            failure,
            ..Self::default()
        }
    }

    /// The time at which the solution ends, if that is before the model's last.
    pub fn cut_short(&self, problem: &Problem) -> Option<f64> {
        let ([start, end], solution) = (problem.time?, self.solution.as_ref());
        let reached = solution.map_or(start, |own| own.patchwork.bounds.high[TIME]);
        (self.march().is_some() && reached < end).then_some(reached)
    }

    pub fn march(&self) -> Option<March> {
        let method = match self.driver {
            Driver::Windows => "windows",
            Driver::Steps => "steps",
            _ => return None,
        };
        let count = self.iterations;
        Some(March { method, count })
    }
}
