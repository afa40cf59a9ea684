//! The files of a steady or unsteady solution: [`deliver`].

use super::delivery::Delivery;
use super::format::Format;
use super::noise::{self, Noise};
use super::scene::Scene;
use super::stage::Stage;
use super::table::{Table, number, text};
use super::{numpy, vtk};
use crate::diagnostic::Diagnostic;
use crate::output::status_word;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solution::{Series, Solution};
use crate::solve::{ReportValue, Solved};

pub fn deliver(
    delivery: &mut Delivery,
    solution: &Solution,
    solved: &Solved,
    frames: usize,
) -> Result<(), Diagnostic> {
    let mut scene = Scene::new(solution);
    let (times, is_unsteady) = (scene.times(frames), scene.problem().time.is_some());
    if delivery.wants(Format::Vtu) {
        deliver_meshes(delivery, &scene, &times)?;
    }
    let layers: Vec<_> = times.iter().map(|&time| (vec![&scene], time)).collect();
    numpy::deliver(delivery, &layers, is_unsteady)?;

    let has_curves = delivery.gallery.is_wanted(true);
    let stages = (delivery.gallery.is_wanted(scene.problem().dimension() == 1)).then(|| {
        scene.noise = Noise::new(&[solution], &solved.fields);
        (Stage::space(&scene), Stage::space_time(&scene))
    });
    if let Some((space, space_time)) = &stages {
        delivery.gallery.variables(&scene, space, ["field_", ""]);
        if let Some(stage) = space_time {
            delivery.gallery.variables(&scene, stage, ["field_", "_xt"]);
        }
        if delivery.wants(Format::Html) {
            delivery.gallery.animations(&scene, frames);
        }
    }
    if is_unsteady && (has_curves || delivery.wants(Format::Csv)) {
        delivery.gallery.announce("series");
        if let Some(series) = solution.series() {
            deliver_series(delivery, &series, solution, &solved.reports)?;
        }
    }
    if let Some((space, space_time)) = &stages {
        let stage = space_time.as_ref().unwrap_or(space);
        delivery.gallery.evidence(&mut scene, stage);
        delivery.gallery.patches(&scene, stage);
    }
    Ok(())
}

fn deliver_meshes(delivery: &mut Delivery, scene: &Scene, times: &[f64]) -> Result<(), Diagnostic> {
    let solved = delivery.solved();
    let grid = |time: f64, notes: &[_]| vtk::grid(&[scene], &vtk::cells(scene, time), notes);
    if scene.problem().time.is_none() {
        return delivery.put("solution.vtu", || grid(0.0, &[solved]));
    }
    let mut members = Vec::new();
    for (index, &time) in times.iter().enumerate() {
        let name = format!("solution_{index:04}.vtu");
        delivery.put(&name, || grid(time, &[solved, ("TimeValue", time)]))?;
        members.push((time, name));
    }
    delivery.put("solution.pvd", || vtk::collection(&members))
}

fn deliver_series(
    delivery: &mut Delivery,
    series: &Series,
    solution: &Solution,
    reports: &[ReportValue],
) -> Result<(), Diagnostic> {
    if delivery.wants(Format::Csv) {
        let status = status_word(delivery.status);
        delivery.put("series.csv", || table(series, status).to_string())?;
    }
    for (name, values) in &series.values {
        let points = (series.times.iter().zip(values)).map(|(&time, &value)| [time, value]);
        let noise = noise::of_report(solution, reports, name);
        let mut chart = Chart::new(
            [
                Axis::new("t", Spacing::Linear),
                Axis::new(name, Spacing::Linear).with_noise(noise),
            ],
            vec![Curve::new("", points.collect(), Style::Line)],
        );
        if series.undersampled.contains(name) {
            chart.title = format!("too fast for its {} samples", values.len());
        }
        let (stem, caption) = (format!("series_{name}"), format!("{name} against time"));
        delivery.gallery.chart(&stem, &caption, &chart);
    }
    Ok(())
}

fn table(series: &Series, status: &str) -> Table {
    let names = series.values.iter().map(|report| &report.0[..]);
    let mut remarks = vec![("status", text(status))];
    if !series.undersampled.is_empty() {
        remarks.push(("undersampled", text(&series.undersampled.join(" "))));
    }
    let headings = remarks.iter().map(|remark| remark.0);
    let mut table = Table::new(["t"].into_iter().chain(names).chain(headings));
    for (row, &time) in series.times.iter().enumerate() {
        let values = series.values.iter().map(|report| report.1[row]);
        let numbers = [time].into_iter().chain(values).map(number);
        table.push_cells(numbers.chain(remarks.iter().map(|remark| remark.1.clone())));
    }
    table
}
