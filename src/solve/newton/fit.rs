//! What the iteration is asked for, and what it gives.

use crate::solution::Solution;
use crate::solve::system::System;

/// Newton's method has converged within this many factorisations, or will not.
const FACTORISATIONS: usize = 15;

pub struct Fit {
    pub solution: Solution,
    pub system: System,
    pub scales: Vec<f64>,
    pub converged: bool,
    /// Per field, the root-mean-square error that stopping the iteration leaves.
    pub remaining: Vec<f64>,
}

/// How far to iterate.
#[derive(Clone, Copy)]
pub struct Stopping {
    /// The relative error that the discretisation is thought to leave anyway.
    pub accuracy: f64,
    pub factorisations: usize,
    /// Runs exactly this many undamped steps instead.
    pub steps: Option<usize>,
}

impl Stopping {
    pub fn at(accuracy: f64) -> Self {
        Self {
            accuracy,
            factorisations: FACTORISATIONS,
            steps: None,
        }
    }
}

impl Fit {
    /// For a solution that needed no iteration.
    pub fn new(solution: Solution, system: System, scales: Vec<f64>) -> Self {
        Self {
            remaining: vec![0.0; scales.len()],
            solution,
            system,
            scales,
            converged: true,
        }
    }
}
