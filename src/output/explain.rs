//! A checked model written out as scalar equations, with their linearisation and the sizes.

use std::collections::HashMap;

use super::{counted, sizes};
use crate::diagnostic::Sources;
use crate::model::{Condition, Extent, Method, Place, Problem, Structure};
use crate::solve::starting_sizes;
use crate::symbolic::{Expr, Graph, Input, Nonlocal};

pub fn explain(problem: Problem, sources: &Sources) -> String {
    let residuals = problem
        .conditions
        .iter()
        .flat_map(|condition| &condition.residuals);
    let is_linear = problem
        .graph
        .is_linear(&residuals.copied().collect::<Vec<_>>());
    let method = match problem.settings.method {
        _ if is_linear => "The model is linear, and needs no iteration.",
        Method::Newton => {
            "The model is nonlinear. Each Newton step solves R + δR = 0 for the changes δ.\n\
             δR is shown where R is not linear."
        }
        Method::Picard => {
            "The model is nonlinear. Each Picard step solves P = 0, with `lagged` values from the step before.\n\
             P is shown where R is not linear."
        }
    };
    let notation =
        "Each residual R is a left side minus a right side. A suffix such as _xy is a derivative.";

    let mut writer = Writer {
        problem: &problem,
        graph: problem.graph.clone(),
        nonlocals: HashMap::new(),
    };
    let mut sections = vec![writer.fields(), format!("{notation}\n{method}")];
    sections.extend(
        problem
            .conditions
            .iter()
            .map(|condition| writer.condition(condition, sources)),
    );
    sections.push(starting_size(&problem));
    if let Some(problem) = problem.perturbation.as_deref() {
        let mut writer = Writer {
            problem,
            graph: problem.graph.clone(),
            nonlocals: HashMap::new(),
        };
        sections
            .push("Linearised about the steady state, whose fields are marked `base`".to_owned());
        sections.push(writer.fields());
        sections.extend(
            problem
                .conditions
                .iter()
                .map(|condition| writer.condition(condition, sources)),
        );
    }
    sections.join("\n\n")
}

fn starting_size(problem: &Problem) -> String {
    let start = starting_sizes(problem);
    let mut text = format!("Starting size: {}", sizes(start.size));
    for (field, features) in &start.features {
        text += &format!("\n  {field}: {}", counted(*features, "feature", "features"));
    }
    text
}

struct Writer<'a> {
    problem: &'a Problem,
    /// The problem's graph, and the linearisations added to it.
    graph: Graph,
    /// The text of each nonlocal value met so far.
    nonlocals: HashMap<usize, String>,
}

impl Writer<'_> {
    fn fields(&self) -> String {
        let time = self.problem.time.map(|_| &"t");
        let axes: Vec<_> = self.problem.axis_names()[..self.problem.dimension()]
            .iter()
            .chain(time)
            .copied()
            .collect();
        let mut text = format!("Fields of {}", axes.join(", "));
        for field in &self.problem.fields {
            let components: Vec<_> = self
                .problem
                .written_order(field.components)
                .into_iter()
                .map(|index| self.problem.component_name(field, index))
                .collect();
            let kind = match field.structure {
                Structure::Number => "a number",
                Structure::DivFree => "a vector, divergence-free by construction",
                Structure::CurlFree => "a vector, curl-free by construction",
                Structure::Plain if field.is_vector => "a vector",
                Structure::Plain => "a scalar",
            };
            let region = field
                .region
                .map(|_| format!(", in {}", self.region(field.region)));
            text += &format!(
                "\n  {}: {kind}{}",
                components.join(", "),
                region.unwrap_or_default()
            );
        }
        text
    }

    fn condition(&mut self, condition: &Condition, sources: &Sources) -> String {
        let place = match &condition.place {
            Place::Interior(region) => format!("in {}", self.region(*region)),
            Place::Boundary(surface) => {
                format!("on the boundary of {}", self.region(surface.region))
            }
            Place::Initial(region) => format!("at the first time in {}", self.region(*region)),
            Place::Interface { region, .. } => {
                format!("across the surface of {}", self.region(Some(*region)))
            }
            Place::Constraint => "between numbers".to_owned(),
        };
        let mut text = format!(
            "{} (line {}), {place}",
            condition.name,
            sources.line(condition.span)
        );
        for (index, &residual) in condition.residuals.iter().enumerate() {
            let number = index + 1;
            text += &format!("\n   R{number} = {}", self.expression(residual));
            if self.graph.is_linear(&[residual]) {
                continue;
            }
            text += &match self.problem.settings.method {
                Method::Newton => format!("\n  δR{number} = {}", self.variation(residual)),
                Method::Picard => {
                    let lagging = self.graph.picard(residual);
                    format!("\n   P{number} = {}", self.expression(lagging))
                }
            };
        }
        text
    }

    /// Σ (∂R/∂v) δv over the values v that hold unknowns, a term to a line.
    fn variation(&mut self, residual: Expr) -> String {
        let mut terms = Vec::new();
        for input in self.graph.inputs(&[residual]) {
            let value = self.graph.input(input);
            if self.graph.jets_within(&[value]).is_empty() {
                continue;
            }
            let slope = self.graph.partial(residual, input);
            let change = format!("δ{}", self.expression(value));
            terms.push(
                match (self.graph.as_constant(slope), self.expression(slope)) {
                    (Some(0.0), _) => continue,
                    (Some(1.0), _) => change,
                    (Some(-1.0), _) => format!("-{change}"),
                    (_, factor) if factor.contains(' ') => format!("({factor}) * {change}"),
                    (_, factor) => format!("{factor} * {change}"),
                },
            );
        }
        if terms.is_empty() {
            return "0".to_owned();
        }
        terms.join("\n      + ").replace("+ -", "- ")
    }

    fn expression(&mut self, expression: Expr) -> String {
        for input in self.graph.inputs(&[expression]) {
            if let Input::Nonlocal(index) = input
                && !self.nonlocals.contains_key(&index)
            {
                let text = self.nonlocal(self.graph.nonlocal_at(index).clone());
                self.nonlocals.insert(index, text);
            }
        }
        self.graph.display(expression, &|input| match input {
            Input::Nonlocal(index) => self.nonlocals[&index].clone(),
            _ => self.problem.input_name(input),
        })
    }

    fn nonlocal(&mut self, nonlocal: Nonlocal) -> String {
        match nonlocal {
            Nonlocal::Reduce {
                reduction,
                operand,
                extent,
            } => {
                let place = match &self.problem.extents[extent] {
                    Extent::Volume(None) => String::new(),
                    Extent::Volume(region) => format!(", in {}", self.region(*region)),
                    Extent::Surface(_) => ", on …".to_owned(),
                };
                let function = format!("{reduction:?}").to_lowercase();
                format!("{function}({}{place})", self.expression(operand))
            }
            Nonlocal::OverTime {
                reduction,
                operand,
                span: [start, end],
            } => {
                let function = format!("{reduction:?}").to_lowercase();
                format!(
                    "{function}({}, over t in [{start}, {end}])",
                    self.expression(operand)
                )
            }
            Nonlocal::Sum { operand, .. } => format!("sum({})", self.expression(operand)),
            Nonlocal::At { operand, fixed } => {
                let coordinates: String = (self.problem.axis_names().iter().zip(fixed))
                    .filter_map(|(axis, value)| Some(format!(", {axis} = {}", value?)))
                    .collect();
                format!("at({}{coordinates})", self.expression(operand))
            }
        }
    }

    fn region(&self, region: Option<usize>) -> &str {
        region.map_or("the domain", |region| &self.problem.regions[region].name)
    }
}
