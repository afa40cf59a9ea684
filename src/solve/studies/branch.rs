//! A branch of steady solutions, round its folds: `follow`.
//!
//! The parameter becomes an unknown, and the branch is drawn in a plane: the parameter over its
//! range, against the logarithm of the fields' size. One more constraint puts each solution on a
//! line across the branch, a step further along it. Each point is a whole solve, with its verdict.

use std::sync::Arc;

use log::debug;

use super::member::{Family, Need, cut_short};
use crate::diagnostic::Diagnostic;
use crate::model::{Condition, Extent, Parameter, Place, Problem, Program};
use crate::solution::{Evaluator, Solution};
use crate::solve::run::{Branch, Landmark, Solved, Status};
use crate::symbolic::{Expr, Function, Input, Jet, Nonlocal, Reduction, Tape};

/// Lengths in the plane: of the first step, the longest and the shortest.
const STEPS: [f64; 3] = [0.03, 0.12, 1e-4];
/// A step that ends farther aside than this share of its length may have left the branch.
const MOST_ASIDE: f64 = 0.35;
/// A branch with more points is taken for a closed loop.
const MOST_POINTS: usize = 400;
/// To locate one fold or crossing.
const MOST_TRIALS: usize = 12;

/// A field whose mean square is below this is rounding, and does not count in the size.
const VANISHING: f64 = 1e-24;

type Position = [f64; 2];

struct Point {
    solved: Solved,
    position: Position,
    /// The parameter and its error.
    value: [f64; 2],
}

struct Tracer<'a> {
    family: &'a Family<'a>,
    parameter: &'a Parameter,

    /// With the parameter as a field of this number.
    program: Program,
    problem: Problem,
    field: usize,
    /// The two coordinates of the plane.
    axes: [Expr; 2],
    points: Vec<Point>,
    branch: Branch,
}

pub fn follow(family: &Family, parameter: &Parameter, end: f64) -> Solved {
    let fault = |message: String, help: &str| {
        Diagnostic::error("branch_lost", message)
            .at(parameter.span, "along this parameter")
            .help(help)
    };
    let first = family.solve(family.program, family.problem.clone(), None);
    let (Status::Solved, Some(start), true) =
        (first.status, first.solution.clone(), end != parameter.value)
    else {
        return first;
    };
    let Some(mut tracer) = Tracer::new(family, parameter, end) else {
        let help = "it must stand only in conditions and results, and not in a shape, a setting, a wave number or another `param`";
        return cut_short(
            first,
            fault(
                format!("`{}` cannot vary along a branch", parameter.name),
                help,
            ),
        );
    };
    let outcome = tracer.trace(start);
    let solved = tracer.finish().unwrap_or(first);
    match outcome {
        Ok(()) => solved,
        Err(message) => cut_short(
            solved,
            fault(
                message,
                "the branch is kept as far as it got; end it sooner, or loosen `tolerance`",
            ),
        ),
    }
}

impl<'a> Tracer<'a> {
    fn new(family: &'a Family<'a>, parameter: &'a Parameter, end: f64) -> Option<Self> {
        let mut program = family.program.clone();
        program.followed = Some(parameter.name.clone());
        let mut problem = program.lower_again().ok()?;
        let field = problem
            .fields
            .iter()
            .position(|own| own.name == parameter.name)?;
        let (range, graph) = (end - parameter.value, &mut problem.graph);
        let offset = graph.input(Input::Jet(Jet::value(field, 0)));
        let axes = [graph.scale(1.0 / range, offset), graph.constant(0.0)];
        Some(Self {
            family,
            parameter,
            program,
            problem,
            field,
            axes,
            points: Vec::new(),
            branch: Branch::default(),
        })
    }

    fn trace(&mut self, mut start: Solution) -> Result<(), String> {
        let lost = |this: &Self| {
            let reached = this
                .points
                .last()
                .map_or(this.parameter.value, |own| own.value[0]);
            let verb = if this.family.is_over() {
                "was stopped at"
            } else {
                "could not be followed past"
            };
            format!("the branch {verb} {} = {reached:.6e}", this.parameter.name)
        };
        // The parameter reads as zero there, so the field holds its change from the declared value.
        start
            .expansions
            .iter_mut()
            .for_each(|fields| fields.insert(self.field, None));
        start.problem = Arc::new(self.problem.clone());
        let first = self
            .point([0.0; 2], [1.0, 0.0], &start)
            .ok_or_else(|| lost(self))?;
        self.points.push(first);
        let (mut step, mut direction) = (STEPS[0], [1.0, 0.0]);
        while self.points.len() < MOST_POINTS && step > STEPS[2] && !self.family.is_over() {
            let last = &self.points[self.points.len() - 1];
            let (from, start) = (
                last.position,
                last.solved.solution.clone().ok_or_else(|| lost(self))?,
            );
            let aim = [0, 1].map(|k| from[k] + step * direction[k]);
            let is_first = self.points.len() == 1;
            let aside =
                |own: &Point| f64::hypot(own.position[0] - aim[0], own.position[1] - aim[1]) / step;
            let Some(mut next) = self
                .point(aim, direction, &start)
                .filter(|own| is_first || aside(own) < MOST_ASIDE)
            else {
                step /= 2.0;
                continue;
            };
            step = (step
                * if aside(&next) < MOST_ASIDE / 3.0 {
                    1.5
                } else {
                    1.0
                })
            .min(STEPS[1]);
            let limit = next.position[0].clamp(0.0, 1.0);
            let is_last = limit != next.position[0];
            if is_last {
                next = self
                    .point([limit, 0.0], [1.0, 0.0], &start)
                    .ok_or_else(|| lost(self))?;
            }
            self.points.push(next);
            if is_first {
                self.measure_sizes();
            }
            let [from, to] = [2, 1].map(|back| self.points[self.points.len() - back].position);
            direction =
                [0, 1].map(|k| (to[k] - from[k]) / f64::hypot(to[0] - from[0], to[1] - from[1]));
            self.locate_fold()
                .and_then(|()| self.locate_crossings())
                .ok_or_else(|| format!("{}, to the tolerance of a fold or crossing", lost(self)))?;
            if is_last {
                return Ok(());
            }
            // Only the last few are solved from again.
            if let Some(old) = self.points.iter_mut().rev().nth(3) {
                (old.solved.solution, old.solved.modes) = (None, Vec::new());
            }
        }
        Err(lost(self))
    }

    /// The solution on the line through `aim` that is normal to `direction`.
    fn point(&self, aim: Position, direction: Position, start: &Solution) -> Option<Point> {
        let mut problem = self.problem.clone();
        let graph = &mut problem.graph;
        let terms = [0, 1].map(|k| graph.scale(direction[k], self.axes[k]));
        let level = graph.constant(-direction[0] * aim[0] - direction[1] * aim[1]);
        let residuals = vec![graph.sum(terms.into_iter().chain([level]))];
        problem.conditions.push(Condition {
            name: "@arclength".into(),
            span: self.parameter.span,
            place: Place::Constraint,
            residuals,
        });
        // An eigenvalue passes zero on the way, so it is held to the size that it had at the start.
        let first = self
            .points
            .first()
            .and_then(|own| own.solved.eigenvalues.first());
        if let Some(first) = first {
            Need {
                tolerance: self.problem.tolerance(),
                least_size: first.re.abs(),
                modes: None,
                tracked: None,
            }
            .impose(&mut problem);
        }
        let solved = self.family.solve(&self.program, problem, Some(start));
        let report = solved
            .reports
            .iter()
            .find(|own| own.name == self.parameter.name)?;
        debug!(
            "branch: {:?} at {} = {:.8e}",
            solved.status, report.name, report.value
        );
        let (value, position) = (
            [report.value, report.error_estimate],
            self.position(solved.solution.as_ref()?),
        );
        (solved.status == Status::Solved).then_some(Point {
            solved,
            position,
            value,
        })
    }

    fn position(&self, solution: &Solution) -> Position {
        let values = self.numbers(solution, &self.axes);
        [values[0], values[1]]
    }

    fn numbers(&self, solution: &Solution, roots: &[Expr]) -> Vec<f64> {
        let solution = Solution {
            problem: Arc::new(self.problem.clone()),
            ..solution.clone()
        };
        Evaluator::of(&solution).numbers(&Tape::new(&self.problem.graph, roots), 0.0)
    }

    /// Makes the second axis ½ log(1 + Σ mean(u²)/U²), where U is each field's size at the second point.
    fn measure_sizes(&mut self) {
        let mut sum = self.problem.graph.constant(1.0);
        let second = &self.points[1].solved;
        for (index, field) in self
            .problem
            .fields
            .clone()
            .into_iter()
            .enumerate()
            .filter(|own| !own.1.is_number())
        {
            let Problem { graph, extents, .. } = &mut self.problem;
            let square = |component| {
                let value = graph.input(Input::Jet(Jet::value(index, component)));
                graph.mul(value, value)
            };
            let squares: Vec<Expr> = (0..field.components).map(square).collect();
            let operand = graph.sum(squares);
            extents.push(Extent::Volume(field.region));
            let mean = graph.nonlocal(Nonlocal::Reduce {
                reduction: Reduction::Mean,
                operand,
                extent: extents.len() - 1,
            });
            let size = second
                .solution
                .as_ref()
                .map_or(0.0, |own| self.numbers(own, &[mean])[0]);
            if size > VANISHING {
                let share = self.problem.graph.scale(1.0 / size, mean);
                sum = self.problem.graph.add(sum, share);
            }
        }
        let logarithm = self.problem.graph.unary(Function::Log, sum);
        self.axes[1] = self.problem.graph.scale(0.5, logarithm);
        for k in 0..2 {
            self.points[k].position = self.points[k]
                .solved
                .solution
                .as_ref()
                .map_or([0.0; 2], |own| self.position(own));
        }
    }

    /// If the parameter has turned back at the last point but one: by parabolas through its extremes.
    fn locate_fold(&mut self) -> Option<()> {
        let Some(three @ [a, b, c]) = self.points.last_chunk::<3>() else {
            return Some(());
        };
        if (b.value[0] - a.value[0]) * (c.value[0] - b.value[0]) >= 0.0 {
            return Some(());
        }
        let (sign, start) = (
            (b.value[0] - a.value[0]).signum(),
            b.solved.solution.as_ref()?,
        );
        let mut known: Vec<[f64; 2]> = three
            .iter()
            .map(|own| [own.position[1], own.value[0]])
            .collect();
        for _ in 0..MOST_TRIALS {
            let [[x0, y0], [x1, y1], [x2, y2]] = [known[0], known[1], known[2]];
            let slope = (y1 - y0) / (x1 - x0);
            let bend = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0);
            let top = (x0 + x1 - slope / bend) / 2.0;
            let (forecast, point) = (
                y0 + (top - x0) * (slope + bend * (top - x1)),
                self.point([0.0, top], [0.0, 1.0], start)?,
            );
            let best = known
                .iter()
                .map(|own| sign * own[1])
                .fold(f64::MIN, f64::max);
            let error_estimate = (point.value[0] - forecast)
                .abs()
                .max((sign * point.value[0] - best).abs())
                + point.value[1];
            if error_estimate <= self.problem.tolerance() * point.value[0].abs() + point.value[1] {
                self.branch.folds.push(Landmark {
                    value: point.value[0],
                    error_estimate,
                    frequency: None,
                });
                return Some(());
            }
            known.push([top, point.value[0]]);
            known.sort_by(|a, b| (sign * b[1]).total_cmp(&(sign * a[1])));
        }
        None
    }

    /// Where each growth rate has changed sign in the last step: by secants along its chord.
    fn locate_crossings(&mut self) -> Option<()> {
        let [from, to] = self.points.last_chunk::<2>()?;
        let (chord, start) = (
            [0, 1].map(|k| to.position[k] - from.position[k]),
            from.solved.solution.as_ref()?,
        );
        let mut found = Vec::new();
        for (index, (a, b)) in from
            .solved
            .eigenvalues
            .iter()
            .zip(&to.solved.eigenvalues)
            .enumerate()
        {
            let is_twin = index > 0 && b.im < 0.0 && b.im == -to.solved.eigenvalues[index - 1].im;
            let is_neutral = a.re.abs() <= a.error_estimate && b.re.abs() <= b.error_estimate;
            if (a.re > 0.0) == (b.re > 0.0) || is_twin || is_neutral {
                continue;
            }
            // The share of the chord, the growth rate and the parameter.
            let mut known = [[0.0, a.re, from.value[0]], [1.0, b.re, to.value[0]]];
            found.push((0..MOST_TRIALS).find_map(|_| {
                let [[s0, g0, p0], [s1, g1, p1]] = known;
                let share = (s1 - g1 * (s1 - s0) / (g1 - g0)).clamp(0.0, 1.0);
                let Some(point) = self.point(
                    [0, 1].map(|k| from.position[k] + share * chord[k]),
                    chord,
                    start,
                ) else {
                    return Some(None);
                };
                let (mode, [value, error]) = (*point.solved.eigenvalues.get(index)?, point.value);
                let rate = ((p1 - p0) / (g1 - g0))
                    .abs()
                    .min(((to.value[0] - from.value[0]) / (b.re - a.re)).abs() * 10.0);
                known = [
                    known[usize::from(g1.abs() < g0.abs())],
                    [share, mode.re, value],
                ];
                let error_estimate = rate * (mode.re.abs() + mode.error_estimate) + error;
                (error_estimate <= self.problem.tolerance() * value.abs()).then_some(Some(
                    Landmark {
                        value,
                        error_estimate,
                        frequency: Some(mode.im.abs()),
                    },
                ))
            })??);
        }
        self.branch.crossings.extend(found);
        Some(())
    }

    /// The last point as a solution of the model itself, with the branch.
    fn finish(mut self) -> Option<Solved> {
        let column = |name: &str, value: &dyn Fn(&Solved) -> Option<f64>| {
            (
                name.to_owned(),
                self.points
                    .iter()
                    .map(|own| value(&own.solved).unwrap_or(f64::NAN))
                    .collect(),
            )
        };
        let (first, name) = (&self.points.first()?.solved, &self.parameter.name);
        let own = first.reports.iter().position(|own| own.name == *name)?;
        for k in [own]
            .into_iter()
            .chain((0..first.reports.len()).filter(|&k| k != own))
        {
            self.branch
                .columns
                .push(column(&first.reports[k].name, &|solved| {
                    Some(solved.reports[k].value)
                }));
        }
        self.branch.has_growth = !first.eigenvalues.is_empty();
        if self.branch.has_growth {
            self.branch.columns.push(column("growth rate", &|solved| {
                Some(solved.eigenvalues.first()?.re)
            }));
            self.branch.columns.push(column("frequency", &|solved| {
                Some(solved.eigenvalues.first()?.im)
            }));
        }
        let Point {
            mut solved, value, ..
        } = self.points.pop()?;
        solved.parameters = vec![(name.clone(), value[0])];
        let solution = solved.solution.as_mut()?;
        solution.problem = Arc::new(
            self.family
                .program
                .with_values(
                    solved
                        .parameters
                        .iter()
                        .map(|(name, value)| (&name[..], *value)),
                )
                .lower_again()
                .ok()?,
        );
        for fields in &mut solution.expansions {
            fields.remove(self.field);
            fields.truncate(solution.problem.fields.len());
        }
        Some(Solved {
            branch: Some(self.branch),
            ..solved
        })
    }
}
