//! The files of an eigenproblem: [`deliver`].

use super::delivery::Delivery;
use super::scene::Scene;
use super::stage::Stage;
use super::table::{Table, number, short, text};
use super::{numpy, vtk};
use crate::model::EigenvalueLine;
use crate::output::status_word;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solve::{Eigenvalue, Mode};

/// The other modes are in the files for ParaView and NumPy.
const MOST_DRAWN: usize = 8;

pub fn deliver(
    delivery: &mut Delivery,
    line: &EigenvalueLine,
    eigenvalues: &[Eigenvalue],
    modes: &[Mode],
) {
    spectrum(delivery, line, eigenvalues);
    // Every file has the same arrays, so if any mode has an imaginary part, all do.
    let is_complex = modes.iter().any(|mode| mode.imaginary.is_some());
    let zeros: Vec<_> = (modes.iter()).map(|mode| mode.real.zeroed()).collect();
    let mut scenes = Vec::new();
    for (index, (mode, eigenvalue)) in modes.iter().zip(eigenvalues).enumerate() {
        let imaginary = mode.imaginary.as_ref().unwrap_or(&zeros[index]);
        let mut parts = vec![Scene::new(&mode.real)];
        parts.extend(is_complex.then(|| Scene::imaginary(imaginary)));
        let title = format!(
            "mode {}: {} = {}",
            index + 1,
            line.name,
            complex(eigenvalue)
        );
        parts
            .iter_mut()
            .for_each(|part| part.title.clone_from(&title));
        scenes.push(parts);
    }
    let layers: Vec<(Vec<_>, _)> = scenes
        .iter()
        .map(|parts| (parts.iter().collect(), 0.0))
        .collect();
    delivery.put("grid.npy", numpy::grid(&layers, true, delivery.status));

    let first = &scenes[0][0];
    let (cells, stage) = (vtk::cells(first, 0.0), Stage::space(first));
    let mut members = Vec::new();
    for (index, ((parts, _), eigenvalue)) in layers.iter().zip(eigenvalues).enumerate() {
        let name = format!("mode_{}.vtu", index + 1);
        let notes = [
            delivery.solved(),
            ("eigenvalue_re", eigenvalue.re),
            ("eigenvalue_im", eigenvalue.im),
        ];
        delivery.put(&name, vtk::grid(parts, &cells, &notes));
        members.push(((index + 1) as f64, name));
        let drawn = 1 + usize::from(modes[index].imaginary.is_some());
        for part in parts.iter().take(drawn).filter(|_| index < MOST_DRAWN) {
            delivery
                .gallery
                .variables(part, &stage, [&format!("mode{}_", index + 1), ""]);
        }
    }
    delivery.put("modes.pvd", vtk::collection(&members));
    delivery.gallery.patches(first, &stage);
}

fn spectrum(delivery: &mut Delivery, line: &EigenvalueLine, eigenvalues: &[Eigenvalue]) {
    let mut table = Table::new(["mode", "re", "im", "error_estimate", "status"]);
    for (value, mode) in eigenvalues.iter().zip(1..) {
        let numbers = [f64::from(mode), value.re, value.im, value.error_estimate].map(number);
        table.push_cells(
            numbers
                .into_iter()
                .chain([text(status_word(delivery.status))]),
        );
    }
    delivery.put("eigenvalues.csv", table.to_string());
    let points = eigenvalues.iter().map(|value| [value.re, value.im]);
    let chart = Chart {
        title: String::new(),
        axes: ["Re", "Im"].map(|part| Axis::new(format!("{part} {}", line.name), Spacing::Linear)),
        curves: vec![Curve::new("", points.collect(), Style::Dots)],
    };
    let caption = match line.near {
        Some(near) => format!(
            "The eigenvalues nearest to {}",
            complex(&Eigenvalue {
                re: near.re,
                im: near.im,
                error_estimate: 0.0
            })
        ),
        None => "The fastest-growing eigenvalues".to_owned(),
    };
    delivery.gallery.chart("spectrum", &caption, &chart);
}

fn complex(Eigenvalue { re, im, .. }: &Eigenvalue) -> String {
    match *im {
        0.0 => short(*re),
        ..0.0 => format!("{} − {}i", short(*re), short(-im)),
        _ => format!("{} + {}i", short(*re), short(*im)),
    }
}
