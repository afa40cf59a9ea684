//! Chooses the figures of a result: [`Gallery`].

use rayon::prelude::*;

use super::names::FileNames;
use super::scene::Scene;
use super::stage::{Stage, Subject};
use crate::mesh::Block;
use crate::model::Place;
use crate::output::History;
use crate::plot::{Axis, Chart, Curve, Shading, Spacing, Style};
use crate::saved::Variable;
use crate::symbolic::{Input, Side};

pub struct Figure {
    pub file: String,
    pub caption: String,
    pub png: Vec<u8>,
}

pub struct Gallery {
    /// Stamped on every figure.
    caution: Option<String>,
    pub figures: Vec<Figure>,
    names: FileNames,
}

/// The stem of a file's name, its caption, and what it shows.
type Request = (String, String, Subject);

impl Gallery {
    pub fn new(caution: Option<String>) -> Self {
        Self {
            caution,
            figures: Vec::new(),
            names: FileNames::default(),
        }
    }

    pub fn chart(&mut self, stem: &str, caption: &str, chart: &Chart) {
        self.add(stem, caption, chart.png(self.caution.as_deref()));
    }

    /// Every variable: a vector as its magnitude with its lines, and by components.
    /// `affixes` stand before and after its name in the name of the file.
    pub fn variables(&mut self, scene: &Scene, stage: &Stage, affixes: [&str; 2]) {
        let mut requests = Vec::new();
        for variable in &scene.variables {
            if variable.rank == 1 && variable.components.len() > 1 && !stage.is_line() {
                requests.push(magnitude(variable));
            }
            let names = variable.component_names(scene.problem());
            for (name, &component) in names.into_iter().zip(&variable.components) {
                let subject = Subject::new(&name, vec![component], Shading::Value);
                requests.push((name.clone(), name, subject));
            }
        }
        self.draw(scene, stage, affixes, requests);
    }

    /// The error where `exact` is given, and each equation's residual.
    pub fn evidence(&mut self, scene: &mut Scene, stage: &Stage) {
        let problem = scene.problem();
        let mut requests = Vec::new();
        for &index in &scene.fields {
            let field = &problem.fields[index];
            let Some(exact) = &field.exact else { continue };
            let difference = |(jet, &exact)| {
                let value = scene.graph.input(Input::Jet(jet));
                scene.graph.sub(value, exact)
            };
            let errors = (scene.solution.value_jets(index).into_iter().zip(exact)).map(difference);
            let name = &field.name;
            let label = format!("|{name} − exact|");
            let subject = Subject::new(&label, errors.collect(), Shading::Smallness);
            requests.push((
                format!("error_{name}"),
                format!("The error of {name}"),
                subject,
            ));
        }
        for condition in problem
            .conditions
            .iter()
            .filter(|own| !own.residuals.is_empty())
        {
            let Place::Interior(region) = condition.place else {
                continue;
            };
            let graph = &mut scene.graph;
            let confined = |&residual| match region {
                Some(region) => {
                    let side = Side::Own;
                    let inside = graph.input(Input::Inside(region, side));
                    let nothing = graph.constant(f64::NAN);
                    graph.choose(inside, residual, nothing)
                }
                None => residual,
            };
            let (name, residuals) = (&condition.name, condition.residuals.iter().map(confined));
            let subject = Subject {
                shows_patches: true,
                ..Subject::new(
                    &format!("|residual| of {name}"),
                    residuals.collect(),
                    Shading::Smallness,
                )
            };
            let caption = format!("The residual of {name}, in its own units, with the patches");
            requests.push((format!("residual_{name}"), caption, subject));
        }
        self.draw(scene, stage, ["", ""], requests);
    }

    pub fn patches(&mut self, scene: &Scene, stage: &Stage) {
        let degrees = &scene.solution.degrees;
        if stage.has_several_patches() {
            let subject = Subject {
                shows_patches: true,
                ..Subject::new("degree", Vec::new(), Shading::Count)
            };
            let degree =
                |block: &Block| vec![vec![degrees[block.patch] as f64]; block.points.len()];
            let drawing = stage.draw_values(scene, &subject, &|blocks| {
                blocks.iter().map(degree).collect()
            });
            let caption = "The patches, and the polynomial degree that each resolves";
            self.add("patches", caption, drawing.png(self.caution.as_deref()));
        }
    }

    pub fn convergence(&mut self, history: &History, tolerance: f64) {
        if let [first, .., last] | [first @ last] = &history.estimates[..] {
            let level = [0.8 * first[0], 1.25 * last[0]].map(|unknowns| [unknowns, tolerance]);
            let chart = Chart {
                title: String::new(),
                axes: [
                    Axis::new("unknowns", Spacing::Logarithmic),
                    Axis::new("relative error", Spacing::Logarithmic),
                ],
                curves: vec![
                    Curve::new("estimate", history.estimates.clone(), Style::Marked),
                    Curve::new("tolerance", level.into(), Style::Reference),
                ],
            };
            self.chart(
                "convergence",
                "The estimated error as the solver grew",
                &chart,
            );
        }
        if history.residuals.len() > 1 {
            let chart = Chart {
                title: String::new(),
                axes: [
                    Axis::new("iteration", Spacing::Whole),
                    Axis::new("weighted residual", Spacing::Logarithmic),
                ],
                curves: vec![Curve::new("", history.residuals.clone(), Style::Marked)],
            };
            self.chart(
                "iterations",
                "The residual after each nonlinear step",
                &chart,
            );
        }
    }

    fn draw(
        &mut self,
        scene: &Scene,
        stage: &Stage,
        [prefix, suffix]: [&str; 2],
        requests: Vec<Request>,
    ) {
        let png = |(.., subject): &Request| stage.draw(scene, subject).png(self.caution.as_deref());
        let images: Vec<_> = requests.par_iter().map(png).collect();
        for ((stem, caption, _), png) in requests.into_iter().zip(images) {
            self.add(&format!("{prefix}{stem}{suffix}"), &caption, png);
        }
    }

    fn add(&mut self, stem: &str, caption: &str, png: Vec<u8>) {
        self.figures.push(Figure {
            file: self.names.claim(stem, "png"),
            caption: caption.to_owned(),
            png,
        });
    }
}

fn magnitude(
    Variable {
        name, components, ..
    }: &Variable,
) -> Request {
    let subject = Subject {
        has_streamlines: true,
        ..Subject::new(&format!("|{name}|"), components.clone(), Shading::Magnitude)
    };
    let caption = format!("The magnitude of {name}, and its lines in the plane");
    (name.clone(), caption, subject)
}
