//! The files of a steady or unsteady solution: [`deliver`].

use super::delivery::Delivery;
use super::scene::Scene;
use super::stage::Stage;
use super::table::{Table, number, text};
use super::{numpy, vtk};
use crate::output::status_word;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solution::{Series, Solution};

pub fn deliver(delivery: &mut Delivery, solution: &Solution, frames: usize) {
    let mut scene = Scene::new(solution);
    let (times, is_unsteady) = (scene.times(frames), scene.problem().time.is_some());
    if is_unsteady {
        let mut members = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            let name = format!("solution_{index:04}.vtu");
            let notes = [delivery.solved(), ("TimeValue", time)];
            delivery.put(
                &name,
                vtk::grid(&[&scene], &vtk::cells(&scene, time), &notes),
            );
            members.push((time, name));
        }
        delivery.put("solution.pvd", vtk::collection(&members));
    } else {
        let notes = [delivery.solved()];
        delivery.put(
            "solution.vtu",
            vtk::grid(&[&scene], &vtk::cells(&scene, 0.0), &notes),
        );
    }
    let layers: Vec<_> = times.iter().map(|&time| (vec![&scene], time)).collect();
    delivery.put(
        "grid.npy",
        numpy::grid(&layers, is_unsteady, delivery.status),
    );

    let (space, space_time) = (Stage::space(&scene), Stage::space_time(&scene));
    delivery.gallery.variables(&scene, &space, ["field_", ""]);
    if let Some(stage) = &space_time {
        delivery.gallery.variables(&scene, stage, ["field_", "_xt"]);
    }
    if let Some(series) = solution.series() {
        deliver_series(delivery, &series);
    }
    let stage = space_time.as_ref().unwrap_or(&space);
    delivery.gallery.evidence(&mut scene, stage);
    delivery.gallery.patches(&scene, stage);
}

fn deliver_series(delivery: &mut Delivery, Series { times, values, .. }: &Series) {
    let names = values.iter().map(|report| &report.0[..]);
    let mut table = Table::new(["t"].into_iter().chain(names).chain(["status"]));
    for (row, &time) in times.iter().enumerate() {
        let numbers = [time]
            .into_iter()
            .chain(values.iter().map(|report| report.1[row]));
        table.push_cells(
            numbers
                .map(number)
                .chain([text(status_word(delivery.status))]),
        );
    }
    delivery.put("series.csv", table.to_string());
    for (name, values) in values {
        let points = times
            .iter()
            .zip(values)
            .map(|(&time, &value)| [time, value]);
        let chart = Chart {
            title: String::new(),
            axes: ["t", name].map(|label| Axis::new(label, Spacing::Linear)),
            curves: vec![Curve::new("", points.collect(), Style::Line)],
        };
        let caption = format!("{name} against time");
        delivery
            .gallery
            .chart(&format!("series_{name}"), &caption, &chart);
    }
}
