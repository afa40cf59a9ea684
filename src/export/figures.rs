//! Chooses the figures of a result: [`Gallery`].

use rayon::prelude::*;

use super::format::Format;
use super::names::FileNames;
use super::scene::Scene;
use super::stage::{Drawing, Stage, Subject};
use crate::mesh::Block;
use crate::model::Place;
use crate::output::History;
use crate::plot::{Axis, Chart, Curve, Medium, Shading, Spacing, Style};
use crate::saved::Variable;
use crate::symbolic::{Input, Side};

/// The first variables are animated, in up to this many frames. More would swell the page.
const MOST_ANIMATED: usize = 4;
const MOST_FRAMES: usize = 61;

pub struct Figure {
    pub stem: String,
    pub caption: String,
    /// Empty unless PNG or the page is wanted.
    pub png: Vec<u8>,
    pub svg: Option<Vec<u8>>,
}

pub struct Gallery<'a> {
    /// Stamped on every figure.
    caution: Option<String>,
    pub figures: Vec<Figure>,
    names: FileNames,
    has_png: bool,
    has_svg: bool,
    progress: &'a dyn Fn(&str),
}

/// The stem of a file's name, its caption, and what it shows.
type Request = (String, String, Subject);

impl<'a> Gallery<'a> {
    pub fn new(caution: Option<String>, formats: &[Format], progress: &'a dyn Fn(&str)) -> Self {
        Self {
            caution,
            figures: Vec::new(),
            names: FileNames::default(),
            has_png: formats.contains(&Format::Png) || formats.contains(&Format::Html),
            has_svg: formats.contains(&Format::Svg),
            progress,
        }
    }

    /// Whether any format would hold a chart, or else a map.
    pub fn is_wanted(&self, is_chart: bool) -> bool {
        self.has_png || self.has_svg && is_chart
    }

    pub fn announce(&self, work: &str) {
        (self.progress)(work);
    }

    pub fn chart(&mut self, stem: &str, caption: &str, chart: &Chart) {
        let png = (self.has_png).then(|| chart.draw(Medium::Png, self.caution.as_deref()).bytes());
        self.add(stem, caption, png.unwrap_or_default(), Some(chart));
    }

    /// Every variable: a vector as its magnitude with its lines, and by components.
    /// `affixes` stand before and after its name in the name of the file.
    pub fn variables(&mut self, scene: &Scene, stage: &Stage, affixes: [&str; 2]) {
        let mut requests = Vec::new();
        for variable in &scene.variables {
            requests.extend(requests_for(scene, variable, stage.is_line()));
        }
        self.draw(scene, stage, affixes, requests);
    }

    /// Of the first variables through time: a scalar, or a vector's magnitude.
    pub fn animations(&mut self, scene: &Scene, frames: usize) {
        let times = scene.times(frames.min(MOST_FRAMES));
        if times.len() < 2 {
            return;
        }
        self.announce("animations");
        let stages: Vec<_> = (times.par_iter().map(|&time| Stage::frame(scene, time))).collect();
        let variables = scene.variables.iter().filter(|own| own.rank < 2);
        for variable in variables.take(MOST_ANIMATED) {
            let (name, _, mut subject) = requests_for(scene, variable, false).remove(0);
            // Lines that are placed afresh in each frame would flicker, and the bands of colour show levels.
            (subject.has_streamlines, subject.has_contours) = (false, false);
            self.announce(&format!("animation_{name}"));
            let frames = stages.par_iter().map(|stage| stage.draw(scene, &subject));
            let png = Drawing::animation(frames.collect(), self.caution.as_deref());
            let caption = format!("{} through time", subject.label);
            self.add(&format!("animation_{name}"), &caption, png, None);
        }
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
        if stage.has_several_patches() && self.is_wanted(stage.is_line()) {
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
            let png = drawing.png(self.caution.as_deref());
            self.add("patches", caption, png, drawing.chart());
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
        if !self.is_wanted(stage.is_line()) {
            return;
        }
        // A few at a time, for the sake of memory and of the reports of progress.
        for requests in requests.chunks(2 * rayon::current_num_threads()) {
            self.announce(&format!("{prefix}{}{suffix}", requests[0].0));
            let (caution, has_png) = (self.caution.as_deref(), self.has_png);
            let draw = |(.., subject): &Request| {
                let drawing = stage.draw(scene, subject);
                (has_png.then(|| drawing.png(caution)), drawing)
            };
            let images: Vec<_> = requests.par_iter().map(draw).collect();
            for ((stem, caption, _), (png, drawing)) in requests.iter().zip(images) {
                let stem = format!("{prefix}{stem}{suffix}");
                self.add(&stem, caption, png.unwrap_or_default(), drawing.chart());
            }
        }
    }

    fn add(&mut self, stem: &str, caption: &str, png: Vec<u8>, chart: Option<&Chart>) {
        let svg = |chart: &Chart| chart.draw(Medium::Svg, self.caution.as_deref()).bytes();
        self.figures.push(Figure {
            svg: chart.filter(|_| self.has_svg).map(svg),
            stem: self.names.claim(stem),
            caption: caption.to_owned(),
            png,
        });
    }
}

/// A vector's magnitude comes first, except among curves. Then each component.
fn requests_for(scene: &Scene, variable: &Variable, is_line: bool) -> Vec<Request> {
    let Variable {
        name,
        rank,
        components,
    } = variable;
    let noise = scene.noise.of(scene.solution, &scene.graph, components);
    let mut requests = Vec::new();
    if *rank == 1 && components.len() > 1 && !is_line {
        let subject = Subject {
            noise,
            has_streamlines: true,
            ..Subject::new(&format!("|{name}|"), components.clone(), Shading::Magnitude)
        };
        let caption = format!("The magnitude of {name}, and its lines in the plane");
        requests.push((name.clone(), caption, subject));
    }
    for (name, &component) in variable
        .component_names(scene.problem())
        .into_iter()
        .zip(components)
    {
        let subject = Subject {
            noise,
            has_contours: *rank == 0,
            ..Subject::new(&name, vec![component], Shading::Value)
        };
        requests.push((name.clone(), name, subject));
    }
    requests
}
