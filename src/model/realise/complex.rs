//! Splits complex fields, conditions and results into real and imaginary parts: `split`.

use super::renumber;
use crate::diagnostic::Span;
use crate::model::faults::{Checked, Faults};
use crate::model::problem::{Field, Output, Problem, Report};
use crate::symbolic::{Expr, Function, Graph, Input, Jet, Node, Supplied};

struct Splitter<'a> {
    graph: &'a mut Graph,
    faults: &'a mut Faults,
    /// By field, the one that holds its imaginary part.
    partners: Vec<Option<usize>>,
}

/// With `is_all`, every field is complex. So is it in an eigenproblem that has anything complex.
pub fn split(problem: &mut Problem, faults: &mut Faults, is_all: bool) -> Checked<()> {
    let is_all = is_all || has_complex_modes(problem);
    let count = problem.fields.len();
    let mut partners = vec![None; count];
    for (index, partner) in partners.iter_mut().enumerate() {
        if is_all || problem.fields[index].is_complex {
            *partner = Some(problem.fields.len());
            problem.complex_pairs.push([index, problem.fields.len()]);
            let whole = Field {
                is_complex: false,
                exact: None,
                ..problem.fields[index].clone()
            };
            problem.fields.push(Field {
                name: part_name("im", &whole.name),
                ..whole.clone()
            });
            problem.fields[index] = Field {
                name: part_name("re", &whole.name),
                ..whole
            };
        }
    }
    let parts = |index: usize| [index].into_iter().chain(partners[index]).collect();
    renumber(problem, &(0..count).map(parts).collect::<Vec<_>>());
    let has_rate = is_all || problem.perturbation.is_some();
    let mut splitter = Splitter {
        graph: &mut problem.graph,
        faults,
        partners,
    };
    for line in &mut problem.conditions {
        let [real, imaginary] = splitter.parts(&line.residuals, has_rate, line.span)?;
        let is_complex = |jet: &Jet| splitter.partners[jet.field].is_some();
        if !imaginary.is_empty()
            && !splitter
                .graph
                .jets_within(&line.residuals)
                .iter()
                .any(is_complex)
        {
            let help =
                "declare them complex, as in `field E: scalar, complex` or `unknown Z: complex`";
            return Err(splitter.faults.error(
                "bad_complex",
                line.span,
                "this line is complex, but its fields are real",
                help,
            ));
        }
        line.residuals = [real, imaginary].concat();
        line.residuals
            .retain(|&own| splitter.graph.as_constant(own) != Some(0.0));
    }
    for index in 0..count {
        let Field {
            guess: Some(guess),
            span,
            ..
        } = &problem.fields[index]
        else {
            continue;
        };
        let [real, imaginary] = splitter.parts(guess, false, *span)?;
        problem.fields[index].guess = Some(real);
        if let Some(partner) = splitter.partners[index] {
            problem.fields[partner].guess = (!imaginary.is_empty()).then_some(imaginary);
        }
    }
    for own in &mut problem.composed {
        let span = own
            .parts
            .first()
            .map_or(problem.domain_span, |&part| problem.fields[part].span);
        for list in [&mut own.values, &mut own.exact, &mut own.defect] {
            *list = splitter.parts(list, false, span)?.concat();
        }
    }
    for kink in &mut problem.kinks {
        kink.level = splitter.parts(&[kink.level], false, kink.span)?[0][0];
    }
    let mut numbers = Vec::new();
    for report in std::mem::take(&mut problem.reports) {
        numbers.push(problem.reports.len());
        // The eigenvalue of a real problem stands for its real part, unless a part is named.
        let names_part = |&e: &Expr| {
            matches!(
                splitter.graph.node(e),
                Node::Unary(Function::Re | Function::Im, _)
            )
        };
        let has_rate = has_rate
            || splitter
                .graph
                .subexpressions(&[report.value])
                .iter()
                .any(names_part);
        let [real, imaginary] = splitter.parts(&[report.value], has_rate, report.span)?;
        let imaginary = imaginary.first().map(|&value| Report {
            name: part_name("im", &report.name),
            value,
            is_imaginary: true,
            ..report
        });
        problem.reports.extend(
            [Report {
                value: real[0],
                ..report
            }]
            .into_iter()
            .chain(imaginary),
        );
    }
    if let Some(fitting) = &mut problem.fitting {
        fitting
            .reports
            .iter_mut()
            .for_each(|report| *report = numbers[*report]);
        for own in &mut fitting.observations {
            let [real, imaginary] =
                splitter.parts(&[own.modelled, own.misfit], false, fitting.span)?;
            if !imaginary.is_empty() {
                let help =
                    "write a `fit` line each for its `re` and `im`, or for its `abs` and `arg`";
                return Err(splitter.faults.error(
                    "bad_complex",
                    fitting.span,
                    "a table holds real numbers, and this value is complex",
                    help,
                ));
            }
            [own.modelled, own.misfit] = [real[0], real[1]];
        }
    }
    for Output { name, components } in std::mem::take(&mut problem.outputs) {
        let [real, imaginary] = splitter.parts(&components, false, problem.domain_span)?;
        let imaginary = (!imaginary.is_empty()).then(|| Output {
            name: part_name("im", &name),
            components: imaginary,
        });
        problem.outputs.extend(
            [Output {
                name,
                components: real,
            }]
            .into_iter()
            .chain(imaginary),
        );
    }
    Ok(())
}

fn has_complex_modes(problem: &mut Problem) -> bool {
    let Some(line) = &problem.eigenvalue else {
        return false;
    };
    let has_target = line.near.is_some_and(|near| near.im != 0.0);
    has_target
        || problem.fields.iter().any(|field| field.is_complex)
        || problem
            .residuals(|_| true)
            .into_iter()
            .any(|e| problem.is_complex(e))
}

/// A hidden field's parts are hidden too.
fn part_name(part: &str, name: &str) -> String {
    format!(
        "{}{part}({name})",
        if name.starts_with('@') { "@" } else { "" }
    )
}

impl Splitter<'_> {
    /// The imaginary parts are empty if all are zero. `has_rate` makes the eigenvalue complex.
    fn parts(&mut self, values: &[Expr], has_rate: bool, span: Span) -> Checked<[Vec<Expr>; 2]> {
        let imaginary = |input| match input {
            Input::Jet(jet) => Some(Input::Jet(Jet {
                field: self.partners[jet.field]?,
                ..jet
            })),
            Input::Supplied(Supplied::Shift) if has_rate => {
                Some(Input::Supplied(Supplied::Frequency))
            }
            _ => None,
        };
        let parts: Result<Vec<_>, _> = values
            .iter()
            .map(|&value| self.graph.parts(value, &imaginary))
            .collect();
        let parts = parts.map_err(|_| {
            let message = "a complex value stands where only a real one has a meaning";
            let help = "take its `re`, `im` or `abs` for a comparison, `min`, `max`, an extreme, `besselj`, `erf` or an inverse function";
            self.faults.error("bad_complex", span, message, help)
        })?;
        let is_complex = parts
            .iter()
            .any(|own| self.graph.as_constant(own[1]) != Some(0.0));
        Ok([0, 1].map(|k| {
            parts
                .iter()
                .filter(|_| k == 0 || is_complex)
                .map(|own| own[k])
                .collect()
        }))
    }
}
