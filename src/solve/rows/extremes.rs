//! The point at which a constraint reads a `maximum` or `minimum`: `Extreme::place`.
//!
//! It is where an earlier solution had its extreme. An error in the place changes the value only to
//! second order, so moving it after each fit converges as Newton's method does.

use crate::model::Extent;
use crate::patches::{Sample, TIME};
use crate::solution::{Evaluator, Solution};
use crate::solve::compile::{Compiler, guessed};
use crate::symbolic::{Expr, Input, Jet, Nonlocal, Reduction, Supplied, Tape};

pub struct Extreme<'a> {
    operand: Expr,
    pub extent: &'a Extent,
    /// 1 for a maximum, and −1 for a minimum.
    pub sign: f64,
}

impl<'a> Extreme<'a> {
    pub fn of(compiler: &'a Compiler, input: Input) -> Option<Self> {
        let Input::Nonlocal(index) = input else {
            return None;
        };
        let Nonlocal::Reduce {
            reduction,
            operand,
            extent,
        } = compiler.with_graph(|graph| graph.nonlocal_at(index).clone())
        else {
            return None;
        };
        let sign = match reduction {
            Reduction::Maximum => 1.0,
            Reduction::Minimum => -1.0,
            _ => return None,
        };
        Some(Self {
            operand,
            extent: &compiler.problem.extents[extent],
            sign,
        })
    }

    /// On the patches of `zero`. `None` if neither a solution nor a guess shows it yet.
    pub fn place(
        &self,
        compiler: &Compiler,
        zero: &Solution,
        time: f64,
    ) -> Option<(usize, Vec<Sample>)> {
        let guide = compiler.guide();
        let has_guess = |jet: &Jet| compiler.problem.fields[jet.field].guess.is_some();
        // The sweeps that look for a start have made up their guesses.
        let is_guessed = !compiler.keeps_lags
            && compiler
                .with_graph(|graph| graph.jets_within(&[self.operand]).iter().any(has_guess));
        let source = guide.as_deref().or(is_guessed.then_some(zero))?;
        let [first, last] = source.patchwork.bounds.range(TIME);
        let tape = self.tape(compiler, guide.is_none());
        let peak = Evaluator::of(source).extreme(
            &tape,
            self.extent,
            time.clamp(first, last),
            self.sign,
        )?;
        if guide.is_none() && peak.height == peak.lowest {
            return None;
        }
        let mut sample = Sample {
            weight: 1.0,
            ..peak.sample
        };
        sample.point[TIME] = time;
        let zone = source.patchwork.patches[peak.patch].zone;
        let patch = zero
            .patchwork
            .locate(sample.point, |patch| patch.zone == zone)?;
        Some((patch, vec![sample]))
    }

    pub fn tape(&self, compiler: &Compiler, at_guess: bool) -> Tape {
        let clock = compiler.step_data().clock;
        compiler.with_graph(|graph| {
            let operand = graph.substitute(self.operand, &mut |graph, input| match input {
                Input::Supplied(Supplied::Clock) => Some(graph.constant(clock)),
                Input::Jet(jet) if at_guess => Some(guessed(graph, &compiler.problem, jet)),
                _ => None,
            });
            Tape::new(graph, &[operand])
        })
    }
}
